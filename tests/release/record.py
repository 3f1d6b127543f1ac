"""Records a release: `python -m tests.release.record FOLDER`, with the released code on the path."""

import inspect
import json
import sys
import textwrap
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import dengensha
from benchmarks.server import Server
from tests.release import survey
from tests.towns import street

COMMANDS = ("demo", "init", "check", "pack", "run", "sweep", "size", "site", "serve")
# What a key's type does not tell.
SAMPLES = {
    "osm_id": ["R1", "W1"],
    "crs": ["EPSG:6677"],
    "start": ["00:00", "24:00"],
    "open": ["00:00"],
    "close": ["24:00"],
    "point": [[-90, -180], [90, 180]],
    "depot": ["a", [36, 138]],
    "must_visit": [["a", [36, 138]]],
    "forbid": [["a", [36, 138]]],
    "fleets.1.stations.0.place": ["a", [36, 138]],
    "siting.start": ["greedy"],
    "solver": ["best", "exact"],
    "capacity": [0.001, 1e6, "listed"],
    "sweep": [{"plan.stops": [1, 2]}],
}


def extremes(schema):
    """Every choice, and both ends of a range."""
    if "anyOf" in schema:
        return [value for option in schema["anyOf"] for value in extremes(option)]
    if "enum" in schema or "const" in schema:
        return schema.get("enum") or [schema["const"]]
    if schema["type"] == "array":
        return [extremes(schema["items"])] + [[]] * ("minItems" not in schema)
    if schema["type"] in ("integer", "number"):
        step = 1 if schema["type"] == "integer" else 1e-6
        low = schema["exclusiveMinimum"] + step if "exclusiveMinimum" in schema else -(10**6)
        high = schema["exclusiveMaximum"] - step if "exclusiveMaximum" in schema else 10**6
        return [schema.get("minimum", low), schema.get("maximum", high)]
    return {"string": ["a"], "boolean": [False, True], "null": []}[schema["type"]]


def keys(section, prefix=""):
    schemas = section.model_json_schema()["properties"]
    for name, value in section:
        key = prefix + name
        if hasattr(value, "model_dump"):
            yield from keys(value, f"{key}.")
        elif name in ("closures", "fleets", "vehicles", "stations"):
            for number, item in enumerate(value):
                yield from keys(item, f"{key}.{number}.")
        elif not key.startswith(("size.vehicles", "fleets.1.name", "fleets.1.own_plan")):
            default = {"needed": True} if prefix and name in section.model_fields_set else {"default": value}
            accepts = SAMPLES.get(key) or SAMPLES.get(name) or extremes(schemas[name])
            yield key, ({} if value is None else default) | {"accepts": accepts}


def toml(value):
    if isinstance(value, dict):
        pairs = ", ".join(f"{quoted(key)} = {toml(inner)}" for key, inner in value.items())
        return f"{{ {pairs} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml, value))}]"
    if isinstance(value, str) and len(value) > 80:
        lines = textwrap.wrap(value, 106, break_on_hyphens=False, break_long_words=False)
        return '"""' + "".join(f"\n    {line}" for line in lines) + '"""'
    return json.dumps(value)


def quoted(key):
    return key if key.isidentifier() else json.dumps(key)


def words(lines):
    """A key whose kind is known need not be listed again as `:any`."""

    def shortened(names):
        known = {name.partition(":")[0] for name in names if not name.endswith(":any")}
        return [name for name in names if not name.endswith(":any") or name[:-4] not in known]

    return {place: " ".join(shortened(names)) for place, names in lines.items()}


def factored(jobs):
    """The lines that "site median", "site center" and the rest all share are moved to "site"."""
    for family in dict.fromkeys(name.split()[0] for name in jobs):
        own = {name: lines for name, lines in jobs.items() if name.split()[0] == family}
        first = next(iter(own.values()))
        shared = {key: text for key, text in first.items() if all(o.get(key) == text for o in own.values())}
        yield family, shared
        for name in [name for name in own if name != family]:
            yield name, {key: text for key, text in own[name].items() if key not in shared}


def offered(scratch, service):
    (scratch / "empty.toml").write_text("# No keys.", encoding="utf-8")
    scenario = dengensha.load(scratch / "empty.toml", values=survey.SKELETON)
    results = survey.jobs(scratch)
    things = survey.instances(results, scenario)
    public = {name: getattr(dengensha, name) for name in dengensha.__all__}
    # The other classes are only ever returned, and may gain fields.
    called = [name for name in public if inspect.isfunction(public[name])]
    called += ["Scenario", "InputError", "InfeasibleError"]
    sections = {
        "signatures": {name: str(survey.signature(public[name])) for name in called},
        "classes": {name: " ".join(survey.members(things[name])) for name in public if name in things},
        "methods": {
            f"{name}.{member}": str(signature)
            for name, thing in things.items()
            for member, signature in survey.members(thing).items()
            if signature is not None
        },
        "commands": {command: survey.usage(command) for command in COMMANDS},
        "keys": dict(keys(scenario.settings)),
        "service": words(service),
    }
    assert sections["signatures"].keys() | sections["classes"].keys() == public.keys()
    jobs = {name: words(lines) for name, lines in survey.outputs(results, things, scratch).items()}
    sections |= {f"outputs.{quoted(name)}": lines for name, lines in factored(jobs)}
    lines = [f"# What dengensha {dengensha.__version__} offered. Never edit it; README.md explains."]
    for name, section in sections.items():
        lines += ["", f"[{name}]", *(f"{quoted(key)} = {toml(value)}" for key, value in section.items())]
    return "\n".join([*lines, ""])


def store(scratch, stored):
    for language in ("en", "ja"):
        survey.printed("init", stored / f"init-{language}", "--language", language)
        (stored / f"init-{language}/kotka.osm.pbf").unlink()
    path, pack = street(scratch), stored / "pack"
    with path.open("a", encoding="utf-8") as file:
        file.write("[sweep]\nplan.charge_minutes = [30, 60]\nsimulation.no_show = [0, 0.5]\n")
    survey.printed("pack", path, "--out", pack, *(f"--set={k}={v}" for k, v in survey.QUICK.items()))
    survey.printed("run", pack, "--out", stored / "result", "--workers", 1)
    sited = ("--set", "siting.method=median", "--set", "siting.count=2")
    survey.printed("site", pack, "--out", stored / "sites", *sited)

    def interrupt(stage, done, total):
        if (stage, done) == ("sweeping", 2):
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        dengensha.sweep(dengensha.load(pack), workers=1, progress=interrupt, journal=stored / "grid/.journal")
    with Server(stored / "store") as server:
        files = [file for file in sorted(pack.iterdir()) if file.name != "pack.json"]
        server.result(run := server.submit(files, name="Stored"))
        second = server.submit(base=run)
        server.result(second)
        service = survey.answers(server, second) | survey.described(server)
        for other in server.api.get("runs").json():
            if server.ended(other["id"])["id"] != run:
                server.api.delete(f"runs/{other['id']}").raise_for_status()
    for report in stored.rglob("report.html"):
        report.write_bytes(b"<!doctype html><title>Street</title>\n")
    return service


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with TemporaryDirectory() as scratch:
        service = store(Path(scratch), target / "stored")
        (target / "offered.toml").write_text(offered(Path(scratch), service), "utf-8")
