"""A yearly season: one more factor of the clock's rate, exp(a · sin 2πt + b · cos 2πt + a second such wave).

The season is fitted first and by itself, as a Poisson regression with a smooth trend beside it. That is sound whatever
the distribution of the lives, because in a fleet of all ages the failures come at the rate of the clock. What the
regression cannot know, such as hard winters or failures that come in clusters, shows as scatter of the monthly totals,
and widens its uncertainty.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from scipy import special

from estimator._util.arrays import Floats, Ints, distinct_rows, group_means
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator._util.units import SECONDS
from estimator.data.log import InspectionLog
from estimator.fleet.clocks import exposed_intervals

#: A season needs so many years of records, and intervals that are at most this share of a year.
_FEWEST_YEARS, _LONGEST_INTERVAL = 1.75, 0.4
#: The chance of a season before the log is seen, and the prior standard deviations of the two waves' coefficients.
_PRIOR, _WAVE_DEVIATIONS = 0.3, np.array([0.5, 0.5, 0.2, 0.2])
#: The chance that a log holds one bad episode which does not come again, and its length.
_EPISODE_PRIOR, _EPISODE_YEARS = 0.3, 0.25
#: The trend beside the season is a polynomial with one degree for so many years, within these bounds.
_YEARS_PER_DEGREE, _LOWEST_DEGREE, _HIGHEST_DEGREE = 2.5, 2, 6
#: The parts of a year: in which the clock is tabulated, in which intervals are pooled, and in which totals scatter.
_DAYS, _WEEKS, _MONTHS = 365, 52, 12
_EACH_DAY = (np.arange(_DAYS) + 0.5) / _DAYS


@dataclass(frozen=True, eq=False)
class Season:
    """A season whose rate averages 1 over the year, so that an MTBF stays that of the whole year."""

    #: The length of a year in the log's unit, and the share of its year that had passed at time 0.
    year: float
    phase: float
    coefficients: Floats
    covariance: Floats

    def rates(self, shares: Floats) -> Floats:
        """The rate at these shares of the year."""
        return np.exp(_waves(shares) @ self.coefficients) / np.exp(_waves(_EACH_DAY) @ self.coefficients).mean()

    def band(self, shares: Floats, confidence_level: float) -> tuple[Floats, Floats]:
        """The bounds of that rate."""
        gradients = _waves(shares) - self._mean_waves(_EACH_DAY)
        margins = special.ndtri((1 + confidence_level) / 2) * np.sqrt((gradients @ self.covariance * gradients).sum(1))
        return self.rates(shares) * np.exp(-margins), self.rates(shares) * np.exp(margins)

    def _mean_waves(self, shares: Floats) -> Floats:
        """The derivative of the log of the mean rate at these shares, by the coefficients."""
        return np.average(_waves(shares), axis=0, weights=self.rates(shares))

    @cached_property
    def _elapsed(self) -> Floats:
        """The share of a year's failures that have come by the beginning of each day."""
        return np.append(0, self.rates(_EACH_DAY).cumsum() / _DAYS)

    def clock(self, assets: Ints, times: Floats) -> Floats:
        """The integral of the rate."""
        years, shares = np.divmod(times / self.year + self.phase, 1)
        return (years + np.interp(shares * _DAYS, np.arange(_DAYS + 1), self._elapsed) - self.phase) * self.year

    def relative_variance(self, begins: float, ends: float) -> float:
        """The variance of the log of the mean rate between two times, from what is unknown of the season."""
        within = (begins + _EACH_DAY * (ends - begins)) / self.year + self.phase
        gradient = self._mean_waves(within) - self._mean_waves(_EACH_DAY)
        return float(gradient @ self.covariance @ gradient)


def season_of(log: InspectionLog, seasons: str | bool) -> tuple[Season | None, float]:
    """The season to use, and the chance that there is one. ``seasons`` is as in ``estimate_fleet``."""
    if not (isinstance(seasons, bool | np.bool_) or (isinstance(seasons, str) and seasons == "auto")):
        raise LogError(f"seasons must be 'auto', True or False, not {seasons!r}.")
    obstacle = obstacle_to_season(log) if seasons else "It was not asked for."
    if obstacle and seasons and seasons != "auto":
        raise LogError(f"This log cannot show a yearly season. {obstacle}")
    if obstacle:
        return None, 0.0
    season, log_factor = _fit(log)
    chance = float(special.expit(log_factor + special.logit(_PRIOR))) if seasons == "auto" else 1.0
    return (season if chance > 0.5 else None), chance


def seasons_for(part: InspectionLog, seasons: str | bool) -> str | bool:
    """The same choice for an earlier part of a log, which may be too short for a season that the user insists on."""
    return "auto" if seasons is True and obstacle_to_season(part) else seasons


def obstacle_to_season(log: InspectionLog) -> str:
    """Why a log cannot show a season. It is empty if it can."""
    if (calendar := _calendar(log)) is None:
        return "That takes dates."
    year, _ = calendar
    if log.ends.max() - log.starts.min() < _FEWEST_YEARS * year:
        return "That takes about two years of records."
    if np.mean(log.widths[log.new_failures > 0] <= _LONGEST_INTERVAL * year) < 0.5:
        return "That takes inspections at least three times a year."
    return ""


def share_in_inspected_season(log: InspectionLog, present: float, horizon: float) -> float:
    """The share of the horizon that falls in those weeks of the year in which any asset has ever been watched."""
    calendar = _calendar(log)
    if calendar is None or present - log.starts.min() < _FEWEST_YEARS * calendar[0]:
        return 1.0
    year, phase = calendar
    first_intervals = np.flatnonzero(log.opens_stretch)
    last_intervals = np.append(first_intervals[1:], log.n_intervals) - 1
    begins, ends = log.starts[first_intervals] / year + phase, log.ends[last_intervals] / year + phase
    # Each stretch marks its weeks on an axis of two years, which is then folded into one.
    first = (begins % 1 * _WEEKS).astype(np.int64)
    stop = np.ceil((begins % 1 + np.minimum(ends - begins, 1)) * _WEEKS).astype(np.int64)
    watched = np.cumsum(np.bincount(first, minlength=2 * _WEEKS + 1) - np.bincount(stop, minlength=2 * _WEEKS + 1))
    is_watched = watched[:_WEEKS] + watched[_WEEKS:-1] > 0
    ahead = (present + horizon * _EACH_DAY) / year + phase
    return float(is_watched[(ahead % 1 * _WEEKS).astype(np.int64)].mean())


def is_too_short_for_season(log: InspectionLog) -> bool:
    """Whether a dated log spans enough months to feel a season, but too few to show one."""
    calendar = _calendar(log)
    return calendar is not None and 0.25 < (log.ends.max() - log.starts.min()) / calendar[0] < _FEWEST_YEARS


def _calendar(log: InspectionLog) -> tuple[float, float] | None:
    """The length of a year, and the share of its year that had passed at time 0. None for a log without dates."""
    if log.origin is None or log.time_unit not in SECONDS:
        return None
    since_new_year = log.origin.replace(tzinfo=None) - datetime(log.origin.year, 1, 1)
    return SECONDS["years"] / SECONDS[log.time_unit], since_new_year.total_seconds() / SECONDS["years"]


def _waves(shares: Floats, widths: Floats | float = 0) -> Floats:
    """The sines and cosines, each averaged over a width around a share of the year, with axes (time, wave)."""
    return np.column_stack(
        [wave(2 * np.pi * k * shares) * np.sinc(k * widths) for k in (1, 2) for wave in (np.sin, np.cos)]
    )


def _fit(log: InspectionLog) -> tuple[Season, float]:
    """The season, and the log of the Bayes factor for it against none."""
    year, phase = _calendar(log) or (1.0, 0.0)
    cells = _Cells.of(log, year, phase)
    span = float(np.ptp(cells.middles))
    degree = int(np.clip(span / _YEARS_PER_DEGREE, _LOWEST_DEGREE, _HIGHEST_DEGREE))
    trend = np.polynomial.legendre.legvander(2 * (cells.middles - cells.middles.min()) / max(span, 1e-9) - 1, degree)
    design = np.hstack([_waves(cells.middles, cells.widths), trend])
    prior_precisions = np.append(_WAVE_DEVIATIONS**-2.0, np.ones(degree + 1) / 4)

    coefficients, _ = cells.regression(design, prior_precisions)
    dispersion = cells.dispersion(design @ coefficients, design.shape[1])
    coefficients, information = cells.regression(design, prior_precisions * dispersion)
    waves, covariance = coefficients[:4], (dispersion * np.linalg.inv(information))[:4, :4]
    log_factor = _log_bayes_factor(waves, covariance, _WAVE_DEVIATIONS)
    if log_factor > 0:
        # One bad episode makes waves too. Each account of the log, with a season and without, may have one.
        episode, place_chance = cells.worst_episode(trend, prior_precisions[4:]), _EPISODE_PRIOR * _EPISODE_YEARS / span
        for sign, columns in ((1, slice(None)), (-1, slice(4, None))):
            precisions = np.append(1, prior_precisions[columns]) * dispersion
            fitted, information = cells.regression(np.column_stack([episode, design[:, columns]]), precisions)
            for_episode = _log_bayes_factor(fitted[:1], dispersion * np.linalg.inv(information)[:1, :1], np.ones(1))
            log_factor += sign * float(np.logaddexp(0, np.log(place_chance) + for_episode))
    return Season(year, phase, waves, covariance), log_factor


def _log_bayes_factor(values: Floats, covariance: Floats, prior_deviations: Floats) -> float:
    """By Savage and Dickey, the factor against coefficients of 0 is their prior density there over the posterior."""
    log_ratio = (values @ np.linalg.solve(covariance, values) + np.linalg.slogdet(covariance)[1]) / 2
    return float(log_ratio - np.log(prior_deviations).sum())


@dataclass(frozen=True, eq=False)
class _Cells:
    """The intervals at risk, pooled by their week, their width and their asset's rate. Times are in years."""

    middles: Floats
    widths: Floats
    #: The intervals in each cell; the failures that one expects at its asset's own mean rate; and all those seen.
    sizes: Floats
    exposures: Floats
    seen: Floats
    is_yes_no: bool

    @classmethod
    def of(cls, log: InspectionLog, year: float, phase: float) -> _Cells:
        used = exposed_intervals(log)
        assets, failures = log.asset_index[used], log.counts[used]
        middles, widths = (log.starts + log.ends)[used] / (2 * year) + phase, log.widths[used] / year
        exposures = widths * failures.sum() / widths.sum()
        if log.upkeep.policy.renews:
            # Each asset's rate is drawn toward the fleet's as if by two more failures.
            exposures *= ((np.bincount(assets, failures) + 2) / (np.bincount(assets, exposures) + 2))[assets]
        is_yes_no = log.kind == "indicator"
        keys = np.round(middles * _WEEKS), np.round(widths * _WEEKS), np.round(4 * np.log(exposures)) * is_yes_no
        cell, _ = distinct_rows(*keys)
        middles, widths, exposures = (group_means(values, cell) for values in (middles, widths, exposures))
        sizes, seen = (np.bincount(cell, values).astype(np.float64) for values in (None, failures))
        return cls(middles, widths, sizes, exposures, seen, is_yes_no)

    def _moments(self, log_rates: Floats) -> tuple[Floats, Floats, Floats]:
        """Each cell's mean, its derivative by the log rate, and its variance."""
        hazards = np.clip(self.exposures * np.exp(log_rates), 1e-12, 20 if self.is_yes_no else np.inf)
        if not self.is_yes_no:
            return (self.sizes * hazards,) * 3
        means, passing = self.sizes * -np.expm1(-hazards), np.exp(-hazards)
        return means, self.sizes * hazards * passing, means * passing

    def regression(self, design: Floats, prior_precisions: Floats) -> tuple[Floats, Floats]:
        """The likeliest coefficients by Fisher scoring, and their information matrix."""
        coefficients = np.zeros(design.shape[1])
        for _ in range(50):
            means, slopes, variances = self._moments(design @ coefficients)
            information = (design.T * slopes**2 / variances) @ design + np.diag(prior_precisions)
            score = design.T @ ((self.seen - means) * slopes / variances) - prior_precisions * coefficients
            step = np.linalg.solve(information, score)
            coefficients += step / max(np.abs(step).max(), 1)
            if np.abs(step).max() < 1e-6:
                break
        return coefficients, information

    def worst_episode(self, design: Floats, prior_precisions: Floats) -> Floats:
        """Marks with 1 the cells of the episode whose failures lie furthest above a regression."""
        means, _, variances = self._moments(design @ self.regression(design, prior_precisions)[0])
        centres = np.arange(self.middles.min(), self.middles.max() + 1 / _WEEKS, 2 / _WEEKS)

        def excess(centre: float) -> float:
            inside = np.abs(self.middles - centre) <= _EPISODE_YEARS / 2
            return float((self.seen - means)[inside].sum() / np.sqrt(variances[inside].sum() + 0.1))

        return (np.abs(self.middles - max(centres, key=excess)) <= _EPISODE_YEARS / 2).astype(np.float64)

    def dispersion(self, log_rates: Floats, n_coefficients: int) -> float:
        """The overdispersion of the monthly totals about the regression, allowing for their autocorrelation."""
        means, _, variances = self._moments(log_rates)
        _, month = np.unique(np.floor(self.middles * _MONTHS), return_inverse=True)
        residuals = np.bincount(month, self.seen - means) / np.sqrt(np.bincount(month, variances) + 0.1)
        squares = float(residuals @ residuals)
        correlation = np.clip(residuals[1:] @ residuals[:-1] / max(squares, 1e-9), 0, 0.7)
        return max(squares / max(residuals.size - n_coefficients, 1) * (1 + correlation) / (1 - correlation), 1)
