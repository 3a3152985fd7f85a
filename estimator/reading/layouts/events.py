"""A list of failures to counts in even intervals over a window of observation."""

import numpy as np

from estimator.arrays import Bools, Floats, Ints
from estimator.inputs import MAX_INSPECTIONS
from estimator.reading.cells.dates import DAY, month_numbers, month_starts
from estimator.reading.cells.times import are_month_starts
from estimator.reading.findings import Findings, Question
from estimator.reading.layouts.intervals import Intervals
from estimator.reading.layouts.records import Records
from estimator.reading.layouts.visits import repeated_rows
from estimator.reading.options import ReadOptions
from estimator.text import counted
from estimator.units import SECONDS

#: A window from the first of n failures to the last is too short by about 2/n, so with fewer than this we ask.
_ENOUGH_FAILURES = 20
#: The default resolution grows until the log has no more intervals than this.
_COMFORTABLE = 200_000


def count_failures(records: Records, failures: Floats, options: ReadOptions, found: Findings) -> Intervals:
    """Count each row's ``failures`` in its interval. A row with none still shows that its asset was watched."""
    clock, index, times = records.clock, records.asset_index, records.times
    failures = np.where(repeated_rows(records, failures > 0, options, found), 0, failures)
    start, end = clock.bounds(options)
    by_month = clock.dated and bool(clock.period_months or (np.unique(times).size > 3 and are_month_starts(times)))
    # A date without a time of day stands for the whole day, and a month for the whole month.
    grain = float(clock.period_months or 1) if by_month else DAY if clock.dated and not (times % DAY).any() else 0.0
    if by_month:
        times = month_numbers(times).astype(float)
        start = None if start is None else float(month_numbers(np.array([start]))[0])
        end = None if end is None else float(month_numbers(np.array([end - 1]))[0] + 1)
    opens, closes = _windows(records, times, grain, start, end, options, found)
    inside = (times >= opens[index]) & (times + grain <= closes[index])
    found.leave_out(records.table.rows[~inside], "Outside the start and the end")
    if not inside.any() or not (closes > opens).any():
        raise Question("No failure lies between the start and the end.", "start", "end")
    lengths = np.maximum(closes - opens, 0)
    step = _resolution(records, lengths, failures[inside].sum(), grain, by_month, options)
    sizes = np.ceil(lengths / step - 1e-9).astype(np.int64)
    if end is None and step * failures.sum() <= lengths.sum():
        closes = opens + sizes * step  # The end is assumed anyway, and a whole last interval keeps the log even.
    offsets = np.cumsum(sizes) - sizes
    owner = np.repeat(np.arange(sizes.size), sizes)
    position = np.arange(owner.size) - offsets[owner]
    starts, ends = opens[owner] + position * step, np.minimum(opens[owner] + (position + 1) * step, closes[owner])
    inside &= sizes[index] > 0
    slots = _slots((times - opens[index]) / step, sizes[index], opens_interval=clock.dated) + offsets[index]
    counts = np.bincount(slots[inside], failures[inside], owner.size).astype(float)
    if by_month:
        starts, ends = month_starts(starts.astype(np.int64)), month_starts(ends.astype(np.int64))
    length = counted(int(step), "month") if by_month else clock.show_length(step)
    found.summary["Interval"] = length
    found.summary["Window"] = f"{clock.show(starts.min())} to {clock.show(ends.max() - (DAY if grain else 0))}"
    _tell(records, inside, length, start is not None and end is not None, found)
    rows = np.zeros(owner.size, dtype=np.int64)
    rows[slots[inside]] = records.table.rows[inside]
    return Intervals(owner, starts, ends, counts, rows)


def _slots(steps: Floats, sizes: Ints, *, opens_interval: bool) -> Ints:
    """A failure dated 5 May lies in the day that begins then; one at 500 hours lies in the interval that ends then."""
    slots = np.floor(steps + 1e-9) if opens_interval else np.ceil(steps - 1e-9) - 1
    return np.clip(slots, 0, np.maximum(sizes - 1, 0)).astype(np.int64)


def _windows(
    records: Records,
    times: Floats,
    grain: float,
    start: float | None,
    end: float | None,
    options: ReadOptions,
    found: Findings,
) -> tuple[Floats, Floats]:
    """Where each asset's window opens and closes."""
    sizes = np.bincount(records.asset_index)
    last = times[np.cumsum(sizes) - 1] + grain
    first = times[np.cumsum(sizes) - sizes]
    window = options.window
    if window is None and (start is None or end is None):
        # How many failures an asset would have had, at its own rate, while it is silent and others are not.
        silence = np.maximum((first - first.min()) * (start is None), (last.max() - last) * (end is None))
        missed = (sizes - 1) * np.log1p(silence / np.maximum(last - first, 1e-9 * np.ptp(times) + 1e-300))
        window = "per-asset" if missed.max() > 7 + 2 * np.log(sizes.size) else "shared"
        if times.size < _ENOUGH_FAILURES * (sizes.size if window == "per-asset" else 1) or sizes.max() == 1:
            raise Question(
                f"This is a list of failures, from {records.clock.show(records.times.min())} to "
                f"{records.clock.show(records.times.max())}, and the result depends on how long the equipment was "
                f"watched. Give the start and the end of observation, or set the "
                f"window to go by the first and last rows.",
                "window",
                "start",
                "end",
            )
    found.chosen["window"] = window or "shared"
    if window != "per-asset":
        first, last = np.full(sizes.size, first.min()), np.full(sizes.size, last.max())
    elif options.window:  # The user asked for each asset's own window, so the start and the end only trim it.
        return np.maximum(first, -np.inf if start is None else start), np.minimum(last, np.inf if end is None else end)
    return first if start is None else np.full_like(first, start), last if end is None else np.full_like(last, end)


def _resolution(
    records: Records, lengths: Floats, failures: float, grain: float, by_month: bool, options: ReadOptions
) -> float:
    clock, total = records.clock, float(lengths.sum())
    if options.resolution:
        step = options.resolution * clock.scale / (SECONDS["months"] if by_month else 1)
        step = max(1, round(step / grain)) * grain if by_month else step
        if grain and (step < grain or abs(step / grain - round(step / grain)) > 1e-9):
            raise Question("The dates are whole days, so the resolution must be too.", "resolution")
    else:
        # A tenth of the mean gap between failures blurs the gaps very little.
        fine = total / max(failures, 1) / 10
        if by_month:
            ladder = grain * np.array([1, 3, 12, 120])
        elif clock.dated:
            ladder = np.array([1, 60, 3_600, DAY, 7 * DAY, 28 * DAY, 364 * DAY])
            fine = min(fine, DAY)
        else:
            whole = not (records.times % 1).any()
            ladder = 10.0 ** (max(np.floor(np.log10(fine)), 0 if whole else -np.inf) + np.arange(8))
        ladder = ladder[ladder >= max(grain, ladder[ladder <= fine].max(initial=0))]
        step = float(next((step for step in ladder if total / step <= _COMFORTABLE), ladder[-1]))
    if total / step + lengths.size > MAX_INSPECTIONS:
        raise Question(
            f"At this resolution the window holds {total / step:,.0f} intervals, and the limit is "
            f"{MAX_INSPECTIONS:,}. Set a coarser resolution.",
            "resolution",
        )
    return step


def _tell(records: Records, inside: Bools, length: str, is_window_given: bool, found: Findings) -> None:
    outside = f" {(~inside).sum():,} of them lie outside the window." if not inside.all() else ""
    absent = " Assets that never failed are not in such a list." if len(records.assets) > 1 else ""
    found.note(
        f"The {counted(inside.size, 'row')} were read as a list of failures, counted in intervals of {length}."
        f"{outside}{absent}"
    )
    if not is_window_given:
        span = "each asset's own first row to its last" if found.chosen["window"] == "per-asset" else None
        found.note(
            f"Observation was taken to run from {span or found.summary['Window']}. If it ran longer, the time between "
            f"failures is understated: give the start and the end.",
            "start",
            "end",
        )
