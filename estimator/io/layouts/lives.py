"""Life tables: units that are never repaired, each with the age at which it failed or was last seen working."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimator._util.arrays import Bools, Floats
from estimator._util.text import counted
from estimator.data.log import InspectionLog
from estimator.data.repair_policies import NEVER, REPAIR_POLICIES
from estimator.io.cells import words
from estimator.io.cells.codes import given_meanings, meanings_of
from estimator.io.cells.numbers import numbers_of
from estimator.io.cells.times import Clock, is_dated, numbered_clock, read_times, times_on
from estimator.io.files.loading import Loaded
from estimator.io.findings import Job, Question, quoted
from estimator.io.layouts.assembly import modes_of
from estimator.io.layouts.assets import Register, attributes_of, wanted_rows
from estimator.io.layouts.outcomes import modes_in
from estimator.io.layouts.records import refuse_or_skip
from estimator.io.options import NEW, ONCE, OPTIONS, UNKNOWN, ReadOptions
from estimator.io.roles import COUNT, Roles
from estimator.io.table import PART, Column, Table, matches

#: Up to this share of rows may lack a date of installation, and is left out without a question.
_FEW = 0.2
#: The years of dates such as 9999-12-31, which databases write for a life that has not ended.
_NEVER = r"(^|[-/. ])(2099|2999|9999)([-/ ]|$)"


class LifeColumns:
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


def read_lives(table: Table, roles: Roles, loaded: Loaded, job: Job) -> tuple[InspectionLog, Table]:
    """The log of a life table, and the facts about its units. Each unit becomes an asset, whose time is its age."""
    further = {"time_from": "Lower bound"} | {r: OPTIONS[r].label for r in ("entry", "count", "installed", "asset")}
    job.summary |= {label: quoted(name) for role, label in further.items() if (name := getattr(roles, role))}
    _check_answers(job.options)
    table = _with_register(table, roles, loaded, job)
    filters = [passes for _, passes in wanted_rows(table, roles.outcome or None, job)]
    life = LifeColumns(table, roles, np.logical_and.reduce([np.ones(table.rows.size, dtype=bool), *filters]), job)
    lower, upper, entry, clock = _ages_of(life, job)
    units = _units(life.count, life, job)
    failed = _failed_units(life, upper, units, job)
    failed_after, last_seen = _bounds(life, lower, upper, entry, failed > 0)

    # Each row becomes one of failed units and one of working units, either of which may have none.
    source = np.repeat(np.flatnonzero(life.keep), 2)
    is_failed = np.arange(source.size) % 2 == 0
    copies = np.where(is_failed, failed[source], (units - failed)[source])
    source, is_failed, copies = source[copies > 0], is_failed[copies > 0], copies[copies > 0]
    if not source.size:
        raise Question("The table holds no units. Check the column of counts.", "count")
    bounds = np.where(is_failed, failed_after[source], last_seen[source]), np.where(is_failed, upper[source], np.inf)
    lower, upper, entry = (ages / clock.scale for ages in (*bounds, entry[source]))
    log = InspectionLog.from_lives(lower, upper, copies, entry, time_unit=clock.unit)
    job.summary["Time unit"] = clock.unit or "not stated"
    owners = np.repeat(source, copies.astype(np.int64))
    used = {PART, roles.asset, roles.time, roles.outcome, roles.time_from, roles.entry, roles.count}
    facts = Table(tuple(column for column in table.columns if column.name not in used), table.rows).take(owners)
    names = _names(life.asset.take(owners)) if life.asset else log.assets
    if life.outcome and (modes := modes_in(table, roles, life.keep & (failed > 0), job)) is not None:
        ends = np.flatnonzero(log.counts)
        log = replace(log, modes=modes_of(ends, modes[owners[log.asset_index[ends]]], job))
    return replace(log, assets=names, attributes=attributes_of(facts, Clock(), job)), facts


def _bounds(life: LifeColumns, lower: Floats, upper: Floats, entry: Floats, has_failed: Bools) -> tuple[Floats, Floats]:
    """For each row, the age after which its failures took place, and the age at which its other units still worked."""
    if life.time_from or life.roles.layout == ONCE:
        failed_after = np.where(np.isnan(lower), entry, lower)
    else:  # The age is exact, unless the row says that the failure came before it.
        is_before = life.outcome.holds({"left", "l"}) if life.outcome else False
        failed_after = np.where(is_before, entry, upper)
    last_seen = np.where(np.isnan(upper), lower, upper)
    has_age = np.where(has_failed, upper > 0, last_seen >= 0)
    life.require(has_age, life.time, "an age must be a number, and above 0 at a failure")
    life.require(~(lower > upper), life.time, "the upper bound of a life cannot lie below its lower bound")
    is_early = (last_seen < entry) | (has_failed & (failed_after > 0) & (failed_after < entry))
    life.require(~is_early, life.time, "a life cannot end before its entry age")
    return failed_after, last_seen


def _check_answers(options: ReadOptions) -> None:
    if (options.repair and REPAIR_POLICIES[options.repair].renews) or options.installed == UNKNOWN:
        raise Question(
            "In a life table each row is one life from new, which ends at its first failure. So the repair can only "
            "be “never”, and the ages are known. Take back the answer, or say that the rows are something else.",
            "layout",
            repair=NEVER.name,
            installed=NEW,
        )


def _with_register(table: Table, roles: Roles, loaded: Loaded, job: Job) -> Table:
    """The table with the register's columns beside its own."""
    asset = table.find(roles.asset) if roles.asset and loaded.register else None
    register = Register.of(loaded.register, roles, asset.texts if asset else ["1"], job)
    if register is None or asset is None:
        return table
    register.tell_of_unlisted("no life in the table", job)
    return register.beside(table, asset.texts, asset.codes)


def _units(column: Column | None, life: LifeColumns, job: Job) -> Floats:
    if column is None:
        return np.ones(life.keep.size)
    units = numbers_of(column, job)[0][column.codes]
    life.require((units >= 0) & (units % 1 == 0), column, "a number of units must be whole, and 0 or more")
    return units


def _failed_units(life: LifeColumns, upper: Floats, units: Floats, job: Job) -> Floats:
    """How many of each row's units failed."""
    column, has_end = life.outcome, ~np.isnan(upper)
    if column is None:
        if life.roles.layout == ONCE or given_meanings(job.options):
            raise Question("Which column says whether each unit had failed?", "outcome")
        job.summary["Outcome"] = "no column, so each life that has an end is a failure"
        return units * has_end
    if life.roles.kind == COUNT:
        failed = _units(column, life, job)
        life.require(~(failed > units), column, "no more units can have failed than were inspected")
        job.summary["Outcome"] = f"{quoted(column.name)}: how many of the units had failed"
        return units - failed if words.yes_means_failed(column.name) is False else failed
    return units * has_end * _says_failed(column, has_end, life, job)


def _says_failed(column: Column, has_end: Bools, life: LifeColumns, job: Job) -> Bools:
    codes = {words.key(text) for text in column.texts}
    # Alone, a letter could be anything. Beside F it is a suspension, as Weibull++ and Minitab write it.
    known = {code: meaning for code, meaning in words.LIFE_ENDS.items() if len(code) > 1 or "f" in codes}
    if words.plain(column.name) in ("status", "delta") and codes <= {"0", "1"} and not given_meanings(job.options):
        known |= {"1": "failed", "0": "clean"}
        job.note(f"In {quoted(column.name.lower())}, 1 was read as a failure and 0 as still working.", "failed_values")

    def usual_meaning(code: str) -> str | None:
        if job.options.failed_values and not words.is_answer(code) and code not in words.MISSING:
            return "clean"  # For the failure mode that is named, a removal for any other reason is a suspension.
        return known.get(code, "clean" if words.is_planned(code) else None)

    # A unit that is still in service needs no reason.
    asked = life.keep & (has_end | column.filled)
    meanings = np.full(asked.size, "clean", dtype="U10")
    if asked.any():
        meanings[asked] = meanings_of(column.take(asked), life.rows[asked], job, usual_meaning, life.roles)
    if (unknown := meanings == "unobserved").any():
        job.leave_out(life.rows[unknown], "It is not known how the life ended")
        job.note(f"Left out {counted(int(unknown.sum()), 'row')} in which it is not known how the life ended.")
        life.keep = life.keep & ~unknown
    life.require(has_end | (meanings != "failed"), column, "a unit that has failed needs its age or date")
    return meanings == "failed"


def _names(asset: Column) -> tuple[str, ...]:
    """A name for each unit. The later lives of one position or batch are numbered."""
    names = asset.cells()
    earlier = pd.Series(asset.codes).groupby(asset.codes).cumcount().to_numpy()
    for i in np.flatnonzero((earlier > 0) | ~asset.filled):
        names[i] = (names[i] or "(blank)") + (f" ({earlier[i] + 1})" if earlier[i] else "")
    return tuple(names)


def _ages_of(life: LifeColumns, job: Job) -> tuple[Floats, Floats, Floats, Clock]:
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
        is_never = matches(column.values, _NEVER)[column.codes] & clock.dated
        times = np.where(is_never, np.nan, times)
        if (unread := np.isnan(times) & ~is_never).any():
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


def _births(life: LifeColumns, born: Floats, clock: Clock, job: Job) -> Floats:
    """The time at which each life began. Ages count from 0."""
    if life.installed is None:
        time = clock.time_of(job.options.installed) if job.options.installed not in (None, "", NEW) else np.nan
        if np.isnan(time) and (clock.dated or job.options.installed not in (None, "", NEW)):
            raise Question(
                "Without the units' ages, this file cannot tell how long they last. It needs a column of ages as the "
                "time, or the date of each unit's installation, or one such date for all.",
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


def _today(removed: Floats, born: Floats, life: LifeColumns, clock: Clock, job: Job) -> float:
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
