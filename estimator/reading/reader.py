"""The reader's front door."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from estimator.log import InspectionLog
from estimator.reading.files.loading import FILE_OPTIONS, Loaded, Source, load
from estimator.reading.findings import Findings, Note, Question
from estimator.reading.layouts.interpret import interpret
from estimator.reading.options import NEW, UNKNOWN, ReadOptions

_DEFAULTS = ReadOptions()
_ORDER = ("File", "Header", "Layout", "Asset", "Time", "Outcome", "Group", "Time unit", "Interval", "Start", "Gaps")
Values = str | float | Iterable[str | float]


@dataclass(frozen=True, eq=False)
class Reading:
    """A log, with the account of how it was read. What bears on the result is in ``log.notes``."""

    log: InspectionLog
    #: The file's name.
    name: str
    #: The SHA-256 of the file's bytes, in hexadecimal.
    digest: str
    options: ReadOptions
    #: How the file was read, as pairs of label and plain text.
    summary: tuple[tuple[str, str], ...]
    #: The ``row`` and the ``reason`` for each row that is not used.
    left_out: pd.DataFrame = field(repr=False)


def read(source: Source, options: ReadOptions = _DEFAULTS, *, name: str | None = None) -> Reading:
    """Read a path, bytes, a file object or a DataFrame, and tell how. Raises ``LogError`` with cause and remedy.

    >>> reading = read(b"hours,failed\\n24,no\\n48,yes\\n72,no\\n")
    >>> dict(reading.summary)["Interval"]
    '24 hours'
    """
    found = Findings()
    return reading_of(load(source, options, found, name), options, found)


def reading_of(loaded: Loaded, options: ReadOptions, found: Findings) -> Reading:
    """Interpret a file that is open already. ``found`` holds what opening it showed, and receives the rest."""
    if isinstance(loaded.content, InspectionLog):
        log = _as_saved(loaded.content, options, found)
    else:
        log = interpret(loaded.content, options, loaded.decimal, found)
    summary = sorted(found.summary.items(), key=lambda item: (*_ORDER, item[0]).index(item[0]))
    return Reading(log, loaded.name, loaded.digest, options, tuple(summary), found.left_out())


def _as_saved(log: InspectionLog, options: ReadOptions, found: Findings) -> InspectionLog:
    """A cleaned log. Of all options, only the answers on upkeep can still change it."""
    found.summary["Layout"] = "a cleaned log, read as it was saved"
    found.notes += map(Note, log.notes)
    if replace(options, repair=None, installed=None, **dict.fromkeys(FILE_OPTIONS)) != _DEFAULTS:  # type: ignore[arg-type]
        found.note("A cleaned log is read as it was saved: options other than repair and installed had no effect.")
    ages = None
    if options.installed is not None:
        ages = {NEW: 0.0, UNKNOWN: np.nan, "": np.nan}.get(options.installed)
        if ages is None:
            raise Question(
                "For a cleaned log, the installation can only be “new” or “unknown”. To give dates, read the "
                "original file.",
                "installed",
            )
    return replace(log.with_upkeep(repair=options.repair, age=ages), notes=tuple(map(str, found.notes)))


def read_log(
    source: Source,
    *,
    time: str | None = None,
    outcome: str | None = None,
    asset: str | None = None,
    group: str | None = None,
    time_from: str | None = None,
    layout: str | None = None,
    where: Mapping[str, Values] | None = None,
    kind: str | None = None,
    failed_values: Values = (),
    clean_values: Values = (),
    unobserved_values: Values = (),
    repair: str | None = None,
    installed: str | float | date | None = None,
    replaced: str | None = None,
    repaired: str | None = None,
    time_format: str | None = None,
    time_unit: str | None = None,
    interval: float | None = None,
    start: str | float | date | None = None,
    end: str | float | date | None = None,
    gaps: str | None = None,
    max_gap: float | None = None,
    window: str | None = None,
    resolution: float | None = None,
    duplicates: str | None = None,
    skip_bad_rows: bool = False,
    sheet: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> InspectionLog:
    """Read an inspection log from a path, bytes, a file object or a DataFrame.

    CSV, TSV, XLSX, XLS and ODS are read. Every option is guessed unless given, and ``docs/log-formats.md`` describes
    each. ``time``, ``outcome`` and ``asset`` name columns; ``""`` says that there is none. What the reader cannot
    settle raises ``LogError``, which names the option to give. What it assumed is in the log's ``notes``.

    >>> read_log(b"pump,date,passed\\nA,2024-01-01,yes\\nA,2024-01-08,no\\nA,2024-01-15,yes\\n")
    InspectionLog(indicator, assets=1, intervals=3, failed=1)
    >>> read_log(b"1\\n1\\n0\\n1\\n", interval=24, clean_values=1).n_failed
    1
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    return read(source, ReadOptions(**options)).log
