"""The user's answers on upkeep, as times on the file's axis: installations, planned replacements and repairs."""

from dataclasses import dataclass, field, replace

import numpy as np

from estimator.arrays import Floats, Ints, search_within
from estimator.reading.cells import words
from estimator.reading.cells.dates import DAY
from estimator.reading.cells.numbers import parse_numbers
from estimator.reading.cells.times import Clock, is_dated, times_on
from estimator.reading.findings import Findings, Question, listed, quoted
from estimator.reading.layouts.assets import Assets
from estimator.reading.layouts.intervals import Intervals, period_ends
from estimator.reading.layouts.records import Records, refuse_or_skip
from estimator.reading.options import EVENTS, NEW, UNKNOWN, ReadOptions
from estimator.reading.table import Column, Table
from estimator.text import counted
from estimator.units import SECONDS
from estimator.ways import AT_ONCE, LATER, WayOfRepair

#: What a column of marks may hold where a unit was replaced, besides "yes" and ticks.
_REPLACED = words.Vocabulary("replac* renew* overhaul* new pm planned swap* exchang* chang*")


@dataclass(frozen=True)
class Renewals:
    """Times at which a unit was made as good as new, other than by a repair that the way of repair implies."""

    asset_index: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    times: Floats = field(default_factory=lambda: np.empty(0))
    #: The row of the file that gives each.
    rows: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    def __add__(self, other: "Renewals") -> "Renewals":
        return Renewals(*(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True)))

    @classmethod
    def of(cls, records: Records, times: Floats) -> "Renewals":
        """One for each row that has a time."""
        known = ~np.isnan(times)
        return cls(records.asset_index[known], times[known], records.table.rows[known])


def installations(
    assets: Assets, record_starts: Floats, clock: Clock, options: ReadOptions, decimal: str | None, found: Findings
) -> Floats:
    """When each asset was installed, or NaN."""
    answer, unknown = options.installed, np.full(len(assets.names), np.nan)
    if answer is None:
        _offer_installation(assets.facts, clock, found)
    if not answer or answer == UNKNOWN:
        return unknown
    if answer == NEW:
        found.summary["Installed"] = "each asset was new when its record began"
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
        found.summary["Installed"] = f"all assets {clock.when(time)}"
        return np.full(len(assets.names), time)
    if column.name in words.AGE and not is_dated(column):
        times = record_starts - _ages(column, clock, options, decimal)
        found.summary["Installed"] = f"{quoted(column.name)} is each asset's age when its record began"
    else:
        times = times_on(clock, column, options, decimal)
        found.summary["Installed"] = quoted(column.name)
    unread = np.isnan(times) & column.says_something
    rule = f"the installation must be {clock.form}"
    refuse_or_skip(unread, column, assets.facts.rows, rule, options, found, only_cell=True)
    if np.isnan(times).any():
        nameless = [assets.names[i] for i in np.flatnonzero(np.isnan(times))]
        found.note(f"The age is unknown for {counted(len(nameless), 'asset')}: {listed(nameless, 3)}.")
    return times


def _ages(column: Column, clock: Clock, options: ReadOptions, decimal: str | None) -> Floats:
    """Ages, as lengths on the file's axis."""
    ages, unit = parse_numbers(column, options.decimal, decimal)
    unit = unit or words.unit_in(column.name)
    if unit in SECONDS and clock.unit in SECONDS:
        ages = ages * SECONDS[unit] / SECONDS[clock.unit] * clock.scale
    elif clock.dated or unit not in ("", clock.unit):
        raise Question(
            f"The ages in {quoted(column.name)} need a unit that fits the log's times. Add it to the header, as in "
            "“Age (years)”, or give the installation in another way.",
            "installed",
        )
    return np.where(ages >= 0, ages, np.nan)[column.codes]


def _offer_installation(facts: Table, clock: Clock, found: Findings) -> None:
    """Point out a column that seems to hold the installations. Using it unasked would change the model unawares."""
    for column in facts.columns:
        is_named = column.name in words.INSTALLATION and (column.name not in words.MEASURE or is_dated(column))
        is_plain_date = clock.dated and column.name not in words.OTHER_DATE and facts.rows.size > 1
        if (is_named and any(text[:1].isdigit() for text in column.sample)) or (
            (is_named or (is_plain_date and len(column.values) > 1)) and is_dated(column)
        ):
            sentence = (
                f"The column {quoted(column.name.lower())} seems to say when each asset was installed, but the ages "
                "were taken as unknown. If it does, choose it as the installation."
            )
            if found.chosen["layout"] == EVENTS:  # Here it also says from when an asset could fail at all.
                found.ask(sentence, candidates=(column.name, UNKNOWN), installed=column.name)
            else:
                found.note(sentence, installed=column.name)
            return


def planned_in_column(
    records: Records, assets: Assets, options: ReadOptions, decimal: str | None, found: Findings
) -> Renewals:
    """The planned replacements in a column that marks rows, or gives their times."""
    if not options.replaced:
        return Renewals()
    clock = records.clock
    if not records.table.find(options.replaced) and (last := assets.facts.find(options.replaced)):
        times = times_on(clock, last, options, decimal)  # The register gives each asset's last overhaul.
        rule = f"a replacement must be {clock.form}"
        refuse_or_skip(
            np.isnan(times) & last.says_something, last, assets.facts.rows, rule, options, found, only_cell=True
        )
        found.summary["Replaced"] = f"{quoted(last.name)} in the register"
        known = np.flatnonzero(~np.isnan(times))
        return Renewals(known, times[known], assets.facts.rows[known])
    column = records.table.column(options.replaced, "replaced")
    keys = [words.key(text) for text in column.texts]
    is_no = np.array([not key or key in words.NO or key in words.MISSING for key in keys])
    is_yes = np.array([key in words.YES | words.TICKS | words.MARKS or key in _REPLACED for key in keys]) & ~is_no
    if (is_yes | is_no).all() or (is_yes.any() and not is_dated(column) and column.share(str.isdecimal) < 0.5):
        row_times = period_ends(records.times, clock) if clock.period_months else records.times
        times, rule = np.where(is_yes[column.codes], row_times, np.nan), "a replacement must be marked by yes or no"
    else:
        times, rule = times_on(clock, column, options, decimal), f"a replacement must be a mark or {clock.form}"
    unread = np.isnan(times) & ~is_no[column.codes]
    refuse_or_skip(unread, column, records.table.rows, rule, options, found, only_cell=True)
    planned = Renewals.of(records, times)
    count = len(set(zip(planned.asset_index.tolist(), planned.times.tolist(), strict=True)))
    found.summary["Replaced"] = f"{quoted(column.name)}: {counted(count, 'planned replacement')}"
    return planned


def repairs_in_column(
    records: Records, free: list[str], outcomes: Floats, options: ReadOptions, decimal: str | None, found: Findings
) -> Renewals:
    """The repair dates of units that stay failed for a while after an inspection has found them."""
    if options.repaired:
        column = records.table.column(options.repaired, "repaired")
        if options.repair and not options.way.waits_for_repair:
            raise Question(
                f"The dates in {quoted(column.name)} say that a failed unit is repaired some time after it is found. "
                "Set the repair to later, or choose no column of repair dates.",
                "repaired",
                repair=LATER.name,
            )
    else:
        is_wanted = options.way.waits_for_repair and options.repaired is None
        dated = (c for c in records.table.columns if is_wanted and c.name in free and c.name in words.AFTERWARDS)
        guess = next(filter(is_dated, dated), None) if records.clock.dated else None
        if guess is None:
            return Renewals()
        column = guess
        found.note(f"The dates in {quoted(column.name.lower())} were read as the dates of repair.", "repaired")
    found.chosen["repaired"] = column.name
    times = times_on(records.clock, column, options, decimal)
    rule = f"the repair must be {records.clock.form}"
    refuse_or_skip(
        np.isnan(times) & column.says_something, column, records.table.rows, rule, options, found, only_cell=True
    )
    found.summary["Repaired"] = f"{quoted(column.name)}: each repair makes the unit as good as new"
    # A date on a passed inspection, in a column that every row fills in, is when that inspection was signed off.
    return Renewals.of(records, np.where(outcomes > 0, times, np.nan) if column.filled.all() else times)


def at_inspections(renewals: Renewals, intervals: Intervals, clock: Clock) -> Renewals:
    """Move a renewal on the day of an inspection to just after it, if the inspections are days apart."""
    if not clock.dated or not renewals.times.size or np.median(intervals.ends - intervals.starts) < DAY:
        return renewals
    midnight = renewals.times - renewals.times % DAY
    visit = np.minimum(
        search_within(intervals.asset_index, intervals.ends, renewals.asset_index, midnight), intervals.ends.size - 1
    )
    same_day = (intervals.asset_index[visit] == renewals.asset_index) & (
        intervals.ends[visit] // DAY == midnight // DAY
    )
    return replace(renewals, times=np.where(same_day, intervals.ends[visit], renewals.times))


def since_installation(
    intervals: Intervals, installed: Floats, assets: Assets, clock: Clock, found: Findings
) -> Intervals:
    """The intervals without the time before each asset's installation. A failure in that time is a contradiction."""
    if np.isnan(installed).all():
        return intervals
    since = installed[intervals.asset_index]
    before = intervals.ends <= since
    failed = before & (intervals.counts > 0)
    if failed.any():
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
        found.leave_out(intervals.rows[before], "Not after the installation")
        found.note(f"Left out {counted(int(before.sum()), 'passed inspection')} at or before the installation.")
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


def check_counts_fit(intervals: Intervals, way: WayOfRepair, assets: Assets) -> None:
    """A unit that stays failed until it is found cannot fail twice between two inspections."""
    if not way.hides_failures and intervals.counts.max() > 1:
        i = int((intervals.counts > 1).argmax())
        raise Question(
            f"Row {intervals.rows[i]:,} counts {intervals.counts[i]:,.0f} failures of "
            f"{quoted(assets.names[intervals.asset_index[i]])} in one interval, which only a unit that is repaired "
            "at once can have. Change the repair, or read any count above 0 as one failure.",
            repair=AT_ONCE.name,
            kind="indicator",
        )
