"""Each asset's chance F(τ) of having failed within τ of its last inspection, as a table that is read both ways."""

from __future__ import annotations

import numpy as np

from estimator._util.arrays import Floats

#: The waits of a table lie this factor apart where intervals are likely to fall, and the second factor elsewhere.
_CLOSE, _WIDE = 1.2, 3.0
#: At most so many waits lie close together. They begin at this share of the shortest likely interval.
_MOST_WAITS, _CLOSE_FROM = 64, 1 / 8
#: A chance is kept above this, so that its log is finite.
_LEAST_CHANCE = 1e-30


def waits_to_tabulate(shortest: float, likely: tuple[float, float], longest: float) -> Floats:
    """Increasing waits from the shortest to the longest, which lie close together in the likely range."""

    def between(low: float, high: float, ratio: float) -> Floats:
        return np.geomspace(low, high, min(int(np.ceil(np.log(high / low) / np.log(ratio))), _MOST_WAITS) + 1)

    low, high = _CLOSE_FROM * likely[0], likely[1]
    below, above = between(min(shortest, low), low, _WIDE), between(high, max(longest, high), _WIDE)
    return np.concatenate([below[:-1], between(low, high, _CLOSE), above[1:]])


class RiskCurves:
    """Between two waits of the table, F is a power of τ. Each method takes and gives one value for each asset."""

    def __init__(self, waits: Floats, chances: Floats) -> None:
        """``chances`` has axes (asset, wait)."""
        self._log_waits, self._assets = np.log(waits), np.arange(len(chances))
        self._log_chances = np.log(np.maximum.accumulate(np.clip(chances, _LEAST_CHANCE, 1), axis=1))
        #: log (τ F), which the square-root rule makes the same for all assets.
        self._log_exposures = self._log_waits + self._log_chances
        # Over a piece on which F is τ^p, the integral of F is the rise of τ F divided by 1 + p.
        powers = np.diff(self._log_chances, axis=1) / np.diff(self._log_waits)
        rises = np.diff(np.exp(self._log_exposures), axis=1, prepend=0)
        self._log_integrals = np.log(np.cumsum(rises / (1 + np.hstack([powers[:, :1], powers])), axis=1))

    @property
    def exposure_range(self) -> tuple[float, float]:
        """The least and the greatest log (τ F) of the table."""
        return float(self._log_exposures.min()), float(self._log_exposures.max())

    def chances(self, waits: Floats) -> Floats:
        """F(τ). It is 0 for no wait at all."""
        return np.where(waits > 0, np.minimum(self._read(self._log_chances, waits), 1), 0)

    def shares_failed(self, intervals: Floats, at_least: Floats) -> Floats:
        """The share of the time that an asset spends failed, over one interval or else over at least this long.

        Over one interval that is ∫ F / τ. But an inspection that comes just before a failure does not prevent it. So a
        short interval is repeated, and a failure in one of the repeats lasts for half of it, though never for longer
        than without them.
        """
        spans = np.maximum(intervals, at_least)
        in_repeats = (self.chances(spans) - self.chances(intervals)) * intervals / 2
        unwatched = self._read(self._log_integrals, spans)
        failed = np.minimum(self._read(self._log_integrals, intervals) + in_repeats, unwatched)
        return failed / (failed + np.maximum(spans - unwatched, 0))

    def waits_to_chance(self, chance: float) -> Floats:
        """The τ at which F reaches a chance."""
        return self._first_reaching(self._log_chances, np.log(chance))

    def waits_to_exposure(self, log_exposure: float) -> Floats:
        """The τ at which log (τ F) reaches a value."""
        return self._first_reaching(self._log_exposures, log_exposure)

    def _read(self, table: Floats, waits: Floats) -> Floats:
        log_waits = np.log(np.maximum(waits, 1e-300))
        below = np.clip(np.searchsorted(self._log_waits, log_waits) - 1, 0, self._log_waits.size - 2)
        share = (log_waits - self._log_waits[below]) / np.diff(self._log_waits)[below]
        before, after = table[self._assets, below], table[self._assets, below + 1]
        return np.exp(np.minimum(before + share * (after - before), 700))

    def _first_reaching(self, table: Floats, level: float) -> Floats:
        """The wait at which each rising row reaches a level, or else the nearer end of the table."""
        below = np.clip(np.count_nonzero(table <= level, axis=1) - 1, 0, self._log_waits.size - 2)
        before, after = table[self._assets, below], table[self._assets, below + 1]
        share = np.where(after <= level, 1, np.clip((level - before) / np.maximum(after - before, 1e-300), 0, 1))
        return np.exp(self._log_waits[below] + share * np.diff(self._log_waits)[below])
