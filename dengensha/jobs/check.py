"""`dengensha check`: what was understood from the inputs."""

from dataclasses import dataclass, replace
from typing import Any

from reports.common.messages import Messages
from scenarios.base.notes import Note
from scenarios.places.sites import find_site
from scenarios.settings.scenario import Scenario
from scenarios.settings.sweep_grid import variants
from scenarios.siting.read import is_on_a_plane, read_siting_inputs
from scenarios.town import join_inputs, read_inputs


@dataclass(frozen=True, slots=True)
class Findings:
    messages: Messages
    residents: int
    homes: int
    sites: int
    unreachable: int
    fleets: list[str]
    notes: tuple[Note, ...]
    siting: dict[str, Any] | None = None
    for_tours: bool = True

    def to_dict(self) -> dict[str, Any]:
        return {
            "residents": self.residents,
            "homes": self.homes,
            "sites": self.sites,
            "unreachable": self.unreachable,
            "fleets": self.fleets,
            **({} if self.siting is None else {"siting": self.siting}),
            "notes": [self.messages.note(note) for note in self.notes if not note.warning],
            "warnings": [self.messages.note(note) for note in self.notes if note.warning],
        }

    def to_text(self) -> str:
        messages, found = self.messages, self.to_dict()
        lines = found["notes"]
        if self.for_tours or self.homes:
            lines.append(messages("cli.residents", people=self.residents, homes=self.homes))
        if self.for_tours:
            lines.append(messages("cli.sites", count=self.sites))
        if self.siting is not None:
            listed = self.siting["candidates"] is not None
            lines.append(messages("site.checked" if listed else "site.checked_anywhere", **self.siting))
        if self.fleets:
            lines.append(messages("cli.fleets", names=", ".join(self.fleets)))
        return "\n".join(lines + [messages("cli.warning", text=text) for text in found["warnings"]])


def findings(scenario: Scenario) -> Findings:
    settings = scenario.settings
    if settings.sweep:
        variants(scenario)  # a misspelt key or value in it is found now
    if (siting := settings.siting) is None:
        return _for_tours(scenario)
    given = read_siting_inputs(scenario)
    if is_on_a_plane(scenario) or (siting.uses_homes and not settings.fleets):
        lost, labels = int(given.cut_off.people.sum()), [fleet.label for fleet in settings.fleets]
        homes = len(given.homes) + len(given.cut_off)
        residents = given.residents or _unplaced(scenario)
        found = Findings(Messages(settings.language), residents, homes, given.candidates, lost, labels, ())
    else:
        found = _for_tours(scenario)
    notes = [*found.notes, *(note for note in given.notes if note not in found.notes)]
    if lacking := siting.lacking():
        notes.append(Note("siting_lacks", {"line": lacking}, warning=True))
    listed = siting.uses_homes and not given.anywhere
    return replace(
        found,
        residents=found.residents or given.residents,
        notes=tuple(notes),
        siting={
            "method": siting.method,
            "candidates": given.candidates if listed else None,
            "existing": given.existing,
        },
        for_tours=bool(settings.fleets),
    )


def _unplaced(scenario: Scenario) -> int:
    residents = scenario.settings.residents
    return round((residents.count or 0) * residents.turnout)


def _for_tours(scenario: Scenario) -> Findings:
    settings, inputs = scenario.settings, read_inputs(scenario)
    homes, notes, unreachable = inputs.homes, inputs.notes, 0
    if inputs.roads is not None and homes is not None:
        town = join_inputs(inputs, settings.plan.max_walk_minutes)
        notes, unreachable = town.notes, int(town.cut_off.people.sum())
        for place in settings.plan.must_visit if settings.notice else ():
            find_site(town.stop_sites, place, "plan.must_visit")
    return Findings(
        messages=Messages(settings.language),
        residents=_unplaced(scenario) if homes is None else int(homes.people.sum()),
        homes=0 if homes is None else len(homes),
        sites=0 if inputs.sites is None else len(inputs.sites),
        unreachable=unreachable,
        fleets=[fleet.label for fleet in settings.fleets],
        notes=notes,
    )
