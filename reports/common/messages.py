"""Every sentence that the product says in both languages, from the files in `catalogue`.

{names} in a message are filled in with str.format.
"""

import locale
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from scenarios.base.notes import Note
from scenarios.base.translatable import Known, Text, text_of

# A dotted key or a [table]. It may have a choice after it, or stand in brackets after its own label.
_KEY = re.compile(
    r'(?P<aside> ?[(（])?(?P<key>\b[a-z]+(?:\.[a-z_]+)+|\[+[a-z]+\]+)(?: = "(?P<choice>\w+)")?(?(aside)[)）])'
)
_HOLD_KEYS = ("key", "keys", "where", "source")
"""The values of a message that may be scenario keys. The others may be users' own words."""


def system_language() -> str:
    return "ja" if (locale.getlocale()[0] or "").lower().startswith("ja") else "en"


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
    labels: bool = False
    """For the page and the reports: a key is told by its label, and a row by its name."""

    def __call__(self, key: str, /, **values: object) -> str:
        """A message may have a singular, as `en_one`, which is used when its first value is 1."""
        forms = catalogue()[key]
        one = next(iter(values.values()), None) == 1
        form = forms.get(f"{self.language}_one" if one else self.language, forms[self.language])
        return self._filled(form, values)

    def text(self, text: str) -> str:
        """Values that are not Text, such as users' own words, are never translated."""
        if isinstance(text, Known):
            return self.text(text.name if self.labels else text.exact)
        if not isinstance(text, Text):
            return text
        template = translations(self.language).get(text.template, text.template)
        return self._filled(template, text.values) if text.values else self._labelled(template)

    def label(self, key: str) -> str:
        """Of a scenario key, with or without list numbers; empty if it has none."""
        key = re.sub(r"\.\d+", "", key).replace("size.vehicles.", "fleets.vehicles.")
        return catalogue().get(f"assumption.{key}", {}).get(self.language, "")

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

    def _filled(self, template: str, values: Mapping[str, object]) -> str:
        told = {
            name: self.text(value) if isinstance(value, Text) else value for name, value in values.items()
        }
        for name in _HOLD_KEYS if self.labels else ():
            if isinstance(keys := told.get(name), str):
                told[name] = ", ".join(self._quoted(self.label(key)) or key for key in keys.split(", "))
        return self._labelled(template).format(**told)

    def _labelled(self, template: str) -> str:
        def label(found: re.Match[str]) -> str:
            if not (text := self._quoted(self.label(found["key"].strip("[]")))):
                return found[0]
            if choice := found["choice"]:
                text += " = " + self._quoted(
                    catalogue().get(f"choice.{choice}", {}).get(self.language, choice)
                )
            return "" if found["aside"] else text

        if not self.labels or (text := _KEY.sub(label, template)) == template:
            return template
        return re.sub(r" (?=「)|(?<=」) (?!=)", "", text).replace("=「", "= 「")

    def _quoted(self, label: str) -> str:
        return label and catalogue()["verdict.quoted"][self.language].format(name=label)
