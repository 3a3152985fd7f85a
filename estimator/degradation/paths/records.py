"""A log's readings, laid out so that a filter can step through all assets at once.

A *record* is a run of one asset's readings without a recorded renewal or a gap. Each reading is a row. The records are
numbered from the longest on, and the rows hold first the first reading of every record, then the second of every record
that has one, and so on. So at each position the filter works on one slice of the rows, and on the first few records.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.caching import cached_property
from estimator._util.units import SECONDS
from estimator.data.log import InspectionLog
from estimator.degradation.history import History
from estimator.degradation.paths.parameters import Axis

#: The filter's time grows with the longest record. So a record keeps its latest so many readings, and is thinned
#: before those to about the second number. If it still has more than the third, it is cut into pieces.
_LATEST, _EARLIER, _LONGEST = 16, 20, 64
_ROW_FIELDS = ("record", "times", "lengths", "values", "sides", "left")


@dataclass(frozen=True, eq=False, kw_only=True)
class Records:
    """Each array has one entry per row, but for the last three."""

    history: History
    axis: Axis
    record: Ints
    times: Floats
    #: The time since the reading before, in median steps. For a first reading it is 0, or the age of a new unit.
    lengths: Floats
    values: Floats
    #: 1 where the reading is only a lower bound, −1 where it is an upper one, and otherwise 0.
    sides: Floats
    #: The reading after an adjustment, or NaN.
    left: Floats
    #: How many records have a reading at each position.
    sizes: Ints
    #: For each record, its asset, and whether it leads up to that asset's present unit.
    assets: Ints
    is_present: Bools

    @classmethod
    def of(cls, history: History, axis: Axis) -> Records:
        """The records of a history. An asset that was read only once has a record of that reading."""
        rows = _thinned(_rows(history))
        times, assets, opens = rows["time"], rows["asset"], rows["opens"]
        lengths = np.where(opens, rows["age"], times - np.roll(times, 1)) / history.median_step
        is_cut = ~opens & np.roll(_from_end(opens) % _LONGEST == 0, 1)
        opens, lengths = opens | is_cut, np.where(is_cut, 0, lengths)
        firsts, run = np.flatnonzero(opens), opens.cumsum() - 1
        counts, positions = np.bincount(run), np.arange(run.size) - firsts[run]
        longest_first = np.argsort(-counts, kind="stable")
        record = longest_first.argsort()[run]
        order, lasts = np.lexsort((record, positions)), (firsts + counts - 1)[longest_first]
        return cls(
            history=history,
            axis=axis,
            record=record[order],
            times=times[order],
            lengths=lengths[order],
            values=rows["value"][order],
            sides=rows["side"][order],
            left=rows["left"][order],
            sizes=np.bincount(positions),
            assets=assets[lasts],
            is_present=(np.diff(assets, append=-1) != 0)[lasts] & ~history.is_renewed[assets[lasts]],
        )

    def take(self, chosen: Ints) -> tuple[Records, Ints]:
        """Some records in rising order, which may repeat; and the rows that theirs were."""
        sizes = np.searchsorted(chosen, self.sizes)
        rows = np.concatenate([part.start + chosen[:size] for part, size in zip(self.slices, sizes, strict=True)])
        fields = {name: getattr(self, name)[rows] for name in _ROW_FIELDS}
        fields["record"] = np.concatenate([np.arange(size) for size in sizes])
        fields |= {"sizes": sizes[sizes > 0], "assets": self.assets[chosen], "is_present": self.is_present[chosen]}
        return replace(self, **fields), rows

    @cached_property
    def slices(self) -> list[slice]:
        """The rows at each position."""
        return [slice(*pair) for pair in pairwise([0, *self.sizes.cumsum().tolist()])]

    @cached_property
    def positions(self) -> Ints:
        """Each row's position in its record."""
        return np.repeat(np.arange(self.sizes.size), self.sizes)

    @cached_property
    def previous(self) -> Ints:
        """The row of the reading before. A first reading has its own."""
        return np.arange(self.record.size) - np.append(0, self.sizes)[self.positions]

    @cached_property
    def lasts(self) -> Ints:
        """Each record's last row."""
        return (self.sizes.cumsum() - self.sizes)[np.bincount(self.record) - 1] + np.arange(self.assets.size)

    @cached_property
    def is_first_step(self) -> Bools:
        """Marks the readings that end their record's first step, and so are the first to show a rate."""
        return (self.lengths > 0) & ((self.positions == 0) | (self.lengths[self.previous] == 0))

    @cached_property
    def shares(self) -> Floats:
        """The readings on the axis."""
        return self.axis.shares(self.values)

    @cached_property
    def is_adjusted(self) -> Bools:
        """Marks the readings after which the unit was adjusted."""
        return ~np.isnan(self.left)

    @cached_property
    def before(self) -> Floats:
        """What the unit read when it was last left, or what a new one reads."""
        left = np.where(self.is_adjusted, self.left, self.values)
        return np.where(self.positions > 0, left[self.previous], self.history.new.mean)

    @cached_property
    def follows_failure(self) -> Bools:
        """Marks the readings of units that were last left beyond the limit."""
        return self.history.scale.is_beyond(self.before)

    @cached_property
    def angles(self) -> Floats:
        """Each reading's time of year in radians."""
        return angles_of(self.history.log, self.times)

    @cached_property
    def log_stretches(self) -> Floats:
        """The log of what turns a density on the unbent axis into a multiple of the flat one over all readings."""
        whole = np.ptp(np.append(self.history.values, self.history.scale.limits)) or 1.0
        return np.log(np.abs(self.axis.stretch(self.values)) * whole)

    @cached_property
    def changes(self) -> Floats:
        """How far each reading has moved along the axis."""
        return self.shares - self.axis.shares(self.before)

    @cached_property
    def looks_ordinary(self) -> Bools:
        """Marks the steps that first guesses rest on: exact at both ends, not wild, and not like a repair."""
        history, is_exact = self.history, (self.sides == 0) & (self.sides[self.previous] == 0)
        is_tame = ~history.is_wild(self.values) & ~history.is_wild(self.before) & (np.abs(self.changes) <= 2)
        gains = history.scale.margins(self.values) - history.scale.margins(self.before)
        repairs = (history.scale.margins(history.after) - history.scale.margins(history.before))[history.is_repair]
        is_step = self.lengths > 0
        screened = is_step & is_exact & is_tame & (gains < repairs.min(initial=np.inf))
        return screened if screened.any() else is_step


def angles_of(log: InspectionLog, times: Floats) -> Floats:
    """Times as radians of the year. They are all 0 if the log's unit of time is not known."""
    return 2 * np.pi * SECONDS.get(log.time_unit, 0) / SECONDS["years"] * times


def _rows(history: History) -> dict[str, np.ndarray]:
    """One row per reading, by asset and time. Those that open a record have the ``age`` of a unit that began new."""
    log, readings, intervals = history.log, history.readings, history.intervals

    def by_interval(of_steps: np.ndarray, otherwise: float) -> np.ndarray:
        values = np.full(log.n_intervals, otherwise, dtype=of_steps.dtype)
        values[intervals] = of_steps
        return values

    # Each interval offers the reading at its start and that at its end.
    pairs: dict[str, tuple[ArrayLike, ArrayLike]] = {
        "asset": (log.asset_index, log.asset_index),
        "time": (log.starts, log.ends),
        "value": (by_interval(history.before, np.nan), readings.at_ends),
        "side": (readings.sides_at_starts * np.isnan(readings.left_at_starts), readings.sides_at_ends),
        # A unit that is left as it was found has not been adjusted.
        "left": (np.nan, np.where(readings.left_at_ends == readings.at_ends, np.nan, readings.left_at_ends)),
        "opens": (True, by_interval(~history.is_plain, True)),
        "age": (0.0, by_interval(history.lengths, 0)),
        "is_repair": (False, by_interval(history.is_repair, False)),
    }
    is_step = by_interval(np.ones(intervals.size, dtype=bool), False)
    used = np.column_stack([by_interval(history.is_plain & ~history.continues, False), is_step | log.closes_record])
    return {name: np.column_stack(np.broadcast_arrays(*pair))[used] for name, pair in pairs.items()}


def _from_end(opens: Bools) -> Ints:
    """How many rows of its record follow each row."""
    return np.append(np.flatnonzero(opens)[1:], opens.size)[opens.cumsum() - 1] - np.arange(opens.size) - 1


def _thinned(rows: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Without some early readings of long records. Those at an adjustment, or at what looks like a repair, stay."""
    opens, is_repair = rows["opens"], rows["is_repair"]
    from_end = _from_end(opens)
    strides = np.maximum((from_end[opens] - _LATEST) // _EARLIER + 1, 1)[opens.cumsum() - 1]
    is_needed = opens | is_repair | np.roll(is_repair, -1) | ~np.isnan(rows["left"])
    kept = is_needed | (from_end < _LATEST) | (from_end % strides == 0)
    return {name: values[kept] for name, values in rows.items()}
