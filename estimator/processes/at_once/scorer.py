"""The filter's likelihood as the fits use it: many distributions at once, at a cost that barely grows with the log.

The log-likelihood is the sum over steps of log P(step | all steps before it). The filter forgets quickly, so here each
step is conditioned only on the few before it, its *history*, and equal histories are computed once. The memory is long
only for regular failures, which are also the ones with few different histories.
"""

from __future__ import annotations

import math
from copy import copy
from dataclasses import dataclass

import numpy as np

from estimator.arrays import Floats, Ints, distinct_rows
from estimator.lifetimes import Lifetimes
from estimator.log import InspectionLog
from estimator.processes.at_once.counts import CountLaw
from estimator.processes.at_once.steps import Steps
from estimator.processes.at_once.transitions import Lattice
from estimator.processes.base import resolution_for, typical_life
from estimator.processes.scorer import FLOOR, Clock, Eras, Scorer
from estimator.processes.waits import TINY

#: Cells per typical life, and their cap per interval.
_CELLS_PER_LIFE = 9
_MAX_CELLS = 32
#: Cells wider than this share of the fitted standard deviation blur the shape.
_COARSEST_CELL = 0.7
#: With the exact law of each count, this many cells are enough to tie it to its neighbours.
_TYING_CELLS = 12
#: Above this many failures per interval, neighbouring counts are as good as independent. It takes more before a
#: known age no longer matters to the count that follows it.
_CROWDED, _CROWDED_WITH_AGES = 2.5, 10
#: Matrix entries per distribution: in the distinct steps, and in all histories. Those of two steps get 20 times that.
_STEP_BUDGET = 20_000
_HISTORY_BUDGET = 7_000
#: Terms per distribution in the series for the law of the counts. The approximation that takes its place is poor for
#: small counts, which therefore get 20 times as many.
_SERIES_BUDGET = 40_000
#: Beyond this many distinct steps, lengths within this share of each other are pooled.
_MANY_STEPS = 500
_POOLING = 1 / 20


@dataclass(frozen=True, eq=False)
class _Histories:
    """The distinct runs of steps of one length."""

    #: Each run without its last step, as a position among the runs that are one shorter. For length 1, the visit left.
    shorter: Ints
    last_steps: Ints
    visits_reached: Ints


class FilterScorer(Scorer):
    """Scores distributions against one log, which must hold a failure. ``refinement`` multiplies the resolution."""

    def __init__(self, log: InspectionLog, eras: Eras | None = None, refinement: float = 1) -> None:
        life = typical_life(log)
        failures_per_visit = float(log.widths[log.counts > 0].mean()) / life
        crowded = _CROWDED if log.upkeep.is_papers else _CROWDED_WITH_AGES
        apart = log.kind == "count" and failures_per_visit > crowded
        steps = _affordable_steps(log, _POOLING / refinement / max(failures_per_visit, 1) ** 0.5, eras, apart=apart)

        wanted_cells = math.ceil(_CELLS_PER_LIFE * refinement * failures_per_visit - 1e-6)
        cells = min(wanted_cells, _MAX_CELLS, max(int(math.sqrt(_STEP_BUDGET / steps.size)), 2))
        self._eras = eras
        self._series_budget: float = _SERIES_BUDGET * (1 if failures_per_visit > _CROWDED_WITH_AGES else 20)
        self._has_count_law = steps.counted and (failures_per_visit > 0.25 or steps.visit_counts.max() > 8)
        if self._has_count_law:
            cells = 1 if apart else min(cells, _TYING_CELLS)
        self._cell_width = failures_per_visit * life / cells
        self._can_be_finer = cells == wanted_cells and refinement == 1
        self._lattice = self._lattice_for(log, steps, cells)
        self._histories, history_of_step = _histories(steps, cells, _HISTORY_BUDGET * refinement**2)
        n_histories = self._histories[-1].shorter.size
        super().__init__(
            log,
            np.concatenate([history_of_step, n_histories + steps.blank_order]),
            np.concatenate([steps.order_assets, steps.blank_assets]),
            entries=max(n_histories * (cells + 1) ** 2, self._lattice.entries),
        )

    def _lattice_for(self, log: InspectionLog, steps: Steps, cells: int) -> Lattice:
        count_law = _count_law(log, steps, typical_life(log), self._series_budget) if self._has_count_law else None
        if count_law is not None:
            # The law must not switch between its series and its approximation as a clock changes the widths.
            self._series_budget = np.inf if count_law.is_exact else 0
        return Lattice(steps, cells, resolution_for(log), pivot=typical_life(log), count_law=count_law)

    def on_clock(self, clock: Clock) -> Scorer:
        bent = copy(self)
        bent._lattice = self._lattice_for(self.log, self._lattice.steps.on_clock(clock), self._lattice.cells)
        return bent

    def finer(self, deviation: float) -> Scorer | None:
        too_wide_by = self._cell_width / (_COARSEST_CELL * deviation)
        if too_wide_by > 1 and self._can_be_finer:
            return FilterScorer(self.log, self._eras, min(1.6 * too_wide_by, 4))
        return None

    def _terms(self, lifetimes: Lifetimes) -> Floats:
        """The log chance of the last step of each distinct history, given the steps before it; then the blanks."""
        parts = self._lattice.transitions(lifetimes)
        # Axes (run, cell, distribution): where the last failure lies after each run, scaled to a total chance of 1.
        state = parts.stationary
        for runs in self._histories:
            state = np.einsum("nap,nabp->nbp", state[runs.shorter], parts.matrices[runs.last_steps])
            state += TINY
            chance = np.einsum("nbp,nbp->np", state, parts.closing[runs.visits_reached]) + TINY
            state /= chance[:, None]
        return np.clip(np.vstack([np.log(chance) + parts.log_factors[runs.last_steps], parts.log_blanks]), FLOOR, 0)


def _affordable_steps(log: InspectionLog, precision: float, eras: Eras | None, *, apart: bool) -> Steps:
    """The log's steps, with similar lengths and ages pooled if they would be too many."""
    steps = Steps.of(log, 0, eras, apart=apart)
    can_be_pooled = not (log.is_even and log.upkeep.is_papers)
    has_many_ages = np.unique(np.append(steps.head_ages, steps.blank_ages)).size > _MANY_STEPS / 10
    if can_be_pooled and (steps.size + steps.blank_times.size > _MANY_STEPS or has_many_ages):
        return Steps.of(log, precision, eras, apart=apart)
    return steps


def _count_law(log: InspectionLog, steps: Steps, life: float, budget: float) -> CountLaw:
    """The law of the log's counts, at a resolution that suits their dispersion."""
    # Each asset is compared with its own rate, since assets that differ would hide how regular each one is.
    rates = np.bincount(log.asset_index, log.counts) / np.bincount(log.asset_index, log.widths)
    expected = log.widths * np.maximum(rates, 1e-9 / life)[log.asset_index]
    dispersion = np.average((log.counts - expected) ** 2 / expected, weights=expected if log.n_assets > 1 else None)
    # The variance of a count is about CV² times its mean. Half that CV leaves room for more regular shapes.
    least_cv = max(math.sqrt(dispersion) / 2, 0.05)
    spacing = float(np.clip(least_cv / 3, 0.025, 0.12))
    widths = steps.visit_widths * steps.unit
    return CountLaw(widths, steps.visit_counts, mean=life, cv=least_cv, budget=budget, spacing=spacing)


def _histories(steps: Steps, cells: int, budget: float) -> tuple[list[_Histories], Ints]:
    """The distinct runs of 1, 2, … steps, as long as the budget allows; and the longest run that ends at each step."""
    order, targets = steps.order, steps.targets
    run_before = steps.origins[order]
    by_length: list[_Histories] = []
    entries = 0
    for length in range(1, cells + 1):
        runs, (shorter, last_steps) = distinct_rows(run_before, order)
        entries += shorter.size * cells**2
        if length > 1 and entries > budget * (20 if length == 2 else 1):
            break
        by_length.append(_Histories(shorter, last_steps, targets[last_steps]))
        longest = runs
        # A head forgets the past, so all heads follow the same run: the one that ends the log.
        run_before = np.where(order < steps.head_times.size, runs[-1], np.roll(runs, 1))
    return by_length, longest
