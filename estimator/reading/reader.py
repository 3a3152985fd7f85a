"""The reader's front door."""

from __future__ import annotations

import inspect
import os
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from estimator.errors import LogError
from estimator.log import InspectionLog
from estimator.reading import recipes
from estimator.reading.files.loading import FILE_OPTIONS, Loaded, load
from estimator.reading.files.parts import Named, Source, name_of
from estimator.reading.findings import Findings, Note, Question
from estimator.reading.layouts.interpret import interpret
from estimator.reading.options import NEW, OPTIONS, TABLE, UNKNOWN, ReadOptions, options_of

_Function = TypeVar("_Function", bound=Callable[..., Any])
_DEFAULTS = ReadOptions()
_ORDER = ("File", "Header", "Layout", "Asset", "Time", "Outcome", "Group", "Time unit", "Interval", "Start", "Gaps")


@dataclass(frozen=True, eq=False)
class Reading:
    """A log, with the account of how it was read. What bears on the result is in ``log.notes``."""

    log: InspectionLog
    #: The file's name, or the names of several.
    name: str
    #: The SHA-256 of the file's bytes, in hexadecimal. For several files, that of their digests in order.
    digest: str
    options: ReadOptions
    #: How the file was read, as pairs of label and plain text.
    summary: tuple[tuple[str, str], ...]
    #: The ``row`` and the ``reason`` for each row that is not used.
    left_out: pd.DataFrame = field(repr=False)


def read(source: Source | Sequence[Source], options: ReadOptions = _DEFAULTS, *, name: str | None = None) -> Reading:
    """Read one source or several, and tell how. Raises ``LogError`` with the cause and the remedy.

    >>> reading = read(b"hours,failed\\n24,no\\n48,yes\\n72,no\\n")
    >>> dict(reading.summary)["Interval"]
    '24 hours'
    """
    found, sources = Findings(), _listed(source)
    if name:
        sources[0] = Named(name, sources[0])
    return reading_of(load(sources, options, found), options, found)


def _listed(source: Source | Sequence[Source]) -> list[Any]:
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise LogError("The list of files is empty. Give at least one.")
    return sources


def reading_of(loaded: Loaded, options: ReadOptions, found: Findings) -> Reading:
    """Interpret files that are open already. ``found`` holds what opening them showed, and receives the rest."""
    try:
        if isinstance(loaded.content, InspectionLog):
            log = _as_saved(loaded.content, options, found)
        else:
            log = interpret(loaded.content, loaded, options, found)
    except Question as question:
        question.reword(found.with_places(question.note.sentence))
        raise
    summary = sorted(found.summary.items(), key=lambda item: (*_ORDER, item[0]).index(item[0]))
    return Reading(log, loaded.name, loaded.digest, options, tuple(summary), found.left_out())


def _as_saved(log: InspectionLog, options: ReadOptions, found: Findings) -> InspectionLog:
    """A cleaned log. Of all options, only the answers on upkeep can still change it."""
    found.summary["Layout"] = "a cleaned log, read as it was saved"
    found.notes += map(Note, log.notes)
    if options.given.keys() - ({"repair", "installed", *FILE_OPTIONS} - {*options_of(TABLE)}):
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


def gather(
    source: Source | Sequence[Source], given: dict[str, Any], recipe: Source | None = None
) -> tuple[list[Source], ReadOptions]:
    """The sources and the options that a caller's arguments stand for.

    A register or a list of replacements that is a file of its own joins the sources, and its option gets its name.
    What is ``given`` overrides the recipe.
    """
    sources, given = _listed(source), dict(given)
    for option in options_of(TABLE):
        side = given.get(option)
        if side is None or (isinstance(side, str) and not os.path.isfile(side)):
            continue  # A name of a sheet, or of a file among the sources.
        is_path = isinstance(side, str | os.PathLike)
        if is_path:
            paths = [each for each in sources if isinstance(each, str | os.PathLike)]
            sources = [each for each in sources if not (any(each is p for p in paths) and _same_path(each, side))]
        name = name_of(side) if is_path else option
        given[option] = f"{name} ({option})" if name in map(name_of, sources) else name
        sources.append(Named(given[option], side))
    options = ReadOptions(**given)
    if recipe is not None:
        options = replace(recipes.options_in(_recipe_bytes(recipe)), **options.given)
    return sources, options


def _same_path(one: Any, other: Any) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)


def _recipe_bytes(recipe: Any) -> bytes:
    try:
        if isinstance(recipe, str | os.PathLike):
            with open(recipe, "rb") as file:
                return file.read(recipes.MAX_BYTES)
    except OSError as error:
        raise LogError(f"Cannot open the recipe “{name_of(recipe)}”: {error.strerror}. Check the path.") from None
    content = recipe.read(recipes.MAX_BYTES) if hasattr(recipe, "read") else recipe
    return content.encode() if isinstance(content, str) else bytes(content)


def _takes_the_options(function: _Function) -> _Function:
    """Spell out ``**options`` in a function's signature, and in its help in place of ``{options}``."""
    signature, entries = inspect.signature(function), []
    *parameters, _ = signature.parameters.values()
    for name, option in OPTIONS.items():
        default = None if name == "where" else option.form.default
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default))
        entries += [f"{name} : {option.description}", textwrap.indent(option.sentence, "    ")]
    function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", "\n".join(entries))
    return function


@_takes_the_options
def read_log(source: Source | Sequence[Source], *, recipe: Source | None = None, **options: Any) -> InspectionLog:
    """Read inspections, work orders or a life table as a log.

    Each option is guessed unless it is given. For a column, ``""`` says that there is none. ``docs/log-formats.md``
    has an example of each kind of file.

    Parameters
    ----------
    source : path, bytes, file object or DataFrame, or a list of them
        A CSV, TSV, XLSX, XLS or ODS file. Several with the same columns are read as one log.
    recipe : path, bytes or file object, optional
        Saved options, which those given here override.
    {options}

    Returns
    -------
    InspectionLog
        Its ``notes`` say what was assumed, and its ``attributes`` hold the columns that are constant per asset.

    Raises
    ------
    LogError
        If the file leaves open something that decides the result. The message names the option that settles it.

    Examples
    --------
    >>> read_log(b"pump,date,passed\\nA,2024-01-01,yes\\nA,2024-01-08,no\\nA,2024-01-15,yes\\n")
    InspectionLog(indicator, assets=1, intervals=3, failed=1)
    >>> read_log(b"1\\n1\\n0\\n1\\n", interval=24, clean_values=1, repair="when-found", installed="new").age
    array([0.])
    >>> lives = read_log(b"lower,upper,count\\n0,100,2\\n100,200,5\\n200,,13\\n")
    >>> lives.n_assets, lives.n_failures, lives.repair
    (20, 7, 'never')
    """
    return read(*gather(source, options, recipe)).log
