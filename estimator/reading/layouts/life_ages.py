"""The ages in a life table, from numbers, from dates of installation and removal, or from a meter's readings."""

import numpy as np

from estimator.arrays import Bools, Floats
from estimator.reading.cells import words
from estimator.reading.cells.numbers import numbers_of
from estimator.reading.cells.times import Clock, is_dated, numbered_clock, read_times, times_on
from estimator.reading.findings import Job, Question, quoted
from estimator.reading.layouts.records import refuse_or_skip
from estimator.reading.layouts.roles import Roles
from estimator.reading.options import NEW
from estimator.reading.table import Column, Table
from estimator.text import counted

#: Up to this share of rows may lack a date of installation, and is left out without a question.
_FEW = 0.2


class LifeTable:
    """The columns of a life table by their roles, and the rows that are still in use."""

    def __init__(self, table: Table, roles: Roles, keep: Bools, job: Job) -> None:
        if not roles.time:
            raise Question("Which column gives each unit's age, or the date of its removal?", "time")
        #: The age at which a life ended or was last seen, its upper bound, or the date of removal.
        self.time = table.column(roles.time, "time")
        names = (roles.time_from, roles.asset, roles.outcome, roles.count, roles.entry, roles.installed)
        columns = (table.find(name) if name else None for name in names)
        self.time_from, self.asset, self.outcome, self.count, self.entry, self.installed = columns
        self.roles, self.rows, self.keep, self._job = roles, table.rows, keep, job

    def require(self, holds: Bools, column: Column, rule: str) -> None:
        """Refuse the rows that break a rule, or leave them out if the user has agreed to that."""
        refuse_or_skip(~holds[self.keep], column.take(self.keep), self.rows[self.keep], rule, self._job)
        self.keep = self.keep & holds


def ages_of(life: LifeTable, job: Job) -> tuple[Floats, Floats, Floats, Clock]:
    """The lower bound, the age or upper bound, and the entry age of each row, and the axis that they are on."""
    if is_dated(life.time) or job.options.time_format not in (None, "number"):
        upper, clock = read_times(life.time, job)
    else:
        numbers, unit = numbers_of(life.time, job)
        unit = unit or words.unit_of_times(life.time.name)
        upper, clock = numbers[life.time.codes], numbered_clock(unit, job.options)
        job.summary["Time"] = f"{quoted(life.time.name)}: ages"

    def optional(column: Column | None, times: Floats | None = None) -> Floats:
        if column is None:
            return np.full(upper.size, np.nan)
        times = times_on(clock, column, job) if times is None else times
        if (unread := np.isnan(times)).any():
            unread[unread] = (part := column.take(unread)).says_something & ~part.holds(words.OPEN_END)
        rule = f"it must be {clock.form if clock.dated else 'an age of 0 or more'}"
        life.require(~unread & (clock.dated | ~(times < 0)), column, rule)
        return times

    upper, lower, entry = optional(life.time, upper), optional(life.time_from), optional(life.entry)
    born = _births(life, optional(life.installed), clock, job)
    if (clock.dated or life.installed) and np.isnan(upper[life.keep]).any() and life.time_from is None:
        lower = np.where(np.isnan(upper), _today(upper, born, life, clock, job), np.nan)
    elif job.options.end:
        job.note("The end had no effect, since every life in the table has its own.", "end")
    if life.installed:
        life.require(~(np.fmin(lower, upper) < born), life.time, "a life cannot end before its installation")
    return lower - born, upper - born, np.fmax(entry - born, 0), clock


def _births(life: LifeTable, born: Floats, clock: Clock, job: Job) -> Floats:
    """The time at which each life began. Ages count from 0."""
    if life.installed is None:
        time = clock.time_of(job.options.installed) if job.options.installed not in (None, "", NEW) else np.nan
        if np.isnan(time) and (clock.dated or job.options.installed not in (None, "", NEW)):
            raise Question(
                "A life needs its beginning. Choose the column of installation dates or give one date for all, or "
                "choose a column of ages as the time.",
                "installed",
                "time",
            )
        return np.full(born.size, np.nan_to_num(time))
    unknown = np.isnan(born) & life.keep
    if 0 < unknown.sum() <= _FEW * life.keep.sum():
        job.leave_out(life.rows[unknown], "No installation, so the life has no length")
        job.note(
            f"Left out {counted(int(unknown.sum()), 'row')} without a start in {quoted(life.installed.name.lower())}. "
            "If they are failures of further units, the lives are overstated."
        )
        life.keep = life.keep & ~unknown
    life.require(~unknown, life.installed, "a life needs its date of installation")
    return born


def _today(removed: Floats, born: Floats, life: LifeTable, clock: Clock, job: Job) -> float:
    """Until when the units without a date of removal are known to have worked."""
    end = clock.bounds(job.options)[1]
    if np.isnan(end):
        end = float(np.nanmax(np.append(removed, born)))
        job.note(
            f"{counted(int(np.isnan(removed[life.keep]).sum()), 'unit')} without a removal counted as working "
            f"until {clock.show(end)}, the latest time in the file. If the table is newer, give the end.",
            "end",
        )
    return end
