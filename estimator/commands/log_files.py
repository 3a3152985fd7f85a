"""The arguments that name a log's files and say how to read them."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from estimator import io
from estimator._util.allocator import reuse_freed_memory
from estimator._util.errors import LogError
from estimator.io import ReadOptions
from estimator.io.files.parts import Source
from estimator.io.findings import flag
from estimator.io.options import CHOICE, FILTER, OPTIONS, ORDER, SWITCH, TABLE, VALUES, Option, options_of
from estimator.io.reader import gather
from estimator.io.recipes import is_recipe, recipe_text

#: The arguments that name a file to write, with what each holds.
_TARGETS = {"save_recipe": "the recipe", "output": "the list", "report": "the report"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give a command the files, and one flag for each option of the import."""
    parser.add_argument("file", type=Path, help="a CSV, TSV, XLSX, XLS or ODS file")
    parser.add_argument("more_files", type=Path, nargs="*", metavar="file", help="more of the same log")
    about = "Each is guessed unless given. For no column, end the flag with an equals sign, as --asset= does."
    group = parser.add_argument_group("reading the file", about)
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
    refuse_to_overwrite(arguments)
    given = {name: getattr(arguments, name) for name in OPTIONS} | {"where": _conditions(arguments.where or [])}
    return gather([arguments.file, *arguments.more_files], given, arguments.recipe)


def read(arguments: argparse.Namespace) -> io.ImportedLog:
    """Read the log that the arguments name, and save the recipe if they ask for that."""
    result = io.read(*sources_and_options(arguments))
    save_recipe(arguments, result.options)
    reuse_freed_memory()  # Only now, so that what the reader freed goes back to the system.
    return result


def save_recipe(arguments: argparse.Namespace, options: ReadOptions) -> None:
    """Write the options as a recipe, if the arguments ask for that."""
    if target := arguments.save_recipe:
        target.write_bytes(recipe_text(options).encode())


def flags_for(options: Mapping[str, Any]) -> list[str]:
    """The words of a command that gives these options."""
    words: list[str] = []
    for name, value in options.items():
        form = OPTIONS[name].form
        if form is FILTER:
            value = [f"{column}={kept}" for column, values in value for kept in values]
        for each in value if form in (FILTER, VALUES, ORDER) else [value]:
            # A value that begins with a dash would be taken for a flag, and not every shell passes on an empty one.
            pair = [f"{flag(name)}={each}"] if str(each)[:1] in ("-", "") else [flag(name), str(each)]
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


def refuse_to_overwrite(arguments: argparse.Namespace) -> None:
    """Refuse, before any work is done, to write over a file that is read, or to write two results to one file."""
    named = [arguments.file, *arguments.more_files, *(getattr(arguments, option) for option in options_of(TABLE))]
    taken = [(Path(path), "the log") for path in named if path and Path(path).is_file()]
    for name, content in _TARGETS.items():
        if name == "output" and arguments.recipe:  # A recipe may be saved over itself, but nothing else may be.
            taken.append((arguments.recipe, "the recipe"))
        if not (target := getattr(arguments, name, None)):
            continue
        for path, other in taken:
            if target.resolve() == path.resolve() or (target.exists() and path.exists() and target.samefile(path)):
                raise LogError(f"That would overwrite {other}. Give {flag(name)} another path.")
        taken.append((target, content))
        if name == "save_recipe" and target.is_file() and target.stat().st_size and not is_recipe(target.read_bytes()):
            raise LogError("The recipe would overwrite a file that is not a recipe. Give --save-recipe another path.")
