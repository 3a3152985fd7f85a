"""Which failure mode each of a log's failures had."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator._util.arrays import Bools, Ints, KeepsArraysReadOnly, read_only, shifted

MAX_MODES = 50
#: The name under which the rarest modes are pooled if there are more than the limit.
OTHER = "other"


@dataclass(frozen=True, eq=False)
class Modes(KeepsArraysReadOnly):
    """One entry for each mode that occurred in an interval. In a yes/no log, each counts once there."""

    #: The modes, with the commonest first.
    names: tuple[str, ...]
    #: For each entry: the position of its interval in the log, that of its mode in ``names``, and its failures.
    intervals: Ints
    mode_index: Ints
    counts: Ints

    def __post_init__(self) -> None:
        for name in ("intervals", "mode_index", "counts"):
            object.__setattr__(self, name, read_only(np.array(getattr(self, name), dtype=np.int64)))

    @classmethod
    def of(cls, intervals: ArrayLike, names: ArrayLike, counts: ArrayLike = 1) -> Modes:
        """The modes of some failures, each given by the position of its interval and the name of its mode.

        >>> modes = Modes.of([0, 3, 3], ["seal", "bearing", "bearing"])
        >>> modes.names, modes.counts_of("bearing", 4).tolist()
        (('bearing', 'seal'), [0, 0, 0, 2])
        """
        table = pd.DataFrame({"interval": intervals, "mode": np.asarray(names, dtype=object), "count": counts})

        def commonest_first() -> pd.Index:
            return table.groupby("mode")["count"].sum().sort_values(ascending=False, kind="stable").index

        order = commonest_first()
        if order.size > MAX_MODES:
            table["mode"] = table["mode"].where(table["mode"].isin(order[: MAX_MODES - 1]), OTHER)
            order = commonest_first()
        entries = table.groupby(["interval", "mode"], as_index=False)["count"].sum()
        return cls(tuple(order), entries["interval"], order.get_indexer(entries["mode"]), entries["count"])

    @property
    def labels(self) -> np.ndarray:
        """The name of each entry's mode."""
        return np.array(self.names, dtype=object)[self.mode_index]

    def counts_of(self, name: str, n_intervals: int) -> Ints:
        """The failures of one mode in each of the log's intervals."""
        own = self.mode_index == self.names.index(name)
        return np.bincount(self.intervals[own], self.counts[own], n_intervals).astype(np.int64)

    def take(self, keep: Bools) -> Modes:
        """The modes of some intervals."""
        kept, positions = keep[self.intervals], keep.cumsum() - 1
        intervals = positions[self.intervals[kept]]
        return replace(self, intervals=intervals, mode_index=self.mode_index[kept], counts=self.counts[kept])

    @classmethod
    def joined(cls, parts: Sequence[Modes | None], n_intervals: Sequence[int]) -> Modes | None:
        """The modes of several logs as one fleet. There are none unless every log has them."""
        given = [part for part in parts if part]
        if len(given) < len(parts):
            return None
        offsets = np.cumsum([0, *n_intervals[:-1]])
        return cls.of(
            shifted([part.intervals for part in given], offsets),
            np.concatenate([part.labels for part in given]),
            np.concatenate([part.counts for part in given]),
        )
