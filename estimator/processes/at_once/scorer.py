"""The likelihood as the fits use it: many distributions at once, at a cost that barely grows with the log.

The filter forgets quickly. So each step is conditioned on the few steps before it, not on the whole past, and equal
histories are computed once. The memory is long only for regular failures, which are also the ones with few histories.
"""

import math

import numpy as np

from estimator.arrays import Floats, Ints, distinct_rows
from estimator.lifetimes import Lifetimes
from estimator.log import InspectionLog
from estimator.processes.at_once.counts import CountLaw
from estimator.processes.at_once.steps import Steps
from estimator.processes.at_once.transitions import TINY, Lattice

#: Cells per observed gap, and their cap per interval.
_CELLS_PER_GAP = 9
_MAX_CELLS = 32
_TYING_CELLS = 12
#: Above this many failures per interval, neighbouring counts are as good as independent.
_CROWDED = 2.5
#: Matrix entries per distribution: in the distinct steps, and in all histories. Those of two steps get 20 times that.
_STEP_BUDGET = 20_000
_HISTORY_BUDGET = 7_000
#: Beyond this many distinct steps, lengths within this share of each other are pooled.
_MANY_STEPS = 500
_POOLING = 1 / 20
#: Matrix entries held at once.
_BATCH = 1_000_000
#: No single step counts for less than this, so that hopeless distributions still have a finite score.
_FLOOR = -1e4


class Scorer:
    """Scores distributions against one log, which must hold a failure. ``refinement`` multiplies the resolution."""

    def __init__(self, log: InspectionLog, refinement: float = 1) -> None:
        self.log = log
        #: The observed time per recorded failure: the mean, but for failures that indicators hide.
        self.observed_gap = log.observed_time / log.n_failures
        crowding = float(log.widths[log.counts > 0].mean()) / self.observed_gap
        apart = log.kind == "count" and crowding > _CROWDED
        steps = Steps.of(log, apart=apart)
        if steps.size + steps.blank_times.size > _MANY_STEPS and not log.is_even:
            steps = Steps.of(log, _POOLING / refinement / max(crowding, 1) ** 0.5, apart=apart)
        widths = steps.visit_widths * steps.unit
        wanted = math.ceil(_CELLS_PER_GAP * refinement * crowding - 1e-6)
        cells = min(wanted, _MAX_CELLS, max(int(math.sqrt(_STEP_BUDGET / steps.size)), 2))
        count_law = None
        if steps.counted and (crowding > 0.25 or steps.visit_counts.max() > 8):
            expected = log.widths / self.observed_gap
            spread = max(math.sqrt(np.mean((log.counts - expected) ** 2 / expected)) / 2, 0.05)
            spacing = float(np.clip(spread / 3, 0.025, 0.12))
            count_law = CountLaw(
                widths, steps.visit_counts, mean=self.observed_gap, spread=spread, budget=40_000, spacing=spacing
            )
            # The law makes each count's chance exact, so the cells only have to tie it to its neighbours.
            cells = 1 if apart else min(cells, _TYING_CELLS)
        self.cell_width = crowding * self.observed_gap / cells
        #: Whether the limits leave room for more cells.
        self.refinable = cells == wanted
        self._lattice = Lattice(steps, cells, pivot=self.observed_gap, knot_spacing=0.03, count_law=count_law)
        self._histories, repeats = _histories(steps, cells, _HISTORY_BUDGET * refinement**2)
        #: How often each term occurs in the log.
        self._repeats = np.concatenate([repeats, steps.blank_repeats]).astype(np.float64)
        self._batch = max(_BATCH // (max(self._histories[-1][0].size, steps.size) * (cells + 1) ** 2), 1)

    def totals(self, lifetimes: Lifetimes) -> Floats:
        """The log-likelihood of each distribution."""
        return np.concatenate([self._repeats @ self._terms(part) for part in self._parts(lifetimes)])

    def derivatives(self, nudged: Lifetimes, nudge: float) -> tuple[float, Floats, Floats]:
        """The log-likelihood of the first distribution, its gradient and the Fisher information.

        Each of the other distributions has one parameter raised by ``nudge``.
        """
        terms = np.hstack([self._terms(part) for part in self._parts(nudged)])
        slopes = (terms[:, 1:] - terms[:, :1]) / nudge
        information = slopes.T @ (slopes * self._repeats[:, None])
        return float(self._repeats @ terms[:, 0]), self._repeats @ slopes, information

    def _parts(self, lifetimes: Lifetimes) -> list[Lifetimes]:
        size = lifetimes.means.size
        if size <= self._batch:
            return [lifetimes]
        return [lifetimes.take(part) for part in np.array_split(np.arange(size), -(-size // self._batch))]

    def _terms(self, lifetimes: Lifetimes) -> Floats:
        """The log chance of each distinct step given its history, with shape (terms, distributions)."""
        parts = self._lattice.transitions(lifetimes)
        state = parts.stationary
        for parent, step, target in self._histories:
            state = np.einsum("nap,nabp->nbp", state[parent], parts.matrices[step])
            state += TINY
            chance = np.einsum("nbp,nbp->np", state, parts.closing[target]) + TINY
            state /= chance[:, None]
        return np.clip(np.vstack([np.log(chance) + parts.log_factors[step], parts.log_blanks]), _FLOOR, 0)


def _histories(steps: Steps, cells: int, budget: float) -> tuple[list[tuple[Ints, Ints, Ints]], Ints]:
    """By length, the distinct runs of steps as (shorter run, last step, visit reached); and the longest's counts."""
    order, targets = steps.order, steps.targets
    before = steps.origins[order]
    levels: list[tuple[Ints, Ints, Ints]] = []
    entries = 0
    for length in range(1, cells + 1):
        numbers, (parent, step) = distinct_rows(before, order)
        entries += parent.size * cells**2
        if length > 1 and entries > budget * (20 if length == 2 else 1):
            break
        levels.append((parent, step, targets[step]))
        kept = numbers
        # A head forgets the past, so all heads follow the same run: the one that ends the log.
        before = np.where(order < steps.head_times.size, numbers[-1], np.roll(numbers, 1))
    return levels, np.bincount(kept)
