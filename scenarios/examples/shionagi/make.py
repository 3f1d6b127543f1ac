"""Writes the three files of Shionagi, a made-up town, beside this script.

Positions are metres east and north of a point in the open sea, so that the town lies on no real one.
"""

import json
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.interpolate import CubicSpline
from shapely import LineString, Point, Polygon
from shapely.ops import nearest_points

from scenarios.settings.starter import MADE_UP

NOTICE = f"{MADE_UP}. 架空の町の見本です。実在の地図・統計ではありません。"
TOWN = "汐凪町（架空）"

# Each line is x and y by turns.
WEST_SHORE = (-300, 500, 500, 330, 1100, 480, 1700, 640, 2300, 660, 2900, 560, 3300, 520)
QUAYS = (3330, 700, 3700, 720, 3720, 430, 3520, 330, 3540, 300, 3800, 390)
EAST_SHORE = (3900, 380, 4300, 60, 4750, -120, 5100, 150, 5350, 750, 5800, 1100, 6500, 1150)
INLAND = (
    6500,
    1150,
    6350,
    2300,
    5700,
    3700,
    4500,
    4500,
    3000,
    5100,
    1500,
    4800,
    300,
    3700,
    -250,
    2000,
    -300,
    500,
)
RIVER = (2500, 5000, 2700, 4200, 2350, 3400, 2500, 2600, 2150, 1900, 2250, 1200, 2150, 660)
RAILWAY = (-280, 1250, 900, 1300, 2000, 1560, 3000, 1600, 4200, 1560, 5300, 1800, 6430, 1850)
ROADS = (
    (
        "primary",
        "汐凪街道",
        (-280, 900, 700, 850, 1600, 1080, 2600, 1130, 3500, 1150, 4500, 1130, 5400, 1400, 6470, 1480),
    ),
    ("secondary", "青葉川通り", (2600, 1130, 2520, 1800, 2750, 2500, 2620, 3300, 2900, 4000, 2850, 4600)),
    (
        "tertiary",
        "港通り",
        (2600, 1130, 2850, 800, 3400, 830, 3950, 650, 4400, 330, 4780, 200, 5020, 650, 5400, 1400),
    ),
    ("tertiary", "駅前通り", (3400, 830, 3300, 1150, 3250, 1540)),
    (
        "tertiary",
        "山手通り",
        (700, 850, 1000, 1600, 1700, 2000, 2560, 2000, 3400, 2150, 4200, 2000, 4500, 1130),
    ),
    ("unclassified", "", (1000, 1600, 800, 2200, 1100, 2600, 850, 3000, 1050, 3500)),
    ("unclassified", "", (4200, 2000, 4600, 2400, 4450, 2800, 4900, 3050, 5000, 3450)),
    ("unclassified", "", (2620, 3300, 3200, 3350, 3600, 3050, 4000, 3150, 4450, 2800)),
    ("unclassified", "", (2900, 4000, 2350, 4150, 2000, 4000, 1750, 4400)),
)
# Name, middle, people, and how far its streets spread.
DISTRICTS = (
    ("本町", 2850, 1250, 1480, 430),
    ("駅前", 3450, 1400, 1260, 400),
    ("港町", 3600, 850, 1130, 380),
    ("川口", 2450, 880, 720, 300),
    ("西浜", 1500, 950, 940, 450),
    ("松原", 500, 750, 510, 350),
    ("若宮", 1700, 1900, 680, 380),
    ("桜台", 3350, 2150, 1320, 450),
    ("東町", 4400, 1300, 830, 400),
    ("灯台下", 4700, 300, 390, 300),
    ("磯浦", 5700, 1400, 450, 330),
    ("中里", 2700, 3150, 340, 300),
    ("柿平", 1000, 3300, 170, 230),
    ("棚田", 4950, 3250, 210, 240),
    ("奥山", 2850, 4400, 130, 210),
    ("杉ノ沢", 1780, 4350, 60, 140),
)
PLACES = (
    ("汐凪町役場", "シオナギチョウヤクバ", 2900, 1200),
    ("汐凪小学校", "シオナギショウガッコウ", 3650, 1330),
    ("汐凪中学校", "シオナギチュウガッコウ", 3100, 2120),
    ("港町漁村センター", "ミナトマチギョソンセンター", 3500, 860),
    ("西浜小学校", "ニシハマショウガッコウ", 1450, 1090),
    ("松原集会所", "マツバラシュウカイジョ", 520, 800),
    ("若宮公民館", "ワカミヤコウミンカン", 1650, 1940),
    ("東町体育館", "ヒガシマチタイイクカン", 4480, 1250),
    ("灯台下集会所", "トウダイシタシュウカイジョ", 4700, 250),
    ("磯浦公民館", "イソウラコウミンカン", 5680, 1480),
    ("中里公民館", "ナカザトコウミンカン", 2680, 3200),
    ("柿平集会所", "カキダイラシュウカイジョ", 960, 3270),
    ("旧棚田分校", "キュウタナダブンコウ", 4990, 3220),
    ("奥山集会所", "オクヤマシュウカイジョ", 2910, 4350),
)


def points(line: tuple[int, ...]) -> Any:
    return np.reshape(line, (-1, 2)).astype(float)


def curve(line: tuple[int, ...], step: float = 90) -> Any:
    """A smooth line through every one of the points."""
    along = np.r_[0, np.hypot(*np.diff(points(line), axis=0).T).cumsum()]
    stops = [np.linspace(a, b, max(1, round((b - a) / step)), endpoint=False) for a, b in pairwise(along)]
    return CubicSpline(along, points(line), bc_type="natural")(np.concatenate([*stops, along[-1:]])).round()


def lonlat(xy: Any) -> Any:
    return (np.asarray(xy) / (93_200, 110_900) + (137.5, 33.2)).round(5)


def lanes(roads: list[Any], land: Any, random: np.random.Generator) -> list[Any]:
    """Each grows from the nearest street towards a house, and may go on to meet another street."""
    grown: list[Any] = []
    barriers = shapely.union_all([LineString(curve(RIVER)), LineString(curve(RAILWAY)), land.boundary])
    for _, x, y, people, spread in DISTRICTS:
        for house in random.normal((x, y), (spread * 0.7, spread * 0.5), (8 + people // 18, 2)).round():
            known = np.concatenate([*roads, *grown])
            away = np.hypot(*(known - house).T)
            start, streets = known[away.argmin()], shapely.MultiLineString([*roads, *grown])
            if not 45 < streets.distance(Point(house)) < 260:
                continue
            lane = [start, ((start + house) / 2 + random.normal(0, away.min() / 14, 2)).round(), house]
            ahead = (known - house) @ (house - start) > 0.2 * away * away.min()
            if ahead.any() and away[ahead].min() < 190:
                lane.append(known[ahead][away[ahead].argmin()])
            line = LineString(lane)
            if land.contains(line) and line.distance(barriers) > 20 and not line.crosses(streets):
                grown.append(np.array(lane))
    return grown


def osm(ways: list[tuple[Any, dict[str, str]]], marks: list[tuple[Any, dict[str, str]]]) -> str:
    """Ids are negative, as they are for whatever is not in OpenStreetMap."""

    def tags(given: dict[str, str]) -> str:
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in given.items() if value)

    ids: dict[tuple[float, ...], int] = {}
    lines = []
    for number, (line, given) in enumerate(ways, 1):
        nodes = "".join(f'<nd ref="{ids.setdefault(tuple(at), -1 - len(ids))}"/>' for at in lonlat(line))
        lines.append(f'<way id="{-number}">{nodes}{tags(given)}</way>')
    places = [f'<node id="{node}" lat="{lat}" lon="{lon}"/>' for (lon, lat), node in ids.items()]
    for number, (at, given) in enumerate(marks, len(ids) + 1):
        lon, lat = lonlat(at)
        places.append(f'<node id="{-number}" lat="{lat}" lon="{lon}">{tags(given)}</node>')
    head = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f"<!-- {NOTICE} -->",
        '<osm version="0.6" upload="never">',
    ]
    return "\n".join([*head, *places, *lines, "</osm>\n"])


def geojson(features: list[tuple[Any, dict[str, Any]]]) -> str:
    rows = (
        {
            "type": "Feature",
            "properties": given,
            "geometry": shapely.transform(shape, lonlat).__geo_interface__,
        }
        for shape, given in features
    )
    body = ",\n".join(json.dumps(row, ensure_ascii=False, separators=(",", ":")) for row in rows)
    return f'{{"type":"FeatureCollection","description":"{NOTICE}","features":[\n{body}\n]}}\n'


def districts(land: Any) -> list[Any]:
    """The land nearest to each middle, with borders that wander as if they followed ridges and streams."""
    middles = shapely.MultiPoint([(x, y) for _, x, y, *_ in DISTRICTS])
    cells = shapely.get_parts(shapely.voronoi_polygons(middles, extend_to=land.buffer(500), ordered=True))
    bent = shapely.transform(
        shapely.segmentize(cells, 130), lambda xy: xy + 45 * np.sin(xy[:, ::-1] / 170) + 20 * np.sin(xy / 110)
    )
    return [max(shapely.get_parts(cell & land), key=shapely.area) for cell in bent]


def files() -> dict[str, str]:
    coast = np.r_[curve(WEST_SHORE), points(QUAYS), curve(EAST_SHORE)]  # the land is on its left
    land = Polygon(np.r_[coast, curve(INLAND, 200)[1:]])
    roads: list[Any] = []
    for *_, line in ROADS:
        road = curve(line)
        for at, point in enumerate(road if roads else ()):  # roads that touch share a node
            known = np.concatenate(roads)
            if (away := np.hypot(*(known - point).T)).min() < (120 if at in (0, len(road) - 1) else 55):
                road[at] = known[away.argmin()]
        roads.append(road[np.r_[True, np.diff(road, axis=0).any(axis=1)]])
    small = lanes(roads, land, np.random.default_rng(1))
    ways = [
        (road, {"highway": kind, "name": name}) for road, (kind, name, _) in zip(roads, ROADS, strict=True)
    ]
    ways += [(lane, {"highway": "residential"}) for lane in small]
    ways += [
        (coast, {"natural": "coastline"}),
        (curve(RIVER), {"waterway": "river", "name": "青葉川"}),
        (curve(RAILWAY), {"railway": "rail", "name": "汐凪線"}),
    ]
    station = nearest_points(LineString(curve(RAILWAY)), Point(3250, 1540))[0].coords[0]
    marks = [
        (station, {"railway": "station", "name": "汐凪"}),
        ((3520, 790), {"highway": "bus_stop", "name": "汐凪漁港"}),
    ]
    zones = [
        (shape, {"KEY_CODE": f"99999{number:03}0", "CITY_NAME": TOWN, "S_NAME": name, "JINKO": people})
        for number, (shape, (name, _, _, people, _)) in enumerate(
            zip(districts(land), DISTRICTS, strict=True), 1
        )
    ]
    shelters = [
        (Point(x, y), {"NO": number, "都道府県名及び市町村名": TOWN, "施設・場所名": name, "名称_カナ": kana})
        for number, (name, kana, x, y) in enumerate(PLACES, 1)
    ]
    return {
        "shionagi_roads.osm": osm(ways, marks),
        "shionagi_districts.geojson": geojson(zones),
        "shionagi_shelters.geojson": geojson(shelters),
    }


if __name__ == "__main__":
    for file, text in files().items():
        Path(__file__).with_name(file).write_bytes(text.encode())
