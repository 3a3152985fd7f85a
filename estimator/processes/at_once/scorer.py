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

from estimator._util.arrays import Floats, Ints, distinct_rows
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes
from estimator.processes.at_once.counts import CountLaw
from estimator.processes.at_once.steps import Pooling, Steps
from estimator.processes.at_once.transitions import Lattice, convolve
from estimator.processes.base import resolution_for, typical_life
from estimator.processes.scorer import FLOOR, Clock, Eras, Scorer
from estimator.processes.waits import TINY

#: Cells per typical life, and their cap per interval.
_CELLS_PER_LIFE = 9
_MAX_CELLS = 32
#: From this many failures per interval on, two cells are too few for a yes/no log, whatever three may cost.
_MOSTLY_FAILED = 2 / 3
#: Cells wider than this share of the fitted standard deviation blur the shape: at β = 12, by 6%.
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
#: Beyond this many distinct steps, or ages, similar lengths are pooled.
_MANY_STEPS, _MANY_AGES = 500, 50
#: Lengths within the first share of each other can always be pooled, and intervals never beyond the second.
_FINEST_POOLING, _COARSEST_POOLING = 0.05, 0.25
#: Pooling may shift a fit by the first share of its standard error; or by the second, if the steps are still many.
_SHIFTS = (0.025, 0.1)
#: A yes/no log whose steps are many even then gets this many entries in them at first.
_LONG_LOG_BUDGET = 8_000


@dataclass(frozen=True, eq=False)
class _Histories:
    """The distinct runs of steps of one length: those that end in a head, then in a link, then in a tail."""

    #: The last step of each run: as a position among all steps, and among those of its kind.
    last_steps: Ints
    heads: Ints
    links: Ints
    tails: Ints
    #: The runs without their last step, as positions among those that are one shorter. For length 1, the visit left.
    before_links: Ints
    before_tails: Ints


class FilterScorer(Scorer):
    """Scores distributions against one log, which must hold a failure.

    ``refinement`` multiplies the resolution that is wanted. ``detail`` multiplies that too, and what can be afforded.
    """

    def __init__(self, log: InspectionLog, eras: Eras | None = None, refinement: float = 1, detail: float = 1) -> None:
        life, refinement = typical_life(log), refinement * detail
        failures_per_visit = float(log.widths[log.counts > 0].mean()) / life
        crowded = _CROWDED if log.upkeep.is_papers else _CROWDED_WITH_AGES
        apart = log.kind == "count" and failures_per_visit > crowded
        steps, budget = _affordable_steps(log, failures_per_visit, refinement, eras, apart=apart)

        wanted_cells = math.ceil(_CELLS_PER_LIFE * refinement * failures_per_visit - 1e-6)
        fewest_cells = 3 if failures_per_visit > _MOSTLY_FAILED and not steps.counted else 2
        cells = min(wanted_cells, _MAX_CELLS, max(int(detail * math.sqrt(budget / steps.size)), fewest_cells))
        self._eras, self._detail = eras, detail
        self._series_budget: float = _SERIES_BUDGET * (1 if failures_per_visit > _CROWDED_WITH_AGES else 20)
        self._has_count_law = steps.counted and (failures_per_visit > 0.25 or steps.visit_counts.max() > 8)
        if self._has_count_law:
            cells = 1 if apart else min(cells, _TYING_CELLS)
        self._cell_width = detail * failures_per_visit * life / cells
        self._can_be_finer = cells == wanted_cells and refinement == detail
        self._lattice = self._lattice_for(log, steps, cells)
        self._histories, history_of_step = _histories(steps, cells, _HISTORY_BUDGET * refinement**2)
        *earlier, n_histories = (runs.last_steps.size for runs in self._histories)
        super().__init__(
            log,
            np.concatenate([history_of_step, n_histories + steps.blank_order]),
            np.concatenate([steps.order_assets, steps.blank_assets]),
            entries=max(max(earlier, default=0) * cells**2, n_histories * cells, self._lattice.entries),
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
            return FilterScorer(self.log, self._eras, min(1.6 * too_wide_by, 4), self._detail)
        return None

    def _terms(self, lifetimes: Lifetimes) -> Floats:
        """The log chance of the last step of each distinct history, given the steps before it; then the blanks."""
        parts, steps = self._lattice.transitions(lifetimes), self._lattice.steps
        # Axes (run, cell, distribution): where the last failure lies after each run, scaled to a total chance of 1.
        state = parts.stationary
        *earlier, longest = self._histories
        for runs in earlier:
            # A head forgets the past, so the runs that end in a tail need no state.
            by_links = np.einsum("nap,nabp->nbp", state.take(runs.before_links, 0), parts.links.take(runs.links, 0))
            first_failure = np.concatenate([parts.heads.take(runs.heads, 0), by_links])
            visits = np.append(steps.head_visits[runs.heads], steps.link_visits[runs.links])
            state = convolve(first_failure, parts.masses.take(visits, 0)) + TINY
            state /= np.einsum("nbp,nbp->np", state, parts.closing.take(visits, 0))[:, None] + TINY
        # No state follows the last step, so all that it needs is the chance of the rest of the interval, from each
        # cell in which the first failure may lie.
        rest = convolve(parts.closing[:, ::-1], parts.masses)[:, ::-1]
        links = np.einsum("sabp,sbp->sap", parts.links, rest.take(steps.link_visits, 0))
        chances = [
            np.einsum("sbp,sbp->sp", parts.heads, rest.take(steps.head_visits, 0)).take(longest.heads, 0),
            np.einsum("nap,nap->np", state.take(longest.before_links, 0), links.take(longest.links, 0)),
            np.einsum("nap,nap->np", state.take(longest.before_tails, 0), parts.tails.take(longest.tails, 0)),
        ]
        log_chances = np.log(np.vstack(chances) + TINY) + parts.log_factors.take(longest.last_steps, 0)
        terms = np.vstack([log_chances, parts.log_blanks])
        return terms.clip(FLOOR, 0, out=terms)


def _affordable_steps(
    log: InspectionLog, failures_per_visit: float, refinement: float, eras: Eras | None, *, apart: bool
) -> tuple[Steps, int]:
    """The log's steps, with similar lengths and ages pooled if they would be too many; and their budget of entries."""
    steps = Steps.of(log, None, eras, apart=apart)
    has_many_ages = np.unique(np.append(steps.head_ages, steps.blank_ages)).size > _MANY_AGES
    has_many_steps = steps.size + steps.blank_times.size > _MANY_STEPS
    if (log.is_even and log.upkeep.is_papers) or not (has_many_ages or has_many_steps):
        return steps, _STEP_BUDGET
    for shift in _SHIFTS:
        steps = Steps.of(log, _pooling(shift, log.n_failures, failures_per_visit, refinement), eras, apart=apart)
        if steps.size <= _MANY_STEPS:
            return steps, _STEP_BUDGET
    return steps, _STEP_BUDGET if steps.counted or refinement > 1 else _LONG_LOG_BUDGET


def _pooling(shift: float, n_failures: int, failures_per_visit: float, refinement: float) -> Pooling:
    """The pooling that shifts a fit by about so many standard errors, if the lives are not very regular.

    Pooling to a share δ of an interval shifts it in proportion to δ², and the error falls with the square root of the
    number of failures. The shift also grows fast with the intervals' length in lives, since long ones hide failures.
    """
    finest = _FINEST_POOLING / max(failures_per_visit, 1) ** 0.5
    share = 2.05 * shift**0.5 * n_failures**-0.25 * failures_per_visit**-1.5
    return Pooling(float(np.clip(share, finest, _COARSEST_POOLING)) / refinement, finest / refinement)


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
    order, n_heads, n_links = steps.order, steps.head_times.size, steps.link_times.size
    run_before = steps.origins[order]
    by_length: list[_Histories] = []
    entries = 0
    for length in range(1, cells + 1):
        runs, (shorter, last_steps) = distinct_rows(run_before, order)
        entries += shorter.size * cells**2
        if length > 1 and entries > budget * (20 if length == 2 else 1):
            break
        by_step = last_steps.argsort(kind="stable")
        runs, shorter, last_steps = by_step.argsort()[runs], shorter[by_step], last_steps[by_step]
        kinds = np.searchsorted(last_steps, [n_heads, n_heads + n_links])
        (heads, links, tails), (_, *before) = np.split(last_steps, kinds), np.split(shorter, kinds)
        by_length.append(_Histories(last_steps, heads, links - n_heads, tails - n_heads - n_links, *before))
        longest = runs
        # A head forgets the past, so all heads follow the same run: the one that ends the log.
        run_before = np.where(order < n_heads, runs[-1], np.roll(runs, 1))
    return by_length, longest
