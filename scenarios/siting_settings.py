"""The keys of [siting]."""

from scenarios.fields import Section


class Siting(Section):
    candidates: str | None = None

    def input_files(self) -> dict[str, str | None]:
        return {"siting.candidates": self.candidates}
