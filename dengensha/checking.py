"""`dengensha check`: what was understood from the inputs."""

from dataclasses import dataclass
from typing import Any

from reports.messages import Words
from scenarios.notes import Note
from scenarios.scenario import Scenario
from scenarios.town import join_inputs, read_inputs


@dataclass(frozen=True, slots=True)
class Findings:
    words: Words
    residents: int
    homes: int
    sites: int
    unreachable: int
    fleets: list[str]
    notes: tuple[Note, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "residents": self.residents,
            "homes": self.homes,
            "sites": self.sites,
            "unreachable": self.unreachable,
            "fleets": self.fleets,
            "notes": [self.words.note(note) for note in self.notes if not note.warning],
            "warnings": [self.words.note(note) for note in self.notes if note.warning],
        }

    def to_text(self) -> str:
        words, found = self.words, self.to_dict()
        lines = [*found["notes"], words("cli.residents", people=self.residents, homes=self.homes)]
        lines.append(words("cli.sites", count=self.sites))
        if self.fleets:
            lines.append(words("cli.fleets", names=", ".join(self.fleets)))
        return "\n".join(lines + [words("cli.warning", text=text) for text in found["warnings"]])


def findings(scenario: Scenario) -> Findings:
    settings, inputs = scenario.settings, read_inputs(scenario)
    homes, notes, unreachable = inputs.homes, inputs.notes, 0
    if inputs.roads is not None and homes is not None:
        town = join_inputs(inputs, settings.plan.max_walk_minutes)
        notes, unreachable = town.notes, int(town.cut_off.people.sum())
    unplaced = round((settings.residents.count or 0) * settings.residents.turnout)
    return Findings(
        words=Words(settings.language),
        residents=unplaced if homes is None else int(homes.people.sum()),
        homes=0 if homes is None else len(homes),
        sites=0 if inputs.sites is None else len(inputs.sites),
        unreachable=unreachable,
        fleets=[fleet.label for fleet in settings.fleets],
        notes=notes,
    )
