"""The failures still to come, for equipment whose maintenance goes on as its log says."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from scipy import fft

from estimator._util.arrays import Floats, Ints, distinct_rows, pooled
from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.data.routine import routine_interval
from estimator.distributions import Lifetimes
from estimator.processes import process_of
from estimator.processes.base import resolution_for
from estimator.processes.censored_lives import Cohort
from estimator.processes.interpolation import LOG_ZERO
from estimator.processes.planned_replacements import ReplacementRule
from estimator.processes.scorer import Clock
from estimator.processes.waits import JustRenewed, KnownAge

#: Beyond this many different states of the units in one cohort, those within this share of each other are pooled.
_MANY_STATES, _POOLING = 100, 0.04
#: The horizon is cut into so many cells per mean life, within these bounds.
_CELLS_PER_LIFE, _FEWEST_CELLS, _MOST_CELLS = 24, 48, 2048
#: The wait for the first failure is computed at no more times than this, and is straight in between.
_WAIT_POINTS = 64
_MAX_ENTRIES = 4_000_000
#: Intervals whose logs are within about this of each other are taken as the same.
_CLASS_WIDTH = 0.5
#: Enough terms to average a very skewed survival function over one interval.
_FINE_TERMS = 48


class UnitsInService:
    """The unit that each asset has at the end of its record, and its chance of lasting some times longer.

    If planned replacement is routine in the log, it is taken to go on as it was. With a ``clock``, the units' past is
    measured on it.
    """

    def __init__(self, log: InspectionLog, times: Floats, clock: Clock | None = None) -> None:
        self._times, self.rule = times, ReplacementRule.of(log)
        resolution = resolution_for(log)
        elapsed = self.rule.elapsed if self.rule else np.zeros(log.n_assets)
        #: Each asset's state, as a position in the results. It is −1 for a unit that failed and is never repaired.
        self.states: Ints = np.full(log.n_assets, -1)
        self._parts, self.n_states, self.entries = [], 0, 1
        for units in process_of(log).units_in_service(log):
            cohort = units.on_clock(clock) if clock else units
            states, (survived, details, in_place) = _states(cohort, elapsed[cohort.assets], log.typical_interval)
            self.states[cohort.assets] = self.n_states + states
            self.n_states += survived.size
            # Axes (state, replacement): when the unit may be replaced. Without a rule that axis is empty.
            remaining = (
                np.minimum(self.rule.remaining(in_place), times[-1]) if self.rule else np.empty((survived.size, 0))
            )
            ahead = np.hstack([np.tile(np.append(0, times), (survived.size, 1)), remaining])
            x = (survived[:, None] + ahead).ravel()
            self._parts.append((cohort.wait.prepare(x, np.repeat(details, ahead.shape[1]), resolution), remaining))
            self.entries = max(self.entries, x.size * max(cohort.wait.cost(resolution), remaining.shape[1]))

    def log_survival(self, lifetimes: Lifetimes) -> Floats:
        """The log chance of no failure within each of the times, with axes (state, time, distribution)."""
        times, size = self._times, lifetimes.means.size
        lifetimes = self.rule.as_shown(lifetimes) if self.rule else lifetimes
        successors = self.rule.times_to_failure(lifetimes, times[-1]) if self.rule else None
        parts = [np.empty((0, times.size, size))]
        for prepared, remaining in self._parts:
            values = prepared(lifetimes).reshape(len(remaining), -1, size)
            values = np.where(values[:, :1] > LOG_ZERO / 10, np.minimum(values[:, 1:] - values[:, :1], 0), LOG_ZERO)
            own, until_replaced = values[:, : times.size], values[:, times.size :]
            if successors is not None:
                # Axes (state, replacement, time, distribution). A unit that is replaced in time hands over to new ones.
                afterwards = np.maximum(times - remaining[:, :, None], 0)
                handed_over = until_replaced[:, :, None] + successors.log_sf(afterwards.ravel()).reshape(
                    *afterwards.shape, size
                )
                failing = -np.expm1(np.where(afterwards[..., None] > 0, handed_over, own[:, None])).mean(axis=1)
                own = np.log1p(-np.minimum(failing, 1 - 1e-16))
            parts.append(own)
        return np.concatenate(parts)


def _states(cohort: Cohort, elapsed: Floats, interval: float) -> tuple[Ints, list[Floats]]:
    columns = (cohort.lower, cohort.details, elapsed)
    states, distinct = distinct_rows(*columns)
    if distinct[0].size <= _MANY_STATES:
        return states, distinct
    precision = _POOLING if cohort.knows_ages else 2 * _POOLING
    return distinct_rows(*(pooled(column, np.log1p(column / interval) / precision) for column in columns))


def chances_of_counts(
    log: InspectionLog, lifetimes: Lifetimes, horizon: float, intervals: Floats, negligible: float, most: int
) -> Floats:
    """P(N ≥ n) for n = 1, 2, …, with axes (n, distribution), until it is negligible or n reaches ``most``.

    N counts the failures within the horizon of an asset picked at random from those in service, each of which is
    inspected at its own of the ``intervals``.
    """
    life = float(np.median(lifetimes.means))
    classes, sizes = _classes_of(intervals) if log.upkeep.policy.needs_finding else (intervals[:1], np.ones(1))
    by_class = [
        _successive_failures(log, lifetimes, Grid.of(log, horizon, life, interval), interval) for interval in classes
    ]
    chances = []
    for arrivals in islice(zip(*by_class, strict=True), most):
        chances.append(np.minimum(np.average([cells.sum(axis=0) for cells in arrivals], axis=0, weights=sizes), 1))
        if chances[-1].mean() <= negligible:
            break
    return np.array(chances)


def _classes_of(intervals: Floats) -> tuple[Floats, Ints]:
    """A few intervals that stand for all, and the number of assets that each stands for."""
    return np.unique(pooled(intervals, np.log(intervals / np.median(intervals)) / _CLASS_WIDTH), return_counts=True)


def nth_failure_cdf(log: InspectionLog, lifetimes: Lifetimes, n: int, times: Floats) -> Floats:
    """The chance that such an asset's n-th failure comes within each of some rising times."""
    if n == 1:
        return _share_failed(log, lifetimes, times)
    # One grid resolves only the times near its horizon, so each factor of 8 below it gets its own.
    horizons = times[-1] / 8 ** np.floor(np.log(times[-1] / times) / np.log(8))
    parts, interval = [], routine_interval(log)
    for horizon in np.unique(horizons):
        grid = Grid.of(log, horizon, min(float(np.median(lifetimes.means)), horizon / 8), interval)
        cdf = next(islice(_successive_failures(log, lifetimes, grid, interval), n - 1, None)).cumsum(axis=0)
        parts.append(_interpolated(times[horizons == horizon], grid.edges[1:], cdf))
    return np.vstack(parts)


@dataclass(frozen=True)
class Grid:
    """Equal cells that cover a horizon. Where units are renewed only at inspections, each cell ends at one."""

    n_cells: int
    width: float
    at_inspections: bool

    @classmethod
    def of(cls, log: InspectionLog, horizon: float, life: float, interval: float) -> Grid:
        """The grid for lives of about this length, and inspections this far apart."""
        if log.upkeep.policy.renews_at_inspections and horizon <= _MOST_CELLS * interval:
            n_cells = max(round(horizon / interval), 1)
            return cls(n_cells, horizon / n_cells, at_inspections=True)
        n_cells = int(np.clip(_CELLS_PER_LIFE * horizon / life, _FEWEST_CELLS, _MOST_CELLS))
        return cls(n_cells, horizon / n_cells, at_inspections=False)

    @property
    def edges(self) -> Floats:
        """The edges of the cells, from 0 on."""
        return np.arange(self.n_cells + 1, dtype=np.float64) * self.width

    def convolved(self, first: Floats, second: Floats) -> Floats:
        """The distribution over the cells of the sum of two times. Both have axes (cell, distribution)."""
        return _convolved(first, second, self.n_cells)


def _convolved(first: Floats, second: Floats, n_cells: int) -> Floats:
    size = fft.next_fast_len(len(first) + len(second) - 1, real=True)
    transform = fft.rfft(first, size, axis=0)
    product = transform * (transform if second is first else fft.rfft(second, size, axis=0))
    return np.maximum(fft.irfft(product, size, axis=0)[:n_cells], 0)


def cycle_masses(
    log: InspectionLog, lifetimes: Lifetimes, grid: Grid, rule: ReplacementRule | None, interval: float
) -> Floats:
    """The chance that the failure after one in some cell comes 0, 1, … cells later, with axes (cell, distribution)."""
    gaps = rule.times_to_failure(lifetimes, grid.edges[-1]) if rule else lifetimes
    if grid.at_inspections:
        return np.diff(gaps.cdf(grid.edges[:-1]), axis=0, prepend=0)
    masses = uniform_cycle_masses(gaps, grid)
    if down_time := process_of(log).mean_down_time(log, interval):
        still_down = down_time / (down_time + grid.width)
        masses = grid.convolved(masses, (1 - still_down) * still_down ** np.arange(grid.n_cells)[:, None])
    return masses


def uniform_cycle_masses(gaps: Lifetimes, grid: Grid) -> Floats:
    """The same for a renewal that is uniform in its cell, for which the CDF is averaged over a cell's width."""
    failed = np.clip(np.diff(np.exp(gaps.log_shortfall(grid.edges)), axis=0) / grid.width, 0, 1)
    return np.maximum(np.diff(failed, axis=0, prepend=0), 0)


def cycles_as_found(log: InspectionLog, lifetimes: Lifetimes, grid: Grid, rule: ReplacementRule | None) -> Floats:
    """The same for the failures that inspections find, if each cell ends at one.

    A unit that is not renewed at an inspection begins its life somewhere before one, and counts only if it lasts until
    then: its earlier failures are hidden in the last one that was found.
    """
    policy = log.upkeep.policy
    gaps = rule.times_to_failure(lifetimes, grid.edges[-1]) if rule else lifetimes
    wait = KnownAge() if policy.renews_at_inspections else JustRenewed()
    resolution = replace(resolution_for(log), terms=_FINE_TERMS)
    log_survival = wait.prepare(grid.edges[:-1], np.full(grid.n_cells, grid.width), resolution)(gaps)
    masses = np.maximum(np.diff(-np.expm1(np.minimum(log_survival - log_survival[0], 0)), axis=0, prepend=0), 0)
    if policy.waits_for_repair:
        # The life counts from the first inspection that is passed, which ends a run of geometric length.
        still_failed = np.exp(-grid.width / process_of(log).repair_delay(log))
        runs = np.append(0, (1 - still_failed) * still_failed ** np.arange(grid.n_cells - 1))
        masses = grid.convolved(masses, runs[:, None])
    return masses


def renewal_density(cycle: Floats) -> Floats:
    """The expected failures m cells after one, which is the series c + c² + c³ + … in the cycle's distribution c.

    Cycles that end in their own cell only scale it. The others are summed as (1 + c) (1 + c²) (1 + c⁴) …, which ends
    once the power is beyond the last cell.
    """
    leaving = np.maximum(1 - cycle[0], 1e-9)
    power = np.vstack([np.zeros_like(cycle[:1]), cycle[1:] / leaving])
    total = power
    for _ in range(int(np.ceil(np.log2(len(cycle)))) - 1):
        power = _convolved(power, power, len(cycle))
        total = total + power + _convolved(total, power, len(cycle))
    return np.vstack([cycle[:1], total[1:]]) / leaving


def _successive_failures(log: InspectionLog, lifetimes: Lifetimes, grid: Grid, interval: float) -> Iterator[Floats]:
    """The chance that the first, the second, … failure falls in each cell: the present unit's wait, plus cycles."""
    times = grid.edges[1:]
    if grid.n_cells > _WAIT_POINTS:
        times = grid.width * np.unique(np.ceil(grid.n_cells * np.linspace(0, 1, _WAIT_POINTS + 1)[1:] ** 2))
    arrivals = np.diff(_interpolated(grid.edges[1:], times, _share_failed(log, lifetimes, times)), axis=0, prepend=0)
    yield arrivals
    if log.upkeep.policy.renews:
        cycle = cycle_masses(log, lifetimes, grid, ReplacementRule.of(log), interval)
        while True:
            arrivals = grid.convolved(arrivals, cycle)
            yield arrivals


def _share_failed(log: InspectionLog, lifetimes: Lifetimes, times: Floats) -> Floats:
    """The share of the units in service that fail within each of the times, with axes (time, distribution)."""
    units = UnitsInService(log, times)
    working = units.states[units.states >= 0]
    if working.size == 0:
        raise LogError("Every unit of this log has failed, and none is repaired, so no further failure can come.")
    weights, size = np.bincount(working, minlength=units.n_states) / working.size, lifetimes.means.size
    parts = np.array_split(np.arange(size), min(size * units.entries // _MAX_ENTRIES + 1, size))
    return np.hstack([np.tensordot(weights, -np.expm1(units.log_survival(lifetimes.take(p))), 1) for p in parts])


def _interpolated(x: Floats, times: Floats, cdf: Floats) -> Floats:
    """CDFs that are known at some times, and 0 at time 0, at other times."""
    return np.stack([np.interp(x, np.append(0, times), np.append(0, column)) for column in cdf.T], axis=1)
