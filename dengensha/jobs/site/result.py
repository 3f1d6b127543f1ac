"""What `site` returns."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from reports.common.folder import report_files, write_folder
from reports.common.messages import Messages
from reports.common.spreadsheet import csv_bytes
from reports.siting import tables
from reports.siting.answer import answer
from reports.siting.document import GEOJSON_BEGINS, document, map_files
from reports.siting.page import page
from reports.siting.result import FinishedSiting
from scenarios.base.errors import InputError


class SiteResult:
    """Fixed sites, and how far people are from them in km."""

    def __init__(self, result: FinishedSiting) -> None:
        self._result = result

    @property
    def objective(self) -> float:
        """The method's own measure, as in `result.json`."""
        return self._result.placed.objective

    @property
    def sites(self) -> pd.DataFrame:
        """One row for each site. Existing ones have stage 0."""
        return tables.sites(self._result)

    @property
    def stages(self) -> pd.DataFrame:
        """One row for each stage, as things stand once it is built."""
        return tables.stages(self._result)

    @property
    def assignments(self) -> pd.DataFrame:
        """One row for each home, with its site's number after the last stage."""
        return tables.assignments(self._result)

    @property
    def inputs(self) -> list[str]:
        """What was read, in the scenario's language."""
        return [self._messages.note(note) for note in self._result.inputs.notes if not note.warning]

    @property
    def warnings(self) -> list[str]:
        """What was left out, in the scenario's language."""
        return [self._messages.note(note) for note in self._result.inputs.notes if note.warning]

    def to_dict(self) -> dict[str, Any]:
        """The content of `result.json`."""
        return document(self._result)

    def write(self, folder: str | Path) -> Path:
        """Write the report, tables, maps and `result.json`, all or none, and return the report's path."""
        folder, scenario = Path(folder), self._result.scenario
        files = {
            f"{name}.csv": csv_bytes(getattr(self, name), 6) for name in ("sites", "stages", "assignments")
        }
        files |= map_files(self._result)
        files |= report_files(page(self._result), self.to_dict())
        read = {scenario.path(name).resolve(): key for key, name in scenario.settings.input_files().items()}
        for name in files:
            if (key := read.get((folder / name).resolve(), "")).startswith(("area", "residents", "siting")):
                raise InputError(
                    "The results would replace {path}, which is {key}. Choose another folder.",
                    path=folder / name,
                    key=key,
                )
        write_folder(folder, files)
        for name in {"sites.geojson", "catchments.geojson"} - files.keys():
            with suppress(OSError):  # an earlier result's map would pass for this one's
                if (folder / name).resolve() not in read and (folder / name).read_bytes().startswith(
                    GEOJSON_BEGINS
                ):
                    (folder / name).unlink()
        return folder / "report.html"

    @property
    def _messages(self) -> Messages:
        return Messages(self._result.scenario.settings.language)

    def __repr__(self) -> str:
        return "\n".join(answer(self._result, self._messages))
