"""A timetable's places. The town is one road running east, and walking takes 10 min a km."""

import json
from itertools import pairwise

import numpy as np
import pytest

from dengensha.jobs.check import findings
from dengensha.jobs.planning import problem_for
from placement.tours.timetable.instance import instance_for
from reports.common.messages import Messages
from scenarios.base.errors import InputError
from scenarios.files.text import fold
from scenarios.places.compounds import stem
from scenarios.places.timetable.extra import extra_places
from scenarios.settings.cache_keys import town_key
from scenarios.settings.scenario import load
from scenarios.town import read_town
from tests.towns import ROAD, latlon, lonlat

SCHOOL, HALL, BUS = {"amenity": "school"}, {"amenity": "community_centre"}, {"highway": "bus_stop"}
HOMES = [(0, 10, "West"), (4000, 10, "Middle"), (8000, 10, "East")]
PARTS = [("北小学校　体育館", 0), ("北小学校 運動場", 200), ("Hall", 4000), ("Depot", 8000)]


def table(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]), encoding="utf-8")
    return path.name


def listed(path, places):
    return table(path, "name,lat,lon", [(name, *latlon(x)) for name, x in places])


def scenario(folder, marks=(), sites=None, homes=HOMES, streets=None, districts=None, **values):
    """The road has a node every 500 m up to 8 km. `marks` are (name, x, tags), and a park has a side too."""
    elements = []

    def node(x, y=0, **more):
        lon, lat = lonlat(x, y)
        elements.append({"type": "node", "id": len(elements), "lon": lon, "lat": lat, **more})
        return len(elements) - 1

    def way(nodes, tags):
        elements.append({"type": "way", "id": len(elements), "nodes": nodes, "tags": tags})

    road = [node(x) for x in range(0, 8001, 500)]
    for pair in pairwise(road):
        way(list(pair), ROAD | ({"name": "High Street"} if streets else {}))
    for x, name in (streets or {}).items():
        way([road[x // 500], node(x, 40)], ROAD | {"name": name})
    for name, x, tags, *side in marks:
        if side:
            ring = [node(x + side[0] * i, 10 + side[0] * j) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
            way([*ring, ring[0]], tags | {"name": name})
        else:
            node(x, tags=tags | {"name": name})
    (folder / "map.json").write_text(json.dumps({"elements": elements}), encoding="utf-8")
    table(folder / "homes.csv", "lat,lon,people,district", [(*latlon(x), *rest) for x, *rest in homes])
    (folder / "s.toml").write_text(
        '[area]\nroads = "map.json"\n[residents]\nfiles = ["homes.csv"]\nwalk_kmh = 6\n'
        "[plan]\nmax_walk_minutes = 10\n[notice]\n[[fleets]]\nvehicles = [{ slots = 10 }]\n",
        encoding="utf-8",
    )
    if sites:
        values["area.sites"] = listed(folder / "sites.csv", sites)
    if districts:
        values |= {
            "notice.call": "district",
            "notice.districts": table(folder / "d.csv", "地区名,避難所", districts),
        }
    return load(folder / "s.toml", values=values)


def town_of(*arguments, **values):
    town = read_town(scenario(*arguments, **values))
    for language in ("en", "ja"):
        assert all(map(Messages(language).note, town.notes))
    return town


def problem_of(*arguments, **values):
    given = scenario(*arguments, **values)
    return problem_for(read_town(given), given.settings.fleets[0], given.settings)


def names(town):
    return town.sites["name"].tolist()


def warnings(town):
    return [note.kind for note in town.notes if note.warning]


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("en", ["School", "Mill station", "Green", "Cape bus stop"]),
        ("ja", ["School", "Mill駅", "Green", "Capeバス停"]),
    ],
)
def test_a_bus_stop_is_added_only_for_those_beyond_every_facility(tmp_path, language, expected):
    marks = [
        ("Gate", 500, BUS),  # its residents have the school
        ("Cape", 7900, BUS),
        ("Point", 7800, BUS),  # next to Cape, and farther from the homes
        ("Green", 2000, {"leisure": "park"}, 50),
        ("Pocket", 3000, {"leisure": "park"}, 20),
        ("Chapel", 200, {"amenity": "place_of_worship"}),  # next to the school
        ("Mill", 4000, {"railway": "station"}),
        ("Police", 6000, {"amenity": "police"}),
        ("School gym", 150, SCHOOL),
        ("School", 0, SCHOOL),
    ]
    town = town_of(tmp_path, marks, language=language)
    assert (names(town), warnings(town)) == (expected, [])


def test_junctions_are_known_by_their_lights_or_their_streets(tmp_path):
    town = town_of(
        tmp_path, [("中町", 0, {"highway": "traffic_signals"})], streets={4000: "寺通り"}, language="ja"
    )
    assert names(town) == ["中町交差点", "High Streetと寺通りの交差点"]
    assert warnings(town) == ["map_few_names"]


def test_a_map_without_names_gives_numbered_junctions(tmp_path):
    town = town_of(tmp_path, homes=[(0, 1, "West"), (8000, 1, "")])
    assert sorted(name.partition(" (")[0] for name in names(town)) == ["Place 1", "Place 2"]
    assert warnings(town) == ["map_nameless"]
    assert town.travel.nearest_walk_minutes().max() < 0.01


def test_places_that_the_scenario_asks_for_exist(tmp_path):
    marks = [("School", 0, SCHOOL), ("Gate", 500, BUS), ("Yard", 1000, BUS)]
    values = {
        "plan.must_visit": ["Gate bus stop", latlon(6000), latlon(30)],
        "plan.depot": "Yard bus stop",
        "plan.forbid": [latlon(250)],
    }
    assert names(town_of(tmp_path, marks, **values)) == [
        "School",
        "Gate bus stop",
        "Yard bus stop",
        "Place 2",
    ]
    assert problem_of(tmp_path, marks, **values).rules.must_visit == (1, 3, 0)
    with pytest.raises(InputError, match=r"plan\.must_visit: the nearest place"):
        findings(scenario(tmp_path, marks, **{"plan.must_visit": [latlon(0, 5000)]}))


def test_a_list_keeps_its_names_unless_they_are_empty_or_shared(tmp_path):
    sites = [
        ("Hall", 0),
        ("ＨＡＬＬ", 40),
        ("Hall", 8000),
        ("", 2000),
        ("", 6100),
        ("Place 1", 3000),
        ("Ｂ  2", 5000),
    ]
    town = town_of(tmp_path, [("Mill", 6000, BUS)], sites)
    assert names(town) == ["Hall (West)", "Hall (East)", "Place 2", "near Mill bus stop", "Place 1", "Ｂ  2"]
    assert warnings(town) == ["places_renamed", "places_nameless"]
    assert "places_repeated" in [note.kind for note in town.notes]
    with pytest.raises(InputError, match=r"could be any of these: Hall \(West\); Hall \(East\)"):
        town_of(tmp_path, (), sites, **{"plan.forbid": ["Hall"]})


def test_the_maps_kinds_give_way_to_the_list(tmp_path):
    marks = [
        ("Hall", 20, HALL),
        ("Hall", 4000, HALL),
        ("北小学校体育館", 7900, SCHOOL),
        ("北小学校運動場", 8000, SCHOOL),
    ]
    kinds = {"area.osm_sites": ["school", "community_centre"]}
    assert names(town_of(tmp_path, marks, [("Hall", 0)], **kinds)) == ["Hall", "Hall (Middle)", "北小学校"]
    assert names(town_of(tmp_path, marks, **kinds)) == ["Hall (West)", "Hall (Middle)", "北小学校"]
    assert names(town_of(tmp_path, (), [("Hall", 0)], **kinds)) == ["Hall"]


@pytest.mark.parametrize(
    ("name", "whole"),
    [
        ("御前崎第一小学校運動場", "御前崎第一小学校"),
        ("浜岡中学校（第２体育館）", "浜岡中学校"),
        ("御前崎市立浜岡中学校", "浜岡中学校"),
        ("御前崎こども園　幼児棟", "御前崎こども園"),
        ("グループホーム風音Ａ棟", "グループホーム風音"),
        ("熊本大学黒髪運動場・黒髪体育館", "熊本大学黒髪"),
        ("East School - Car Park", "eastschool"),
        ("体育館", "体育館"),
        ("Skygym", "skygym"),
    ],
)
def test_what_is_left_of_a_name_without_its_parts(name, whole):
    assert stem(name) == whole


def test_parts_of_a_school_are_one_compound(tmp_path):
    assert problem_of(tmp_path, (), [*PARTS, ("北小学校 駐車場", 2000)]).compound.tolist() == [0, 0, 1, 2, 3]
    assert problem_of(tmp_path, (), PARTS, **{"plan.must_visit": ["北小学校"]}).rules.must_visit == (0,)
    assert problem_of(tmp_path, (), PARTS, **{"plan.forbid": ["北小学校"]}).compound.tolist() == [0, 1]
    assert names(town_of(tmp_path, (), PARTS, **{"plan.forbid": ["北小学校体育館"]}))[0] == "北小学校 運動場"


def test_a_station_at_a_listed_place_is_that_place(tmp_path):
    file = listed(tmp_path / "fixed.csv", [("Hall", 4200), ("Kiosk", 8030), ("Hall", 6000)])
    values = {
        "fleets.0.stations": [{"slots": 5, "place": "北小学校 運動場"}, {"slots": 5, "file": file}],
        "plan.refill_sites": listed(tmp_path / "refills.csv", [("Depot", 7990), ("Fuel", 4020)]),
        "plan.must_visit": ["北小学校"],
    }
    town = town_of(tmp_path, (), PARTS, **values)
    assert names(town)[4:] == ["Hall (2)", "Fuel"]
    assert (list(town.stations.values()), town.refill_sites) == ([[1], [2, 3, 4]], [3, 5])
    problem = problem_of(tmp_path, (), PARTS, **values)
    assert problem.rules.must_visit == (1,)
    assert instance_for(problem).sites.tolist() == [0, 1, 2, 3, 4]


def test_a_table_decides_districts_places(tmp_path):
    homes = [*HOMES, (500, 0, "Empty"), (1000, 3, "Free")]
    rows = [("ｗｅｓｔ、Empty", "北小学校"), ("Middle", "北小学校運動場"), ("East", "depot"), ("※ 2024", "")]
    assert problem_of(tmp_path, (), PARTS, homes, districts=rows).district_site == {0: 1, 1: 1, 2: 3}


@pytest.mark.parametrize("values", [{"plan.forbid": ["Depot"]}, {"closures": [{"point": latlon(7250)}]}])
def test_a_district_whose_place_is_lost_is_free(tmp_path, values):
    town = town_of(tmp_path, (), PARTS, districts=[("East", "Depot"), ("Middle", "Hall")], **values)
    assert town.district_site == {"Middle": 2}
    assert "district_place_lost" in warnings(town)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (("Eastt", "Hall"), "d.csv, row 3: .* no district called 'Eastt'. The nearest is 'East'"),
        (("East", "Hole"), "d.csv, row 3: no usable site is called 'Hole'. Did you mean 'Hall'"),
        (("West", "Depot"), "d.csv, row 3: 'West' is given 'Depot', but d.csv, row 2 gives it 'Hall'"),
        (("East", ""), "d.csv, row 3: 避難所 is empty"),
    ],
)
def test_check_finds_mistakes_in_the_table(tmp_path, row, said):
    with pytest.raises(InputError, match=said):
        findings(scenario(tmp_path, (), PARTS, districts=[("West", "Hall"), row]))


def test_the_table_and_must_visit_are_in_the_towns_key(tmp_path):
    changes = [{}, {"districts": [("West", "Hall")]}, {"districts": [("West", "Depot")]}]
    changes.append({"plan.must_visit": [latlon(6000)]})
    assert len({town_key(scenario(tmp_path, (), PARTS, **each)) for each in changes}) == 4


def test_extra_places_come_best_first_and_by_name_where_that_is_nearly_as_good(tmp_path):
    # A junction at 7 km would reach 21, and the bus stop reaches 20. The last five are a handful.
    homes = [(0, 9, "West"), (2000, 5, "Few"), (4500, 30, "Middle"), (6200, 1, "East"), (7700, 20, "East")]
    marks, streets = [("School", 0, SCHOOL), ("Cape", 7750, BUS)], {0: "Lane"}

    def extra(**values):
        town = town_of(tmp_path, marks, [("School", 0)], homes, streets, **values)
        people = town.homes.people.to_numpy() * (town.travel.nearest_walk_minutes() > 8.5)
        return [(each.name, each.district, each.people) for each in extra_places(town, people, 8.5)]

    assert extra() == [("Junction on High Street, Middle", "Middle", 30), ("Cape bus stop", "East", 20)]
    no_limit = {"plan.max_walk_minutes": None, "closures": [{"point": latlon(5750)}]}
    assert extra(**no_limit) == [("Junction on High Street, Middle", "Middle", 30)]


@pytest.mark.parametrize("seed", range(12))
def test_names_are_never_empty_and_never_shared(tmp_path, seed):
    random = np.random.default_rng(seed)
    words = [
        "",
        " ",
        "Hall",
        "ｈａｌｌ",
        "Hall (West)",
        "Hall (2)",
        "Hall gym",
        "Place 1",
        "第1地点",
        "near Hall",
        "7",
    ]

    def places(count):
        return [(str(random.choice(words)), int(random.integers(80)) * 100) for _ in range(count)]

    marks = [(*place, [SCHOOL, HALL, BUS][random.integers(3)]) for place in places(seed)]
    values = {
        "language": ["en", "ja"][seed % 2],
        "fleets.0.stations": [{"slots": 5, "file": listed(tmp_path / "fixed.csv", places(5))}],
        "plan.refill_sites": listed(tmp_path / "refills.csv", places(4)),
        "plan.must_visit": [latlon(x) for _, x in places(2)],
    }
    town = town_of(tmp_path, marks, places(12) if seed % 3 else None, **values)
    folded = [fold(name) for name in names(town)]
    assert all(folded)
    assert len(set(folded)) == len(folded)
    extra = [fold(each.name) for each in extra_places(town, town.homes.people.to_numpy(), 2)]
    assert all(extra)
    assert len(set(extra)) == len(extra)
