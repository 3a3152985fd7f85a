"""The axis on which a list's failures are counted, and the length of its intervals."""

from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.text import counted
from estimator._util.units import SECONDS
from estimator.data.inputs import MAX_INSPECTIONS
from estimator.io.cells.dates import DAY, HOUR, month_numbers, month_starts
from estimator.io.cells.times import Clock, are_month_starts
from estimator.io.findings import Question
from estimator.io.layouts.records import Records
from estimator.io.options import ReadOptions

#: The default resolution grows until the log has no more intervals than this.
_COMFORTABLE = 200_000
#: Intervals much longer than a month would erase a season. To keep them that short, the log may have this many.
_BEARABLE = 1_000_000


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


def resolution(ruler: Ruler, records: Records, lengths: Floats, failures: float, options: ReadOptions) -> float:
    """The length of the intervals into which windows of these ``lengths`` are cut."""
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
            fine = min(fine, grain)
        elif clock.dated:
            ladder = np.array([1, 60, HOUR, DAY, 7 * DAY, 28 * DAY, 91 * DAY, 364 * DAY])
            fine = min(fine, DAY)
        else:
            whole = not (records.times % 1).any()
            ladder = 10.0 ** (max(np.floor(np.log10(fine)), 0 if whole else -np.inf) + np.arange(8))
        ladder = ladder[ladder >= max(grain, ladder[ladder <= fine].max(initial=0))]
        month = 1 if ruler.by_month else 28 * DAY if clock.dated else np.inf
        fits = total / ladder <= np.where(ladder >= month, _BEARABLE, _COMFORTABLE)
        step = float(ladder[fits][0] if fits.any() else ladder[-1])
    if total / step + lengths.size > MAX_INSPECTIONS:
        raise Question(
            f"At this resolution the window holds {total / step:,.0f} intervals, and the limit is "
            f"{MAX_INSPECTIONS:,}. Choose a coarser resolution.",
            "resolution",
        )
    return step
