"""What was understood from the inputs, and what was left out."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Note:
    """A finding. The message catalogue words it, as `note.<kind>`, in the user's language."""

    kind: str
    values: Mapping[str, object]
    warning: bool = False
