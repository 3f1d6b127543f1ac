"""What `run` returns."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from reports.common.folder import write_report
from reports.common.messages import Messages
from reports.common.provenance import provenance
from reports.common.spreadsheet import csv_bytes, with_clock
from reports.run import changes
from reports.run.answer.briefing import headline
from reports.run.charts.backdrop import backdrop
from reports.run.facilities import records, section
from reports.run.files import geodata, tables
from reports.run.files.document import document
from reports.run.handouts.fleet import file_names, handouts, written_before
from reports.run.itinerary import Itinerary, clock_of, itineraries
from reports.run.page import page
from reports.run.result import FinishedRun
from scenarios.base.errors import InputError


class Result:
    """The plans and their simulation. Every table has a `fleet` column, and times are in minutes."""

    def __init__(self, result: FinishedRun) -> None:
        self._result = result
        # Now, while the files are still the ones that were read.
        self._provenance = provenance(
            result.scenario, result.version, result.town.notes, without=("sweep", "size", "siting")
        )

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each fleet."""
        return tables.summary(self._result)

    @property
    def timetable(self) -> pd.DataFrame:
        """One row for each planned stop."""
        return tables.by_fleet(self._result, tables.timetable)

    @property
    def assignments(self) -> pd.DataFrame:
        """How many from each home are called to which stop, and when."""
        return tables.by_fleet(self._result, tables.assignments)

    @property
    def not_called(self) -> pd.DataFrame:
        """The homes that a plan does not serve, with the reason."""
        return tables.by_fleet(self._result, tables.not_called)

    @property
    def residents(self) -> pd.DataFrame:
        """One row for each resident in the first replication."""
        return tables.by_fleet(self._result, tables.residents)

    @property
    def visits(self) -> pd.DataFrame:
        """One row for each visit of a vehicle in the first replication."""
        return tables.by_fleet(self._result, tables.visits)

    @property
    def replications(self) -> pd.DataFrame:
        """One row of figures for each replication."""
        return tables.by_fleet(self._result, tables.replications)

    @property
    def facilities(self) -> pd.DataFrame:
        """One row for each facility, with its dark hours. Empty if the scenario has none."""
        return tables.by_fleet(self._result, records.facility_table)

    @property
    def duties(self) -> pd.DataFrame:
        """One row for each unbroken time for which a vehicle supplies a facility."""
        return tables.by_fleet(self._result, records.duty_table)

    @property
    def inputs(self) -> list[str]:
        """What was read, in the scenario's language."""
        messages = Messages(self._result.scenario.settings.language)
        return [messages.note(note) for note in self._result.town.notes if not note.warning]

    @property
    def warnings(self) -> list[str]:
        """What was left out or broken, in the scenario's language."""
        messages = Messages(self._result.scenario.settings.language)
        found = [messages.note(note) for note in self._result.town.notes if note.warning]
        for fleet in self._result.fleets:
            found += changes.warnings(self._result.town, fleet, messages)
            found += section.warnings(self._result.town, fleet, messages)
        for fleet in self._result.for_phones.fleets:
            counts = {"cli.over_limit": fleet.plan.over_limit, "cli.left_out": int(fleet.plan.left_out.sum())}
            found += [
                messages(key, people=people, name=fleet.name) for key, people in counts.items() if people
            ]
            if fleet.plan.outlasts_outage:
                found.append(messages("cli.outlasts", name=fleet.name))
            unused = (
                tour.vehicle.station
                for tour in fleet.plan.tours
                if not (tour.stops or fleet.replanned)
                and fleet.plan.rules.notice
                and tour.vehicle.host is None
            )
            names = (self._result.town.sites["name"].iloc[site] for site in unused if site is not None)
            found += [messages("cli.unused_station", name=fleet.name, place=name) for name in names]
            found += [f"{fleet.name}: {messages.note(note)}" for note in fleet.broken_rules]
        return found

    def to_dict(self) -> dict[str, Any]:
        """The content of `result.json`."""
        messages = Messages(self._result.scenario.settings.language)
        told = {
            "inputs": self.inputs,
            "warnings": self.warnings,
            "provenance": self._provenance.to_dict(messages),
        }
        found = document(self._result)
        phones = self._result.announced
        names = dict(zip((fleet.name for fleet in phones.fleets), file_names(phones), strict=True))
        for fleet in found["fleets"]:
            fleet["files"] = names.get(fleet["name"], {})
        return found | told

    def write(self, folder: str | Path) -> Path:
        """Write the report, notices, tables and map files, all or none, and return the report's path."""
        routes, files = self._routes, self._tables()
        under, folder = backdrop(self._result.town), Path(folder)
        made = handouts(self._result, routes, under, self._provenance)
        files |= {name: content for each in made for name, content in each.files.items()}
        inputs = self._result.scenario.settings.input_files().values()
        read = {self._result.scenario.path(name).resolve() for name in inputs}
        for path in (folder / name for each in made for name in each.files):
            if path.resolve() in read:
                raise InputError("{path} is one of the scenario's inputs. Choose another folder.", path=path)
        stale = [name for name in written_before(folder) if (folder / name).resolve() not in read]
        report = page(self._result, routes, self._provenance, under, made)
        return write_report(folder, files, report, self.to_dict(), stale)

    def _tables(self) -> dict[str, bytes]:
        clock, not_called, settings = clock_of(self._result), self.not_called, self._result.scenario.settings
        announced = ("opens", "closes") if settings.notice else ()
        timetable = with_clock(self.timetable, clock, "arrive", "leave", *announced)
        assignments = with_clock(self.assignments, clock, "call")
        first = self._result.fleets[0].first_round
        osm = "report.credit" in self._provenance.credits
        files = {
            "timetable.csv": csv_bytes(timetable),
            "assignments.csv": csv_bytes(assignments),
            "not_called.csv": csv_bytes(not_called),
            "visits.csv": csv_bytes(self.visits),
            "replications.csv": csv_bytes(self.replications, decimals=4),
            "stops.geojson": geodata.points_geojson(timetable),
            "homes.geojson": geodata.homes_geojson(assignments[assignments["round"] == first], not_called),
            "routes.geojson": geodata.routes_geojson(self._routes),
            "routes.gpx": geodata.gpx_bytes(self._routes, settings.name, osm=osm),
        }
        if settings.facilities:
            files["facilities.csv"] = csv_bytes(self.facilities)
            files["duties.csv"] = csv_bytes(with_clock(self.duties, clock, "start", "end"))
        return files

    @cached_property
    def _routes(self) -> list[Itinerary]:
        return itineraries(self._result)

    def _headlines(self) -> list[str]:
        """For the terminal."""
        town, clock = self._result.town, clock_of(self._result)
        power = [f"{each.name}: {each.headline}" for each in section.section(self._result, clock)]
        found = power + [headline(town, fleet, clock) for fleet in self._result.for_phones.fleets]
        if again := self._result.replanned:
            say = clock.messages
            listed = (
                f"  {say(f'change.{each.kind}')}: {each.name} {clock.span(each.opens, each.closes)}"
                for each in again.changes
            )
            found[:0] = [
                changes.headline(again, clock),
                *listed,
                *changes.remarks(town, self._result.fleets[0], clock),
            ]
        return found

    def __repr__(self) -> str:
        return str(self.summary.round(1).to_string(index=False))
