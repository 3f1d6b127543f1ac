"""What each command does."""

import json
import os
import re
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from dengensha.cli.progress_bars import progress_bars
from reports.common.folder import check_writable, write_folder
from reports.common.messages import Messages, system_language
from scenarios.base.errors import InputError
from scenarios.base.progress import listening
from scenarios.settings import starter
from scenarios.settings.scenario import Scenario, language_of, load, parse_assignment


def demo(options: Namespace) -> None:
    _run(starter.scenario(_sample_language(options), options.town).with_values(_values(options)), options)


def init(options: Namespace) -> None:
    language = _sample_language(options)
    if options.files:
        from dengensha.jobs.init import scenario_for

        files = {"scenario.toml": scenario_for(options.files, options.folder, language).encode()}
    else:
        files = starter.files(language, options.town)
    if taken := [name for name in files if (options.folder / name).exists()]:
        raise InputError("{path} already exists. Choose another folder.", path=options.folder / taken[-1])
    write_folder(options.folder, files)
    print(Messages(language)("cli.created", path=options.folder / "scenario.toml"))


def check(options: Namespace) -> None:
    from dengensha.jobs.check import findings

    scenario = _load(options.scenario, options)
    with progress_bars(Messages(scenario.settings.language)) as progress, listening(progress):
        found = findings(scenario)
    print(json.dumps(found.to_dict(), indent=2) if options.json else found.to_text())


def run(options: Namespace) -> None:
    _run(_load(options.scenario, options), options)


def replan(options: Namespace) -> None:
    from dengensha.jobs import replan as again

    news = {key: getattr(options, key) for key in ("previous", "at", "lost", "counts", "fleet")}
    _run(_load(options.scenario, options), options, partial(again.replan, **news))


def sweep(options: Namespace) -> None:
    from dengensha.jobs import sweep as sweeping

    scenario = _load(options.scenario, options)
    if both := sorted(_values(options).keys() & scenario.settings.sweep.keys()):
        raise InputError(
            "{key} is given on the command line, but [sweep] varies it. Drop one of the two.", key=both[0]
        )
    result, report = _written(partial(sweeping.sweep, journal=options.out / ".journal"), scenario, options)
    messages = Messages(scenario.settings.language)
    if result.resumed:
        print(messages("sweep.resumed", count=result.resumed))
    print(result, messages("cli.report", path=report), sep="\n")


def size(options: Namespace) -> None:
    from dengensha.jobs import size as sizing

    scenario = _load(options.scenario, options)
    result, report = _written(sizing.size, scenario, options)
    print(result, Messages(scenario.settings.language)("cli.report", path=report), sep="\n")


def site(options: Namespace) -> None:
    from dengensha.jobs.site import job as siting

    scenario = _load(options.scenario, options)
    result, report = _written(siting.site, scenario, options)
    print(*result.inputs, result, Messages(scenario.settings.language)("cli.report", path=report), sep="\n")


def pack(options: Namespace) -> None:
    from dengensha.jobs import pack as packing

    scenario = _load(options.scenario, options)
    messages = Messages(scenario.settings.language)
    with progress_bars(messages) as progress, listening(progress):
        path = packing.pack(scenario, options.scenario, _values(options), options.out)
    print(messages("cli.packed", path=path))


def serve(options: Namespace) -> None:
    from dengensha.service import serving

    serving.serve(options)


def messages_for(options: Namespace) -> Messages:
    """For an error: in the language asked for, or with no scenario to ask, in that of the computer."""
    given = "\n".join(getattr(options, "set", ()))
    if asked := re.findall(r"(?im)^\s*language\s*=\W*(en|ja)\b", given):
        return Messages(asked[-1].lower())
    language = language_of(options.scenario) if "scenario" in options else getattr(options, "language", None)
    return Messages(language or system_language())


def _sample_language(options: Namespace) -> str:
    return options.language or ("ja" if options.town == "shionagi" else "en")


def _values(options: Namespace) -> dict[str, object]:
    return dict(map(parse_assignment, options.set)) | ({} if options.seed is None else {"seed": options.seed})


def _load(path: Path, options: Namespace) -> Scenario:
    return load(path, values=_values(options))


def _written(job: Callable[..., Any], scenario: Scenario, options: Namespace) -> tuple[Any, Path]:
    """Does the job, writes its result and prints its warnings."""
    check_writable(options.out)
    messages = Messages(scenario.settings.language)
    with progress_bars(messages) as progress:
        spread = {"scheduler": options.scheduler} if "scheduler" in options else {}
        result = job(scenario, workers=options.workers, progress=progress, **spread)
        progress("writing", 0, 1)
        report = result.write(options.out)
    for warning in result.warnings:
        print(messages("cli.warning", text=warning), file=sys.stderr)
    return result, report


def _run(scenario: Scenario, options: Namespace, job: Callable[..., Any] | None = None) -> None:
    from placement.tours.ahead import compiling_ahead, is_compiled

    # A timetable is compared with a ticket plan, so a second core can compile that planner meanwhile.
    spare = scenario.settings.notice and not job and (options.workers or os.cpu_count() or 1) > 1
    with compiling_ahead("tickets") if spare and not is_compiled("tickets") else nullcontext():
        from dengensha.jobs.run import job as running

        result, report = _written(job or running.run, scenario, options)
    messages = Messages(scenario.settings.language)
    print(*result.inputs, *result._headlines(), sep="\n")
    if scenario.settings.notice and (poster := report.with_name("notice.html")).exists():
        print(messages("cli.poster", path=poster))
    print(messages("cli.report", path=report))
