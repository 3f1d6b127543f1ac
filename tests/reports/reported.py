"""Two small towns whose results are written out, for the tests of the report and its files."""

import json
from types import SimpleNamespace

import pytest

import dengensha
from tests.towns import lonlat, osm_xml

HOSTILE = "</script><b>%{x}&lt;"
FORMULA = "=1+1"

# West --- 600 m --- corner                 A footway, joined to nothing, lies 3 km to the south.
#                      | 800 m
#                    North --- 500 m of lane --- 200 m --- the hamlet
NODES = {
    1: (0, 0),
    2: (600, 0),
    3: (600, 800),
    4: (1100, 800),
    7: (1300, 800),
    5: (0, -3000),
    6: (6000, -3000),
}
WAYS = [
    ([1, 2], {"highway": "residential", "name": "High Street"}),
    ([2, 3], {"highway": "residential", "name": "<b>Hill Road"}),
    ([3, 4], {"highway": "residential", "name": "Hamlet Lane"}),
    ([5, 6], {"highway": "footway"}),
    ([4, 7], {"highway": "residential"}),
]


def written(folder, homes, settings, turnout=1):
    """`homes` are (x, y, people, elderly, name, district). Walking takes 10 min a km."""

    def rows(header, places):
        lines = [",".join(map(str, [*lonlat(x, y), *rest])) for x, y, *rest in places]
        return "\n".join([header, *lines])

    files = {
        "map.osm": osm_xml(NODES, WAYS),
        "homes.csv": rows("lon,lat,people,elderly,name,district", homes),
        "sites.csv": rows("lon,lat,name", [(0, 0, HOSTILE), (600, 800, FORMULA)]),
        "chargers.csv": rows("lon,lat,name", [(600, 0, "Town hall")]),
        "scenario.toml": "seed = 7\narea = { roads = 'map.osm', sites = 'sites.csv' }\n"
        f"residents = {{ files = ['homes.csv'], walk_kmh = 6, turnout = {turnout} }}\n{settings}",
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    result = dengensha.run(dengensha.load(folder), workers=1)
    report = result.write(folder / "out")
    document = json.loads(report.with_name("result.json").read_text("utf-8"))
    return SimpleNamespace(result=result, report=report, folder=report.parent, document=document)


@pytest.fixture(scope="session")
def calm(tmp_path_factory):
    """Nothing is left to chance. 30 residents can be served, and 12 live along the footway."""
    homes = [(0, 0, 10, 0, "a", "West"), (300, 0, 10, 0, "b", "West"), (600, 600, 10, 4, "c", HOSTILE)]
    homes += [(500 * i, -3000, 1, 0, HOSTILE, "") for i in range(12)]
    settings = f"""
        name = '{HOSTILE}'
        plan = {{ method = 'exhaustive', max_walk_minutes = 5 }}
        simulation = {{ calling = 'together' }}
        hours = {{ start = '09:00' }}
        fleets = [
            {{ name = '{HOSTILE}', vehicles = [{{ slots = 10, drive_kmh = 7 }}] }},
            {{ name = 'pair', vehicles = [{{ slots = 10, count = 2 }}] }},
        ]
    """
    return written(tmp_path_factory.mktemp("calm"), homes, settings)


@pytest.fixture(scope="session")
def rough(tmp_path_factory):
    """In Japanese, with chance, opening hours, a long outage, a small battery, and the hamlet cut off."""
    homes = [(100, 0, 40, 5, "西", "西区"), (600, 700, 40, 30, "北", "北区"), (1300, 800, 6, 0, "奥", "奥山")]
    settings = f"""
        name = '荒天村'
        language = 'ja'
        closures = [{{ ways = [3], applies_to = 'everyone' }}]
        hours = {{ open = '09:00', close = '15:00', outage_days = 4, repeat_hours = 48 }}
        fleets = [
            {{ name = 'EV', vehicles = [{{ slots = 10, preset = 'ev', energy_kwh = 4.5 }}] }},
            {{ name = '大型', vehicles = [{{ slots = 40 }}] }},
        ]
        [plan]
        method = 'exhaustive'
        stops = 2
        depot = {list(lonlat(600, 0)[::-1])}
        [simulation]
        replications = 12
        no_show = 0.1
        lateness_minutes = 10
        patience_minutes = 20
        road_failure = 0.2
    """
    return written(tmp_path_factory.mktemp("rough"), homes, settings)
