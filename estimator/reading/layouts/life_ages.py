"""The ages in a life table, from numbers, from dates of installation and removal, or from a meter's readings."""

import numpy as np

from estimator.arrays import Bools, Floats
from estimator.reading.cells import words
from estimator.reading.cells.numbers import parse_numbers
from estimator.reading.cells.times import Clock, is_dated, numbered_clock, read_times, times_on
from estimator.reading.findings import Findings, Question, quoted
from estimator.reading.layouts.life_roles import LifeColumns
from estimator.reading.layouts.records import refuse_or_skip
from estimator.reading.options import NEW, ReadOptions
from estimator.reading.table import Column, Table
from estimator.text import counted

#: Up to this share of rows may lack a date of installation, and is left out without a question.
_FEW = 0.2


class UsableRows:
    """The rows that are still in use."""

    def __init__(self, table: Table, keep: Bools, options: ReadOptions, found: Findings) -> None:
        self.numbers, self.keep, self._options, self._found = table.rows, keep, options, found

    def require(self, holds: Bools, column: Column, rule: str) -> None:
        """Refuse the rows that break a rule, or leave them out if the user has agreed to that."""
        if not holds[self.keep].all():
            kept = self.keep
            refuse_or_skip(~holds[kept], column.take(kept), self.numbers[kept], rule, self._options, self._found)
            self.keep = kept & holds


def ages_of(
    life: LifeColumns, rows: UsableRows, decimal: str | None, options: ReadOptions, found: Findings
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
    life: LifeColumns, born: Floats, rows: UsableRows, clock: Clock, options: ReadOptions, found: Findings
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


def _today(
    removed: Floats, born: Floats, rows: UsableRows, clock: Clock, options: ReadOptions, found: Findings
) -> float:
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
