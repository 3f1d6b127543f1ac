"""What the product offers, seen as a user sees it. The recorder and the tests look through the same eyes."""

import inspect
import io
import json
import re
from collections import defaultdict
from contextlib import redirect_stdout, suppress
from xml.etree import ElementTree

import pandas as pd
import shapely

import dengensha
from dengensha.cli import main
from tests.towns import lonlat, loop, points_csv, street

QUICK = {"plan.effort": 0.01, "plan.walk_limits": []}
SITINGS = {
    "median": {"count": 1, "existing": "old.csv", "capacity": 100},
    "center": {"count": 2},
    "coverage": {"count": 1, "radius_km": 1},
    "connected": {"range_km": 4},
    "staged": {"stages": [1, 1], "effort": 0.01},
    "regions": {"count": 1},
    "line": {"count": 2},
}
SKELETON = {
    "closures": [{"ways": [1]}],
    "fleets": [{"vehicles": [{"slots": 1}]}, {"stations": [{"slots": 1, "file": "a.csv"}]}],
    "size": {"within_hours": 1, "vehicles": [{"slots": 1}]},
    "siting": {},
}
"""The least that makes every table of a scenario exist."""
KINDS = {bool: ":bool", int: "", float: "", str: ":text", list: ":list", dict: ":object", type(None): ":any"}


def printed(*arguments):
    with redirect_stdout(io.StringIO()) as out, suppress(SystemExit):
        assert main([str(argument) for argument in arguments]) == 0
    return out.getvalue()


def usage(command):
    """As in ["--out X", "[--seed X]", "X"]. What a value is called is no promise."""
    line = " ".join(printed(command, "--help").split("\n\n")[0].split()[3:])
    return re.findall(r"\[.*?\]|--[\w-]+(?: X)?|X", re.sub(r"[A-Z][A-Z=_]*|\{.*?\}", "X", line))


def signature(function):
    found = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in found.parameters.values()]
    return inspect.Signature(bare)


def members(thing):
    """Public names, each with its signature if it is a method."""
    names = [name for name in dir(thing) if not name.startswith("_") and not hasattr(Exception, name)]
    values = {name: getattr(thing, name) for name in names}
    return {name: signature(value) if inspect.ismethod(value) else None for name, value in values.items()}


def fields(document, name):
    """For each object in a JSON document, its keys, each with its kind unless that is a number."""
    found = defaultdict(dict)

    def walk(value, path):
        if isinstance(value, list):
            for item in value:
                walk(item, f"{path}[]")
        elif isinstance(value, dict):
            for key, inner in value.items():
                found[path][key + KINDS[type(inner)]] = found[path][f"{key}:any"] = None
                if key not in ("scenario", "presets"):  # these have tests of their own
                    walk(inner, f"{path} {key}")

    walk(document, name)
    return {path: list(keys) for path, keys in found.items()}


def contents(folder):
    found = {"files": sorted(path.name for path in folder.iterdir())}
    for path in sorted(folder.iterdir()):
        if path.suffix == ".csv":
            found[f"{path.name} columns"] = path.read_text("utf-8-sig").splitlines()[0].split(",")
        elif path.suffix == ".json":
            found |= fields(json.loads(path.read_bytes()), path.name)
        elif path.suffix == ".geojson":
            features = json.loads(path.read_bytes())["features"]
            found |= fields([feature["properties"] for feature in features], path.name)
        elif path.suffix == ".gpx":
            found[path.name] = sorted({tag.tag.rpartition("}")[2] for tag in ElementTree.parse(path).iter()})
    return found


def tables(thing):
    values = {name: getattr(thing, name) for name in members(thing)}
    return {f".{name} columns": list(value) for name, value in values.items() if type(value) is pd.DataFrame}


def eventful(folder):
    """A town in which every list of result.json has an entry, however good the plan."""
    scenario = loop(folder, **QUICK)
    places = {"A": (0, 0), "B": (2000, 0), "C": (5000, 0), "Far": (0, 9000)}
    rows = [f"{name},{lonlat(*xy)[1]},{lonlat(*xy)[0]},10,3,{name}" for name, xy in places.items()]
    (folder / "homes.csv").write_text("\n".join(["name,lat,lon,people,elderly,district", *rows]), "utf-8")
    points_csv(folder / "old.csv", [(0, 0, 0)])
    weak = {"slots": 2, "preset": "ev", "energy_kwh": 0.25, "reserve_kwh": 0, "kwh_per_km": 0}
    return scenario.with_values(
        {
            "plan": {"max_walk_minutes": 5, "effort": 0.01, "walk_limits": [40], "charge_minutes": 10},
            "plan.refill_sites": "old.csv",
            "simulation": {"replications": 6, "road_failure": 0.1, "no_show": 0.1},
            "hours": {"open": "06:00", "close": "22:00", "outage_days": 2},
            "fleets": [
                {"name": "weak", "vehicles": [weak]},
                {"name": "fixed", "stations": [{"slots": 10, "file": "sites.csv"}]},
            ],
        }
    )


def siting(town, method, **keys):
    land = {"type": "Feature", "properties": {"name": "Isle", "people": 100}}
    land["geometry"] = shapely.box(*lonlat(0), *lonlat(1000, 1000)).__geo_interface__
    (town.folder / "land.geojson").write_text(json.dumps(land), "utf-8")
    area = {"regions": {"area": {"boundary": "land.geojson"}}, "line": {"area": {}}}.get(method, {})
    values = area | {"fleets": [], "siting": {"method": method, **SITINGS[method], **keys}}
    return dengensha.site(town.with_values(values), workers=1)


def jobs(folder):
    """The result of each kind of job."""
    for name in ("town", "street"):
        (folder / name).mkdir()
    town, plain = eventful(folder / "town"), dengensha.load(street(folder / "street"), values=QUICK)
    # There are not nine sites, which gives a row with a problem.
    swept = town.with_values({"sweep": {"plan.stops": [3, 9]}, "fleets": [{"vehicles": [{"slots": 10}]}]})
    sized = plain.with_values({"size": {"within_hours": 3, "vehicles": [{"slots": 4, "cost": 1}]}})
    return {
        "run eventful": dengensha.run(town, workers=1),
        "run plain": dengensha.run(plain.with_values({"plan.method": "exhaustive"}), workers=1),
        "sweep": dengensha.sweep(swept, workers=1),
        "size": dengensha.size(sized, workers=1),
        **{f"site {method}": siting(town, method) for method in SITINGS},
        "site plane": siting(on_a_plane(folder / "plane"), "median", existing=None, capacity=None),
    }


def on_a_plane(folder):
    """Homes of 6, 3 and 1 at 0, 4 and 10 km along a line."""
    folder.mkdir(exist_ok=True)
    (folder / "homes.csv").write_text("name,x_km,y_km,people\nA,0,0,6\nB,4,0,3\nC,10,0,1\n", "utf-8")
    (folder / "scenario.toml").write_text("residents.files = ['homes.csv']", "utf-8")
    return dengensha.load(folder)


def instances(results, scenario):
    """One of each public class, by name."""
    km = [[0, 5], [5, 0]]
    things = [
        *results.values(),
        scenario,
        dengensha.plan_tours([10, 1], [[0, 75], [75, 0]], km, [20], max_walk_minutes=30, effort=0.01),
        dengensha.p_median(km, 1),
        dengensha.connected_chargers(km, 2, 6, between_candidates=km, between_points=km),
        dengensha.staged_sites_among(km, [1, 1], effort=0.01, workers=1),
        dengensha.region_sites([shapely.box(0, 0, 1, 1)], 1),
        dengensha.line_sites(1),
        dengensha.InputError("Wrong."),
        dengensha.InfeasibleError("Impossible."),
    ]
    return {type(thing).__name__: thing for thing in things}


def outputs(results, things, folder):
    """For each job, the names in all that it gives."""
    found = {}
    for name, result in results.items():
        found[name] = contents(result.write(folder / name).parent) | tables(result)
    found["plan_tours"] = tables(things["Tours"])
    scenario, sited = folder / "street", ("--set", "siting.method=median", "--set", "siting.count=1")
    found["check tours"] = fields(json.loads(printed("check", scenario, "--json")), "--json")
    found["check siting"] = fields(json.loads(printed("check", scenario, "--json", *sited)), "--json")
    printed("pack", scenario, "--out", folder / "pack")
    found["pack"] = contents(folder / "pack")
    printed("init", folder / "init")
    found["init"] = contents(folder / "init")
    return found


def answers(server, run):
    """Calls every route. `run` has finished, and is deleted."""
    calls = {
        "GET /health": {},
        "GET /limits": {},
        "POST /session": {},
        "POST /runs": {"files": {"base": (None, run), "kind": (None, "check"), "name": (None, "Again")}},
        "GET /runs": {},
        "GET /runs/{id}": {},
        "PATCH /runs/{id}": {"json": {"name": "Renamed"}},
        "GET /runs/{id}/scenario": {},
        "GET /runs/{id}/scenario.zip": {},
        "GET /runs/{id}/results/{name}": {},
        "POST /runs/{id}/cancel": {},
        "DELETE /runs/{id}": {},
        "GET /runs/unknown": {},
    }
    found = {}
    for route, options in calls.items():
        method, path = route.format(id=run, name="timetable.csv").split(" /")
        response = server.api.request(method, path, **options)
        found[f"{route} status"] = [str(response.status_code)]
        if response.content and response.headers["content-type"] == "application/json":
            # Below the top lie file names and scenario keys. When a queued run starts is a matter of luck.
            top = fields(response.json(), route)
            keys = top.get(route) or top[f"{route}[]"]
            lucky = route in ("POST /runs", "GET /runs")
            found[route] = [key for key in keys if key.endswith(":any") or not lucky]
    return found


def described(server):
    """From OpenAPI: the routes, and the fields, choices and defaults of a submission and of its status."""
    document = server.api.get("openapi.json").json()

    def terms(schema, path):
        if "$ref" in schema:
            schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        yield from (f"{path}={choice}" for choice in schema.get("enum", ()))
        if schema.get("default") not in (None, ""):
            yield f"{path}(default={schema['default']})"
        for option in schema.get("anyOf", ()):
            yield from terms(option, path)
        for name, inner in schema.get("properties", {}).items():
            yield f"{path}.{name}".lstrip(".")
            yield from terms(inner, f"{path}.{name}".lstrip("."))

    paths = document["paths"]
    submit = paths["/api/runs"]["post"]
    return {
        "routes": [f"{method.upper()}:{path}" for path in paths for method in paths[path]],
        "form": list(terms(submit["requestBody"]["content"]["multipart/form-data"]["schema"], "")),
        "status": list(terms(submit["responses"]["202"]["content"]["application/json"]["schema"], "")),
    }


def setting(settings, key):
    for part in key.split("."):
        settings = settings[int(part)] if part.isdigit() else getattr(settings, part)
    return settings
