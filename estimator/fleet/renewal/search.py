"""The shapes and trends that matter for a fleet, each with its weight in the posterior.

A *cell* is one shape under one trend. For each family, and each kind of trend, the search climbs to the best cell and
then walks outward on a lattice of about one and a half standard deviations, for as long as the cells carry weight.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from estimator._util.arrays import Floats, Ints
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes
from estimator.distributions.families import Exponential, Family
from estimator.fleet.clocks import Trend, of_assets
from estimator.fleet.design import Design
from estimator.fleet.renewal.likelihood import DistinctRecords, LikelihoodTable, scatter
from estimator.fleet.renewal.mixed_model import MixedModel, Solution
from estimator.fleet.renewal.step import FittedStep, clock_of
from estimator.processes import process_of
from estimator.processes.levels import FailedByAge, Level
from estimator.processes.scorer import Scorer

#: The step of a lattice in standard deviations, and the longest step in its coordinate.
_STEP, _LONGEST_STEP = 1.5, 0.7
#: A family this far behind the best in log weight gets no walk at all.
_HOPELESS = 6
#: But for a ridge, only a log that says next to nothing needs a longer walk, and its best cells are visited first.
_MOST_CELLS = 60
#: A walk that has gained the first in log weight follows a ridge. Cells within the second may lead higher.
_CLIMBING, _NEAR_TOP = 1.5, 0.7
#: The walks come back to the same trends. Their bent likelihoods are kept up to so many entries, and at least so many.
_KEPT_ENTRIES, _FEWEST_KEPT = 400_000, 5
#: A table has to hold each record's θ to so many standard deviations, and is laid out to hold this many.
_NEEDED, _LAID_OUT = 2.2, 3.2
#: It reaches further by this share of the scatter of log lives, and is laid out anew at most so many times.
_MARGIN, _MOST_TABLES = 0.7, 12
#: For sampling it reaches so many scatters to either side, beyond which every ℓ follows its tail.
_SAMPLED_REACH = 12
#: No asset's time scale is sought further than this from the pooled one, in log units per unit of scatter.
_FURTHEST = 25


class Effort(NamedTuple):
    """How closely the walks cover the posterior."""

    #: A walk takes so many of the lattice's steps at a time.
    stride: float
    #: It goes on from cells within this of the best log weight.
    walked: float
    #: The most cells of a walk along a ridge, whose lattice is far too fine for its length.
    ridge_cells: int
    #: This multiplies the resolution of the likelihood and of its tables.
    detail: float


#: The first is for intervals. The second takes half the cells, and is enough for a median to two digits. The third is
#: for forecasts from earlier parts of a log. It still tries every family: Weibulls alone did worse on real fleets.
THOROUGH = Effort(stride=1, walked=2.5, ridge_cells=300, detail=1)
ROUGH = Effort(stride=1.4, walked=1.5, ridge_cells=50, detail=1)
QUICK = Effort(stride=1.4, walked=0, ridge_cells=30, detail=0.5)


@dataclass(frozen=True, eq=False)
class Cell:
    """One shape under one trend, and the posterior of all else given those."""

    #: The distribution at θ = 0.
    shape: Lifetimes
    records: DistinctRecords
    solution: Solution
    log_weight: float
    #: The kind of trend, if there is one; and its coordinate, with the step of the lattice.
    trend: Trend | None
    coordinate: float
    coordinate_step: float = 0
    #: The shape's family, if it has one; and its dispersion, with the step of the lattice.
    family: type[Family] | None = None
    dispersion: float = 0
    dispersion_step: float = 0


def total_weight(cells: list[Cell]) -> float:
    """The log of the summed weights."""
    return float(np.logaddexp.reduce([-np.inf, *(cell.log_weight for cell in cells)]))


class Shapes:
    """Members of the families, scaled so that θ is nearly independent of the shape."""

    def __init__(self, level: Level) -> None:
        self.level, self.dispersion = level, level.dispersion
        # θ is the log of the mean or, where the log follows units from new, of the age at a share that it shows well.
        self._share = float(1 / (1 + np.exp(-level.observed))) if isinstance(level, FailedByAge) else None
        self._log_priors: dict[tuple[type[Family], float], float] = {}
        self.pooled_theta = float(self.theta_of(level.members(Exponential, np.zeros(1), np.array([level.observed])))[0])

    def theta_of(self, lifetimes: Lifetimes) -> Floats:
        """The θ of each distribution."""
        return np.log(lifetimes.means if self._share is None else lifetimes.quantile(np.array([self._share]))[0])

    def members(self, family: type[Family], dispersions: Floats, thetas: Floats | float = 0) -> Family:
        """The members with these dispersions and θ."""
        unit = self.dispersion.with_mean_one(family, dispersions)
        return family(unit.shapes, np.exp(thetas - self.theta_of(unit)))

    def log_prior(self, family: type[Family], dispersion: float) -> float:
        """The log prior density of a shape. For units of all ages, θ has the prior that ``estimate`` gives it."""
        if (family, dispersion) not in self._log_priors:  # Keeping them saves a quarter of a small fleet's fit.
            self._log_priors[family, dispersion] = self._log_prior(family, dispersion)
        return self._log_priors[family, dispersion]

    def _log_prior(self, family: type[Family], dispersion: float) -> float:
        at = np.array([dispersion])
        density = 0.0 if family is Exponential else float(self.dispersion.log_prior(at)[0])
        if self._share is not None:
            return density
        two = self.level.members(family, np.repeat(at, 2), self.level.observed + np.array([-0.05, 0.05]))
        return density - float(np.log(abs(np.diff(np.log(two.means))[0]) / 0.1 + 1e-9))


class Search:
    """Evaluates the cells of one kind of trend, or of none. Each starts from the solution of an earlier one."""

    def __init__(
        self,
        log: InspectionLog,
        scored_assets: Ints,
        design: Design,
        shapes: Shapes,
        trend: Trend | None,
        *,
        change: FittedStep | None,
        spread: bool,
        effort: Effort,
        on_cell: Callable[[], None],
    ) -> None:
        self._shapes, self._design, self._scored_assets, self.trend = shapes, design, scored_assets, trend
        self._spread, self._effort, self._on_cell, self.n_failures = spread, effort, on_cell, log.n_failures
        #: What is added to the log weight of every cell.
        self.offset = 0.0
        # A trend's eras are those of the whole log's assets, of which the scored log may lack some.
        self._change, eras = change, partial(change.eras, trend) if change else trend.eras if trend else None
        self._use(process_of(log).scorer(log, of_assets(eras, scored_assets) if eras else None, effort.detail))

    def _use(self, scorer: Scorer) -> None:
        self._scorer, self._bent = scorer, {} if self._change else {0.0: scorer}
        self._records = DistinctRecords.of(scorer, self._scored_assets, self._design.row_of_asset)
        self._model = MixedModel(self._records, self._design, self._shapes.pooled_theta)

    def refine_for(self, cell: Cell) -> bool:
        """Switch to a finer likelihood if this cell's faster assets need one, and say whether they did."""
        best = cell.solution.means[cell.solution.log_weights.argmax()][cell.records.of_asset]
        deviation = np.ptp(cell.shape.quantile(np.array([0.16, 0.84]))) / 2 * np.exp(np.quantile(best, 0.25))
        finer = self._scorer.finer(float(deviation))
        if finer is not None:
            self._use(finer)
        return finer is not None

    def solve(self, shape: Lifetimes, coordinate: float, near: Cell | None) -> Cell:
        """The cell of a shape of no family, with the log evidence as its weight."""
        if coordinate not in self._bent:
            clock = clock_of(self.trend, coordinate, self._change)
            self._bent = dict(list(self._bent.items())[-max(_KEPT_ENTRIES // self._scorer.entries, _FEWEST_KEPT) :])
            self._bent[coordinate] = self._scorer.on_clock(of_assets(clock, self._scored_assets))
        solution = self._solution(self._bent[coordinate], shape, self._start(near))
        self._on_cell()
        weight = solution.log_evidence + self.offset
        return Cell(shape, self._records, solution, log_weight=weight, trend=self.trend, coordinate=coordinate)

    def _solution(self, scorer: Scorer, shape: Lifetimes, start: Solution) -> Solution:
        """The posterior for one shape, from a table that is moved until it covers all the θ that matter."""
        width = scatter(shape)
        limits = self._shapes.pooled_theta + _FURTHEST * max(width, 0.4) * np.array([-1, 1])
        margins = _MARGIN * width * np.array([-1, 1])
        for _ in range(_MOST_TABLES):
            low, high = np.clip(start.reach(_LAID_OUT) + margins, *limits)
            table = LikelihoodTable(self._records, scorer, shape, min(low, high - width), high, self._effort.detail)
            solution = self._model.solve(table, start, width)
            low, high = np.clip(solution.reach(_NEEDED), *limits)
            if table.low <= low and high <= table.high:
                break
            # Beyond its ends a table promises ever more, so a solution far out there shows only the direction.
            beyond = np.array([table.low - solution.centre, solution.centre - table.high]) > width
            if beyond.any():
                margins *= np.where(beyond, 3, 1)
            else:
                start, margins = solution, _MARGIN * width * np.array([-1, 1])
        if self._model.is_far_from_normal(solution, width):
            reach = max(_SAMPLED_REACH * width, 1)
            low, high = np.clip(solution.centre + reach * np.array([-1, 1]), *limits)
            wide = LikelihoodTable(self._records, scorer, shape, min(low, table.low), max(high, table.high))
            return self._model.sampled(wide, solution)
        return solution

    def _start(self, near: Cell | None) -> Solution:
        n_records, n_coefficients = self._records.weights.size, self._design.rows.shape[1]
        if near is None:
            return Solution.guess(self._shapes.pooled_theta, n_records, n_coefficients, spread=self._spread)
        if near.records is self._records:
            return near.solution
        theirs = np.empty(n_records, dtype=np.int64)
        theirs[self._records.of_asset] = near.records.of_asset
        return replace(
            near.solution, means=near.solution.means[:, theirs], variances=near.solution.variances[:, theirs]
        )

    def cell(self, family: type[Family], dispersion: float, coordinate: float, near: Cell | None) -> Cell:
        """The cell of a family's member, with the log posterior density as its weight."""
        cell = self.solve(self._shapes.members(family, np.array([dispersion])), coordinate, near)
        log_prior = self._shapes.log_prior(family, dispersion) + (self.trend.log_prior(coordinate) if self.trend else 0)
        return replace(cell, family=family, dispersion=dispersion, log_weight=cell.log_weight + log_prior)

    def climb_shape(self, family: type[Family], near: Cell | None) -> Cell:
        """A cell near the family's best at the trend of ``near``, with the step of its lattice."""
        start = near.dispersion if near and near.dispersion_step else self._shapes.dispersion.prior_centre
        coordinate, coordinate_step = (near.coordinate, near.coordinate_step) if near else (0.0, 0.0)
        if family is Exponential:
            return replace(self.cell(family, 0, coordinate, near), coordinate_step=coordinate_step)
        cell, step = _climb(
            lambda dispersion, last: self.cell(family, dispersion, coordinate, last),
            self.cell(family, start, coordinate, near),
            start,
            near.dispersion_step if near and near.dispersion_step else _LONGEST_STEP,
            self._shapes.dispersion.searched,
        )
        return replace(cell, dispersion_step=step, coordinate_step=coordinate_step)

    def climb_trend(self, cell: Cell, step: float) -> Cell:
        """A cell near the best trend for this cell's shape, with the step of its lattice."""
        family, trend = cell.family, self.trend
        assert family is not None
        assert trend is not None
        best, step = _climb(
            lambda coordinate, last: self.cell(family, cell.dispersion, coordinate, last),
            cell,
            cell.coordinate,
            step,
            trend.searched,
        )
        return replace(best, dispersion_step=cell.dispersion_step, coordinate_step=step)

    def walk(self, centre: Cell, rival: float = -np.inf) -> list[Cell]:
        """The cells of the lattice through a centre, outward to where their weights no longer matter.

        Their weights are now chances: densities times the size of a cell. A walk that is hopelessly behind the
        log weight of a ``rival`` cell only looks for its own top.
        """
        assert centre.family is not None
        effort = self._effort
        steps = (effort.stride * centre.dispersion_step, effort.stride * centre.coordinate_step)
        ranges = (self._shapes.dispersion.searched, self.trend.searched if self.trend else (0, 0))
        moves = [(1, 0), (-1, 0)] * bool(steps[0]) + [(0, 1), (0, -1)] * bool(steps[1])
        volume = log_volume(replace(centre, dispersion_step=steps[0], coordinate_step=steps[1]))
        cells, waiting = {(0, 0): centre}, [(0, 0)]
        while waiting:
            waiting.sort(key=lambda place: cells[place].log_weight)
            here = waiting.pop()
            best = max(cell.log_weight for cell in cells.values())
            margin = _NEAR_TOP if best + volume < rival - _HOPELESS else effort.walked
            is_ridge = best > centre.log_weight + _CLIMBING
            most_cells = effort.ridge_cells if is_ridge else _MOST_CELLS
            if cells[here].log_weight < best - margin or len(cells) >= most_cells:
                break
            # Where shape and trend form a ridge, the top can lie far along it. Going as far again gets there sooner.
            is_climbing = is_ridge and cells[here].log_weight == best
            for place in ((here[0] + i, here[1] + j) for i, j in ([*moves, here] if is_climbing else moves)):
                at = centre.dispersion + place[0] * steps[0], centre.coordinate + place[1] * steps[1]
                if place not in cells and all(low <= x <= high for x, (low, high) in zip(at, ranges, strict=True)):
                    cells[place] = self.cell(centre.family, *at, cells[here])
                    waiting.append(place)
        return [
            replace(cell, dispersion_step=steps[0], coordinate_step=steps[1], log_weight=cell.log_weight + volume)
            for cell in cells.values()
        ]

    def all_families(self, pilot: Cell, log_priors: dict[type[Family], float]) -> list[Cell]:
        """The walks of the families that can compete, starting from the best cell of one of them."""
        centres = [pilot if family is pilot.family else self.climb_shape(family, pilot) for family in log_priors]
        rough = [rough_weight(centre) + prior for centre, prior in zip(centres, log_priors.values(), strict=True)]
        cells: list[Cell] = []
        for centre, prior, weight in zip(centres, log_priors.values(), rough, strict=True):
            if weight > max(rough) - _HOPELESS:
                rival = max((cell.log_weight for cell in cells), default=-np.inf) - prior
                cells += [replace(cell, log_weight=cell.log_weight + prior) for cell in self.walk(centre, rival)]
        return cells


def log_volume(cell: Cell) -> float:
    """The log of the size of a lattice's cell."""
    return float(sum(np.log(step) for step in (cell.dispersion_step, cell.coordinate_step) if step))


def rough_weight(centre: Cell) -> float:
    """Laplace's estimate of the log weight of the whole walk from a centre."""
    n_axes = bool(centre.dispersion_step) + bool(centre.coordinate_step)
    return centre.log_weight + log_volume(centre) + n_axes * float(np.log(np.sqrt(2 * np.pi) / _STEP))


def _climb(
    evaluate: Callable[[float, Cell], Cell], cell: Cell, x: float, step: float, bounds: tuple[float, float]
) -> tuple[Cell, float]:
    """By parabolas through three cells, one that is within a standard deviation of the top; and a lattice's step."""
    tried, best = set(), cell
    for _ in range(14):
        # Where the weights are nearly flat, the parabolas can send the search round in a circle.
        if (place := (round(x, 3), round(step, 3))) in tried:
            return best, step
        tried.add(place)
        if not bounds[0] + step <= x <= bounds[1] - step:
            x = float(np.clip(x, bounds[0] + step, bounds[1] - step))
            cell = evaluate(x, cell)
        three = [evaluate(x - step, cell), cell, evaluate(x + step, cell)]
        best = max(best, *three, key=lambda one: one.log_weight)
        before, here, after = (one.log_weight for one in three)
        bend = max(2 * here - before - after, 0.05)
        shift, deviation = step * (after - before) / (2 * bend), step / np.sqrt(bend)
        new_step = float(np.clip(_STEP * deviation, step / 8, min(3 * step, _LONGEST_STEP)))
        target = float(np.clip(x + np.clip(shift, -3 * step, 3 * step), bounds[0] + new_step, bounds[1] - new_step))
        trusted = new_step > step / 2.5
        if abs(target - x) > 0.7 * min(deviation, step):
            trusted &= abs(target - x) <= step
            x, cell = target, evaluate(target, max(three, key=lambda one: one.log_weight))
        step = new_step
        if trusted:
            break
    return cell, step
