"""Made-up towns for tests."""

import io
from xml.sax.saxutils import quoteattr

import networkx as nx
import numpy as np
from PIL import Image
from scipy.spatial.distance import cdist

import dengensha
from placement.tours.problem import Problem, Rules, Tables, Vehicle
from scenarios.base.plane import Plane
from scenarios.settings.scenario import load
from scenarios.town import join_inputs, read_inputs

PLANE = Plane(138.0, 36.0)


def lonlat(x, y=0.0):
    """The place `x` metres east and `y` metres north of the test towns' origin."""
    return tuple(PLANE.lonlat(np.array([[x, y]], dtype=float))[0].tolist())


def points_csv(path, rows):
    """`rows` are (x, y, people)."""
    lines = [f"P{i},{lonlat(x, y)[1]},{lonlat(x, y)[0]},{people}" for i, (x, y, people) in enumerate(rows)]
    path.write_text("\n".join(["name,lat,lon,people", *lines]), encoding="utf-8")


def osm_xml(nodes, ways, turns=()):
    """`nodes` maps ids to (x, y) or (x, y, tags), and `ways` are (node ids, tags), numbered from 1.

    `turns` are (from way, via node or list of ways, to way, tags).
    """

    def tagged(tags=()):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(str(v))}/>" for k, v in dict(tags).items())

    lines = [
        f'<node id="{i}" lon="{lonlat(x, y)[0]}" lat="{lonlat(x, y)[1]}">{tagged(*tags)}</node>'
        for i, (x, y, *tags) in nodes.items()
    ]
    for number, (refs, tags) in enumerate(ways, 1):
        parts = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        lines.append(f'<way id="{number}">{parts}{tagged(tags)}</way>')
    for number, (start, via, end, tags) in enumerate(turns, 1):
        between = [("way", way, "via") for way in via] if isinstance(via, list) else [("node", via, "via")]
        members = [("way", start, "from"), *between, ("way", end, "to")]
        parts = "".join(f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members)
        lines.append(f'<relation id="{number}">{parts}{tagged({"type": "restriction"} | tags)}</relation>')
    return f'<osm version="0.6">{"".join(lines)}</osm>'


def gsi_tile(zoom, column, row, height, suffix="png"):
    """By GSI's specification. `height` takes metres east and north, and may give NaN."""
    across, down = ((at + (np.arange(256) + 0.5) / 256) / 2**zoom for at in (column, row))
    lon, lat = np.meshgrid(across * 360 - 180, np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * down)))))
    metres = height(*PLANE.xy(np.c_[lon.ravel(), lat.ravel()]).T).reshape(256, 256)
    if suffix == "txt":
        return "\n".join(",".join(f"{h:.2f}" for h in line) for line in metres).replace("nan", "e").encode()
    packed = np.where(np.isnan(metres), 2**23, np.nan_to_num(metres * 100).round() % 2**24).astype(int)
    image = Image.fromarray(np.dstack([packed >> 16, packed >> 8 & 255, packed & 255]).astype(np.uint8))
    image.save(content := io.BytesIO(), "PNG")
    return content.getvalue()


def mapped(folder, nodes, ways, homes, sites=None, extra="", turns=()):
    """Writes a scenario with one 10-slot vehicle on an OSM map, and returns its path."""
    (folder / "map.osm").write_text(osm_xml(nodes, ways, turns), encoding="utf-8")
    points_csv(folder / "homes.csv", homes)
    if sites:
        points_csv(folder / "sites.csv", [(x, y, 0) for x, y in sites])
    listed = 'sites = "sites.csv"' if sites else ""
    path = folder / "scenario.toml"
    path.write_text(
        f'[area]\nroads = "map.osm"\n{listed}\n'
        f'[residents]\nfiles = ["homes.csv"]\nwalk_kmh = 6\n{extra}\n'
        "[[fleets]]\nvehicles = [{ slots = 10 }]\n",
        encoding="utf-8",
    )
    return path


def town_of(path, **options):
    return join_inputs(read_inputs(load(path, **options)))


def street(folder):
    """One street, with stops allowed at B and C. Walking takes 10 min a km and driving 2.

    A --- 1 km --- B ------ 2 km ------ C - 0.5 km - D
    1 resident     2 residents                       1 resident
    """
    graph = nx.Graph()
    for name, x in zip("ABCD", (0, 1000, 3000, 3500), strict=True):
        graph.add_node(name, x=lonlat(x)[0], y=lonlat(x)[1])
    graph.add_weighted_edges_from([("A", "B", 1000), ("B", "C", 2000), ("C", "D", 500)], weight="length")
    nx.write_graphml(graph, folder / "roads.graphml")
    points_csv(folder / "homes.csv", [(0, 0, 1), (1000, 0, 2), (3500, 0, 1)])
    points_csv(folder / "sites.csv", [(1000, 0, 0), (3000, 0, 0)])
    path = folder / "scenario.toml"
    path.write_text(
        'format = 1\nname = "Street"\n[area]\nroads = "roads.graphml"\nsites = "sites.csv"\n'
        '[residents]\nfiles = ["homes.csv"]\nwalk_kmh = 6\n[plan]\ncharge_minutes = 60\n'
        '[[fleets]]\nname = "van"\nvehicles = [{ slots = 2, drive_kmh = 30 }]\n',
        encoding="utf-8",
    )
    return path


def on_a_plane(home_km, people, site_km, vehicles, **rules):
    home_km, site_km = np.array(home_km, dtype=float), np.array(site_km, dtype=float)
    travel = Tables(cdist(site_km, home_km) * 15, cdist(site_km, site_km))
    return Problem(np.array(people), home_km, site_km, travel, tuple(vehicles), Rules(**rules))


def scattered(seed, *, homes=30, sites=8, km=6.0, **rules):
    """A random town on a plane, with a mixed fleet of one to three vehicles."""
    random = np.random.default_rng(seed)
    vehicles = [
        Vehicle(int(random.integers(5, 40)), float(random.uniform(10, 50)))
        for _ in range(random.integers(1, 4))
    ]
    rules.setdefault("charge_minutes", float(random.uniform(10, 70)))
    home_km, site_km = random.uniform(0, km, (homes, 2)), random.uniform(0, km, (sites, 2))
    return on_a_plane(home_km, random.integers(1, 9, homes), site_km, vehicles, **rules)


ROAD = {"highway": "residential"}


def loop(folder, **values):
    """Stops at A, B and C, with ten residents at each. Driving takes 1 min a km and walking 10.

    E ------- way 3 ------- F
    |          2 km         | 1 km
    A -------- way 1 ------ B ---- way 2, 3 km ---- C
    """
    nodes = {1: (0, 0), 2: (2000, 0), 3: (5000, 0), 4: (0, 1000), 5: (2000, 1000)}
    stops = [nodes[node] for node in (1, 2, 3)]
    ways = [([1, 2], ROAD), ([2, 3], ROAD), ([1, 4, 5, 2], ROAD)]
    path = mapped(folder, nodes, ways, [(*xy, 10) for xy in stops], stops)
    usual = {"plan.max_walk_minutes": 5, "plan.effort": 0.02, "plan.walk_limits": []}
    return load(path, values=usual | {"fleets.0.vehicles.0.drive_kmh": 60}).with_values(values)


def toured(folder, order="P0 P1 P2", **values):
    """The run of `loop` in which the vehicle visits the stops in this order."""

    (folder / "own.csv").write_text("\n".join(["stop", *order.split()]), encoding="utf-8")
    return dengensha.run(
        loop(folder, **{"fleets.0.own_plan": "own.csv", **values}), workers=1
    )._result.fleets[1]


def blocks(folder, seed=0, side=5, **values):
    """A town of 500 m blocks, with residents at random junctions."""
    random = np.random.default_rng(seed)
    number = np.arange(1, side * side + 1).reshape(side, side)
    nodes = {int(number[i, j]): (500 * i, 500 * j) for i in range(side) for j in range(side)}
    ways = [(line.tolist(), ROAD) for line in (*number, *number.T)]
    homes = [(*nodes[node], int(random.integers(1, 12))) for node in random.choice(list(nodes), 18)]
    usual = {"plan.max_walk_minutes": 15, "plan.effort": 0.02, "plan.walk_limits": [], "seed": seed}
    return load(mapped(folder, nodes, ways, homes), values=usual).with_values(values)


def latlon(x, y=0.0):
    return list(lonlat(x, y)[::-1])
