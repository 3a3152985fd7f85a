"""For a list of events: when each asset was watched, and the intervals in which its failures are counted."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimator._util.arrays import Bools, Floats
from estimator._util.text import counted
from estimator._util.units import SECONDS
from estimator.data.inputs import MAX_INSPECTIONS
from estimator.io.cells.dates import DAY, HOUR, month_numbers, month_starts
from estimator.io.cells.times import Clock, are_month_starts
from estimator.io.findings import Job, Question, quoted
from estimator.io.layouts import maintenance
from estimator.io.layouts.assets import Assets
from estimator.io.layouts.records import AssetRows
from estimator.io.options import NEW, ReadOptions

#: The default resolution grows until the log has no more intervals than this.
_COMFORTABLE = 200_000
#: Intervals much longer than a month would erase a season. To keep them that short, the log may have this many.
_BEARABLE = 1_000_000


@dataclass(frozen=True)
class EventAxis:
    """The axis on which failures are counted: the clock's own, or the number of the month if times name months."""

    clock: Clock
    by_month: bool
    #: The length of time that a row names: a day if dates have no time of day, a month or a quarter, or else 0.
    grain: float

    @classmethod
    def of(cls, records: AssetRows) -> "EventAxis":
        """The axis that fits how the times are written."""
        clock, times = records.clock, records.times
        if clock.dated and (clock.period_months or (np.unique(times).size > 3 and are_month_starts(times))):
            return cls(clock, True, float(clock.period_months or 1))
        return cls(clock, False, DAY if clock.dated and not (times % DAY).any() else 0.0)

    def positions(self, times: Floats) -> Floats:
        """Times of the clock on this axis, rounded down to its grain. NaN stays."""
        if self.by_month:
            return np.where(np.isnan(times), np.nan, month_numbers(np.nan_to_num(times)))
        return times - times % DAY if self.grain else times

    def times(self, positions: Floats) -> Floats:
        """Positions on this axis as times of the clock."""
        return month_starts(positions.astype(np.int64)) if self.by_month else positions

    def bounds(self, options: ReadOptions) -> tuple[float, float]:
        """The start and the end that the user gave, or NaN."""
        start, end = self.clock.bounds(options)
        if self.by_month:
            first_month, last_month = self.positions(np.array([start, end - 1]))
            return first_month, last_month + 1
        return start, end

    def show(self, position: float) -> str:
        """A position on this axis, for a message."""
        return self.clock.show(self.times(np.array([position]))[0])

    def show_length(self, length: float) -> str:
        """A length on this axis, for a message."""
        return counted(int(length), "month") if self.by_month else self.clock.show_length(length)


def resolution(axis: EventAxis, records: AssetRows, lengths: Floats, failures: float, options: ReadOptions) -> float:
    """The length of the intervals into which windows of these ``lengths`` are cut."""
    clock, grain, total = axis.clock, axis.grain, float(lengths.sum())
    if options.resolution:
        step = options.resolution * clock.scale / (SECONDS["months"] if axis.by_month else 1)
        step = max(1, round(min(step, 1e9) / grain)) * grain if axis.by_month else step
        if grain and (step < grain or abs(step / grain - np.round(step / grain)) > 1e-9):
            raise Question("The dates are whole days, so the resolution must be too.", "resolution")
    else:
        # A tenth of the mean gap between failures blurs the gaps very little.
        fine = total / max(failures, 1) / 10
        if axis.by_month:
            ladder = grain * np.array([1, 3, 12, 120])
            fine = min(fine, grain)
        elif clock.dated:
            ladder = np.array([1, 60, HOUR, DAY, 7 * DAY, 28 * DAY, 91 * DAY, 364 * DAY])
            fine = min(fine, DAY)
        else:
            whole = not (records.times % 1).any()
            ladder = 10.0 ** (max(np.floor(np.log10(fine)), 0 if whole else -np.inf) + np.arange(8))
        ladder = ladder[ladder >= max(grain, ladder[ladder <= fine].max(initial=0))]
        month = 1 if axis.by_month else 28 * DAY if clock.dated else np.inf
        fits = total / ladder <= np.where(ladder >= month, _BEARABLE, _COMFORTABLE)
        step = float(ladder[fits][0] if fits.any() else ladder[-1])
    if total / step + lengths.size > MAX_INSPECTIONS:
        raise Question(
            f"At this resolution the window holds {total / step:,.0f} intervals, and the limit is "
            f"{MAX_INSPECTIONS:,}. Choose a coarser resolution.",
            "resolution",
        )
    return step


#: A window from the first of n failures to the last is too short by about 2/n, so with fewer than this we ask.
_ENOUGH_FAILURES = 20
#: A row is a stray if it lies this many times as far from the middle 90% of the rows as those span.
_STRAY = 3
#: The options that settle a question on the windows.
_SETTLING = ("window", "start", "end")


@dataclass(frozen=True)
class Events:
    """What each of the records is."""

    records: AssetRows
    #: How many failures each row counts.
    failures: Floats
    is_replacement: Bools
    #: Marks the rows that close their asset's record.
    is_end: Bools
    #: Marks the rows during which the asset stood still, for whatever reason.
    is_stop: Bools
    #: When each stop ended, or NaN. None if the file does not say.
    back: Floats | None = None
    #: Each row's failure mode, in a tuple, if there are several.
    modes: np.ndarray | None = None

    def only(self, keep: Bools) -> "Events":
        """The events with no failure or replacement in the other rows. Those still show that an asset was watched."""
        return replace(self, failures=self.failures * keep, is_replacement=self.is_replacement & keep)


@dataclass(frozen=True)
class Windows:
    """Where each asset's record opens and closes on the axis, and the length of an interval."""

    axis: EventAxis
    opens: Floats
    closes: Floats
    step: float
    #: When each asset was installed, on the clock, or NaN.
    installed: Floats


@dataclass(frozen=True)
class _Known:
    """What there is to go by, as positions on the axis. NaN is unknown."""

    axis: EventAxis
    #: What the user gave.
    start: float
    end: float
    #: For each asset: the beginning of its first row, the end of its last, and its installation.
    firsts: Floats
    lasts: Floats
    installed: Floats

    @property
    def counts_from_zero(self) -> bool:
        """Whether the times are hours or days in service, rather than dates, years or the readings of an old meter."""
        return not self.axis.clock.dated and bool(0 <= np.nanmin(self.firsts) <= np.nanmax(self.lasts) / 2)

    def for_all(self, position: float) -> Floats:
        """The same position for each asset."""
        return np.full(self.firsts.size, position)


def windows_of(events: Events, assets: Assets, job: Job) -> Windows:
    """The windows of all assets, including those that have no row."""
    records, axis = events.records, EventAxis.of(events.records)
    clock, n_assets = records.clock, len(assets.names)
    # Installations that count back from the start of a record have to wait until that is known.
    installed = maintenance.installations(assets, np.full(n_assets, np.nan), clock, Job(job.options, job.decimal))
    own = pd.Series(axis.positions(records.times)).groupby(records.asset_index)
    firsts, lasts = own.agg(["first", "last"]).reindex(range(n_assets)).to_numpy().T
    known = _Known(axis, *axis.bounds(job.options), firsts, lasts + axis.grain, axis.positions(installed))
    _check_installed_first(events, known, assets, job.options)
    if events.is_end.any():
        opens, closes = _opens_before_end_rows(records, known, job), _end_rows(events, known, job)
    else:
        opens, closes = _from_rows(records, known, job)
    opens = np.fmax(opens, known.installed)
    removed = np.full(n_assets, np.nan)
    if (removals := assets.removals(records.roles, clock, job)) is not None:
        job.note(f"An asset's record ends at its date in {quoted(records.roles.retired.lower())}, if it has one.")
        removed = axis.positions(removals) + axis.grain
    lengths = np.maximum(np.fmin(closes, removed) - opens, 0)
    if not lengths.any():
        raise Question("No time lies between the start and the end. Change one of them.", "start", "end")
    step = resolution(axis, records, lengths, events.failures.sum(), job.options)
    if np.isnan(known.end) and not events.is_end.any():
        # The end is assumed anyway. A whole last interval keeps the log even, and an asset with one row in the log.
        if step * events.failures.sum() <= lengths.sum():
            whole = np.ceil((closes - opens) / step - 1e-9) * step
            # Days that were added at the end would count as clean just before the forecast begins. So the record
            # begins earlier if it may, and otherwise ends on a short interval.
            in_days = clock.dated and not axis.by_month and step >= DAY
            may_begin_earlier = in_days & np.isnan(known.start) & ~(known.installed > closes - whole)
            opens = np.where(may_begin_earlier, closes - whole, opens)
            closes = np.where(may_begin_earlier | (in_days and step > DAY), closes, opens + whole)
        closes = np.where(closes == opens, opens + step, closes)
    installed = maintenance.installations(assets, axis.times(opens), clock, job)
    # A day or a month counts in full, so a unit that was installed in it is new from its beginning.
    return Windows(axis, opens, np.fmin(closes, removed), step, np.minimum(installed, axis.times(opens)))


def _check_installed_first(events: Events, known: _Known, assets: Assets, options: ReadOptions) -> None:
    records = events.records
    early = (known.axis.positions(records.times) < known.installed[records.asset_index]) & (events.failures > 0)
    if early.any() and not options.skip_bad_rows:
        i = int(early.argmax())
        asset = records.asset_index[i]
        raise Question(
            f"Row {records.table.rows[i]:,} has a failure of {quoted(assets.names[asset])} "
            f"{records.clock.when(records.times[i])}, before its installation "
            f"({known.axis.show(known.installed[asset])}). Correct one of the two, or skip such rows.",
            "installed",
            "skip_bad_rows",
        )


def _end_rows(events: Events, known: _Known, job: Job) -> Floats:
    """Where the rows close each record. The user's end trims them, and closes those that have no such row."""
    records, axis, ends = events.records, known.axis, known.for_all(np.nan)
    np.fmax.at(ends, records.asset_index[events.is_end], axis.positions(records.times[events.is_end]) + axis.grain)
    if n_open := int(np.isnan(ends).sum()):
        until = "the last row" if np.isnan(known.end) else "the end"
        job.note(f"{counted(n_open, 'asset')} had no closing row, and counted as watched until {until}.", "end")
    if not np.isnan(known.end):
        return np.fmin(ends, known.end)
    return np.where(np.isnan(ends), np.nan_to_num(known.lasts, nan=np.nanmax(known.lasts)), ends)


def _opens_before_end_rows(records: AssetRows, known: _Known, job: Job) -> Floats:
    """Where records begin that the file closes itself."""
    if not np.isnan(known.start):
        return known.for_all(known.start)
    if not known.counts_from_zero:
        if not records.clock.dated and not np.isnan(known.installed).any():
            return known.installed
        if records.times.size < _ENOUGH_FAILURES or job.options.installed == NEW:
            raise Question("The rows say when each record ends, but not when it begins. Give the start.", "start")
    start = 0 if known.counts_from_zero else np.nanmin(known.firsts)
    sentence = f"Each record was taken to begin at {known.axis.show(start)}. If that is wrong, give the start."
    if known.counts_from_zero and job.options.installed is None:
        job.note(f"{sentence} If the units were new then, say so.", "start", installed=NEW)
        job.suggested["installed"] = NEW
    else:
        job.note(sentence, "start")
    return known.for_all(start)


def _from_rows(records: AssetRows, known: _Known, job: Job) -> tuple[Floats, Floats]:
    """Windows from the user's start and end, and otherwise from the first and last rows."""
    start, end = known.start, known.end
    if job.options.installed == NEW and np.isnan(start):
        raise Question(
            "If the assets were new when the log began, it began before its first failure. Give the start.",
            start="0" if known.counts_from_zero else "",
        )
    _check_for_strays(records, known, job)
    window = job.options.window or (_usual_window(records, known, job) if np.isnan(start + end) else "shared")
    _tell_of_window(window, records, known, job)
    opens, closes = known.for_all(np.nanmin(known.firsts)), known.for_all(np.nanmax(known.lasts))
    if window == "per-asset":
        opens, closes = np.fmax(opens, known.firsts), np.fmin(closes, known.lasts)
    # An asset's own hours run from the start. On the calendar, one that first appears late has joined late.
    end_only_trims = job.options.window == "per-asset"
    start_only_trims = end_only_trims and records.clock.dated
    if (start_only_trims and (opens > start).any()) or (end_only_trims and (closes < end).any()):
        trims = "the start and the end only trim" if start_only_trims else "the end only trims"
        job.note(
            f"With a window for each asset, {trims} the records. To watch all over the same time, share the window.",
            window="shared",
        )
    return (
        np.fmax(opens, start) if start_only_trims or np.isnan(start) else known.for_all(start),
        np.fmin(closes, end) if end_only_trims or np.isnan(end) else known.for_all(end),
    )


def _check_for_strays(records: AssetRows, known: _Known, job: Job) -> None:
    """Refuse to stretch the window to a mistyped year, or to the 1900 or 1970 that databases write for no date."""
    times, n_strays = np.sort(records.times), records.times.size // _ENOUGH_FAILURES
    first, last = times[n_strays], times[-1 - n_strays]
    sides = ("start", known.start, records.times.argmin()), ("end", known.end, records.times.argmax())
    for option, given, row in sides:
        time = records.times[row]
        if records.clock.dated and np.isnan(given) and max(first - time, time - last) > _STRAY * (last - first) > 0:
            fault = f"Row {records.table.rows[row]:,} is dated {records.clock.show(time)}, far from nearly all others."
            job.refuse(f"{fault} All that time would count as watched. Correct it, or give the {option}.", option)


def _tell_of_window(window: str, records: AssetRows, known: _Known, job: Job) -> None:
    axis, is_own = known.axis, window == "per-asset"
    first = axis.clock.show(records.times.min()) if np.isnan(known.start) else axis.show(known.start)
    last = axis.clock.show(records.times.max()) if np.isnan(known.end) else axis.show(known.end - axis.grain)
    span = f"{first} to {last}" + (", for each asset only as far as its rows show" if is_own else "")
    job.summary["Window"] = span
    job.defaults |= {"window": window, "start": first, "end": last}
    if np.isnan(known.start + known.end):
        job.suggested["window"] = window
    if is_own and job.options.window is None:
        job.ask(
            "Some assets are silent for far longer than their rate allows, so each was taken to be watched only from "
            "its own first row to its last. Were all watched over the same time instead?",
            *_SETTLING,
        )
    elif np.isnan(known.start + known.end):
        job.note(
            f"Observation was taken to run from {span}. If it ran longer, the time between failures is understated: "
            "give the start and the end.",
            start="0" if np.isnan(known.start) and known.counts_from_zero else "",
            end="",
        )


def _usual_window(records: AssetRows, known: _Known, job: Job) -> str:
    """Whether all assets were watched over the same time. With too few rows to go by, the user is asked."""
    sizes = np.bincount(records.asset_index)
    firsts, lasts, installed = (values[: sizes.size] for values in (known.firsts, known.lasts, known.installed))
    before = (firsts - np.fmax(firsts.min(), installed)) * np.isnan(known.start)
    after = (lasts.max() - lasts) * np.isnan(known.end)
    spans = np.maximum(lasts - firsts, 1e-9 * (lasts.max() - firsts.min()) + 1e-300)
    # Minus the log of the chance that an asset, at its own rate, would be silent for so long while others are not.
    surprise = (sizes - 1) * np.log1p(np.maximum(before, after) / spans)
    window = "per-asset" if surprise.max() > 7 + 2 * np.log(sizes.size) else "shared"
    if records.times.size < _ENOUGH_FAILURES * (sizes.size if window == "per-asset" else 1) or sizes.max() == 1:
        show = records.clock.show
        job.refuse(
            f"This is a list of failures, from {show(records.times.min())} to {show(records.times.max())}, and the "
            "result depends on how long the equipment was watched. Give the start and the end of observation, or "
            "choose a window that goes by the first and last rows.",
            *_SETTLING,
        )
        return "shared"
    return window
