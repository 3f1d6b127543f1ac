"""What `run` returns."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from reports import tables
from reports.document import document
from reports.folder import write_folder
from reports.messages import Words
from reports.page import page
from reports.spreadsheet import csv_bytes
from reports.study import Study


class Result:
    """The plans and their simulation. Every table has a `fleet` column, and times are in minutes."""

    def __init__(self, study: Study) -> None:
        self._study = study

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each fleet."""
        return tables.summary(self._study)

    @property
    def timetable(self) -> pd.DataFrame:
        """One row for each planned stop."""
        return tables.by_fleet(self._study, tables.timetable)

    @property
    def assignments(self) -> pd.DataFrame:
        """How many from each home are called to which stop, and when."""
        return tables.by_fleet(self._study, tables.assignments)

    @property
    def not_called(self) -> pd.DataFrame:
        """The homes that a plan does not serve, with the reason."""
        return tables.by_fleet(self._study, tables.not_called)

    @property
    def residents(self) -> pd.DataFrame:
        """One row for each resident in the first replication."""
        return tables.by_fleet(self._study, tables.residents)

    @property
    def visits(self) -> pd.DataFrame:
        """One row for each visit of a vehicle in the first replication."""
        return tables.by_fleet(self._study, tables.visits)

    @property
    def inputs(self) -> list[str]:
        """What was read, in the scenario's language."""
        words = Words(self._study.scenario.settings.language)
        return [words.note(note) for note in self._study.town.notes if not note.warning]

    @property
    def warnings(self) -> list[str]:
        """What was left out or broken, in the scenario's language."""
        words = Words(self._study.scenario.settings.language)
        found = [words.note(note) for note in self._study.town.notes if note.warning]
        for fleet in self._study.fleets:
            counts = {"cli.over_limit": fleet.plan.over_limit, "cli.left_out": int(fleet.plan.left_out.sum())}
            found += [words(key, people=people, name=fleet.name) for key, people in counts.items() if people]
            found += [f"{fleet.name}: {words.note(note)}" for note in fleet.broken_rules]
        return found

    def to_dict(self) -> dict[str, Any]:
        """The content of `result.json`."""
        return document(self._study) | {"inputs": self.inputs, "warnings": self.warnings}

    def write(self, folder: str | Path) -> Path:
        """Write the report, tables and `result.json`, all or none, and return the report's path."""
        names = ("timetable", "assignments", "not_called", "visits")
        files = {f"{name}.csv": csv_bytes(getattr(self, name)) for name in names}
        files["report.html"] = page(self._study).encode()
        files["result.json"] = json.dumps(self.to_dict(), ensure_ascii=False, allow_nan=False).encode()
        write_folder(Path(folder), files)
        return Path(folder) / "report.html"

    def __repr__(self) -> str:
        return str(self.summary.round(1).to_string(index=False))
