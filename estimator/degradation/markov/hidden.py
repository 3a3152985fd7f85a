"""The hidden states behind the ratings, and what the parameters make of them.

A state is a band and the number of phases that are left in it. A unit enters a band with 1 + Binomial(n, p) phases,
which are equally fast, and after the last it moves to the next worse band. So p = 0 gives the exponential stay of a
plain Markov model, and p = 1 a steady Erlang stay with the same mean. Jumps and repairs can come in any phase.
A rating may be one band off. An asset's clock runs at exp(spread · z), where z is the score of its class.
With one phase, one class and no misratings, the states are the bands.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.caching import cached_property
from estimator.degradation.markov.states import Bands
from estimator.degradation.markov.transitions import FIRST_SHARE

#: The classes of speed: a binomial stand-in for the standard normal.
_CLASS_SCORES, _CLASS_SHARES = np.arange(-2.0, 3), np.array([1, 4, 6, 4, 1]) / 16
#: About so much of the variance of an asset's log speed is left open by its own record. A spread is fitted as
#: log(1 + spread² / this), in which the likelihood is nearly normal.
_OWN_VARIANCE = 0.2


class Parameters(NamedTuple):
    """Each has a last axis of its own, which is empty if the model lacks that part, and may have draws before it."""

    #: Of each possible move. For that to the next worse band, the inverse of the mean time that the phases take.
    log_rates: Floats
    #: Of the attributes, and then of the trend, on the log of the clock's speed.
    coefficients: Floats
    #: Of three times the chance of a rating in a neighbouring band: on the same side of the limit, as a false alarm,
    #: and as a missed failure.
    misrating_logits: Floats
    #: The log shares of the units that are first seen at some time of their stay in each band, and then as new.
    start_logits: Floats
    #: How much more often than in a steady fleet they are early in that stay, as they are in a young fleet.
    earliness: Floats
    #: How much more often the fast assets are first seen in a late band: the slope of its log odds in the log speed.
    selection: Floats
    #: log(mean² / variance) of the time that the phases take.
    steadiness: Floats
    #: How much the assets differ, on the scale of ``_OWN_VARIANCE``.
    heterogeneity: Floats

    @property
    def spread(self) -> Floats:
        """The standard deviation of the assets' log speeds."""
        return np.sqrt(_OWN_VARIANCE * np.expm1(self.heterogeneity.sum(axis=-1)))

    def take(self, draws: Ints) -> Parameters:
        """Some of the draws."""
        return Parameters(*(part[draws] for part in self))


@dataclass(frozen=True, eq=False)
class StateSpace:
    """The states are in the order of their bands. The few that can lie behind one rating are its window."""

    bands: Bands
    new_band: int
    median_step: float
    #: The bands from and to which each possible move leads.
    origins: Ints
    destinations: Ints
    #: Marks the move from each passing band to the next worse one that is in use.
    is_wear: Bools
    n_phases: int
    has_misratings: bool
    has_classes: bool

    @property
    def is_hidden(self) -> bool:
        """Whether a rating leaves the state open."""
        return self.n_phases > 1

    @property
    def classes(self) -> tuple[Floats, Floats]:
        """The score and the share of each class of speed."""
        return (_CLASS_SCORES, _CLASS_SHARES) if self.has_classes else (np.zeros(1), np.ones(1))

    @cached_property
    def band_of(self) -> Ints:
        """The band of each state. A failed band has only one."""
        return np.repeat(np.arange(self.bands.size), np.where(self.bands.is_failed, 1, self.n_phases))

    @cached_property
    def membership(self) -> Bools:
        """Axes (state, band)."""
        return self.band_of[:, None] == np.arange(self.bands.size)

    @cached_property
    def _later_phases(self) -> Ints:
        return np.arange(self.band_of.size) - np.searchsorted(self.band_of, self.band_of)

    @cached_property
    def windows(self) -> Ints:
        """Axes (rating, place). All are as wide as the widest."""
        ratings = np.arange(self.bands.size)
        firsts = np.searchsorted(self.band_of, ratings - self.has_misratings)
        width = (np.searchsorted(self.band_of, ratings + self.has_misratings, side="right") - firsts).max()
        return np.minimum(firsts, self.band_of.size - width)[:, None] + np.arange(width)

    def entries(self, parameters: Parameters) -> Floats:
        """The chance of each state for a unit that has just entered its band, with axes (…, state)."""
        n, later = self.n_phases - 1, self._later_phases
        if n == 0:
            return np.ones((*parameters.steadiness.shape[:-1], later.size))
        # With k = 1 + n·p phases on average, variance / mean² = (k + n·p·(1 - p)) / k². That is a quadratic in k.
        leading, last = np.exp(-parameters.steadiness) + 1 / n, 1 + 1 / n
        p = np.clip(((last + np.sqrt(np.maximum(last**2 - leading * last, 0))) / leading - 1) / n, 0, 2)
        return np.where(
            self.bands.is_failed[self.band_of], 1, special.binom(n, later) * p**later * (1 - p) ** (n - later)
        )

    def generators(self, parameters: Parameters) -> Floats:
        """Q, with axes (…, from, to)."""
        size, band_of, later, entries = self.bands.size, self.band_of, self._later_phases, self.entries(parameters)
        rates = np.zeros((*entries.shape[:-1], size, size))
        # No state may be left so fast that the first nodes of the grid of times miss it.
        fastest = 1 / (4 * (size + self.n_phases - 1) * FIRST_SHARE * self.median_step)
        rates[..., self.origins, self.destinations] = np.exp(np.minimum(parameters.log_rates, np.log(fastest)))
        moves = rates
        if self.is_hidden:
            moves = rates.take(band_of, axis=-1).take(band_of, axis=-2) * entries[..., None, :]
            is_wear = np.zeros((size, size), dtype=bool)
            is_wear[self.origins, self.destinations] = self.is_wear
            is_wear = is_wear[band_of[:, None], band_of]
            mean_phases = ((entries * (1 + later)) @ self.membership)[..., band_of]
            wear = moves * is_wear * mean_phases[..., None]
            goes_on = np.eye(later.size, k=-1) * wear.sum(axis=-1, keepdims=True)
            moves = moves * ~is_wear + np.where(later[:, None] == 0, wear, goes_on)
        return moves - moves.sum(axis=-1, keepdims=True) * np.eye(later.size)

    def by_log_rates(self, generator: Floats, by_generator: Floats) -> Floats:
        """A derivative by Q as one by the log rates. The moves within a band belong to that to the next worse one."""
        flows = self.membership.T @ ((by_generator - by_generator.diagonal()[:, None]) * generator) @ self.membership
        return flows[self.origins, self.destinations] + self.is_wear * flows[self.origins, self.origins]

    def ratings(self, parameters: Parameters) -> Floats:
        """The chance of each rating, with axes (…, state, rating)."""
        failed, same = self.bands.is_failed, np.eye(self.bands.size)
        off = np.zeros((*parameters.log_rates.shape[:-1], *same.shape))
        if self.has_misratings:
            kinds = (failed[:, None] != failed) * (1 + failed[:, None])
            neighbours = np.eye(failed.size, k=1) + np.eye(failed.size, k=-1)
            # Beyond a third, the true band would not be the likeliest rating.
            off = neighbours * special.expit(parameters.misrating_logits)[..., kinds] / 3
        return (off + same * (1 - off.sum(axis=-1, keepdims=True)))[..., self.band_of, :]

    def new(self, parameters: Parameters) -> Floats:
        """The chance of each state for a new unit, with axes (…, state)."""
        return self.entries(parameters) * (self.band_of == self.new_band)

    def starts(self, parameters: Parameters) -> Floats:
        """The chance of each state for a unit that is first seen, with axes (…, class, state)."""
        # At some time of its stay, a unit is in a phase as often as its stays pass through that phase.
        is_passed = (self.band_of[:, None] == self.band_of) & (self._later_phases[:, None] >= self._later_phases)
        passing = self.entries(parameters) @ is_passed
        passing *= np.exp(parameters.earliness * self._later_phases / self.n_phases * (self.band_of != self.new_band))
        passing /= (passing @ self.membership)[..., self.band_of]
        wear = np.append(np.abs(np.arange(self.bands.size) - self.new_band), 0) / (self.bands.size - 1)
        slopes = (parameters.selection.sum(axis=-1) * parameters.spread)[..., None, None] * self.classes[0][:, None]
        shares = special.softmax(parameters.start_logits[..., None, :] + slopes * (wear - 0.5), axis=-1)
        return shares[..., self.band_of] * passing[..., None, :] + shares[..., -1:] * self.new(parameters)[..., None, :]

    def in_windows(self, parameters: Parameters) -> tuple[Floats, Floats]:
        """The chance of a rating given each state in its window, and that of both for a unit that is first seen.

        The axes are (…, rating, place) and (…, class, rating, place). The second has one more rating: a new unit's.
        """
        if not self.is_hidden:
            return np.ones((self.bands.size, 1)), np.ones((1, self.bands.size + 1, 1))
        rated = self.ratings(parameters)[..., self.windows, np.arange(self.bands.size)[:, None]]
        seen = self.starts(parameters)[..., self.windows] * rated[..., None, :, :]
        new = self.new(parameters)[..., None, None, self.windows[self.new_band]]
        return rated, np.concatenate([seen, np.broadcast_to(new, seen[..., :1, :].shape)], axis=-2)
