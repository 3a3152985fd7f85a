"""The arguments that name a log's files and say how to read them."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

from estimator import reading
from estimator.errors import LogError
from estimator.reading import ReadOptions
from estimator.reading.findings import flag
from estimator.reading.options import CHOICES, COLUMN_OPTIONS, HELP, LENGTH_OPTIONS, VALUE_OPTIONS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give a command the file, and one flag for each reading option."""
    parser.add_argument("file", type=Path, help="a CSV, TSV, XLSX, XLS or ODS file")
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


def read(options: argparse.Namespace) -> reading.Reading:
    """Read the log that the arguments name."""
    return reading.read(options.file, options_from(options))


def paths(options: argparse.Namespace) -> list[Path]:
    """Every file that is read, none of which an output may overwrite."""
    return [options.file]
