"""What users are told when something is wrong: a refusal, or a warning on a result."""

from typing import Literal, Self

#: What a warning is about. That decides the button which a page offers beside it: open the fleet's analysis; plan a
#: schedule; try another interval in a simulation; describe the maintenance, or its planned replacements; switch to
#: the default method; read the curve at an age; or look at the checks. The reader's note that a log was made
#: from a list of events, and so holds no inspections, has a kind too, but no button.
WarningKind = Literal[
    "fleet",
    "schedule",
    "what-if",
    "maintenance",
    "default-method",
    "read-curve",
    "checks",
    "planned-replacements",
    "event-list",
]


class LogError(ValueError):
    """The log cannot be read or estimated. The message says why and what to do."""


class WarningText(str):
    """A warning on a result, which ends in something to do. Code picks warnings by their ``kind``, never by text."""

    kind: WarningKind | None

    def __new__(cls, text: str, kind: WarningKind | None = None) -> Self:
        warning = super().__new__(cls, text)
        warning.kind = kind
        return warning


def kind_of(warning: str) -> WarningKind | None:
    """The kind of a warning. Plain text has none."""
    return warning.kind if isinstance(warning, WarningText) else None
