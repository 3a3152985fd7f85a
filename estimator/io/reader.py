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

from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.io import recipes
from estimator.io.files.loading import FILE_OPTIONS, SIDE_TABLES, Loaded, load
from estimator.io.files.parts import Named, Source, bytes_of, name_of
from estimator.io.findings import Job, Note, Question, quoted
from estimator.io.guessing.choice import Guess, guess
from estimator.io.guessing.further import group_among, offer_installation
from estimator.io.layouts.assembly import assemble
from estimator.io.layouts.assets import groups_of
from estimator.io.layouts.events import read_events
from estimator.io.layouts.inspections import read_inspections
from estimator.io.layouts.lives import read_lives
from estimator.io.layouts.records import arrange
from estimator.io.options import EVENTS, LIFE_LAYOUTS, NEW, OPTIONS, ROWS, UNKNOWN, ReadOptions
from estimator.io.roles import Roles
from estimator.io.table import Table

_Function = TypeVar("_Function", bound=Callable[..., Any])
_DEFAULTS = ReadOptions()
#: If over a tenth of the rows merge or drop out, the mapping is not sure. If most do, a guess is implausible.
_TOLERABLE, _MOST = 0.1, 0.5
_ORDER = ("File", "Header", "Layout", "Asset", "Time", "Outcome", "Group", "Time unit", "Interval", "Start", "Gaps")


@dataclass(frozen=True, eq=False)
class ImportedLog:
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


def read(
    source: Source | Sequence[Source], options: ReadOptions = _DEFAULTS, *, name: str | None = None
) -> ImportedLog:
    """Read one source or several, and tell how. Raises ``LogError`` with the cause and the remedy.

    >>> imported = read(b"hours,failed\\n24,no\\n48,yes\\n72,no\\n")
    >>> dict(imported.summary)["Interval"]
    '24 hours'
    """
    job, sources = Job(options), _listed(source)
    if name:
        sources[0] = Named(name, sources[0])
    loaded = load(sources, job)
    imported = interpret(loaded, job, lists_rivals=False)[1]
    if imported is None or job.is_refused:
        first, *others = sorted(job.questions, key=lambda note: not note.is_refusal)
        raise LogError("\n".join([str(first), *(f"Also open: {note}" for note in others)]))
    return imported


def _listed(source: Source | Sequence[Source]) -> list[Any]:
    sources = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise LogError("The list of files is empty. Give at least one.")
    return sources


def interpret(
    loaded: Loaded, job: Job, *, lists_rivals: bool = True, kind: str = ""
) -> tuple[Guess, ImportedLog | None]:
    """Guess the column mapping, make its log, and judge the one by the other. ``kind`` overrules that of the outcome.

    If the job is refused, any log rests on makeshift answers and is fit only for a preview.
    """
    guessed, log = guess(loaded, job, lists_rivals=lists_rivals), None
    if kind:
        guessed = replace(guessed, roles=replace(guessed.roles, kind=kind, looks_graded=False))
    n_notes = len(job.notes)
    with job.refusing():
        if isinstance(loaded.content, InspectionLog):
            log = _as_saved(loaded.content, job)
        else:
            log = _built(loaded.content, guessed.roles, loaded, job)
            _judge(guessed, loaded.content, job)
            log = replace(log, notes=job.texts) if job.loses_rows else log
    if job.loses_rows or any(
        note.is_refusal and next(iter(note.options), "") in guessed.options for note in job.notes[n_notes:]
    ):
        guessed = replace(guessed, sure=False)
    if log is None:
        return guessed, None
    summary = sorted(job.summary.items(), key=lambda item: (*_ORDER, item[0]).index(item[0]))
    return guessed, ImportedLog(log, loaded.name, loaded.digest, job.options, tuple(summary), job.listing(job.dropped))


def _judge(guessed: Guess, table: Table, job: Job) -> None:
    """Say first if so many rows merge or drop out that the mapping is not sure. Refuse a guess that is far worse."""
    if sum(rows.size for rows in (*job.merged, *job.lost)) <= _TOLERABLE * table.rows.size:
        return  # That is quick to see. Otherwise the rows of the register, and those listed twice, are set aside.
    merged, lost = (np.isin(table.rows, np.concatenate([[0], *rows])) for rows in (job.merged, job.lost))
    n_rows, n_merged, n_lost = table.rows.size, int((merged & ~lost).sum()), int(lost.sum())
    job.loses_rows = n_merged + n_lost > _TOLERABLE * n_rows
    if not job.loses_rows:
        return
    fates = {"merged into others": n_merged, "left out": n_lost}
    parts = [f"{count:,} {'was' if count == 1 else 'were'} {fate}" for fate, count in fates.items() if count]
    found = f"Of the {n_rows:,} rows, {' and '.join(parts)}"
    job.notes.insert(0, Note(f"{found}. Check that the asset, the time and the outcome are the right columns."))
    asset = guessed.profiles.get(guessed.roles.asset)
    # Several rows in a visit are common, but only a header or a tag can vouch for such an asset.
    is_baseless = asset is not None and not (asset.is_named or asset.is_tag) and job.options.asset is None
    if asset and is_baseless and n_merged > (_TOLERABLE if asset.is_quantity else _MOST) * n_rows:
        role = "asset"
    elif n_lost > _MOST * n_rows and guessed.roles.outcome and job.options.outcome is None and not job.is_refused:
        role = "outcome"
    else:
        return
    job.suggested.pop(role, None)
    job.refuse(
        f"{found} if the {role} is {quoted(guessed.options[role])}. Choose the {role}, or confirm that one.", role
    )


def _built(table: Table, roles: Roles, loaded: Loaded, job: Job) -> InspectionLog:
    """The log that a table holds, together with the register and the replacements beside it."""
    row = ROWS[roles.layout].lower()
    job.summary["Layout"] = f"each row is {row}; {table.rows.size:,} rows"
    for name, value in job.options.given.items():
        if roles.layout not in OPTIONS[name].layouts and value != "":
            idle = f"The option “{name.replace('_', ' ')}” had no effect"
            job.note(f"{idle}, since each row was read as {row}.", name, "layout")
    if roles.layout in LIFE_LAYOUTS:
        log, facts = read_lives(table, roles, loaded, job)
        groups = groups_of(facts, group_among(facts, roles, job), job)
        return replace(log, groups=tuple(groups), notes=job.texts)
    records = arrange(table, roles, job)
    draft = (read_events if roles.layout == EVENTS else read_inspections)(records, loaded, job)
    offer_installation(draft.assets.facts, roles, draft.clock.dated, job)
    return assemble(draft, roles, group_among(draft.assets.facts, roles, job), job)


def _as_saved(log: InspectionLog, job: Job) -> InspectionLog:
    """A cleaned log. Of all options, only the answers on maintenance can still change it."""
    job.summary["Layout"] = "a cleaned log, read as it was saved"
    job.notes += map(Note, log.notes)
    if job.options.given.keys() - ({"repair", "installed", *FILE_OPTIONS} - {*SIDE_TABLES}):
        job.note("A cleaned log is read as it was saved: options other than repair and installed had no effect.")
    ages = {None: None, NEW: 0.0, UNKNOWN: np.nan, "": np.nan}
    if job.options.installed not in ages:
        rule = "For a cleaned log, the installation can only be “new” or “unknown”."
        raise Question(f"{rule} To give dates, read the original file.", "installed")
    log = log.with_upkeep(repair=job.options.repair, age=ages[job.options.installed])
    return replace(log, notes=job.texts)


def gather(
    source: Source | Sequence[Source], given: dict[str, Any], recipe: Source | None = None
) -> tuple[list[Source], ReadOptions]:
    """The sources and the options that a caller's arguments stand for.

    A register or a list of replacements that is a file of its own joins the sources, and its option gets its name.
    What is ``given`` overrides the recipe.
    """
    sources, given = _listed(source), dict(given)
    for option in SIDE_TABLES:
        side = given.get(option)
        if side is None or (isinstance(side, str) and not os.path.isfile(side)):
            continue  # A name of a sheet, or of a file among the sources.
        sources = [each for each in sources if not _is_same_path(each, side)]
        name = name_of(side) if isinstance(side, str | os.PathLike) else option
        given[option] = f"{name} ({option})" if name in map(name_of, sources) else name
        sources.append(Named(given[option], side))
    options = ReadOptions(**given)
    if recipe is not None:
        options = replace(recipes.options_in(bytes_of(recipe)), **options.given)
    return sources, options


def _is_same_path(one: Any, other: Any) -> bool:
    are_paths = isinstance(one, str | os.PathLike) and isinstance(other, str | os.PathLike)
    return are_paths and os.path.realpath(one) == os.path.realpath(other)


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


@_takes_the_options
def guess_reading(source: Source | Sequence[Source], *, recipe: Source | None = None, **options: Any) -> Guess:
    """Say how ``read_log`` would read a table. It answers even where that would refuse.

    Parameters
    ----------
    source, recipe
        As for ``read_log``.
    {options}

    Returns
    -------
    Guess
        Its ``options`` give the layout, the asset, the time and the outcome, and can be passed on to ``read_log``.
        For each of the four, ``reasons`` says what speaks for it and ``rivals`` lists the other candidates, best
        first. ``sure`` says whether the choice leads all of them clearly, and at most a tenth of the rows merge
        or drop out.

    Examples
    --------
    >>> guess = guess_reading(b"tag,day,failed,leak\\nA,1,no,yes\\nA,2,yes,no\\nB,1,no,no\\nB,2,no,yes\\n")
    >>> guess.options
    {'layout': 'long', 'asset': 'tag', 'time': 'day', 'outcome': 'failed'}
    >>> guess.sure, guess.rivals["outcome"][0]
    (False, 'leak')
    """
    sources, settled = gather(source, options, recipe)
    return interpret(load(sources, job := Job(settled)), job)[0]
