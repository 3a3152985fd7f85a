"""For a list of events: when each asset was watched, and how finely its failures are counted."""

from dataclasses import dataclass, replace

import numpy as np

from estimator.arrays import Bools, Floats
from estimator.inputs import MAX_INSPECTIONS
from estimator.reading.cells import words
from estimator.reading.cells.dates import DAY, HOUR, month_numbers, month_starts
from estimator.reading.cells.times import Clock, are_month_starts, is_dated, times_on
from estimator.reading.findings import Findings, Question, quoted
from estimator.reading.layouts import upkeep
from estimator.reading.layouts.assets import Assets
from estimator.reading.layouts.records import Records
from estimator.reading.options import NEW, ReadOptions
from estimator.text import counted
from estimator.units import SECONDS

#: A window from the first of n failures to the last is too short by about 2/n, so with fewer than this we ask.
_ENOUGH_FAILURES = 20
#: The default resolution grows until the log has no more intervals than this.
_COMFORTABLE = 200_000


@dataclass(frozen=True)
class Ruler:
    """The axis on which failures are counted: the clock's own, or the number of the month if times name months."""

    clock: Clock
    by_month: bool
    #: The length of time that a row names: a day if dates have no time of day, a month or a quarter, or else 0.
    grain: float

    @classmethod
    def of(cls, records: Records) -> "Ruler":
        """The ruler that fits how the times are written."""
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

    def show_length(self, length: float) -> str:
        """A length on this axis, for a message."""
        return counted(int(length), "month") if self.by_month else self.clock.show_length(length)


@dataclass(frozen=True)
class Events:
    """What each of the records is."""

    records: Records
    #: How many failures each row counts.
    failures: Floats
    is_replacement: Bools
    #: Marks the rows that close their asset's record.
    is_end: Bools
    #: Marks the rows during which the asset stood still, for whatever reason.
    is_stop: Bools
    #: When each stop ended, or NaN. None if the file does not say.
    back: Floats | None = None

    def only(self, keep: Bools) -> "Events":
        """The events with no failure or replacement in the other rows. Those still show that an asset was watched."""
        return replace(self, failures=self.failures * keep, is_replacement=self.is_replacement & keep)


@dataclass(frozen=True)
class Windows:
    """Where each asset's record opens and closes on the ruler, and the length of an interval."""

    ruler: Ruler
    opens: Floats
    closes: Floats
    step: float
    #: When each asset was installed, on the clock, or NaN.
    installed: Floats


def windows_of(events: Events, assets: Assets, decimal: str | None, options: ReadOptions, found: Findings) -> Windows:
    """The windows of all assets, including those that have no row."""
    records, ruler = events.records, Ruler.of(events.records)
    clock, n_assets = records.clock, len(assets.names)
    first, last = clock.bounds(options)
    start = np.nan if first is None else float(month_numbers(np.array([first]))[0]) if ruler.by_month else first
    end = np.nan if last is None else float(month_numbers(np.array([last - 1]))[0] + 1) if ruler.by_month else last
    installed = upkeep.installations(
        assets, np.full(n_assets, np.nan), clock, options, decimal, Findings(chosen=found.chosen)
    )
    installed = ruler.positions(installed)
    _check_installed_first(events, installed, ruler, assets, options, found)
    if events.is_end.any():
        opens, closes = _up_to_end_rows(events, ruler, n_assets, start, end, installed, options, found)
    else:
        opens, closes = _from_rows(records, ruler, n_assets, start, end, installed, options, found)
    opens = np.fmax(opens, installed)
    removed = ruler.positions(_removals(assets, records, decimal, options, found)) + ruler.grain
    lengths = np.maximum(np.fmin(closes, removed) - opens, 0)
    if not lengths.any():
        raise Question("No time lies between the start and the end. Change one of them.", "start", "end")
    step = _resolution(ruler, records, lengths, events.failures.sum(), options)
    if np.isnan(end) and not events.is_end.any():
        # The end is assumed anyway. A whole last interval keeps the log even, and an asset with one row in the log.
        sizes = np.ceil((closes - opens) / step - 1e-9) if step * events.failures.sum() <= lengths.sum() else None
        closes = np.where(closes == opens, opens + step, closes if sizes is None else opens + sizes * step)
    installed = upkeep.installations(assets, ruler.times(opens), clock, options, decimal, found)
    is_given = options.installed != NEW and ruler.grain
    if is_given:  # A day or a month counts in full, so the unit is new from its beginning.
        installed = np.where(installed > ruler.times(opens), ruler.times(opens), installed)
    return Windows(ruler, opens, np.fmin(closes, removed), step, installed)


def _check_installed_first(
    events: Events, installed: Floats, ruler: Ruler, assets: Assets, options: ReadOptions, found: Findings
) -> None:
    records = events.records
    early = (ruler.positions(records.times) < installed[records.asset_index]) & (events.failures > 0)
    if early.any() and not options.skip_bad_rows:
        i = int(early.argmax())
        asset, clock = records.asset_index[i], records.clock
        raise Question(
            f"Row {records.table.rows[i]:,} has a failure of {quoted(assets.names[asset])} "
            f"{clock.when(records.times[i])}, before its installation "
            f"{clock.when(ruler.times(installed[[asset]])[0])}. "
            "Correct one of the two, or skip such rows.",
            "installed",
            "skip_bad_rows",
        )


def _own_spans(records: Records, ruler: Ruler, n_assets: int) -> tuple[Floats, Floats]:
    """From each asset's first row to its last. NaN for an asset without rows."""
    positions, sizes = ruler.positions(records.times), np.bincount(records.asset_index)
    padding = np.full(n_assets - sizes.size, np.nan)
    firsts, lasts = positions[np.cumsum(sizes) - sizes], positions[np.cumsum(sizes) - 1] + ruler.grain
    return np.append(firsts, padding), np.append(lasts, padding)


def _up_to_end_rows(
    events: Events,
    ruler: Ruler,
    n_assets: int,
    start: float,
    end: float,
    installed: Floats,
    options: ReadOptions,
    found: Findings,
) -> tuple[Floats, Floats]:
    """Windows that the file closes itself. Hours or days in service count from 0."""
    records, clock = events.records, ruler.clock
    firsts, lasts = _own_spans(records, ruler, n_assets)
    ends = np.full(n_assets, np.nan)
    np.fmax.at(ends, records.asset_index[events.is_end], ruler.positions(records.times[events.is_end]) + ruler.grain)
    if n_open := int(np.isnan(ends).sum()):
        until = "its last row" if np.isnan(end) else "the end"
        found.note(f"{counted(n_open, 'asset')} had no closing row, and counted as watched until {until}.", "end")
    closes = np.fmin(
        np.where(np.isnan(ends), np.nan_to_num(lasts, nan=np.nanmax(lasts)) if np.isnan(end) else end, ends), end
    )
    if not np.isnan(start):
        return np.full(n_assets, start), closes
    earliest = np.nanmin(firsts)
    counts_from_zero = not clock.dated and 0 <= earliest <= np.nanmax(lasts) / 2
    if not clock.dated and not counts_from_zero and not np.isnan(installed).any():
        return installed, closes
    if not counts_from_zero and records.times.size < _ENOUGH_FAILURES:
        raise Question("The rows say when each record ends, but not when it begins. Give the start.", "start")
    shown = clock.show(0 if counts_from_zero else records.times.min())
    sentence = f"Each record was taken to begin at {shown}. If they began at another time, give the start."
    if counts_from_zero and options.installed is None:
        found.note(f"{sentence} If the units were new then, say so.", "start", installed=NEW)
    else:
        found.note(sentence, "start")
    return np.full(n_assets, 0 if counts_from_zero else earliest), closes


def _from_rows(
    records: Records,
    ruler: Ruler,
    n_assets: int,
    start: float,
    end: float,
    installed: Floats,
    options: ReadOptions,
    found: Findings,
) -> tuple[Floats, Floats]:
    """Windows from the user's start and end, and otherwise from the first and last rows."""
    firsts, lasts = _own_spans(records, ruler, n_assets)
    earliest, latest, clock = np.nanmin(firsts), np.nanmax(lasts), ruler.clock
    is_given = not np.isnan(start + end)
    window = options.window or ("shared" if is_given else _guess_window(records, firsts, lasts, start, end, installed))
    found.chosen["window"] = window
    if window == "shared":
        firsts, lasts = np.full(n_assets, earliest), np.full(n_assets, latest)
    firsts, lasts = np.nan_to_num(firsts, nan=earliest), np.nan_to_num(lasts, nan=latest)
    span = (
        f"{clock.show(records.times.min() if np.isnan(start) else ruler.times(np.array([start]))[0])} to "
        + clock.show(
            records.times.max() if np.isnan(end) else ruler.times(np.array([end]))[0] - (DAY if ruler.grain else 0)
        )
    )
    found.summary["Window"] = span + ", for each asset from its first row to its last" * (window == "per-asset")
    if window == "per-asset" and options.window is None:
        found.ask(
            "Some assets are silent for far longer than their rate allows, so each was taken to be watched only from "
            "its own first row to its last. Were all watched over the same time instead?",
            "window",
            "start",
            "end",
            candidates=("per-asset", "shared"),
        )
    elif not is_given:
        own_span = f"{'each asset’s first row' if np.isnan(start) or clock.dated else 'the start'} to its last row"
        found.note(
            f"Observation was taken to run from {span if window == 'shared' else own_span}. "
            "If it ran longer, the time between failures is understated: give the start and the end.",
            "end",
            start="0" if np.isnan(start) and not clock.dated and 0 < earliest < latest / 2 else "",
        )
    if options.window != "per-asset":
        return (firsts if np.isnan(start) else np.full(n_assets, start)), (
            lasts if np.isnan(end) else np.full(n_assets, end)
        )
    # An asset's own hours run from the start. On the calendar, one that first appears late has joined late.
    if (clock.dated and (firsts > start).any()) or (lasts < end).any():
        found.note(
            f"With a window for each asset, the {'start and the end only trim' if clock.dated else 'end only trims'} "
            "the records. To watch all assets over the same time, share the window.",
            window="shared",
        )
    return np.fmax(firsts, start) if clock.dated or np.isnan(start) else np.full(n_assets, start), np.fmin(lasts, end)


def _guess_window(records: Records, firsts: Floats, lasts: Floats, start: float, end: float, installed: Floats) -> str:
    """Whether all assets were watched over the same time. With too few rows to go by, the user is asked."""
    sizes = np.bincount(records.asset_index)
    firsts, lasts, installed = firsts[: sizes.size], lasts[: sizes.size], installed[: sizes.size]
    # How many failures an asset would have had, at its own rate, while it is silent and others are not.
    silence = np.maximum(
        (firsts - np.fmax(firsts.min(), installed)) * np.isnan(start), (lasts.max() - lasts) * np.isnan(end)
    )
    spans = np.maximum(lasts - firsts, 1e-9 * (lasts.max() - firsts.min()) + 1e-300)
    missed = (sizes - 1) * np.log1p(np.maximum(silence, 0) / spans)
    window = "per-asset" if missed.max() > 7 + 2 * np.log(sizes.size) else "shared"
    if records.times.size < _ENOUGH_FAILURES * (sizes.size if window == "per-asset" else 1) or sizes.max() == 1:
        show = records.clock.show
        raise Question(
            f"This is a list of failures, from {show(records.times.min())} to {show(records.times.max())}, and the "
            "result depends on how long the equipment was watched. Give the start and the end of observation, or "
            "choose a window that goes by the first and last rows.",
            "window",
            "start",
            "end",
            candidates=("shared", "per-asset")[: 1 + (1 < sizes.size < records.times.size / 2)],
        )
    return window


def _removals(assets: Assets, records: Records, decimal: str | None, options: ReadOptions, found: Findings) -> Floats:
    """When each asset was taken out of service for good, or NaN."""
    for column in assets.facts.columns if records.clock.dated else ():
        if column.name in words.RETIREMENT and is_dated(column):
            found.note(f"An asset's record ends at its date in {quoted(column.name.lower())}, if it has one.")
            return times_on(records.clock, column, options, decimal)
    return np.full(len(assets.names), np.nan)


def _resolution(ruler: Ruler, records: Records, lengths: Floats, failures: float, options: ReadOptions) -> float:
    clock, grain, total = ruler.clock, ruler.grain, float(lengths.sum())
    if options.resolution:
        step = options.resolution * clock.scale / (SECONDS["months"] if ruler.by_month else 1)
        step = max(1, round(min(step, 1e9) / grain)) * grain if ruler.by_month else step
        if grain and (step < grain or abs(step / grain - np.round(step / grain)) > 1e-9):
            raise Question("The dates are whole days, so the resolution must be too.", "resolution")
    else:
        # A tenth of the mean gap between failures blurs the gaps very little.
        fine = total / max(failures, 1) / 10
        if ruler.by_month:
            ladder = grain * np.array([1, 3, 12, 120])
        elif clock.dated:
            ladder = np.array([1, 60, HOUR, DAY, 7 * DAY, 28 * DAY, 364 * DAY])
            fine = min(fine, DAY)
        else:
            whole = not (records.times % 1).any()
            ladder = 10.0 ** (max(np.floor(np.log10(fine)), 0 if whole else -np.inf) + np.arange(8))
        ladder = ladder[ladder >= max(grain, ladder[ladder <= fine].max(initial=0))]
        step = float(next((step for step in ladder if total / step <= _COMFORTABLE), ladder[-1]))
    if total / step + lengths.size > MAX_INSPECTIONS:
        raise Question(
            f"At this resolution the window holds {total / step:,.0f} intervals, and the limit is "
            f"{MAX_INSPECTIONS:,}. Choose a coarser resolution.",
            "resolution",
        )
    return step
