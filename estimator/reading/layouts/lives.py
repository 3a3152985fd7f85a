"""Life tables: units that are never repaired, each with the age at which it failed or was last seen working."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimator.arrays import Bools, Floats, Ints
from estimator.log import InspectionLog
from estimator.reading.cells import words
from estimator.reading.cells.codes import given_meanings, meanings_of
from estimator.reading.cells.numbers import parse_numbers
from estimator.reading.cells.times import is_dated
from estimator.reading.files.loading import Loaded
from estimator.reading.findings import Findings, Question, listed, quoted
from estimator.reading.layouts.assets import Assets, attributes_of, groups_of
from estimator.reading.layouts.filters import wanted_rows
from estimator.reading.layouts.life_ages import UsableRows, ages_of
from estimator.reading.layouts.life_roles import LifeColumns
from estimator.reading.layouts.outcomes import is_numeric
from estimator.reading.layouts.register import Register
from estimator.reading.options import NEW, UNKNOWN, ReadOptions
from estimator.reading.table import PART, Column, Table
from estimator.text import counted
from estimator.ways import NEVER, WAYS

_ROLES = {
    "time_from": "Lower bound",
    "entry": "Entry age",
    "count": "Units in each row",
    "installed": "Installed",
    "asset": "Asset",
}


def read_lives(table: Table, life: LifeColumns, loaded: Loaded, options: ReadOptions, found: Findings) -> InspectionLog:
    """The log of a life table. Each unit becomes an asset, whose time is its age."""
    columns = life.by_role()
    found.chosen |= {role: columns[role].name if role in columns else "" for role in (*_ROLES, "time", "outcome")}
    found.summary |= {label: quoted(columns[role].name) for role, label in _ROLES.items() if role in columns}
    _check_answers(table, life, options, found)
    table = _with_register(table, life, loaded, found)
    filters = wanted_rows(table, life.outcome.name if life.outcome else None, options, found)
    rows = UsableRows(
        table, np.logical_and.reduce([np.ones(table.rows.size, dtype=bool), *(p for _, p in filters)]), options, found
    )
    lower, upper, entry, clock = ages_of(life, rows, loaded.decimal, options, found)
    units = _units(life.count, rows, loaded.decimal, options)
    failed = _failed_units(life, upper, units, rows, loaded.decimal, options, found)

    failed_after, last_seen = _bounds(life, lower, upper, entry, failed > 0, rows)

    # Each row becomes one of failed units and one of working units, either of which may have none.
    source = np.repeat(np.flatnonzero(rows.keep), 2)
    is_failed = np.arange(source.size) % 2 == 0
    copies = np.where(is_failed, failed[source], (units - failed)[source])
    source, is_failed, copies = source[copies > 0], is_failed[copies > 0], copies[copies > 0]
    if not source.size:
        raise Question("The table holds no units. Check the column of counts.", "count")
    bounds = np.where(is_failed, failed_after[source], last_seen[source]), np.where(is_failed, upper[source], np.inf)
    scale = clock.scale
    log = InspectionLog.from_lives(
        bounds[0] / scale, bounds[1] / scale, copies, entry[source] / scale, time_unit=clock.unit
    )
    found.summary["Time unit"] = clock.unit or "not stated"
    return _described(log, table, life, np.repeat(source, copies.astype(np.int64)), loaded.decimal, options, found)


def _bounds(
    life: LifeColumns, lower: Floats, upper: Floats, entry: Floats, has_failed: Bools, rows: UsableRows
) -> tuple[Floats, Floats]:
    """For each row, the age after which its failures took place, and the age at which its other units still worked."""
    assert life.time is not None
    if life.time_from or life.layout == "inspected-once":
        failed_after = np.where(np.isnan(lower), entry, lower)
    else:  # The age is exact, unless the row says that the failure came before it.
        is_before = life.outcome.holds({"left", "l"}) if life.outcome else False
        failed_after = np.where(is_before, entry, upper)
    last_seen = np.where(np.isnan(upper), lower, upper)
    has_age = np.where(has_failed, upper > 0, last_seen >= 0)
    rows.require(has_age, life.time, "an age must be a number, and above 0 at a failure")
    rows.require(~(lower > upper), life.time, "the upper bound of a life cannot lie below its lower bound")
    is_early = (last_seen < entry) | (has_failed & (failed_after > 0) & (failed_after < entry))
    rows.require(~is_early, life.time, "a life cannot end before its entry age")
    return failed_after, last_seen


def _check_answers(table: Table, life: LifeColumns, options: ReadOptions, found: Findings) -> None:
    if (options.repair and WAYS[options.repair].renews) or options.installed == UNKNOWN:
        raise Question(
            "In a life table each row is one life from new, which ends at its first failure. So the repair can only "
            "be “never”, and the ages are known. Take back the answer, or say that the rows are something else.",
            "layout",
            repair=NEVER.name,
            installed=NEW,
        )
    if life.time is None:
        names = [column.name for column in table.columns if is_numeric(column) or is_dated(column)]
        raise Question("Which column gives each unit's age, or the date of its removal?", "time", candidates=names)
    if life.is_doubtful:
        found.ask(
            "The times do not look like rounds of inspection, so each row was read as a life. What is one row?",
            "layout",
            candidates=("lives", "inspected-once", "long"),
        )
    for role, (guess, *rivals) in life.rivals.items():
        found.ask(
            f"{'The age' if role == 'time' else 'Whether a unit failed'} was taken from {quoted(guess.lower())}, but "
            f"it could also be {listed(sorted(map(str.lower, rivals)), last='or')}. Which column gives it?",
            role,
            candidates=(guess, *rivals),
        )
    is_told = life.outcome is not None and (
        life.outcome.holds({"left"}).any() or (life.count and life.count.name in words.INSPECTED)
    )
    if life.layout == "inspected-once" and not options.layout and not is_told:
        found.ask(
            "Each age has both failed and sound units, so they were taken to be inspected once at that age, with the "
            "failures at some time before. If the ages are those of the failures, read the rows as lives.",
            "layout",
            candidates=("inspected-once", "lives"),
        )


def _with_register(table: Table, life: LifeColumns, loaded: Loaded, found: Findings) -> Table:
    """The table with the register's columns beside its own."""
    names = life.asset.texts if life.asset else ["1"]
    register = Register.of(loaded.register, found.chosen["asset"], names, found)
    if register is None or life.asset is None:
        return table
    if register.unlisted:
        found.note(
            f"Left out {counted(len(register.unlisted), 'asset')} of the register with no life in the table: "
            f"{listed(register.unlisted, 20)}."
        )
    return register.beside(table, names, life.asset.codes)


def _units(column: Column | None, rows: UsableRows, decimal: str | None, options: ReadOptions) -> Floats:
    if column is None:
        return np.ones(rows.keep.size)
    units = parse_numbers(column, options.decimal, decimal)[0][column.codes]
    rows.require((units >= 0) & (units % 1 == 0), column, "a number of units must be whole, and 0 or more")
    return units


def _failed_units(
    life: LifeColumns,
    upper: Floats,
    units: Floats,
    rows: UsableRows,
    decimal: str | None,
    options: ReadOptions,
    found: Findings,
) -> Floats:
    """How many of each row's units failed."""
    column, has_end = life.outcome, ~np.isnan(upper)
    if column is None:
        if life.layout == "inspected-once" or given_meanings(options):
            raise Question("Which column says whether each unit had failed?", "outcome")
        found.summary["Outcome"] = "no column, so each life that has an end is a failure"
        says_failure = life.time is not None and life.time.name in words.FAILURE
        if options.outcome is None and life.time_from is None and not says_failure:
            found.ask(
                "No column seems to say how each life ended, so every one that has an end was counted as a failure. "
                "If some units were still working then, choose or add a column that says so.",
                "outcome",
                candidates=[""],
            )
        return units * has_end
    if life.count and life.count.name in words.INSPECTED and is_numeric(column):
        failed = _units(column, rows, decimal, options)
        rows.require(~(failed > units), column, "no more units can have failed than were inspected")
        found.summary["Outcome"] = f"{quoted(column.name)}: how many of the units had failed"
        return units - failed if words.yes_means_failed(column.name) is False else failed
    return units * has_end * _says_failed(column, has_end, rows, options, found)


def _says_failed(column: Column, has_end: Bools, rows: UsableRows, options: ReadOptions, found: Findings) -> Bools:
    codes = {words.key(text) for text in column.texts}
    # Alone, a letter could be anything. Beside F it is a suspension, as Weibull++ and Minitab write it.
    known = {code: meaning for code, meaning in words.LIFE_ENDS.items() if len(code) > 1 or "f" in codes}
    if words.plain(column.name) in ("status", "delta") and codes <= {"0", "1"} and not given_meanings(options):
        known |= {"1": "failed", "0": "clean"}
        found.note(
            f"In {quoted(column.name.lower())}, 1 was read as a failure and 0 as still working.", "failed_values"
        )

    def usual_meaning(code: str) -> str | None:
        if options.failed_values and not words.is_answer(code) and code not in words.MISSING:
            return "clean"  # For the failure mode that is named, a removal for any other reason is a suspension.
        return known.get(code, "clean" if words.is_planned(code) else None)

    # A unit that is still in service needs no reason.
    asked = rows.keep & (has_end | column.filled)
    meanings = np.full(asked.size, "clean", dtype="U10")
    if asked.any():
        meanings[asked] = meanings_of(column.take(asked), rows.numbers[asked], options, found, usual_meaning)
    if (unknown := meanings == "unobserved").any():
        found.leave_out(rows.numbers[unknown], "It is not known how the life ended")
        found.note(f"Left out {counted(int(unknown.sum()), 'row')} in which it is not known how the life ended.")
        rows.keep = rows.keep & ~unknown
    rows.require(has_end | (meanings != "failed"), column, "a unit that has failed needs its age or date")
    return meanings == "failed"


def _described(
    log: InspectionLog,
    table: Table,
    life: LifeColumns,
    rows: Ints,
    decimal: str | None,
    options: ReadOptions,
    found: Findings,
) -> InspectionLog:
    """The log with the names, groups and attributes of its units, each of which comes from one of the ``rows``."""
    used = {column.name for role, column in life.by_role().items() if role != "installed"} | {PART}
    facts = Table(tuple(column for column in table.columns if column.name not in used), table.rows).take(rows)
    names = _names(life.asset.take(rows)) if life.asset else log.assets
    groups = groups_of(Assets(names, facts), options, found)
    attributes = attributes_of(facts, options, decimal)
    return replace(log, assets=names, groups=tuple(groups), notes=tuple(map(str, found.notes)), attributes=attributes)


def _names(asset: Column) -> tuple[str, ...]:
    """A name for each unit. The later lives of one position or batch are numbered."""
    names = asset.cells()
    earlier = pd.Series(asset.codes).groupby(asset.codes).cumcount().to_numpy()
    for i in np.flatnonzero((earlier > 0) | ~asset.filled):
        names[i] = (names[i] or "(blank)") + f" ({earlier[i] + 1})" * bool(earlier[i])
    return tuple(names)
