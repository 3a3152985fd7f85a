"""Every choice about how a file is read. The page, the command and ``read_log`` all fill in this one object."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Real
from typing import Any

from estimator.errors import LogError

#: The options that take one of a few words.
CHOICES = {
    "layout": ("long", "wide", "asset-columns", "failure-list"),
    "kind": ("indicator", "count", "meter"),
    "time_format": ("day-first", "month-first", "year-first", "excel", "unix", "number"),
    "gaps": ("skipped", "unobserved"),
    "window": ("shared", "per-asset"),
    "duplicates": ("drop", "keep"),
    "decimal": (".", ","),
}
COLUMN_OPTIONS = ("time", "outcome", "asset", "group", "time_from")
VALUE_OPTIONS = ("failed_values", "clean_values", "unobserved_values")
LENGTH_OPTIONS = ("interval", "resolution", "max_gap")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a log. ``None`` leaves a choice to the reader; for a column, ``""`` says that there is none.

    ``docs/log-formats.md`` describes each option.

    >>> ReadOptions(clean_values=1, where={"site": "North"}).where
    (('site', ('North',)),)
    """

    time: str | None = None
    outcome: str | None = None
    asset: str | None = None
    group: str | None = None
    time_from: str | None = None
    layout: str | None = None
    where: tuple[tuple[str, tuple[str, ...]], ...] = ()

    kind: str | None = None
    failed_values: tuple[str, ...] = ()
    clean_values: tuple[str, ...] = ()
    unobserved_values: tuple[str, ...] = ()

    time_format: str | None = None
    time_unit: str | None = None
    interval: float | None = None
    start: str | None = None
    end: str | None = None
    gaps: str | None = None
    max_gap: float | None = None
    window: str | None = None
    resolution: float | None = None

    duplicates: str | None = None
    skip_bad_rows: bool = False

    sheet: str | None = None
    header_row: int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        tidied: dict[str, Any] = {name: _texts(getattr(self, name)) for name in VALUE_OPTIONS}
        pairs = self.where.items() if isinstance(self.where, Mapping) else self.where or ()
        try:
            tidied["where"] = tuple((str(column), _texts(values)) for column, values in pairs)
        except (TypeError, ValueError):
            raise LogError("where must map each column to the values to keep, such as {'site': 'North'}.") from None
        for name in (*COLUMN_OPTIONS, "start", "end", "sheet", "time_unit", "encoding"):
            value = getattr(self, name)
            if value is not None:
                tidied[name] = value.isoformat() if isinstance(value, date) else str(value).strip()
        for name, value in tidied.items():
            object.__setattr__(self, name, value)
        self._check()

    def _check(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise LogError(f"{name} must be one of {', '.join(map(repr, choices))}, not {getattr(self, name)!r}.")
        for name in LENGTH_OPTIONS:
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise LogError(f"{name} must be a number above 0, not {value!r}.")
        if self.header_row is not None and not (isinstance(self.header_row, int) and self.header_row >= 0):
            raise LogError(f"header_row must be a row number, or 0 for no header, not {self.header_row!r}.")
        if self.delimiter is not None and self.delimiter not in (*"\t ,;|:~^", "tab"):
            raise LogError(f"delimiter must be 'tab', a space or one of , ; | : ~ ^, not {self.delimiter!r}.")


class Question(LogError):
    """A refusal that one option answers. The page shows that option's control under the message."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


def setting(option: str, value: str = "") -> str:
    """An option's name in a message, as users of the page, the library and the command will each recognise it.

    >>> setting("time_format", "excel")
    'time format (--time-format excel)'
    """
    return f"{option.replace('_', ' ')} ({' '.join([flag(option), value]).strip()})"


def flag(option: str) -> str:
    """An option's name on the command line."""
    return "--" + option.replace("_", "-")


def _texts(values: object) -> tuple[str, ...]:
    if values is None:
        return ()
    if isinstance(values, Iterable) and not isinstance(values, str):
        return tuple(str(value) for value in values)
    return (str(values),)
