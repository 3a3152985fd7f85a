"""The wait for the first failure after observation begins, for each thing that may be known of the unit in place.

Each class gives log W(x), where W(x) is the chance of no failure in the next x, up to a factor that does not depend on
x. Only ratios of W are used. S = 1 − F is the survival function of a new unit, and R(x) = ∫ₓ^∞ S.

A wait is prepared once for fixed times x, and then evaluated for batch after batch of distributions.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from estimator._util.arrays import Floats, distinct_rows
from estimator.distributions import Lifetimes
from estimator.processes.interpolation import LOG_ZERO, FixedAges

#: From a batch of distributions to log W, with shape (times, distributions).
LogSurvival = Callable[[Lifetimes], Floats]
TINY = 1e-300


@dataclass(frozen=True)
class Resolution:
    """How finely the sums and integrals behind a wait are taken."""

    #: The step in log age of the spline from which many values are read; 0 for none.
    knot_spacing: float
    #: The terms of an infinite sum over inspections that are added one by one, before an integral takes the rest.
    terms: int
    #: The time before a record is cut into cells of about this width, within these bounds on their number.
    cell_width: float
    cells: tuple[int, int]
    #: An asset this old has been renewed so often that its installation date no longer tells the age of its unit.
    forgotten_after: float

    @classmethod
    def for_fits(cls, typical_life: float) -> Resolution:
        """Fine enough that the error is small beside a fit's uncertainty, and cheap for thousands of distributions."""
        return cls(0.03, 16, cell_width=typical_life / 8, cells=(16, 64), forgotten_after=8 * typical_life)

    @classmethod
    def exact(cls, lifetimes: Lifetimes) -> Resolution:
        """Fine enough for about four digits, under the one distribution given."""
        mean = float(lifetimes.means[0])
        deviation = float(np.ptp(lifetimes.quantile(np.array([0.16, 0.84])))) / 2
        return cls(0, 512, cell_width=min(mean, deviation) / 48, cells=(256, 2048), forgotten_after=128 * mean)


class Wait(ABC):
    """One kind of knowledge about the unit in place. Each unit may add one number of its own, its ``detail``."""

    has_details: ClassVar[bool] = False

    @abstractmethod
    def prepare(self, x: Floats, details: Floats, resolution: Resolution) -> LogSurvival:
        """log W at each of the times, for units with these details."""

    def cost(self, resolution: Resolution) -> int:
        """About how many numbers are held for each time and distribution."""
        return 1


@dataclass(frozen=True)
class KnownAge(Wait):
    """The unit was new at x = 0, so W = S."""

    def prepare(self, x: Floats, details: Floats, resolution: Resolution) -> LogSurvival:
        ages = FixedAges([x], resolution.knot_spacing)
        return lambda lifetimes: ages(lifetimes.log_sf)[0]


@dataclass(frozen=True)
class UnknownAge(Wait):
    """Units have been renewed at the moment of failure for so long that the process is stationary, so W = R."""

    def prepare(self, x: Floats, details: Floats, resolution: Resolution) -> LogSurvival:
        ages = FixedAges([x], resolution.knot_spacing)
        return lambda lifetimes: ages(lifetimes.log_excess)[0]


@dataclass(frozen=True)
class UnknownAgeAtInspections(UnknownAge):
    """The same with renewal only at inspections, whose spacing t is the detail.

    The unit's age is a multiple of t, and W(x) = Σⱼ S(jt + x).
    """

    has_details: ClassVar[bool] = True

    def prepare(self, x: Floats, details: Floats, resolution: Resolution) -> LogSurvival:
        # Axes (term, time).
        first_terms = FixedAges([x + details * np.arange(resolution.terms)[:, None]], resolution.knot_spacing)
        # By the midpoint rule, the terms from j = J on add up to R((J − ½) t + x) / t.
        rest_begins = FixedAges([x + details * (resolution.terms - 0.5)], resolution.knot_spacing)

        def log_survival(lifetimes: Lifetimes) -> Floats:
            terms = first_terms(lifetimes.log_sf)[0]
            largest = terms[0].copy()
            terms -= largest
            # Smaller terms add nothing, and their underflow would slow the arithmetic.
            head = largest + np.log(np.exp(terms.clip(-100, 0, out=terms), out=terms).sum(axis=0))
            return np.logaddexp(head, rest_begins(lifetimes.log_excess)[0] - np.log(details)[:, None])

        return log_survival

    def cost(self, resolution: Resolution) -> int:
        return resolution.terms


@dataclass(frozen=True)
class JustRenewed(Wait):
    """The unit was renewed at a uniform time in the last interval, whose width w is the detail.

    Averaging S over that interval gives W(x) = R(x) − R(x + w).
    """

    has_details: ClassVar[bool] = True

    def prepare(self, x: Floats, details: Floats, resolution: Resolution) -> LogSurvival:
        # The difference of two values of R cancels when S is near 1, and the chance of failing is a further
        # difference. Gauss's rule on S itself keeps the digits. The nodes crowd toward age 0, where S can be steep.
        roots, weights = np.polynomial.legendre.leggauss(self.cost(resolution))
        shares = (roots + 1) / 2
        ages = FixedAges([x[:, None] + details[:, None] * shares**2], resolution.knot_spacing)

        def log_survival(lifetimes: Lifetimes) -> Floats:
            values = ages(lifetimes.log_sf)[0]
            largest = values[:, 0]
            lost = np.einsum("j,xjp->xp", weights * shares, np.expm1(np.minimum(values - largest[:, None], 0)))
            return largest + np.log1p(lost)

        return log_survival

    def cost(self, resolution: Resolution) -> int:
        return min(resolution.terms // 3, 48)


@dataclass(frozen=True)
class InstalledEarlier(Wait):
    """The asset was new a time A ago, which is the detail, and its unit may have been renewed unseen since then.

    Cut the time before x = 0 into cells j = 0, 1, … of width h, counting backward. Then

        W(x) = S(A + x) + Σⱼ rⱼ Dⱼ(x),

    where rⱼ is the expected number of renewals in cell j, and Dⱼ(x) the chance that a unit renewed there lasts until x.
    With renewal only at inspections, h is their ``spacing`` and Dⱼ(x) = S(jh + x). With renewal at the moment of
    failure, it is taken as uniform in its cell, and Dⱼ(x) = [R(jh + x) − R(jh + h + x)] / h.
    """

    has_details: ClassVar[bool] = True
    spacing: float = 0

    def prepare(self, x: Floats, details: Floats, resolution: Resolution) -> LogSurvival:
        oldest = float(details.max())
        # Inspections too many to follow one by one are so close together that renewal is as good as immediate.
        at_inspections = 0 < oldest <= self.spacing * max(resolution.cells)
        if at_inspections:
            width, n_cells = self.spacing, int(np.ceil(oldest / self.spacing - 1e-9))
        else:
            n_cells = int(np.clip(oldest / resolution.cell_width, *resolution.cells))
            width = oldest / n_cells
        edges = width * np.arange(n_cells + 1)
        age_index, (ages,) = distinct_rows(details)
        time_index, (times,) = distinct_rows(np.append(0, x))
        original = FixedAges([details + x, np.maximum(ages[:, None] - edges, 0)], resolution.knot_spacing)
        renewed = FixedAges([times[:, None] + edges], resolution.knot_spacing)

        def log_survival(lifetimes: Lifetimes) -> Floats:
            log_original, log_at_edges = original(lifetimes.log_sf)
            if at_inspections:
                lasting = np.exp(renewed(lifetimes.log_sf)[0][:, :-1])
            else:
                lasting = np.maximum(-np.diff(np.exp(renewed(lifetimes.log_excess)[0]), axis=1), 0) / width
            first_failures = np.maximum(np.diff(np.expm1(log_at_edges), axis=1), 0)
            renewals = _renewals(first_failures, lasting[time_index[0]])
            by_successors = np.einsum("xjp,xjp->xp", renewals.take(age_index, 0), lasting.take(time_index[1:], 0))
            with np.errstate(divide="ignore"):
                return np.maximum(np.logaddexp(log_original, np.log(by_successors)), LOG_ZERO)

        return log_survival

    def cost(self, resolution: Resolution) -> int:
        return 2 * max(resolution.cells)


def _renewals(first_failures: Floats, lasting: Floats) -> Floats:
    """The expected renewals in each cell, with axes (age, cell, distribution).

    ``first_failures`` has the same axes, and holds the chance that the original unit fails in each cell.
    ``lasting`` is Dⱼ(0), with axes (cell, distribution).
    """
    n_cells = len(lasting)
    # The renewal sequence: how many renewals follow one in a cell, m cells later. Some unit must be in place after
    # each cell, so Σₖ sequence[k] · lasting[m − k] = 1 for every m.
    sequence = np.zeros((2 * n_cells - 1, lasting.shape[1]))
    following = sequence[n_cells - 1 :]
    # Rounding can make a tiny chance of lasting rise with age, which would make the recursion unstable.
    lasting = np.minimum.accumulate(lasting)
    for m in range(n_cells):
        vacant = np.maximum(1 - np.einsum("kp,kp->p", following[:m], lasting[m:0:-1]), 0)
        following[m] = vacant / np.maximum(lasting[0], 1e-12)
    lags = np.subtract.outer(np.arange(n_cells), np.arange(n_cells)) + n_cells - 1
    spread = sequence.T[:, lags]
    return (first_failures.transpose(2, 0, 1) @ spread).transpose(1, 2, 0)


def waits_by_age(ages: Floats, resolution: Resolution) -> list[tuple[Wait, np.ndarray]]:
    """The wait that goes with each time since installation (NaN if unknown), as pairs of a wait and a mask.

    These are the waits of units that may be renewed at any time, and not only at inspections.
    """
    unknown = ~(ages <= resolution.forgotten_after)
    pairs = [
        (UnknownAge(), unknown),
        (KnownAge(), ages == 0),
        (InstalledEarlier(), (ages > 0) & ~unknown),
    ]
    return [(wait, mask) for wait, mask in pairs if mask.any()]
