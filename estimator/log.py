"""The inspection log: validated once, immutable, and the only input of every method."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from estimator.arrays import Bools, Floats, Ints
from estimator.errors import LogError

MAX_INSPECTIONS = 2_000_000
MAX_COUNT = 1_000_000_000
Kind = Literal["indicator", "count"]

#: Times that differ by less than this share of an interval are the same time: the rest is rounding.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class InspectionLog:
    """What a series of inspections saw, as one entry per observed interval.

    Intervals are sorted by asset, then by time. Time between two intervals of one asset is unobserved.
    Use :meth:`from_indicators`, :meth:`from_counts` or ``read_log`` to make one.

    >>> log = InspectionLog.from_indicators([0, 1, 0, 0, 1], interval=7)
    >>> log.n_assets, log.n_intervals, log.n_failed
    (1, 5, 2)
    """

    starts: Floats
    ends: Floats
    #: Failures in each interval. In an indicator log, 1 stands for at least one.
    counts: Ints
    kind: Kind
    #: For each interval, the position of its asset in ``assets``.
    asset_index: Ints
    assets: tuple[str, ...]
    #: For each asset, a label to compare by, such as its site. Empty when there is none.
    groups: tuple[str, ...] = ()
    #: A plural such as "hours" or "days". Empty when unknown.
    time_unit: str = ""
    #: The date at time 0, in a dated log.
    origin: datetime | None = None
    #: What the reader did to the file that the user has to know. Every estimate repeats these.
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.kind not in ("indicator", "count"):
            raise LogError(f"kind must be 'indicator' or 'count', not {self.kind!r}.")
        columns = {
            "counts": _outcomes(self.counts, self.kind),
            "starts": _numbers(self.starts, "times"),
            "ends": _numbers(self.ends, "times"),
            "asset_index": np.array(self.asset_index, dtype=np.int64),
        }
        if len({values.shape for values in columns.values()}) > 1:
            raise LogError("starts, ends, counts and asset_index must have one entry per interval.")
        for name, values in columns.items():
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        for name in ("assets", "groups", "notes"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        self._check_assets()
        self._check_times()

    def _check_assets(self) -> None:
        steps = np.diff(self.asset_index, prepend=-1)
        if steps[0] != 1 or steps.min() < 0 or steps.max() > 1 or self.asset_index[-1] != len(self.assets) - 1:
            raise LogError("Intervals must be sorted by asset, and every asset needs at least one.")
        if self.groups and len(self.groups) != len(self.assets):
            raise LogError(f"Expected a group for each of the {len(self.assets)} assets, found {len(self.groups)}.")

    def _check_times(self) -> None:
        backwards = self.ends <= self.starts
        if backwards.any():
            i = int(backwards.argmax())
            raise LogError(
                f"Times must increase, but interval {i + 1} runs from {self.starts[i]:g} to {self.ends[i]:g}."
            )
        if not 1e-100 < self.widths.min() <= self.widths.max() < 1e100:
            raise LogError("The intervals are too short or too long to compute with. Choose another time unit.")
        overlap = (self.starts[1:] < self.ends[:-1] - _ROUNDING * self.widths[1:]) & (np.diff(self.asset_index) == 0)
        if overlap.any():
            raise LogError(f"Interval {int(overlap.argmax()) + 2} starts before the one before it ends.")

    @classmethod
    def from_indicators(
        cls, failed: ArrayLike, *, interval: float | None = None, times: ArrayLike | None = None, time_unit: str = ""
    ) -> InspectionLog:
        """Yes/no outcomes, where 1 means at least one failure since the last inspection.

        Give either the ``interval`` between inspections, or ``times``: the start, then each inspection.
        A table with one row per asset makes a fleet.

        >>> InspectionLog.from_indicators([0, 1, 0], times=[0, 7, 15, 21]).observed_time
        21.0
        """
        return cls._on_one_schedule(failed, "indicator", interval, times, time_unit)

    @classmethod
    def from_counts(
        cls, counts: ArrayLike, *, interval: float | None = None, times: ArrayLike | None = None, time_unit: str = ""
    ) -> InspectionLog:
        """The number of failures in each interval, given as in :meth:`from_indicators`.

        >>> InspectionLog.from_counts([0, 2, 1], interval=7).n_failures
        3
        """
        return cls._on_one_schedule(counts, "count", interval, times, time_unit)

    @classmethod
    def _on_one_schedule(
        cls, outcomes: ArrayLike, kind: Kind, interval: float | None, times: ArrayLike | None, time_unit: str
    ) -> InspectionLog:
        table = _table(outcomes)
        n_assets, n = table.shape
        counts = _outcomes(table.ravel(), kind)
        if interval is not None and times is None:
            step = _numbers([interval], "interval")[0]
            if step <= 0:
                raise LogError(f"The interval must be above 0, not {step:g}.")
            edges = np.arange(n + 1) * step
        elif times is not None and interval is None:
            edges = _numbers(times, "times")
        else:
            raise LogError("Give either interval= or times=, and not both.")
        if edges.size != n + 1:
            raise LogError(
                f"{n} outcomes need {n + 1} times (the start, then each inspection), but there are {edges.size}."
            )
        starts, ends = np.tile(edges[:-1], n_assets), np.tile(edges[1:], n_assets)
        names = tuple(str(i + 1) for i in range(n_assets))
        return cls(starts, ends, counts, kind, np.repeat(np.arange(n_assets), n), names, time_unit=time_unit)

    @classmethod
    def from_fleet(cls, logs: Sequence[InspectionLog]) -> InspectionLog:
        """Several logs as one fleet, with the assets numbered from 1.

        >>> pump = InspectionLog.from_indicators([0, 1], interval=7)
        >>> InspectionLog.from_fleet([pump, pump]).n_assets
        2
        """
        if len({(log.kind, log.time_unit) for log in logs}) != 1:
            raise LogError("A fleet needs at least one log, all with the same kind of outcome and the same time unit.")
        offsets = np.cumsum([0] + [log.n_assets for log in logs])
        return cls(
            np.concatenate([log.starts for log in logs]),
            np.concatenate([log.ends for log in logs]),
            np.concatenate([log.counts for log in logs]),
            logs[0].kind,
            np.concatenate([log.asset_index + offset for log, offset in zip(logs, offsets, strict=False)]),
            tuple(str(i + 1) for i in range(offsets[-1])),
            time_unit=logs[0].time_unit,
        )

    def subset(self, keep: Bools) -> InspectionLog:
        """The log with only the marked intervals. The others become unobserved time."""
        used, index = np.unique(self.asset_index[keep], return_inverse=True)
        return replace(
            self,
            starts=self.starts[keep],
            ends=self.ends[keep],
            counts=self.counts[keep],
            asset_index=index,
            assets=tuple(self.assets[i] for i in used),
            groups=tuple(self.groups[i] for i in used) if self.groups else (),
        )

    @property
    def n_assets(self) -> int:
        """How many assets were observed."""
        return len(self.assets)

    @property
    def n_intervals(self) -> int:
        """How many intervals were observed, over all assets: the paper's v."""
        return self.counts.size

    @property
    def n_failed(self) -> int:
        """How many intervals held at least one failure."""
        return int(np.count_nonzero(self.counts))

    @property
    def n_failures(self) -> int:
        """How many failures were counted. An indicator log may hide more."""
        return int(self.counts.sum())

    @property
    def observed_time(self) -> float:
        """The observed time, over all assets: the paper's T."""
        return float(self.widths.sum())

    @cached_property
    def widths(self) -> Floats:
        """The length of each interval."""
        widths = self.ends - self.starts
        widths.flags.writeable = False
        return widths

    @cached_property
    def opens_stretch(self) -> Bools:
        """Marks each interval that is its asset's first, or follows unobserved time."""
        opens = np.ones(self.n_intervals, dtype=bool)
        opens[1:] = self.starts[1:] - self.ends[:-1] > _ROUNDING * self.widths[1:]
        opens[1:] |= self.asset_index[1:] != self.asset_index[:-1]
        opens.flags.writeable = False
        return opens

    @cached_property
    def is_even(self) -> bool:
        """Whether all intervals have the same length."""
        return bool(np.ptp(self.widths) <= _ROUNDING * self.widths[0])

    @cached_property
    def typical_interval(self) -> float:
        """The median length of an interval: the paper's t on an even log."""
        return float(self.widths[0] if self.is_even else np.median(self.widths))

    def __repr__(self) -> str:
        return (
            f"InspectionLog({self.kind}, assets={self.n_assets}, intervals={self.n_intervals}, failed={self.n_failed})"
        )


def _table(outcomes: ArrayLike) -> np.ndarray:
    try:
        table = np.asarray(outcomes)
    except ValueError as error:
        raise LogError("Every asset needs the same number of outcomes. For others, use from_fleet.") from error
    if table.ndim not in (1, 2):
        raise LogError(f"The outcomes must be a sequence, or one row per asset, not of shape {table.shape}.")
    return np.atleast_2d(table)


def _numbers(values: ArrayLike, name: str) -> Floats:
    try:
        if np.asarray(values).dtype.kind in "mM":
            raise TypeError("dates need a unit, which read_log gives them")
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise LogError(f"The {name} must be numbers: {error}.") from error
    if array.ndim != 1:
        raise LogError(f"The {name} must be a flat sequence, not an array of shape {array.shape}.")
    if array.size > MAX_INSPECTIONS + 1:
        raise LogError(f"A log holds at most {MAX_INSPECTIONS:,} inspections. Split it by asset or by period.")
    finite = np.isfinite(array)
    if not finite.all():
        i = int(finite.argmin())
        raise LogError(f"The {name} must be finite, but entry {i + 1} is {array[i]}.")
    return array


def _outcomes(values: ArrayLike, kind: Kind) -> Ints:
    array = _numbers(values, "outcomes")
    if not 0 < array.size <= MAX_INSPECTIONS:
        raise LogError(f"A log needs from 1 to {MAX_INSPECTIONS:,} inspections, but this one has {array.size:,}.")
    wrong = (array < 0) | (array > (1 if kind == "indicator" else MAX_COUNT)) | (array != np.floor(array))
    if wrong.any():
        i = int(wrong.argmax())
        rule = "0 or 1 (counts go to from_counts)" if kind == "indicator" else f"a whole number from 0 to {MAX_COUNT:,}"
        raise LogError(f"Outcome {i + 1} is {array[i]:g}, but must be {rule}.")
    return array.astype(np.int64)
