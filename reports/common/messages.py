"""Every sentence that the product says in both languages, from the files in `catalogue`.

{names} in a message are filled in with str.format.
"""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from scenarios.base.notes import Note
from scenarios.base.translatable import Text, text_of


@cache
def catalogue() -> dict[str, dict[str, str]]:
    """Messages by `section.name`, then by language."""
    return {
        f"{section}.{name}": text
        for file in files("reports.common").joinpath("catalogue").iterdir()
        if file.is_file()
        for section, texts in tomllib.loads(file.read_text("utf-8")).items()
        for name, text in texts.items()
    }


@cache
def translations(language: str) -> dict[str, str]:
    """Of errors, by their English, which stands in the code that raises them."""
    file = files("reports.common").joinpath("catalogue", "errors", f"{language}.toml")
    return tomllib.loads(file.read_text("utf-8")) if file.is_file() else {}


@dataclass(frozen=True, slots=True)
class Messages:
    language: str

    def __call__(self, key: str, /, **values: object) -> str:
        """A message may have a singular, as `en_one`, which is used when its first value is 1."""
        forms = catalogue()[key]
        one = next(iter(values.values()), None) == 1
        form = forms.get(f"{self.language}_one" if one else self.language, forms[self.language])
        return form.format(**{name: self.text(v) if isinstance(v, Text) else v for name, v in values.items()})

    def text(self, text: str) -> str:
        return text.translated(translations(self.language)) if isinstance(text, Text) else text

    def error(self, error: Exception) -> str:
        return self.text(text_of(error))

    def note(self, note: Note) -> str:
        return self(f"note.{note.kind}", **note.values)

    def duration(self, minutes: float) -> str:
        hours, rest = divmod(round(minutes), 60)
        if not hours:
            return self("time.minutes", minutes=rest)
        return (
            self("time.hours_minutes", hours=hours, minutes=rest) if rest else self("time.hours", hours=hours)
        )
