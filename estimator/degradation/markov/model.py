"""The Markov model: a unit moves among grades, or bands of a measurement, in continuous time.

It may jump and may improve, so it allows for wear that depends on the level, for ratings that stand still and then
step, and for repairs that nobody recorded. Its life is that of the assets as they have been kept so far.
Behind ratings lie hidden states (``hidden``), so an asset's forecast starts from what its whole record says of those.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from estimator._util.arrays import Bools, Floats, Ints, even_picks
from estimator._util.caching import cached_property
from estimator._util.text import share_text
from estimator.degradation.markov.forward import BandSteps, ForwardPass, Runs, selector
from estimator.degradation.markov.hidden import Parameters, StateSpace
from estimator.degradation.markov.states import Bands
from estimator.degradation.markov.transitions import TimeGrid
from estimator.degradation.model import DegradationModel
from estimator.distributions.importance import normal_scores

#: More readings ahead than this are counted as so many, further apart.
_MOST_READINGS = 64
#: Repairs are mentioned if they surely pass this share of the steps. A measurement's must gain this share of the range.
_FREQUENT_REPAIRS, _LARGE_GAIN = 0.01, 0.15
#: With hidden states, the assets' figures average at most so many draws.
_HIDDEN_DRAWS = 16
#: A speed counts as sure if the standard error of its log is below this, which is little beside a unit's own scatter.
_SURE_SPEED = 0.12
#: The normal scores of the speeds over which the life of a new unit is averaged.
_SCORES = np.linspace(-3, 3, 13)


@dataclass(frozen=True, eq=False)
class MarkovModel(DegradationModel):
    """A table holds a figure for a unit that is in each state now, and has axes (node of the grid, draw, state)."""

    space: StateSpace
    #: The draws. Their rates are those at the end of the log.
    parameters: Parameters
    #: Draws of the growth of the log of the clock's speed per unit of time, if the log shows a trend.
    growths: Floats | None

    @property
    def bands(self) -> Bands:
        """The grades, or the bands of the measurement."""
        return self.space.bands

    @cached_property
    def _grid(self) -> TimeGrid:
        return TimeGrid.up_to(self.history.median_step, self.ages[-1], per_doubling=8 if self.space.is_hidden else 4)

    @cached_property
    def asset_draws(self) -> Ints:
        if not self.space.is_hidden:
            return super().asset_draws
        # Picking them in order of the life lets a few span its range.
        order = np.argsort(self.times_in_grades().sum(axis=1), kind="stable")
        return order[even_picks(np.ones(order.size), _HIDDEN_DRAWS)]

    @cached_property
    def _centre(self) -> Parameters:
        """The parameters at which the records are filtered."""
        return Parameters(*(np.median(part, axis=0) for part in self.parameters))

    @cached_property
    def _filter_space(self) -> StateSpace:
        """One class is enough if the assets are more likely alike than not."""
        return replace(self.space, has_classes=bool(self._centre.spread > 0))

    @cached_property
    def _asset_parameters(self) -> Parameters:
        """All have the steadiness of the filter, since a phase means something else under another."""
        drawn = self.parameters.take(self.asset_draws)
        return drawn._replace(steadiness=0 * drawn.steadiness + self._centre.steadiness)

    @cached_property
    def _present(self) -> tuple[Ints, Floats]:
        """The states that each asset may be in, and the chance of each with axes (asset, class, place)."""
        history, space, centre = self.history, self._filter_space, self._centre
        own, other, weight = self.bands.around(np.where(history.is_renewed, history.new.mean, history.present))
        if not space.is_hidden:
            return np.column_stack([own, other]), np.column_stack([1 - weight, weight])[:, None]
        steps, growth = BandSteps.of(history, self.bands), 0 if self.growths is None else np.median(self.growths)
        log_speeds = np.log(self.speeds).mean(axis=0)[steps.assets] + growth * steps.moments
        # An asset whose last rating ends no step is like one that is first seen.
        starts = space.in_windows(centre)[1].swapaxes(0, 1)[np.where(history.is_renewed, self.bands.size, own)]
        chances = starts / starts.sum(axis=2, keepdims=True)
        classes = np.tile(space.classes[1], (own.size, 1))
        is_last = (steps.ends == history.log.record_ends[steps.assets]) & ~history.is_renewed[steps.assets]
        for runs in Runs.in_batches(steps, space):
            filtered, lasts = ForwardPass(runs, space, centre, log_speeds), is_last[runs.positions]
            classes[runs.assets] = filtered.classes
            chances[runs.assets][runs.steps.assets[lasts]] = filtered.states[lasts]
        return space.windows[own], chances * classes[..., None]

    @cached_property
    def _class_speeds(self) -> Floats:
        return np.exp(self._centre.spread * self._filter_space.classes[0])

    def _look_up(self, table: Floats, waits: Floats, layers: Ints | None = None) -> Floats:
        """Each asset's entry after its wait. The nodes of several layers may follow each other in one table."""
        (states, chances), (_, n_draws, size) = self._present, table.shape
        by_draw = table.swapaxes(1, 2).reshape(-1, n_draws)

        def at(times: Floats, columns: Floats) -> Floats:
            below, share = self._grid.locate(times[:, None] * self._class_speeds)
            rows = (below if layers is None else below + layers[:, None])[..., None] * size + states[:, None]
            rows, upper = rows.reshape(times.size, -1), chances * share[..., None]
            n_rows = len(columns) - size
            return (
                selector(chances - upper, rows, n_rows) @ columns[:-size]
                + selector(upper, rows, n_rows) @ columns[size:]
            ).T

        if self.covariates.shape[1] == 0:
            return at(waits, by_draw)
        return np.array([at(waits * speeds, column) for speeds, column in zip(self.speeds, by_draw.T, strict=True)])

    @cached_property
    def _rating_tables(self) -> Floats:
        """The chance of each rating after a time, with that as a last axis."""
        drawn = self._asset_parameters
        return self._grid.expectations(self.space.generators(drawn), self.space.ratings(drawn))

    @cached_property
    def _beyond_table(self) -> Floats:
        return self._rating_tables @ self.bands.is_failed

    def beyond(self, waits: Floats) -> Floats:
        return self._look_up(self._beyond_table, waits).clip(0, 1)

    @cached_property
    def _is_failed(self) -> Bools:
        return self.bands.is_failed[self.space.band_of]

    def _until_failure(self, parameters: Parameters) -> Floats:
        """Q for a unit's first failure, after which it stays where it is.

        A measurement near its limit flickers across it. Only those crossings count that last until an inspection.
        """
        failed = self._is_failed
        moves = self.space.generators(parameters) * ~np.eye(failed.size, dtype=bool)
        if not self.bands.are_ratings:
            returns = (moves @ ~failed) * failed
            moves = moves * special.exprel(-returns * self.history.median_step)[:, None]
        moves[:, failed] = 0
        return moves - moves.sum(axis=2, keepdims=True) * np.eye(failed.size)

    def _first_passages(self, parameters: Parameters) -> Floats:
        failed = self._is_failed[:, None].astype(np.float64)
        return self._grid.expectations(self._until_failure(parameters), failed)[..., 0].clip(0, 1)

    @cached_property
    def _reached_table(self) -> Floats:
        return self._first_passages(self._asset_parameters)

    def reached(self, waits: Floats) -> Floats:
        return self._look_up(self._reached_table, waits).clip(0, 1)

    @cached_property
    def _risk_curves(self) -> Floats:
        """``chance_within`` at the speed 1 and every other node, with axes (asset, node). Each is one product."""
        (states, chances), times, curves = self._present, self._grid.times, []
        rows = np.arange(chances.shape[1])[:, None] * self._is_failed.size + states[:, None]
        for table in self._reached_table.mean(axis=1), self._beyond_table.mean(axis=1):
            scaled = [np.interp(times[::2] * speed, times, state) for speed in self._class_speeds for state in table.T]
            curves.append(selector(chances, rows.reshape(len(rows), -1), len(scaled)) @ np.array(scaled))
        return np.maximum(curves[0], curves[1], out=curves[0])

    def remaining(self, share: float) -> Floats:
        log_speeds = np.log(self.speeds)
        if not self.space.is_hidden or log_speeds.std(axis=0).max() > _SURE_SPEED:
            return super().remaining(share)
        # With sure speeds, the draws can be averaged first, which is far quicker than a bisection.
        curves, times = self._risk_curves, self._grid.times[::2]
        after, each = (curves >= share).argmax(axis=1), np.arange(len(curves))
        low, high = curves[each, after - 1], curves[each, after]
        part = np.divide(share - low, high - low, out=np.zeros(each.size), where=after > 0)
        waits = (times[after - 1] + part * (times[after] - times[after - 1])) / np.exp(log_speeds.mean(axis=0))
        waits = np.where((high < share) | (waits > self.ages[-1]), np.inf, waits)
        return np.where((curves[:, 0] >= share) | self.history.is_beyond_now, 0, waits)

    @cached_property
    def _life_on_weibull_paper(self) -> Floats:
        """log(-log(1 - F)) of a new unit of any speed, with axes (node, draw). It is nearly straight in the log age."""
        shares = np.einsum("nds,ds->nd", self._first_passages(self.parameters), self.space.new(self.parameters))
        if self.space.has_classes:
            times, weights = self._grid.times, special.softmax(-(_SCORES**2) / 2)
            for draw, spread in enumerate(self.parameters.spread):
                scaled = np.outer(np.exp(spread * _SCORES), times)
                shares[:, draw] = weights @ np.interp(scaled, times, shares[:, draw])
        return np.log(-np.log1p(-shares.clip(1e-300, 1 - 1e-15)))

    def share_worn(self, ages: Floats) -> Floats:
        on_paper, times, (below, _) = self._life_on_weibull_paper, self._grid.times, self._grid.locate(ages)
        share = (np.log(ages / times[below]) / np.log(times[below + 1] / times[below])).clip(0, 1)
        return -np.expm1(-np.exp(on_paper[below] + share[:, None] * (on_paper[below + 1] - on_paper[below])))

    def crossings(self, intervals: Floats, numbers: Floats) -> tuple[Floats, Floats]:
        spacing = np.maximum(numbers / _MOST_READINGS, 1)
        intervals, numbers, drawn = intervals * spacing, numbers / spacing, self._asset_parameters
        # Only the nodes around the assets' intervals are worked out.
        times = (intervals * self.speeds)[..., None] * self._class_speeds[[0, -1]]
        first, last = self._grid.locate(np.array([times.min(), times.max()]))[0]
        grid = TimeGrid.up_to(self.history.median_step, times.max(), self._grid.per_doubling)
        matrices = grid.matrices(self.space.generators(drawn))[first : last + 2]
        fails = self.space.ratings(drawn) @ self.bands.is_failed
        # The count N after a reading is that after the next one, N′, plus 1 if this one passes and that one fails.
        # Each entry has axes (E[N] or E[N²], after a pass or after a failure, node, draw, state).
        moments = [np.zeros((2, 2, *matrices.shape[:3]))]
        for _ in range(int(numbers.max()) + 1):
            after_pass, after_failure = moments[-1].swapaxes(0, 1)
            later = fails * after_failure + (1 - fails) * after_pass
            counted = fails * (1 + 2 * after_failure[0] * np.array([0, 1])[:, None, None, None])
            moments.append(np.einsum("...ij,...j->...i", matrices, np.stack([later + counted, later], axis=1)))
        whole, fraction = numbers.astype(np.int64), numbers % 1
        layers = (2 * whole + self.history.is_beyond_now) * len(matrices) - first
        mean, square = (
            (1 - fraction) * self._look_up(table, intervals, layers)
            + fraction * self._look_up(table, intervals, layers + 2 * len(matrices))
            for table in np.stack(moments, axis=1).reshape(2, -1, *fails.shape)
        )
        return mean, np.maximum(square - mean**2, 0)

    def life_factors(self) -> Floats:
        if not self._filter_space.has_classes:
            return super().life_factors()
        # An asset's score is taken as normal. A class stands for scores that are evenly spread over a width of 1.
        classes, scores, spreads = self._present[1].sum(axis=2), self.space.classes[0], self._centre.spread
        means = classes @ scores
        deviations = np.sqrt(classes @ scores**2 - means**2 + 1 / 12)
        own = means + deviations * normal_scores(4 * _HIDDEN_DRAWS, 1)
        return np.exp(-spreads * own - spreads**2 / 2) / np.repeat(self.speeds, 4, axis=0)

    @cached_property
    def _occupancy(self) -> Floats:
        """The share of the steps that began in each band."""
        counts = np.bincount(BandSteps.of(self.history, self.bands).before, minlength=self.bands.size)
        return counts / counts.sum()

    def fleet_parameters(self) -> dict[str, Floats]:
        found = {"spread": self.parameters.spread}
        if self.space.has_misratings:
            each = np.arange(self.bands.size)
            right = self.space.ratings(self.parameters)[:, np.searchsorted(self.space.band_of, each), each]
            found["misrating"] = 1 - right @ self._occupancy
        return found | ({} if self.growths is None else {"growth": self.growths})

    def warnings(self) -> list[str]:
        # The moves that the model takes for true, and not the improvements that were seen, which include misratings.
        space, margins = self.space, self.history.scale.margins(self.bands.centres)
        gains = margins[space.destinations] - margins[space.origins]
        is_repair = gains > (0 if self.bands.are_ratings else _LARGE_GAIN * np.ptp(margins))
        rates = np.exp(self.parameters.log_rates) * is_repair @ np.eye(self.bands.size)[space.origins]
        low, share = np.quantile(-np.expm1(-rates * self.history.median_step) @ self._occupancy, [0.05, 0.5])
        if low <= _FREQUENT_REPAIRS:
            return []
        return [
            f"About {share_text(share)} of the readings follow a lasting improvement without a recorded repair. "
            "The life is that of the assets as they have been kept so far, with such repairs."
        ]

    def shares_in_grades(self, waits: Floats, among: Bools) -> Floats:
        """The share of some assets that is expected in each grade after their waits."""
        tables = np.moveaxis(self._rating_tables, -1, 0)
        return np.array([self._look_up(table, waits)[:, among].mean() for table in tables])

    def times_in_grades(self) -> Floats:
        """The mean time that a new unit spends in each grade that passes, with axes (draw, grade)."""
        within, drawn = np.flatnonzero(~self._is_failed), self.parameters
        leaving = -self._until_failure(drawn)[:, within[:, None], within]
        times = np.linalg.solve(leaving.swapaxes(1, 2), self.space.new(drawn)[:, within, None])[..., 0]
        mean_slowness = np.exp(drawn.spread[:, None] ** 2 / 2)
        return mean_slowness * times @ self.space.membership[within][:, ~self.bands.is_failed]

    def prediction_band(self, asset: int, waits: Floats, shares: Floats) -> Floats:
        states, chances = (column[asset] for column in self._present)
        below, share = self._grid.locate(np.outer(waits * np.median(self.speeds[:, asset]), self._class_speeds))
        by_class = np.einsum("cs,nsr->ncr", chances, self._rating_tables[:, :, states].mean(axis=1))
        lower, upper = (by_class[nodes, np.arange(len(chances))] for nodes in (below, below + 1))
        cumulative = (lower + share[..., None] * (upper - lower)).sum(axis=1).cumsum(axis=1)
        if self.history.scale.grades:
            return np.minimum((cumulative < shares[:, None, None]).sum(axis=2), self.bands.size - 1).astype(np.float64)
        values = self.history.values
        edges = np.concatenate([[values.min()], self.bands.edges.clip(values.min(), values.max()), [values.max()]])
        return np.column_stack([np.interp(shares, np.append(0, row), edges) for row in cumulative])
