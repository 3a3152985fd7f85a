"""Every choice about how a file is read. The page, the command and ``read_log`` all fill in this one object."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from numbers import Integral, Real
from typing import Any

from estimator.errors import LogError
from estimator.upkeep import REPAIRS

#: The options that take one of a few words.
CHOICES = {
    "layout": ("long", "wide", "asset-columns", "failure-list", "lives", "inspected-once"),
    "kind": ("indicator", "count", "meter"),
    "repair": tuple(REPAIRS),
    "time_format": ("day-first", "month-first", "year-first", "excel", "unix", "number"),
    "gaps": ("skipped", "unobserved"),
    "window": ("shared", "per-asset"),
    "duplicates": ("drop", "keep"),
    "decimal": (".", ","),
}
COLUMN_OPTIONS = ("time", "outcome", "asset", "group", "time_from", "entry", "count", "replaced", "repaired")
VALUE_OPTIONS = ("failed_values", "clean_values", "unobserved_values", "replaced_values", "end_values")
#: The layout of a list of events, and those of life tables.
EVENTS, LIFE_LAYOUTS = "failure-list", ("lives", "inspected-once")
#: The options that name another file or sheet.
SIDE_TABLES = ("register", "replacements")
#: As the sheet, stands for all sheets with the same columns.
ALL_SHEETS = "all"
LENGTH_OPTIONS = ("interval", "resolution", "max_gap")
#: The two answers on installation that are neither a column nor a time.
NEW, UNKNOWN = "new", "unknown"
_INSTALLED_SPELLINGS = {"new": NEW, "new at the start": NEW, "unknown": UNKNOWN}
#: One line on each option, for the command's help and the page's tooltips.
HELP = {
    "time": "column with the time of each row, or the age in a life table; join columns as 'Year + Month'",
    "outcome": "column with what each inspection found, the kind of each event, or how each life ended",
    "asset": "column that names the asset; join columns as 'Site + Pump'",
    "group": "column with one label per asset, to compare by",
    "time_from": "column with the start of the span that each row covers, or the lower bound of a life",
    "entry": "in a life table, column with the age at which each unit came under observation",
    "count": "in a life table, column with the number of units in each row",
    "layout": "what one row is: an inspection, an asset, a date, a failure or work order, a life, or a unit seen once",
    "where": "keep only the rows with one of these values in the column",
    "kind": "whether the outcome is yes/no, a number of failures, or a cumulative meter",
    "failed_values": "outcomes that mean at least one failure",
    "clean_values": "outcomes that mean no failure; 1 gives the paper's convention",
    "unobserved_values": "outcomes that mean that nothing is known; in a list of events, rows to ignore",
    "replaced_values": "in a list of events, the kinds of row that are planned replacements",
    "end_values": "in a list of events, the kinds of row that end an asset's record",
    "repair": "what happens to a failed unit; unless given, at-once is assumed",
    "installed": "when the assets were installed: a column, a date or number, 'new' at the start, or 'unknown'",
    "replaced": "column that marks planned replacements, or gives their times",
    "repaired": "column with the time at which a failed unit was back in service",
    "register": "file or sheet that lists all assets, with their installation dates and attributes",
    "replacements": "file or sheet that lists the planned replacements",
    "fleet_size": "for a list of failures, the number of assets including those that never failed",
    "time_format": "day-first, month-first, year-first, excel, unix, number, or a pattern such as %d.%m.%Y",
    "time_zone": "offset from UTC, such as +05:30, of a zone whose abbreviation has several meanings",
    "time_unit": "unit of the results, and of the interval, max gap and resolution; days for dates",
    "interval": "usual time between inspections; needed when the file has no times",
    "start": "when observation began: a date as YYYY-MM-DD, or a number as in the time column",
    "end": "when observation ended, written like the start",
    "gaps": "whether the inspection after a gap covers all of it (skipped) or one interval (unobserved)",
    "max_gap": "longest span that one inspection can cover; longer gaps are unobserved",
    "window": "in a failure list, whether assets share one window or each runs from its first row to its last",
    "resolution": "length of the intervals in which the failures of a failure list are counted",
    "duplicates": "whether failures in rows that repeat another row exactly are counted again",
    "skip_bad_rows": "leave out rows whose time, asset or number cannot be read",
    "sheet": "sheet of a workbook; 'Jan + Feb' for several, or 'all' for all with the same columns",
    "header_row": "row with the column names, or 0 if there is none",
    "encoding": "encoding of a text file, such as cp1250",
    "delimiter": "character between the cells of a text file, or 'tab'",
    "decimal": "decimal mark",
}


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
    entry: str | None = None
    count: str | None = None
    layout: str | None = None
    where: tuple[tuple[str, tuple[str, ...]], ...] = ()

    kind: str | None = None
    failed_values: tuple[str, ...] = ()
    clean_values: tuple[str, ...] = ()
    unobserved_values: tuple[str, ...] = ()
    replaced_values: tuple[str, ...] = ()
    end_values: tuple[str, ...] = ()

    repair: str | None = None
    installed: str | None = None
    replaced: str | None = None
    repaired: str | None = None

    register: str | None = None
    replacements: str | None = None
    fleet_size: int | None = None

    time_format: str | None = None
    time_zone: str | None = None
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
        if isinstance(self.sheet, list | tuple):
            object.__setattr__(self, "sheet", " + ".join(map(str, self.sheet)))
        for name in (
            *COLUMN_OPTIONS,
            *SIDE_TABLES,
            "start",
            "end",
            "installed",
            "sheet",
            "time_zone",
            "time_unit",
            "encoding",
        ):
            value = getattr(self, name)
            if value is not None:
                tidied[name] = value.isoformat() if isinstance(value, date) else str(value).strip()
        if "installed" in tidied:
            tidied["installed"] = _INSTALLED_SPELLINGS.get(tidied["installed"].lower(), tidied["installed"])
        for name, value in tidied.items():
            object.__setattr__(self, name, value)
        self._check()

    @property
    def pattern(self) -> str | None:
        """The time format, if it is a ``strptime`` pattern."""
        return self.time_format if isinstance(self.time_format, str) and "%" in self.time_format else None

    def _check(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices) and not (name == "time_format" and self.pattern):
                allowed = ", ".join(map(repr, choices)) + " or a pattern such as '%d.%m.%Y'" * (name == "time_format")
                raise LogError(f"{name} must be one of {allowed}, not {getattr(self, name)!r}.")
        if self.fleet_size is not None and not (isinstance(self.fleet_size, Integral) and self.fleet_size > 0):
            raise LogError(f"fleet_size must be a whole number above 0, not {self.fleet_size!r}.")
        if self.time_zone and not re.fullmatch(r"[-+]?[01]?\d(:[0-5]\d)?", self.time_zone):
            raise LogError(f"time_zone must be an offset from UTC such as '+05:30', not {self.time_zone!r}.")
        if self.skip_bad_rows not in (True, False, None):
            raise LogError(f"skip_bad_rows must be true or false, not {self.skip_bad_rows!r}.")
        for name in LENGTH_OPTIONS:
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise LogError(f"{name} must be a number above 0, not {value!r}.")
        if self.header_row is not None and not (isinstance(self.header_row, int) and self.header_row >= 0):
            raise LogError(f"header_row must be a row number, or 0 for no header, not {self.header_row!r}.")
        if self.delimiter is not None and self.delimiter not in (*"\t ,;|:~^", "tab"):
            raise LogError(f"delimiter must be 'tab', a space or one of , ; | : ~ ^, not {self.delimiter!r}.")


def _texts(values: object) -> tuple[str, ...]:
    if values is None:
        return ()
    if isinstance(values, Iterable) and not isinstance(values, str):
        return tuple(str(value) for value in values)
    return (str(values),)
