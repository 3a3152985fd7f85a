"""Maintenance, as times on the file's axis: installations, planned replacements and repairs."""

from dataclasses import dataclass, field, replace

import numpy as np

from estimator._util.arrays import Bools, Floats, Ints, distinct_rows, search_within
from estimator._util.text import counted
from estimator.data.repair_policies import AT_ONCE, LATER, RepairPolicy
from estimator.io.cells import words
from estimator.io.cells.dates import DAY
from estimator.io.cells.numbers import numbers_of
from estimator.io.cells.times import Clock, is_dated, times_on
from estimator.io.files.loading import Loaded
from estimator.io.findings import Job, Question, listed, quoted
from estimator.io.layouts.assets import Assets, positions_in
from estimator.io.layouts.intervals import Intervals
from estimator.io.layouts.records import AssetRows, refuse_or_skip
from estimator.io.options import EVENTS, NEW, UNKNOWN
from estimator.io.roles import Roles
from estimator.io.table import Column, Table

#: What a column of marks may hold where a unit was replaced, besides "yes" and ticks.
_REPLACED = words.Vocabulary("replac* renew* overhaul* new pm planned swap* exchang* chang*")


@dataclass(frozen=True)
class Renewals:
    """Times at which a unit was made as good as new, other than by a repair that the repair policy implies."""

    asset_index: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    times: Floats = field(default_factory=lambda: np.empty(0))
    #: The row of the file that gives each.
    rows: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    def __add__(self, other: "Renewals") -> "Renewals":
        return Renewals(*(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True)))

    @classmethod
    def of(cls, records: AssetRows, times: Floats) -> "Renewals":
        """One for each row that has a time."""
        known = ~np.isnan(times)
        return cls(records.asset_index[known], times[known], records.table.rows[known])


def installations(assets: Assets, record_starts: Floats, clock: Clock, job: Job) -> Floats:
    """When each asset was installed, or NaN."""
    answer, unknown = job.options.installed, np.full(len(assets.names), np.nan)
    if not answer or answer == UNKNOWN:
        return unknown
    if answer == NEW:
        job.summary["Installed"] = "each asset was new when its record began"
        return record_starts
    column = assets.facts.find(answer)
    if column is None:
        time = clock.time_of(answer)
        if np.isnan(time):
            raise Question(
                f"The installation must be a column with one value for each asset, {clock.form}, “new” or "
                f"“unknown”, not {quoted(answer)}.",
                "installed",
            )
        job.summary["Installed"] = f"all assets {clock.when(time)}"
        return np.full(len(assets.names), time)
    if column.name in words.AGE and not is_dated(column):
        times = record_starts - _ages(column, assets.facts.rows, clock, job)
        job.summary["Installed"] = f"{quoted(column.name)} is each asset's age when its record began"
    else:
        times = _further_times(column, assets.facts.rows, clock, "the installation", job)
        job.summary["Installed"] = quoted(column.name)
    if np.isnan(times).any():
        nameless = [assets.names[i] for i in np.flatnonzero(np.isnan(times))]
        job.note(f"The age is unknown for {counted(len(nameless), 'asset')}: {listed(nameless, 3)}.")
    return times


def _ages(column: Column, rows: Ints, clock: Clock, job: Job) -> Floats:
    """Ages, as lengths on the file's axis."""
    ages, unit = numbers_of(column, job)
    unit = unit or words.unit_in(column.name)
    if not clock.steps_in(unit) and (clock.dated or unit not in ("", clock.unit)):
        raise Question(
            f"The ages in {quoted(column.name)} need a unit that fits the log's times. Add it to the header, as in "
            "“Age (years)”, or give the installation in another way.",
            "installed",
        )
    ages = np.where(ages >= 0, ages * (clock.steps_in(unit) or 1), np.nan)[column.codes]
    refuse_or_skip(np.isnan(ages) & column.says_something, column, rows, "an age is 0 or more", job, only_cell=True)
    return ages


def planned_in_column(records: AssetRows, assets: Assets, job: Job) -> Renewals:
    """The planned replacements in a column that marks rows, or gives their times."""
    if not job.options.replaced:
        return Renewals()
    clock = records.clock
    if not records.table.find(job.options.replaced) and (last := assets.facts.find(job.options.replaced)):
        times = _further_times(last, assets.facts.rows, clock, "a replacement", job)  # Each asset's last overhaul.
        job.summary["Replaced"] = f"{quoted(last.name)} in the register"
        known = np.flatnonzero(~np.isnan(times))
        return Renewals(known, times[known], assets.facts.rows[known])
    column = records.table.column(job.options.replaced, "replaced")
    keys = [words.key(text) for text in column.texts]
    is_no = np.array([not key or key in words.NO or key in words.MISSING for key in keys])
    is_yes = np.array([key in words.YES | words.TICKS | words.MARKS or key in _REPLACED for key in keys]) & ~is_no
    if (is_yes | is_no).all() or (is_yes.any() and not is_dated(column) and column.share(str.isdecimal) < 0.5):
        times = np.where(is_yes[column.codes], clock.period_ends(records.times), np.nan)
        rule = "a replacement must be marked by yes or no"
    else:
        times, rule = times_on(clock, column, job), f"a replacement must be a mark or {clock.form}"
    unread = np.isnan(times) & ~is_no[column.codes]
    refuse_or_skip(unread, column, records.table.rows, rule, job, only_cell=True)
    planned = Renewals.of(records, times)
    count = len(set(zip(planned.asset_index.tolist(), planned.times.tolist(), strict=True)))
    job.summary["Replaced"] = f"{quoted(column.name)}: {counted(count, 'planned replacement')}"
    return planned


def planned_in_table(loaded: Loaded, records: AssetRows, counts: Bools, assets: Assets, job: Job) -> Renewals:
    """The replacements of the log's assets. ``counts`` marks the rows of the log whose component is analysed."""
    table = loaded.replacements
    if table is None:
        return Renewals()
    owners = _owners(table, records.roles, assets, job)
    time = table.find(records.roles.time_of_replacements)
    if time is None:
        raise Question("The list of replacements has no column of times. Add one, or leave it out.", "replacements")
    times = times_on(records.clock, time, job)
    refuse_or_skip(np.isnan(times), time, table.rows, f"a replacement must have {records.clock.form}", job)
    keep = (owners >= 0) & ~np.isnan(times)
    names = records.roles.components
    in_log, in_table = (records.table.find(names[0]), table.find(names[1])) if names else (None, None)
    if records.roles.layout == EVENTS:
        is_repair = keep & _coincide(records, in_log, owners, times, in_table, counts)
        if is_repair.any():
            job.leave_out(table.rows[is_repair], "The repair of a failure, not a planned replacement")
            job.note(
                f"{is_repair.sum():,} of the {times.size:,} replacements coincide with a failure in the log, so they "
                "are its repair and were not planned."
            )
        keep &= ~is_repair
    if in_log and in_table:
        analysed = sorted(in_log.take(counts).texts)
        is_analysed = in_table.holds(analysed)
        job.leave_out(table.rows[keep & ~is_analysed], "A replacement of another component")
        keep &= is_analysed
        if len(analysed) > 1:
            job.note(
                f"A replacement of any of {listed(analysed, 4, 'or')} was taken to make the whole asset as good as "
                "new. For the life of one component, count only its failures.",
                "failed_values",
                "where",
            )
    job.summary["Replacements"] = f"{keep.sum():,} planned, at the times in {quoted(time.name)}"
    return Renewals(owners[keep], times[keep], table.rows[keep])


def _owners(table: Table, roles: Roles, assets: Assets, job: Job) -> Ints:
    """The position of each row's asset, or -1."""
    if not roles.asset and len(assets.names) == 1:
        return np.zeros(table.rows.size, dtype=np.int64)
    key = table.find(roles.asset_of_replacements) if roles.asset_of_replacements else None
    if key is None:
        raise Question(
            f"No column of the list of replacements ({listed(table.names, 5)}) holds the log's assets "
            f"({listed(assets.names, 3)}). Choose the column of the log that has the same ids.",
            "asset",
            "replacements",
        )
    positions = positions_in(assets.names, key.texts)
    if strangers := sorted(text for text, position in zip(key.texts, positions, strict=True) if position < 0):
        job.leave_out(table.rows[positions[key.codes] < 0], "A replacement of an asset that is not in the log")
        job.note(
            f"Left out the replacements of {counted(len(strangers), 'asset')} that the "
            f"{'filtered log' if job.options.where else 'log'} does not have: {listed(strangers, 20)}."
        )
    return positions[key.codes]


def _coincide(
    records: AssetRows, in_log: Column | None, owners: Ints, times: Floats, in_table: Column | None, counts: Bools
) -> Bools:
    """Marks the replacements of the same asset and component as a failure, on the same day."""
    moments = np.nan_to_num(np.concatenate([records.times, times]))
    parts = np.zeros(moments.size, dtype=np.int64)
    if in_log and in_table:
        both = Column.end_to_end("", [in_log, in_table])
        parts, counts = both.rewritten([words.key(text) for text in both.texts]).codes, np.ones_like(counts)
    assets = np.concatenate([records.asset_index, owners]) + 1
    numbers = distinct_rows(assets, moments // DAY if records.clock.dated else moments, parts)[0]
    return np.isin(numbers[counts.size :], numbers[: counts.size][counts])


def repairs_in_column(records: AssetRows, has_failed: Bools, job: Job) -> Renewals:
    """The repair dates of units that stay failed for a while after an inspection has found them."""
    if not records.roles.repaired:
        return Renewals()
    column = records.table.column(records.roles.repaired, "repaired")
    if job.options.repair and not job.options.policy.waits_for_repair:
        raise Question(
            f"The dates in {quoted(column.name)} say that a failed unit is repaired some time after it is found. "
            "Set the repair to later, or choose no column of repair dates.",
            "repaired",
            repair=LATER.name,
        )
    times = _further_times(column, records.table.rows, records.clock, "the repair", job)
    job.summary["Repaired"] = f"{quoted(column.name)}: each repair makes the unit as good as new"
    # A date on a passed inspection, in a column that every row fills in, is when that inspection was signed off.
    return Renewals.of(records, np.where(has_failed, times, np.nan) if column.filled.all() else times)


def at_inspections(renewals: Renewals, intervals: Intervals, clock: Clock) -> Renewals:
    """Move a renewal on the day of an inspection to just after it, if the inspections are days apart."""
    if not clock.dated or not renewals.times.size or np.median(intervals.ends - intervals.starts) < DAY:
        return renewals
    midnight = renewals.times - renewals.times % DAY
    index, ends = intervals.asset_index, intervals.ends
    visit = np.minimum(search_within(index, ends, renewals.asset_index, midnight), ends.size - 1)
    same_day = (index[visit] == renewals.asset_index) & (ends[visit] // DAY == midnight // DAY)
    return replace(renewals, times=np.where(same_day, ends[visit], renewals.times))


def since_installation(
    intervals: Intervals, installed: Floats, assets: Assets, clock: Clock, job: Job, *, are_readings: bool
) -> Intervals:
    """The intervals without the time before each asset's installation. A failure in that time is a contradiction."""
    if np.isnan(installed).all():
        return intervals
    since = installed[intervals.asset_index]
    before = intervals.ends < since if are_readings else intervals.ends <= since
    failed = before & (intervals.outcomes > 0)
    if failed.any() and not are_readings:  # Earlier readings are those of the unit that stood there before.
        i = int(failed.argmax())
        raise Question(
            f"Row {intervals.rows[i]:,} has a failure of {quoted(assets.names[intervals.asset_index[i]])} "
            f"{clock.when(intervals.ends[i])}, which is not after its installation {clock.when(since[i])}. "
            "Correct one of the two.",
            "installed",
        )
    if before.all():
        raise Question("Every inspection lies before the installation. Correct the installation.", "installed")
    if before.any():
        job.leave_out(intervals.rows[before], "Not after the installation")
        what, when = ("reading", "before") if are_readings else ("passed inspection", "at or before")
        job.note(f"Left out {counted(int(before.sum()), what)} {when} the installation.")
    return replace(intervals, starts=np.fmax(intervals.starts, since)).take(~before)


def check_renewals(renewals: Renewals, installed: Floats, assets: Assets, clock: Clock) -> None:
    """Refuse a replacement or a repair that comes before the installation."""
    early = renewals.times < installed[renewals.asset_index]
    if early.any():
        i = int(early.argmax())
        asset = renewals.asset_index[i]
        raise Question(
            f"Row {renewals.rows[i]:,} renews {quoted(assets.names[asset])} {clock.when(renewals.times[i])}, before "
            f"its installation {clock.when(installed[asset])}. Correct one of the two."
        )


def check_counts_fit(intervals: Intervals, policy: RepairPolicy, assets: Assets) -> None:
    """A unit that stays failed until it is found cannot fail twice between two inspections."""
    if not policy.hides_failures and intervals.outcomes.max() > 1:
        i = int((intervals.outcomes > 1).argmax())
        raise Question(
            f"Row {intervals.rows[i]:,} counts {intervals.outcomes[i]:,.0f} failures of "
            f"{quoted(assets.names[intervals.asset_index[i]])} in one interval, which only a unit that is repaired "
            "at once can have. Change the repair, or read any count above 0 as one failure.",
            repair=AT_ONCE.name,
            kind="indicator",
        )


def _further_times(column: Column, rows: Ints, clock: Clock, what: str, job: Job) -> Floats:
    """Another column's times on the log's axis, with NaN for a blank. Any other cell that is no time is refused."""
    times = times_on(clock, column, job)
    unread = np.isnan(times) & column.says_something
    refuse_or_skip(unread, column, rows, f"{what} must be {clock.form}", job, only_cell=True)
    return times
