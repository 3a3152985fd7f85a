"""Life tables: units that are never repaired, each with the age at which it failed or was last seen working."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimator.arrays import Bools, Floats, Ints
from estimator.log import InspectionLog
from estimator.reading.cells import words
from estimator.reading.cells.codes import given_meanings, meanings_of
from estimator.reading.cells.numbers import parse_numbers
from estimator.reading.cells.times import Clock, is_dated, numbered_clock, read_times, times_on
from estimator.reading.files.loading import Loaded
from estimator.reading.findings import Findings, Question, listed, quoted
from estimator.reading.layouts.assets import Assets, attributes_of, groups_of
from estimator.reading.layouts.filters import wanted_rows
from estimator.reading.layouts.life_roles import LifeColumns
from estimator.reading.layouts.outcomes import is_numeric
from estimator.reading.layouts.records import refuse_or_skip
from estimator.reading.layouts.register import Register
from estimator.reading.options import NEW, UNKNOWN, ReadOptions
from estimator.reading.table import PART, Column, Table
from estimator.text import counted

_ROLES = {
    "time_from": "Lower bound",
    "entry": "Entry age",
    "count": "Units in each row",
    "installed": "Installed",
    "asset": "Asset",
}
#: Up to this share of rows may lack a date of installation, and is left out without a question.
_FEW = 0.2


def read_lives(table: Table, life: LifeColumns, loaded: Loaded, options: ReadOptions, found: Findings) -> InspectionLog:
    """The log of a life table. Each unit becomes an asset, whose time is its age."""
    columns = life.by_role()
    found.chosen |= {role: columns[role].name if role in columns else "" for role in (*_ROLES, "time", "outcome")}
    found.summary |= {label: quoted(columns[role].name) for role, label in _ROLES.items() if role in columns}
    _check_answers(table, life, options, found)
    table = _with_register(table, life, loaded, found)
    filters = wanted_rows(table, life.outcome.name if life.outcome else None, options, found)
    rows = _Rows(
        table, np.logical_and.reduce([np.ones(table.rows.size, dtype=bool), *(p for _, p in filters)]), options, found
    )
    lower, upper, entry, clock = _ages(life, rows, loaded.decimal, options, found)
    units = _units(life.count, rows, loaded.decimal, options)
    failed = _failed_units(life, upper, units, rows, loaded.decimal, options, found)

    # A failed unit's age is exact, unless the row has a lower bound or says only that the failure came before it.
    is_before = life.outcome.holds({"left", "l"}) if life.outcome else np.zeros(upper.size, dtype=bool)
    is_exact = (
        ~is_before
        & (life.layout == "lives")
        & (np.isnan(lower) & (life.outcome is not None) | (life.time_from is None))
    )
    failed_after = np.where(is_exact, upper, np.where(is_before | np.isnan(lower), entry, lower))
    last_seen = np.where(np.isnan(upper), lower, upper)
    age = life.time or table.columns[0]
    rows.require(
        np.where(failed > 0, upper > 0, last_seen >= 0), age, "an age must be a number, and above 0 at a failure"
    )
    rows.require(~(lower > upper), age, "the upper bound of a life cannot lie below its lower bound")
    rows.require(
        ~(last_seen < entry) & ~((failed > 0) & (failed_after > 0) & (failed_after < entry)),
        age,
        "a life cannot end before its entry age",
    )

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


class _Rows:
    """The rows that are still in use."""

    def __init__(self, table: Table, keep: Bools, options: ReadOptions, found: Findings) -> None:
        self.numbers, self.keep, self._options, self._found = table.rows, keep, options, found

    def require(self, holds: Bools, column: Column, rule: str) -> None:
        """Refuse the rows that break a rule, or leave them out if the user has agreed to that."""
        if not holds[self.keep].all():
            kept = self.keep
            refuse_or_skip(~holds[kept], column.take(kept), self.numbers[kept], rule, self._options, self._found)
            self.keep = kept & holds


def _check_answers(table: Table, life: LifeColumns, options: ReadOptions, found: Findings) -> None:
    if options.repair not in (None, "never") or options.installed == UNKNOWN:
        raise Question(
            "In a life table each row is one life from new, which ends at its first failure. So the repair can only "
            "be “never”, and the ages are known. Take back the answer, or say that the rows are something else.",
            "layout",
            repair="never",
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
    facts = register.facts_of(names).take(life.asset.codes)
    return replace(table, columns=(*table.columns, *(c for c in facts.columns if c.name not in table.names)))


def _ages(
    life: LifeColumns, rows: _Rows, decimal: str | None, options: ReadOptions, found: Findings
) -> tuple[Floats, Floats, Floats, Clock]:
    """The lower bound, the age or upper bound, and the entry age of each row, and the axis that they are on."""
    assert life.time is not None
    if is_dated(life.time) or options.time_format not in (None, "number"):
        upper, clock = read_times(life.time, options, decimal, found)
    else:
        numbers, unit = parse_numbers(life.time, options.decimal, decimal)
        upper, clock = numbers[life.time.codes], numbered_clock(unit or words.unit_in(life.time.name), options)
        found.summary["Time"] = f"{quoted(life.time.name)}: ages"

    def optional(column: Column | None, times: Floats | None = None) -> Floats:
        if column is None:
            return np.full(upper.size, np.nan)
        times = times_on(clock, column, options, decimal) if times is None else times
        if (unread := np.isnan(times)).any():
            unread[unread] = (part := column.take(unread)).says_something & ~part.holds(words.OPEN_END)
        rows.require(
            ~unread & (clock.dated | ~(times < 0)),
            column,
            f"it must be {clock.form if clock.dated else 'an age of 0 or more'}",
        )
        return times

    upper, lower, entry = optional(life.time, upper), optional(life.time_from), optional(life.entry)
    born = _births(life, optional(life.installed), rows, clock, options, found)
    if (clock.dated or life.installed) and np.isnan(upper[rows.keep]).any() and life.time_from is None:
        lower = np.where(np.isnan(upper), _today(upper, born, rows, clock, options, found), np.nan)
    elif options.end:
        found.note("The end had no effect, since every life in the table has its own.", "end")
    if life.installed:
        rows.require(~(np.fmin(lower, upper) < born), life.time, "a life cannot end before its installation")
    return lower - born, upper - born, np.fmax(entry - born, 0), clock


def _births(
    life: LifeColumns, born: Floats, rows: _Rows, clock: Clock, options: ReadOptions, found: Findings
) -> Floats:
    """The time at which each life began. Ages count from 0."""
    if life.installed is None:
        time = clock.time_of(options.installed) if options.installed not in (None, "", NEW) else np.nan
        if np.isnan(time) and (clock.dated or options.installed not in (None, "", NEW)):
            raise Question(
                "A life needs its beginning. Choose the column of installation dates or give one date for all, or "
                "choose a column of ages as the time.",
                "installed",
                "time",
            )
        return np.full(born.size, np.nan_to_num(time))
    unknown = np.isnan(born) & rows.keep
    if 0 < unknown.sum() <= _FEW * rows.keep.sum():
        found.leave_out(rows.numbers[unknown], "No installation, so the life has no length")
        found.note(
            f"Left out {counted(int(unknown.sum()), 'row')} without a start in {quoted(life.installed.name.lower())}. "
            "If they are failures of further units, the lives are overstated."
        )
        rows.keep = rows.keep & ~unknown
    rows.require(~unknown, life.installed, "a life needs its date of installation")
    return born


def _today(removed: Floats, born: Floats, rows: _Rows, clock: Clock, options: ReadOptions, found: Findings) -> float:
    """Until when the units without a date of removal are known to have worked."""
    end = clock.bounds(options)[1]
    if end is None:
        end = float(np.nanmax(np.append(removed, born)))
        found.note(
            f"{counted(int(np.isnan(removed[rows.keep]).sum()), 'unit')} without a removal counted as working "
            f"until {clock.show(end)}, the latest time in the file. If the table is newer, give the end.",
            "end",
        )
    return end


def _units(column: Column | None, rows: _Rows, decimal: str | None, options: ReadOptions) -> Floats:
    if column is None:
        return np.ones(rows.keep.size)
    units = parse_numbers(column, options.decimal, decimal)[0][column.codes]
    rows.require((units >= 0) & (units % 1 == 0), column, "a number of units must be whole, and 0 or more")
    return units


def _failed_units(
    life: LifeColumns,
    upper: Floats,
    units: Floats,
    rows: _Rows,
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


def _says_failed(column: Column, has_end: Bools, rows: _Rows, options: ReadOptions, found: Findings) -> Bools:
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
        return known.get(code, "clean" if code in words.PLANNED and code not in words.UNPLANNED else None)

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
