"""The arguments that name a log's files and say how to read them."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

from estimator import reading
from estimator.errors import LogError
from estimator.reading import ReadOptions
from estimator.reading.findings import flag
from estimator.reading.options import CHOICES, COLUMN_OPTIONS, HELP, LENGTH_OPTIONS, SIDE_TABLES, VALUE_OPTIONS
from estimator.reading.reader import gather
from estimator.reading.recipes import is_recipe, recipe_text

_DETAILS: dict[str, dict[str, Any]] = {
    **{name: {"metavar": "COLUMN"} for name in COLUMN_OPTIONS},
    **{name: {"metavar": "VALUE", "nargs": "+", "action": "extend"} for name in VALUE_OPTIONS},
    **{name: {"metavar": "LENGTH", "type": float} for name in LENGTH_OPTIONS},
    **{name: {"metavar": "FILE"} for name in SIDE_TABLES},
    **{name: {"choices": choices} for name, choices in CHOICES.items()},
    "time_format": {"metavar": "FORMAT"},
    "decimal": {"choices": CHOICES["decimal"], "metavar": "MARK"},
    "where": {"metavar": "COLUMN=VALUE", "action": "append"},
    "skip_bad_rows": {"action": "store_true"},
    "header_row": {"metavar": "ROW", "type": int},
    "fleet_size": {"metavar": "ASSETS", "type": int},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give a command the files, and one flag for each reading option."""
    parser.add_argument("file", type=Path, help="a CSV, TSV, XLSX, XLS or ODS file")
    parser.add_argument("more_files", type=Path, nargs="*", metavar="file", help="more of the same log")
    group = parser.add_argument_group("reading the file", "Each is guessed unless given. For no column, give ''.")
    group.add_argument("--recipe", type=Path, metavar="IN.json", help="saved options, which other flags override")
    group.add_argument("--save-recipe", type=Path, metavar="OUT.json", help="save the options for the next export")
    for name, text in HELP.items():
        group.add_argument(flag(name), help=text.replace("%", "%%"), **_DETAILS.get(name, {}))


def read(arguments: argparse.Namespace) -> reading.Reading:
    """Read the log that the arguments name, and save the recipe if they ask for that."""
    given = {field.name: getattr(arguments, field.name) for field in fields(ReadOptions)}
    given["where"] = _conditions(arguments.where or [])
    result = reading.read(*gather([arguments.file, *arguments.more_files], given, arguments.recipe))
    if target := arguments.save_recipe:
        if target.is_file() and target.stat().st_size and not is_recipe(target.read_bytes()):
            raise LogError("The recipe would overwrite a file that is not a recipe. Give --save-recipe another path.")
        target.write_bytes(recipe_text(result.options).encode(errors="backslashreplace"))
    return result


def _conditions(texts: list[str]) -> dict[str, list[str]]:
    where: dict[str, list[str]] = {}
    for condition in texts:
        column, equals, value = condition.partition("=")
        if not equals:
            raise LogError(f"--where takes COLUMN=VALUE, not {condition!r}. Repeat the flag for more values.")
        where.setdefault(column, []).append(value)
    return where


def paths(arguments: argparse.Namespace) -> list[Path]:
    """Every file that is read, none of which an output may overwrite."""
    others = [arguments.recipe, arguments.save_recipe, *(getattr(arguments, option) for option in SIDE_TABLES)]
    return [arguments.file, *arguments.more_files, *(Path(p) for p in others if p and Path(p).is_file())]
