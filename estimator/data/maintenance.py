"""A log's maintenance: its repair policy, when each asset was installed, and the planned replacements."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from estimator._util.arrays import Floats, Ints, KeepsArraysReadOnly, read_only, shifted
from estimator._util.errors import LogError
from estimator.data.inputs import require_choice
from estimator.data.repair_policies import ASSUMED, REPAIR_POLICIES, RepairPolicy


@dataclass(frozen=True, eq=False)
class Maintenance(KeepsArraysReadOnly):
    """The facts about a log that its outcomes cannot show. The defaults are the paper's process.

    Times are on the log's own axis, so they stay true in any part of the log.
    """

    repair: str = ASSUMED.name
    #: When each asset was installed, with NaN where that is unknown. Empty if it is unknown for all.
    installed: Floats = field(default_factory=lambda: np.empty(0))
    #: Each planned replacement or dated repair: the position of its asset in the log's ``assets``, and its time. One
    #: may fall in unobserved time or before the record, where it still tells the age of the unit that follows.
    replaced_assets: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    replaced_times: Floats = field(default_factory=lambda: np.empty(0))
    #: Whether the user gave the repair policy, and the ages (if only as unknown). Otherwise they are assumptions.
    repair_stated: bool = False
    ages_stated: bool = False
    #: When a register says that each asset left service for good, with NaN where it does not. Empty if for none.
    retired: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        require_choice("repair", self.repair, REPAIR_POLICIES)
        installed, retired = np.array(self.installed, dtype=np.float64), np.array(self.retired, dtype=np.float64)
        assets, times = np.array(self.replaced_assets, dtype=np.int64), np.array(self.replaced_times, dtype=np.float64)
        if assets.shape != times.shape or not np.isfinite(times).all() or np.isinf(installed).any():
            raise LogError("Each installation and each planned replacement needs an asset and a finite time.")
        order = np.lexsort((times, assets))
        assets, times = assets[order], times[order]
        distinct = (np.diff(assets, prepend=-1) != 0) | (np.diff(times, prepend=np.nan) != 0)
        arrays = {
            "installed": np.empty(0) if np.isnan(installed).all() else installed,
            "retired": np.empty(0) if np.isnan(retired).all() else retired,
            "replaced_assets": assets[distinct],
            "replaced_times": times[distinct],
        }
        for name, values in arrays.items():
            object.__setattr__(self, name, read_only(values))
        object.__setattr__(self, "repair_stated", self.repair_stated or self.policy is not ASSUMED)
        object.__setattr__(self, "ages_stated", self.ages_stated or self.installed.size > 0)

    @property
    def policy(self) -> RepairPolicy:
        """The traits and labels of the repair policy."""
        return REPAIR_POLICIES[self.repair]

    @property
    def is_papers(self) -> bool:
        """Whether this is the paper's process: repaired at once, of unknown age, and without planned work."""
        return self.policy.renews_at_once and self.installed.size == 0 and self.replaced_times.size == 0

    def installations(self, n_assets: int) -> Floats:
        """When each asset was installed, or NaN."""
        return self.installed if self.installed.size else np.full(n_assets, np.nan)

    def retirements(self, n_assets: int) -> Floats:
        """When each asset left service, or NaN."""
        return self.retired if self.retired.size else np.full(n_assets, np.nan)

    def of_assets(self, kept: Ints) -> Maintenance:
        """The maintenance of some assets, given by their sorted positions."""
        own = np.isin(self.replaced_assets, kept)
        return replace(
            self,
            installed=self.installed[kept] if self.installed.size else self.installed,
            retired=self.retired[kept] if self.retired.size else self.retired,
            replaced_assets=np.searchsorted(kept, self.replaced_assets[own]),
            replaced_times=self.replaced_times[own],
        )

    @classmethod
    def joined(cls, parts: Sequence[Maintenance], n_assets: Sequence[int], shifts: Sequence[float]) -> Maintenance:
        """The maintenance of several logs as one fleet. Each has so many assets, and its times move by its shift."""
        repairs = sorted({part.repair for part in parts})
        if len(repairs) > 1:
            raise LogError(f"The logs of a fleet must share one repair policy, and these have {' and '.join(repairs)}.")
        offsets = np.cumsum([0, *n_assets[:-1]])
        return cls(
            repair=repairs[0],
            installed=shifted([part.installations(n) for part, n in zip(parts, n_assets, strict=True)], shifts),
            retired=shifted([part.retirements(n) for part, n in zip(parts, n_assets, strict=True)], shifts),
            replaced_assets=shifted([part.replaced_assets for part in parts], offsets),
            replaced_times=shifted([part.replaced_times for part in parts], shifts),
            repair_stated=all(part.repair_stated for part in parts),
            ages_stated=all(part.ages_stated for part in parts),
        )
