"""The arguments that name a log's files and say how to read them."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from estimator import reading
from estimator.errors import LogError
from estimator.reading import ReadOptions
from estimator.reading.files.parts import Source
from estimator.reading.findings import flag
from estimator.reading.options import CHOICE, FILTER, OPTIONS, ORDER, SWITCH, TABLE, VALUES, Option, options_of
from estimator.reading.reader import gather
from estimator.reading.recipes import is_recipe, recipe_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give a command the files, and one flag for each reading option."""
    parser.add_argument("file", type=Path, help="a CSV, TSV, XLSX, XLS or ODS file")
    parser.add_argument("more_files", type=Path, nargs="*", metavar="file", help="more of the same log")
    group = parser.add_argument_group("reading the file", "Each is guessed unless given. For no column, give ''.")
    group.add_argument("--recipe", type=Path, metavar="IN.json", help="saved options, which other flags override")
    group.add_argument("--save-recipe", type=Path, metavar="OUT.json", help="save the options for the next export")
    for name, option in OPTIONS.items():
        group.add_argument(flag(name), help=option.help.replace("%", "%%"), **_flag_settings(option))


def _flag_settings(option: Option) -> dict[str, Any]:
    form = option.form
    if form is SWITCH:
        return {"action": "store_true"}
    if form is CHOICE:
        return {"choices": list(option.choices)}
    repeats = {FILTER: {"action": "append"}} | {each: {"nargs": "+", "action": "extend"} for each in (VALUES, ORDER)}
    return {"metavar": form.metavar, "type": form.type, **repeats.get(form, {})}


def sources_and_options(arguments: argparse.Namespace) -> tuple[list[Source], ReadOptions]:
    """The files that the arguments name, and how to read them."""
    given = {name: getattr(arguments, name) for name in OPTIONS} | {"where": _conditions(arguments.where or [])}
    return gather([arguments.file, *arguments.more_files], given, arguments.recipe)


def read(arguments: argparse.Namespace) -> reading.Reading:
    """Read the log that the arguments name, and save the recipe if they ask for that."""
    result = reading.read(*sources_and_options(arguments))
    save_recipe(arguments, result.options)
    return result


def save_recipe(arguments: argparse.Namespace, options: ReadOptions) -> None:
    """Write the options as a recipe, if the arguments ask for that."""
    if target := arguments.save_recipe:
        if target.is_file() and target.stat().st_size and not is_recipe(target.read_bytes()):
            raise LogError("The recipe would overwrite a file that is not a recipe. Give --save-recipe another path.")
        target.write_bytes(recipe_text(options).encode())


def flags_for(options: Mapping[str, Any]) -> list[str]:
    """The words of a command that gives these options."""
    words: list[str] = []
    for name, value in options.items():
        form = OPTIONS[name].form
        if form is FILTER:
            value = [f"{column}={kept}" for column, values in value for kept in values]
        for each in value if form in (FILTER, VALUES, ORDER) else [value]:
            # A value that begins with a dash would be taken for a flag.
            pair = [f"{flag(name)}={each}"] if str(each).startswith("-") else [flag(name), str(each)]
            words += [flag(name)] if form is SWITCH else pair
    return words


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
    others = [arguments.recipe, arguments.save_recipe, *(getattr(arguments, option) for option in options_of(TABLE))]
    return [arguments.file, *arguments.more_files, *(Path(p) for p in others if p and Path(p).is_file())]
