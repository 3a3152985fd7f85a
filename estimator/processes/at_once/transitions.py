"""The matrices of the forward filter. Its hidden state is the cell that holds a failed interval's last failure.

Each failed interval is cut into m cells of width h, and a failure is taken as uniform within its cell. With
R(x) = ∫ₓ^∞ (1 − F), and W the chance of no failure since the stretch began (see ``waits``):

| Step                                                     | Mass                                              |
|----------------------------------------------------------|---------------------------------------------------|
| Head: the first failure lies in (b₀, b₁]                 | W(b₀) − W(b₁)                                     |
| Link: from a last failure in (a₀, a₁] to one in (b₀, b₁] | [R(b₀−a₁) − R(b₁−a₁) − R(b₀−a₀) + R(b₁−a₀)] / c   |
| Tail: none after a last failure in (a₀, a₁], up to e     | [R(e − a₁) − R(e − a₀)] / c                       |
| Blank: a stretch of length e without a failure           | W(e)                                              |

A head or link reaches the *first* failure of an interval. ``_within`` carries it on to the *last*, and gives the
divisor c of the step that leaves it.

Arrays have the distributions on their last axis, and times are in units of the typical interval. The size of each step
is kept apart as a logarithm, so that nothing underflows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Floats, Ints
from estimator.distributions import Lifetimes
from estimator.processes.at_once.counts import CountLaw
from estimator.processes.at_once.steps import Steps
from estimator.processes.interpolation import FixedAges
from estimator.processes.waits import TINY, Resolution, UnknownAge, waits_by_age


@dataclass(frozen=True)
class Transitions:
    """The filter's parts for a batch of distributions. The steps are the heads, then the links, then the tails."""

    #: Axes (head, cell reached, distribution), (link, cell left, cell reached, distribution) and (tail, cell left,
    #: distribution). The cell reached is that of the interval's first failure.
    heads: Floats
    links: Floats
    tails: Floats
    #: Axes (step, distribution): the log of the factor taken out of each.
    log_factors: Floats
    #: Axes (visit, j, distribution): the mass of the last failure lying j cells after the first. The filter applies
    #: it to its states, which is m times cheaper than applying it to the links.
    masses: Floats
    #: Axes (visit, cell, distribution): the chance that no further failure follows in the same interval.
    closing: Floats
    #: Axes (visit, cell, distribution): the state after a visit whose past is unknown, scaled to a total chance of 1.
    stationary: Floats
    #: Axes (blank, distribution).
    log_blanks: Floats


@dataclass(frozen=True)
class _Within:
    """What happens inside each kind of failed interval."""

    #: Axes (visit, j, distribution): the mass of the last failure lying j cells after the first.
    masses: Floats
    #: Axes (visit, distribution): the log of the factor taken out of those masses, and the divisor c.
    log_factors: Floats
    divisors: Floats


class Lattice:
    """A log's steps, with each failed interval cut into equal cells.

    L(x) = ∫₀ˣ F and R differ by a straight line, so they have the same second differences. Links shorter than ``pivot``
    take them from L and longer ones from R: whichever is small there, and so does not cancel.
    """

    def __init__(
        self, steps: Steps, cells: int, resolution: Resolution, *, pivot: float, count_law: CountLaw | None = None
    ) -> None:
        self.steps, self.cells, self._count_law = steps, cells, count_law
        # Axes (visit, edge): the edges of the cells, from the interval's start and back from its end.
        forward = steps.visit_widths[:, None] * np.linspace(0, 1, cells + 1)
        back = forward[:, ::-1]
        # Axes (link, edge left, edge reached): the time between the two edges.
        links = steps.link_times[:, None, None] + back[steps.link_origins, :, None] + forward[steps.link_visits, None]
        heads = steps.head_times[:, None] + forward[steps.head_visits]
        tails = steps.tail_times[:, None] + forward[steps.tail_origins]
        # The times since a stretch began at which W is needed: the edges of each head, then the end of each blank.
        waits = np.append(heads, steps.blank_times)
        wait_ages = np.append(np.repeat(steps.head_ages, cells + 1), steps.blank_ages)
        self._is_short = (links[:, 0, 0] + links[:, 0, -1]) / 2 < pivot / steps.unit
        # The exact likelihood has so many cells that it needs a spline as well, though a very fine one.
        knot_spacing = resolution.knot_spacing or 0.002
        self._shortfall_at = FixedAges([forward, links[self._is_short]], knot_spacing)
        self._excess_at = FixedAges([forward, links[~self._is_short], waits, tails], knot_spacing)
        self._known_ages = _KnownAges(waits, wait_ages, steps.unit, resolution)
        #: The size of the largest array for one distribution.
        self.entries = max(steps.size * (cells + 1) ** 2, self._known_ages.entries)

    def transitions(self, lifetimes: Lifetimes) -> Transitions:
        """The filter's parts under each of the distributions."""
        steps, unit = self.steps, self.steps.unit
        # Logs of L and of R, at the times that were laid out above.
        inside, short_links = self._shortfall_at(lambda x: lifetimes.log_shortfall(x * unit) - np.log(unit))
        visits, long_links, waits, tails = self._excess_at(lambda x: lifetimes.log_excess(x * unit) - np.log(unit))
        # Where the age is unknown, W = R/μ.
        log_mean = np.log(lifetimes.means / unit)
        waits = self._known_ages.overwrite(waits - log_mean, lifetimes)
        n_heads, n_links = steps.head_times.size, steps.link_times.size
        n_edges = n_heads * (self.cells + 1)
        heads, blanks = waits[:n_edges].reshape(n_heads, self.cells + 1, log_mean.size), waits[n_edges:]

        within = self._within(np.exp(inside))
        closing, stationary, log_visit_chances = _lone_visits(visits, within, log_mean)
        if self._count_law is not None:
            # Where the cells are too coarse for the counts, the exact chance of each count replaces theirs.
            chosen = self._count_law.chosen
            within.log_factors[chosen] = self._count_law.log_probabilities(lifetimes) - log_visit_chances[chosen]

        links = np.empty((n_links, self.cells, self.cells, log_mean.size))
        largest = np.empty((n_links, log_mean.size))
        largest[self._is_short], largest[~self._is_short] = short_links[:, 0, -1], long_links[:, -1, 0]
        for among, corners in ((self._is_short, short_links), (~self._is_short, long_links)):
            links[among] = _second_differences(corners, largest[among])
        (heads, head_factors), (tails, tail_factors) = _drops(heads), _drops(tails)
        log_divisors = np.log(within.divisors)
        log_factors = [
            head_factors + within.log_factors[steps.head_visits],
            largest - log_divisors[steps.link_origins] + within.log_factors[steps.link_visits],
            tail_factors - log_divisors[steps.tail_origins],
        ]
        return Transitions(
            heads=heads,
            links=links,
            tails=tails[:, ::-1],
            log_factors=np.vstack(log_factors),
            masses=within.masses,
            closing=closing,
            stationary=stationary,
            log_blanks=blanks,
        )

    def _within(self, shortfall: Floats) -> _Within:
        """From the first failure of an interval to its last. ``shortfall`` is L at the edges of the cells."""
        width = (self.steps.visit_widths / self.cells)[:, None]
        # h times the chance that the next failure lies j cells on: L(h) for j = 0, then second differences of L.
        jumps = np.concatenate([shortfall[:, 1:2], np.maximum(np.diff(shortfall, 2, axis=1), 0)], axis=1)
        if self.steps.counted:
            # A count of n means exactly n − 1 such jumps.
            masses, log_factors = _convolution_power(jumps / width[:, None], self.steps.visit_counts - 1)
            return _Within(masses, log_factors, np.broadcast_to(width, log_factors.shape))
        # An indicator allows any number. Those within one cell change nothing, so only jumps that leave it count.
        leaving = np.maximum(width - shortfall[:, 1], 1e-14 * width)
        jumps /= leaving[:, None]
        renewals = np.ones_like(jumps)
        for j in range(1, self.cells):
            renewals[:, j] = np.einsum("vjp,vjp->vp", jumps[:, j:0:-1], renewals[:, :j])
        return _Within(renewals, np.zeros_like(leaving), leaving)


class _KnownAges:
    """log W at those of some times whose stretch began with a unit of known age."""

    def __init__(self, times: Floats, ages: Floats, unit: float, resolution: Resolution) -> None:
        self._parts, self.entries = [], 1
        for wait, rows in waits_by_age(ages * unit, resolution):
            if not isinstance(wait, UnknownAge):
                self._parts.append((rows, wait.prepare(times[rows] * unit, ages[rows] * unit, resolution)))
                self.entries = max(self.entries, int(rows.sum()) * wait.cost(resolution))

    def overwrite(self, log_survival: Floats, lifetimes: Lifetimes) -> Floats:
        """The table of log W, with axes (time, distribution), after putting in those times."""
        for rows, prepared in self._parts:
            log_survival[rows] = prepared(lifetimes)
        return log_survival


def _lone_visits(log_excess: Floats, within: _Within, log_mean: Floats) -> tuple[Floats, Floats, Floats]:
    """Each visit as if it were all that is seen of a stationary process. ``log_excess`` is log R at its edges.

    Returns ``closing`` and ``stationary`` as in :class:`Transitions`, and the log chance of the visit without the
    factor that ``within`` has taken out.
    """
    first_failure, log_factor = _drops(log_excess)
    closing = first_failure[:, ::-1] * (np.exp(log_factor) / within.divisors)[:, None] + 1e-100
    last_failure = convolve(first_failure, within.masses)
    total = (last_failure * closing).sum(axis=1) + TINY
    return closing, last_failure / total[:, None], np.log(total) + log_factor - log_mean


def _drops(log_values: Floats) -> tuple[Floats, Floats]:
    """How far a falling function drops across each cell, as a share of its first value; and that value's log."""
    top = log_values[:, 0]
    return np.maximum(-np.diff(np.exp(np.minimum(log_values - top[:, None], 0)), axis=1), 0), top


def _second_differences(corners: Floats, largest: Floats) -> Floats:
    """The links' masses, from log L or log R between each two edges, as shares of the ``largest`` of those."""
    corners -= largest[:, None, None]
    across = np.diff(np.exp(np.minimum(corners, 0, out=corners), out=corners), axis=2)
    return np.maximum(across[:, :-1] - across[:, 1:], 0)


def convolve(a: Floats, b: Floats) -> Floats:
    """Convolution along the cells (the last axis but one), cut off at the end of the interval."""
    result = a * b[..., :1, :]
    for j in range(1, a.shape[-2]):
        result[..., j:, :] += a[..., :-j, :] * b[..., j : j + 1, :]
    return result


def _convolution_power(base: Floats, exponents: Ints) -> tuple[Floats, Floats]:
    """Each row convolved with itself so many times, by squaring; and the log of the factor taken out."""
    result = np.zeros_like(base)
    result[:, 0] = 1
    log_factor = np.zeros_like(base[:, 0])
    for bit in reversed(range(int(exponents.max(initial=0)).bit_length())):
        started, odd = exponents >> bit > 1, (exponents >> bit) % 2 == 1
        result[started] = convolve(result[started], result[started])
        result[odd] = convolve(result[odd], base[odd])
        largest = result.max(axis=1) + TINY
        result /= largest[:, None]
        log_factor = 2 * log_factor + np.log(largest)
    return result + TINY, log_factor
