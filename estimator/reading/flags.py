"""The reading options as flags of a command."""

import argparse
from dataclasses import fields
from typing import Any

from estimator.errors import LogError
from estimator.reading.options import CHOICES, COLUMN_OPTIONS, LENGTH_OPTIONS, VALUE_OPTIONS, ReadOptions, flag

#: One line on each option, for the command's help and the page's tooltips.
HELP = {
    "time": "column with the time of each inspection; join columns as 'Year + Month'",
    "outcome": "column with what each inspection found",
    "asset": "column that names the asset; join columns as 'Site + Pump'",
    "group": "column with one label per asset, to compare by",
    "time_from": "column with the start of the span that each row covers",
    "layout": "a row per inspection, a column per date, a column per asset, or a row per failure",
    "where": "keep only the rows with one of these values in the column",
    "kind": "whether the outcome is yes/no, a number of failures, or a cumulative meter",
    "failed_values": "outcomes that mean at least one failure",
    "clean_values": "outcomes that mean no failure; 1 gives the paper's convention",
    "unobserved_values": "outcomes that mean that nothing is known",
    "time_format": "how the times are written",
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
    "sheet": "sheet of a workbook",
    "header_row": "row with the column names, or 0 if there is none",
    "encoding": "encoding of a text file, such as cp1250",
    "delimiter": "character between the cells of a text file, or 'tab'",
    "decimal": "decimal mark",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give a command one flag for each reading option."""
    group = parser.add_argument_group("reading the file", "Each is guessed unless given. For no column, give ''.")
    details: dict[str, dict[str, Any]] = {
        **{name: {"metavar": "COLUMN"} for name in COLUMN_OPTIONS},
        **{name: {"metavar": "VALUE", "nargs": "+", "action": "extend"} for name in VALUE_OPTIONS},
        **{name: {"metavar": "LENGTH", "type": float} for name in LENGTH_OPTIONS},
        **{name: {"choices": choices} for name, choices in CHOICES.items()},
        "decimal": {"choices": CHOICES["decimal"], "metavar": "MARK"},
        "where": {"metavar": "COLUMN=VALUE", "action": "append"},
        "skip_bad_rows": {"action": "store_true"},
        "header_row": {"metavar": "ROW", "type": int},
    }
    for name, text in HELP.items():
        group.add_argument(flag(name), help=text, **details.get(name, {}))


def options_from(namespace: argparse.Namespace) -> ReadOptions:
    """The options that the flags of :func:`add_arguments` stand for."""
    given = {field.name: getattr(namespace, field.name) for field in fields(ReadOptions)}
    where: dict[str, list[str]] = {}
    for condition in given["where"] or ():
        column, equals, value = condition.partition("=")
        if not equals:
            raise LogError(f"--where takes COLUMN=VALUE, not {condition!r}. Repeat the flag for more values.")
        where.setdefault(column, []).append(value)
    given["where"] = where
    return ReadOptions(**given)
