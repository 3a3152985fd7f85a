"""For a list of events: when each asset was watched."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimator._util.arrays import Bools, Floats
from estimator._util.text import counted
from estimator.io.cells.dates import DAY
from estimator.io.findings import Job, Question, quoted
from estimator.io.layouts import maintenance
from estimator.io.layouts.assets import Assets
from estimator.io.layouts.records import Records
from estimator.io.layouts.ruler import Ruler, resolution
from estimator.io.options import NEW, ReadOptions

#: A window from the first of n failures to the last is too short by about 2/n, so with fewer than this we ask.
_ENOUGH_FAILURES = 20
#: The options that settle a doubt about the windows.
_SETTLING = ("window", "start", "end")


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
    #: Each row's failure mode, in a tuple, if there are several.
    modes: np.ndarray | None = None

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


@dataclass(frozen=True)
class _Known:
    """What there is to go by, as positions on the ruler. NaN is unknown."""

    ruler: Ruler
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
        return not self.ruler.clock.dated and bool(0 <= np.nanmin(self.firsts) <= np.nanmax(self.lasts) / 2)

    def for_all(self, position: float) -> Floats:
        """The same position for each asset."""
        return np.full(self.firsts.size, position)


def windows_of(events: Events, assets: Assets, job: Job) -> Windows:
    """The windows of all assets, including those that have no row."""
    records, ruler = events.records, Ruler.of(events.records)
    clock, n_assets = records.clock, len(assets.names)
    # Installations that count back from the start of a record have to wait until that is known.
    installed = maintenance.installations(assets, np.full(n_assets, np.nan), clock, Job(job.options, job.decimal))
    own = pd.Series(ruler.positions(records.times)).groupby(records.asset_index)
    firsts, lasts = own.agg(["first", "last"]).reindex(range(n_assets)).to_numpy().T
    known = _Known(ruler, *ruler.bounds(job.options), firsts, lasts + ruler.grain, ruler.positions(installed))
    _check_installed_first(events, known, assets, job.options)
    if events.is_end.any():
        opens, closes = _opens_before_end_rows(records, known, job), _end_rows(events, known, job)
    else:
        opens, closes = _from_rows(records, known, job)
    opens = np.fmax(opens, known.installed)
    removed = np.full(n_assets, np.nan)
    if (removals := assets.removals(records.roles, clock, job)) is not None:
        job.note(f"An asset's record ends at its date in {quoted(records.roles.retired.lower())}, if it has one.")
        removed = ruler.positions(removals) + ruler.grain
    lengths = np.maximum(np.fmin(closes, removed) - opens, 0)
    if not lengths.any():
        raise Question("No time lies between the start and the end. Change one of them.", "start", "end")
    step = resolution(ruler, records, lengths, events.failures.sum(), job.options)
    if np.isnan(known.end) and not events.is_end.any():
        # The end is assumed anyway. A whole last interval keeps the log even, and an asset with one row in the log.
        if step * events.failures.sum() <= lengths.sum():
            whole = np.ceil((closes - opens) / step - 1e-9) * step
            # Weeks that were added at the end would count as clean just before the forecast begins.
            is_coarse = clock.dated and step >= 28 * DAY and not job.options.resolution
            if is_coarse and np.isnan(known.start) and job.options.installed is None:
                opens = closes - whole
            closes = opens + whole
        closes = np.where(closes == opens, opens + step, closes)
    installed = maintenance.installations(assets, ruler.times(opens), clock, job)
    # A day or a month counts in full, so a unit that was installed in it is new from its beginning.
    return Windows(ruler, opens, np.fmin(closes, removed), step, np.minimum(installed, ruler.times(opens)))


def _check_installed_first(events: Events, known: _Known, assets: Assets, options: ReadOptions) -> None:
    records = events.records
    early = (known.ruler.positions(records.times) < known.installed[records.asset_index]) & (events.failures > 0)
    if early.any() and not options.skip_bad_rows:
        i = int(early.argmax())
        asset = records.asset_index[i]
        raise Question(
            f"Row {records.table.rows[i]:,} has a failure of {quoted(assets.names[asset])} "
            f"{records.clock.when(records.times[i])}, before its installation "
            f"({known.ruler.show(known.installed[asset])}). Correct one of the two, or skip such rows.",
            "installed",
            "skip_bad_rows",
        )


def _end_rows(events: Events, known: _Known, job: Job) -> Floats:
    """Where the rows close each record. The user's end trims them, and closes those that have no such row."""
    records, ruler, ends = events.records, known.ruler, known.for_all(np.nan)
    np.fmax.at(ends, records.asset_index[events.is_end], ruler.positions(records.times[events.is_end]) + ruler.grain)
    if n_open := int(np.isnan(ends).sum()):
        until = "the last row" if np.isnan(known.end) else "the end"
        job.note(f"{counted(n_open, 'asset')} had no closing row, and counted as watched until {until}.", "end")
    if not np.isnan(known.end):
        return np.fmin(ends, known.end)
    return np.where(np.isnan(ends), np.nan_to_num(known.lasts, nan=np.nanmax(known.lasts)), ends)


def _opens_before_end_rows(records: Records, known: _Known, job: Job) -> Floats:
    """Where records begin that the file closes itself."""
    if not np.isnan(known.start):
        return known.for_all(known.start)
    if not known.counts_from_zero:
        if not records.clock.dated and not np.isnan(known.installed).any():
            return known.installed
        if records.times.size < _ENOUGH_FAILURES or job.options.installed == NEW:
            raise Question("The rows say when each record ends, but not when it begins. Give the start.", "start")
    start = 0 if known.counts_from_zero else np.nanmin(known.firsts)
    sentence = f"Each record was taken to begin at {known.ruler.show(start)}. If that is wrong, give the start."
    if known.counts_from_zero and job.options.installed is None:
        job.note(f"{sentence} If the units were new then, say so.", "start", installed=NEW)
    else:
        job.note(sentence, "start")
    return known.for_all(start)


def _from_rows(records: Records, known: _Known, job: Job) -> tuple[Floats, Floats]:
    """Windows from the user's start and end, and otherwise from the first and last rows."""
    start, end = known.start, known.end
    if job.options.installed == NEW and np.isnan(start):
        raise Question(
            "If the assets were new when the log began, it began before its first failure. Give the start.",
            start="0" if known.counts_from_zero else "",
        )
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


def _tell_of_window(window: str, records: Records, known: _Known, job: Job) -> None:
    ruler, is_own = known.ruler, window == "per-asset"
    first = ruler.clock.show(records.times.min()) if np.isnan(known.start) else ruler.show(known.start)
    last = ruler.clock.show(records.times.max()) if np.isnan(known.end) else ruler.show(known.end - ruler.grain)
    span = f"{first} to {last}" + (", for each asset only as far as its rows show" if is_own else "")
    job.defaults["window"], job.summary["Window"] = window, span
    if is_own and job.options.window is None:
        job.ask(
            "Some assets are silent for far longer than their rate allows, so each was taken to be watched only from "
            "its own first row to its last. Were all watched over the same time instead?",
            *_SETTLING,
            candidates=("per-asset", "shared"),
        )
    elif np.isnan(known.start + known.end):
        job.note(
            f"Observation was taken to run from {span}. If it ran longer, the time between failures is understated: "
            "give the start and the end.",
            start="0" if np.isnan(known.start) and known.counts_from_zero else "",
            end="",
        )


def _usual_window(records: Records, known: _Known, job: Job) -> str:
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
            candidates=("shared", "per-asset")[: 1 + (1 < sizes.size < records.times.size / 2)],
        )
        return "shared"
    return window
