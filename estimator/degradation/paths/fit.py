"""The parameters of the degradation model.

The fit alternates between the filter's accounts under given parameters, and the likeliest parameters given each
record's likeliest account. It tries each axis that the readings suggest, and keeps the one with the most evidence.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from estimator._util.arrays import Floats, Ints
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator.degradation.history import History, NewLevel
from estimator.degradation.model import N_DRAWS
from estimator.degradation.paths import screens
from estimator.degradation.paths.events import Events
from estimator.degradation.paths.filter import Accounts, Kind, Sizes, likeliest_accounts, replay
from estimator.degradation.paths.model import PathModel
from estimator.degradation.paths.parameters import Axis, Parameters
from estimator.degradation.paths.records import Records
from estimator.distributions.importance import importance_draws, normal_scores

#: The first coordinates are the rate and the logs of spread, walk and noise, all in typical steps; then the skew.
_RATE, _SIZES, _SKEW, _BEND = 0, slice(1, 4), 4, 5
#: Prior standard deviations. Those of the three sizes are of half-normal distributions.
_RATE_DEVIATION, _SIZE_DEVIATION, _SKEW_DEVIATION, _BEND_DEVIATION = 5.0, 1.0, 0.1, 1.5
#: The prior density of the logs of the sizes falls toward 0 with these powers. Many units have no walk at all.
_POWERS_AT_ZERO = np.array([1, 0.2, 1])
#: The axis is bent or logarithmic only if that gains so much in log posterior. Chance does so once in 500 logs.
_CLEAR_GAIN = 4.8
#: The parameters are fitted to at most so many readings; a backtest that only chooses a model takes the second number.
_MOST_ROWS, _QUICK_ROWS = 50_000, 1500
#: Up to so many readings the draws are weighted. The posterior of a larger log is as good as normal.
_WEIGHTED_UP_TO = 2000
#: So many readings and draws are filtered at once.
_ENTRIES = 100_000
#: The fit alternates at most so often. It stops once less than this share of the rare readings change their kind.
_ROUNDS, _SETTLED = 3, 0.15
#: A fit that only chooses a model takes so many rounds, with so many steps of the search in each.
_QUICK_ROUNDS, _QUICK_ITERATIONS = 2, 15
#: So many renewals show what a new unit reads.
_ENOUGH_RENEWALS = 5


def fit_paths(
    history: History, covariates: Floats, precisions: Floats, *, spread: bool, seasons: bool | None, draws: bool
) -> PathModel:
    """Without ``draws``, the mode stands alone. ``seasons`` is None to let the log decide."""
    if history.is_repair.all() and not history.scale.is_beyond(history.before).any():
        raise LogError(
            f"All readings move away from the limit: a unit has failed if it is {history.scale.failure_text}. "
            "Check the side of the limit, or add readings without a repair in between."
        )
    if not history.shows_wear.any():
        raise LogError("No unit was read twice without a repair in between, so the log cannot show how fast they wear.")
    records = Records.of(history, Axis.of(history))
    stride = int(np.ceil(records.record.size / (_MOST_ROWS if draws else _QUICK_ROWS)))
    records, _ = records.take(np.arange(0, records.assets.size, stride))

    def fitted_on(records: Records) -> _Fit:
        season = np.empty(0) if seasons is False else screens.season_guess(records, is_certain=bool(seasons))
        posterior = _Posterior(
            records, covariates, precisions, has_spread=spread, season_guess=season, is_quick=not draws
        )
        return posterior.fitted(posterior.first_guess())

    straight, logarithmic = fitted_on(records), screens.on_logarithmic_axis(records)
    best = straight.or_clearly_better(fitted_on(logarithmic)) if logarithmic else straight
    # A logarithmic axis that still needs a bend has to beat the plain one with a bend.
    bent = best.bent_if_clearly_better()
    best = bent if best is straight or bent is best else straight.bent_if_clearly_better().or_clearly_better(bent)

    posterior, central = best.posterior, best.posterior.parameters(best.mode[None])
    followed = replay(posterior.records, central, covariates, best.events.sizes, best.kinds)
    given = _Given(posterior, best.kinds, best.events.sizes)
    drawn = posterior.parameters(given.draws(best.mode)) if draws else central
    events = best.events.with_sizes_seen(posterior.records, best.kinds, followed)
    return PathModel(
        replace(history, fitted_new=_new_level(posterior.records, drawn, events)),
        covariates,
        drawn.coefficients,
        axis=posterior.records.axis,
        central=central,
        drawn=drawn,
        events=events,
    )


def _new_level(records: Records, drawn: Parameters, events: Events) -> NewLevel | None:
    """What a new unit reads, if bounds or a season hide that, or if only renewals show it."""
    history, new, axis = records.history, records.history.new, records.axis
    if drawn.start.size and history.begins_censored:
        age = np.median(np.nan_to_num(history.log.age)) / history.median_step
        places, variance, error = drawn.start[:, :1] - age * drawn.rate, np.median(drawn.start[:, 1]) ** 2, 0.0
    elif not new.is_seen and events.n_renewals >= _ENOUGH_RENEWALS:
        # Such a unit is first read when it is half a step old, on average.
        places = drawn.bent(events.sizes.renewed) - drawn.rate / 2
        variance = np.median(drawn.bent_variance(events.sizes.renewed, events.sizes.renewed_variance))
        error = np.sqrt(variance / events.n_renewals)
    elif new.is_seen and drawn.season.size and not history.readings.has_as_left:
        seasonal = np.mean(drawn.seasonal(records.angles[records.slices[0]]))
        level = drawn.bent(axis.shares(new.mean)) - seasonal
        return new._replace(mean=float(np.median(axis.readings(level, drawn.bend))))
    else:
        return None
    mean = float(np.median(axis.readings(places, drawn.bend)))
    stretch = abs(np.median(axis.stretch(mean, drawn.bend)))
    return NewLevel(mean, np.sqrt(variance) / stretch, np.hypot(error, places.std()) / stretch, is_seen=True)


class _Fit(NamedTuple):
    posterior: _Posterior
    mode: Floats
    events: Events
    #: Each record's likeliest account.
    kinds: Ints
    log_posterior: float

    def or_clearly_better(self, other: _Fit) -> _Fit:
        return other if other.log_posterior > self.log_posterior + _CLEAR_GAIN else self

    def bent_if_clearly_better(self) -> _Fit:
        records = self.posterior.records
        if len(records.history.scale.limits) == 2 or not screens.rates_curve(records, self.kinds):
            return self
        # On an axis that is not bent, a bend passes for changes of rate.
        kinds = np.where(np.isin(self.kinds, [Kind.CHANGE, Kind.JUMP]), Kind.ORDINARY, self.kinds)
        bent = replace(self.posterior, is_bent=True).fitted(np.insert(self.mode, _BEND, 0), kinds)
        return self.or_clearly_better(bent)


@dataclass(frozen=True, eq=False)
class _Posterior:
    """Points have axes (point, coordinate). Those of the bend, the season, the start and the covariates come last."""

    records: Records
    covariates: Floats
    precisions: Floats
    has_spread: bool
    #: A first guess of the season's two factors. Empty for none.
    season_guess: Floats
    is_quick: bool
    is_bent: bool = False

    @cached_property
    def _steps(self) -> tuple[Floats, Floats, Ints]:
        """The change without the season, the length and the record of each step that looks ordinary."""
        records, used = self.records, self.records.looks_ordinary
        seasonal = screens.seasonal_changes(records) @ self.season_guess if self.season_guess.size else 0
        return (records.changes - seasonal)[used], records.lengths[used], records.record[used]

    @cached_property
    def _typical_step(self) -> float:
        """The root of the mean square of the changes, with the largest twentieth cut down to the rest."""
        sizes = np.abs(self._steps[0])
        return float(np.sqrt(np.mean(sizes.clip(0, np.quantile(sizes, 0.95) or None) ** 2))) or 1e-3

    @cached_property
    def _least_noise(self) -> float:
        """Readings are no more exact than they are written down."""
        gaps = np.diff(np.unique(self.records.axis.shares(self.records.history.values)))
        rounding = gaps.min() / np.sqrt(12) if gaps.size else 0
        return float(np.clip(rounding, 1e-3 * self._typical_step, self._typical_step / 2))

    @cached_property
    def _start_guess(self) -> Floats:
        """The mean and the log of the standard deviation of the first levels, which only censored readings need."""
        firsts = self.records.shares[self.records.slices[0]].clip(-1, 1)
        guess = np.array([firsts.mean(), np.log(firsts.std() + self._typical_step)])
        return guess if self.records.sides.any() else np.empty(0)

    def _optional(self, points: Floats) -> list[Floats]:
        """The coordinates of the bend, the season, the start and the coefficients."""
        sizes = [self.is_bent, self.season_guess.size, self._start_guess.size]
        return np.split(points[:, _BEND:], np.cumsum(sizes), axis=1)

    def parameters(self, points: Floats) -> Parameters:
        columns, (bend, season, start, coefficients) = points.T[:, :, None], self._optional(points)
        spread, walk, noise = self._typical_step * np.exp(columns[_SIZES].clip(-12, 5))
        return Parameters(
            rate=self._typical_step * columns[_RATE],
            spread=spread * self.has_spread,
            skew=columns[_SKEW].clip(-1.5, 1.5),
            walk=walk,
            noise=np.hypot(noise, self._least_noise),
            bend=bend.clip(-10, 10) if self.is_bent else 0 * walk,
            season=season,
            start=np.hstack([start[:, :1], np.exp(start[:, 1:].clip(-12, 1.5))]),
            coefficients=coefficients,
        )

    def first_guess(self) -> Floats:
        """Robust, so that the rare kinds stand out; but with a generous spread, so that no fast unit passes for one."""
        changes, lengths, record = self._steps
        changes = changes / self._typical_step
        record = np.unique(record, return_inverse=True)[1]
        rates = np.bincount(record, changes) / np.bincount(record, lengths)
        rate = np.median(rates)
        residuals = changes - rate * lengths
        scatter = max(stats.median_abs_deviation(residuals, scale="normal"), residuals.std() / 3, 0.01)
        sizes = np.log([max(np.minimum(rates.std(), 3), scatter / 2), scatter / 2, scatter / 2])
        return np.array([rate, *sizes, 0, *self.season_guess, *self._start_guess, *0 * self.precisions])

    def log_prior(self, points: Floats, drawn: Parameters) -> Floats:
        sizes, (_, season, start, _) = points[:, _SIZES], self._optional(points)
        # Normal rates have no skew, and lognormal ones that of their relative spread. The prior spans the two.
        halfway = (drawn.spread / (np.hypot(drawn.rate, drawn.spread) + 1e-300))[:, 0] / 2
        usual_skew = halfway if len(self.records.history.scale.limits) == 1 else 0
        skew_variance = _SKEW_DEVIATION**2 + halfway**2
        squares = [
            (points[:, _RATE] / _RATE_DEVIATION) ** 2,
            ((np.exp(np.minimum(sizes, 20)) / _SIZE_DEVIATION) ** 2).sum(axis=1),
            (points[:, _SKEW] - usual_skew) ** 2 / skew_variance + np.log(skew_variance),
            (drawn.bend[:, 0] / _BEND_DEVIATION) ** 2,
            (season**2).sum(axis=1),
            ((start - self._start_guess) ** 2).sum(axis=1),
            drawn.coefficients**2 @ self.precisions,
        ]
        return sizes @ _POWERS_AT_ZERO - np.sum(squares, axis=0) / 2

    def fitted(self, point: Floats, kinds: Ints | None = None) -> _Fit:
        """Alternate from a point on, and from some kinds if they are given."""
        records = self.records
        events = prior = Events.prior(records, self._typical_step)

        def accounts_at(point: Floats) -> Accounts:
            drawn = self.parameters(point[None])
            return likeliest_accounts(records, drawn, self.covariates, events.sizes, events.log_chances(records))

        if kinds is None:
            accounts = accounts_at(point)
            kinds, events = accounts.kinds[0], prior.learned(records, accounts)
        for remaining in reversed(range(_QUICK_ROUNDS if self.is_quick else _ROUNDS)):
            point = _Given(self, kinds, events.sizes).mode(point)
            accounts = accounts_at(point)
            if not remaining or np.sum(accounts.kinds[0] != kinds) <= _SETTLED * np.count_nonzero(kinds):
                break
            kinds, events = accounts.kinds[0], prior.learned(records, accounts)
        # The mode belongs to the kinds and the sizes that it was found with.
        events = replace(events, chances=prior.learned(records, accounts).chances)
        log_prior = self.log_prior(point[None], self.parameters(point[None]))[0]
        return _Fit(self, point, events, kinds, accounts.log_evidence + float(log_prior))


@dataclass(frozen=True, eq=False)
class _Given:
    """The posterior of the parameters, given one kind for each reading."""

    posterior: _Posterior
    kinds: Ints
    sizes: Sizes

    def log_density(self, points: Floats) -> Floats:
        posterior, drawn = self.posterior, self.posterior.parameters(points)
        parts = np.array_split(np.arange(len(points)), min(len(points) * self.kinds.size // _ENTRIES + 1, len(points)))
        likelihoods = [
            replay(posterior.records, drawn.take(part), posterior.covariates, self.sizes, self.kinds).log_likelihood
            for part in parts
        ]
        return posterior.log_prior(points, drawn) + np.concatenate(likelihoods)

    def mode(self, start: Floats) -> Floats:
        """The likeliest point. The search runs in units of each coordinate's own uncertainty at the start."""
        units = np.minimum(self._deviations(start), 1)
        nudges = 1e-5 * np.vstack([np.zeros(start.size), np.eye(start.size)])

        def cost(point: Floats) -> tuple[float, Floats]:
            values = -self.log_density(start + (point + nudges) * units)
            return values[0], (values[1:] - values[0]) / 1e-5

        limits = {"gtol": 0.05, "ftol": 1e-9, "maxiter": _QUICK_ITERATIONS if self.posterior.is_quick else 200}
        return start + units * optimize.minimize(cost, 0 * start, jac=True, method="L-BFGS-B", options=limits).x

    def _deviations(self, point: Floats) -> Floats:
        """Each coordinate's standard deviation if all the others were known."""
        nudges = 1e-3 * np.eye(point.size)
        values = self.log_density(np.vstack([point, point + nudges, point - nudges]))
        curvatures = (2 * values[0] - values[1 : point.size + 1] - values[point.size + 1 :]) / 1e-6
        return 1 / np.sqrt(np.maximum(curvatures, 0.1))

    def _covariance_root(self, mode: Floats) -> Floats:
        """A root of the inverse of the curvature at the mode."""
        units, size = self._deviations(mode), mode.size
        first, second = np.array(list(combinations(range(size), 2))).T
        single = 0.05 * np.diag(units)
        nudges = np.vstack([single, single[first] + single[second]])
        values = self.log_density(np.vstack([mode, mode + nudges, mode - nudges]))
        along = (2 * values[0] - values[1:].reshape(2, -1).sum(axis=0)) / 0.05**2
        curvature = np.diag(along[:size])
        curvature[first, second] = curvature[second, first] = (along[size:] - along[first] - along[second]) / 2
        strengths, directions = np.linalg.eigh(curvature)
        return units[:, None] * directions / np.sqrt(np.maximum(np.abs(strengths), 1e-4))

    def draws(self, mode: Floats) -> Floats:
        """Equally likely points."""
        root = self._covariance_root(mode)
        if self.kinds.size > _WEIGHTED_UP_TO:
            return mode + normal_scores(N_DRAWS, mode.size) @ root.T
        return importance_draws(self.log_density, mode, root, N_DRAWS, sort_by=_RATE)
