"""For one shape and one trend: the integral over each asset's own term, the coefficients γ and the spread σ.

With ℓᵢ from the table and ηᵢ = xᵢ·γ, an asset's marginal likelihood is

    mᵢ(ηᵢ, σ) = ∫ exp ℓᵢ(θ) · Normal(θ; ηᵢ, σ²) dθ,

by Gauss–Hermite quadrature around its own mode. The mean θ̄ and the variance v of the integrand give the derivatives
∂ log m / ∂η = (θ̄ − η) / σ² and ∂² log m / ∂η² = (v − σ²) / σ⁴. Newton's method then finds γ, and Laplace's method
integrates over it. All that is done at once for a few values of σ, which are summed as a grid.

Arrays have the axes (spread, record) or (spread, coefficient).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special

from estimator._util.arrays import Floats
from estimator._util.errors import LogError
from estimator.distributions.importance import adaptive_draws
from estimator.fleet.design import Design
from estimator.fleet.renewal.likelihood import DistinctRecords, LikelihoodTable

#: Stands for no spread at all, so that one set of formulas serves.
NO_SPREAD = 1e-4
#: The prior: this chance that the assets are alike, and otherwise a half-Cauchy with this scale, up to the largest.
_ALIKE, _PRIOR_SCALE, _LARGEST_SPREAD = 0.08, 0.6, 4.0
#: Estimates multiply those odds of being alike by this, for a chance of about a third. Intervals hold either way.
PREFERENCE_FOR_ALIKE = 6
_N_SPREADS = 6
#: Rules of quadrature: the nodes in widths from the mode, and their weights under a normal density. A short record is
#: a plateau with a cliff, one scatter of log lives wide. Where the spread leaves θ far less certain than that, five
#: nodes miss the cliff, and a search chases their error. The trapezoidal rule in t, at the nodes sinh t, follows it.
_T = np.linspace(-2.5, 2.5, 21)
_GAUSS, _TRAPEZOIDAL = special.roots_hermitenorm(5), (np.sinh(_T), np.cosh(_T) * np.exp(-(np.sinh(_T) ** 2) / 2))
#: The second rule serves from this mean standard deviation of θ on, in scatters.
_UNCERTAIN = 1.5
#: The grid of spreads reaches this many standard deviations to either side of their mean.
_REACH = 3.3
#: A gain in log posterior that Newton's method can be trusted to predict, and a loss that rules a spread out.
_SLIGHT, _HOPELESS = 0.25, 12
#: The longest step of one θ, and of one η, as a multiple of the scatter of log lives.
_LONGEST_STEP = 1.5
#: The coefficients are sampled if an η has a standard deviation of this many scatters, within these limits of size.
_LOOSE, _MOST_SAMPLED, _MOST_RECORDS = 1.5, 6, 1000
#: So many draws are kept, and the first proposal is no wider than this in any coefficient.
_SAMPLED, _WIDEST_START = 128, 3.0


@dataclass(frozen=True, eq=False)
class Solution:
    """The posterior at each of a few spreads. The first is no spread; the others are the middles of equal steps."""

    spreads: Floats
    step: float
    coefficients: Floats
    #: The mean and the variance of each record's θ, at those coefficients.
    means: Floats
    variances: Floats
    #: Axes (spread, coefficient, coefficient).
    covariances: Floats
    #: The log of the likelihood integrated over the coefficients, times the prior chance of each spread.
    log_weights: Floats
    #: Where the coefficients are far from normal: equally likely values of them, with axes (draw, coefficient).
    draws: Floats | None = None

    @classmethod
    def guess(cls, theta: float, n_records: int, n_coefficients: int, *, spread: bool) -> Solution:
        """A place to start: all assets have this θ."""
        spreads, step = _grid(0, 1.2) if spread else (np.array([NO_SPREAD]), 0.0)
        coefficients = np.tile(np.eye(n_coefficients)[0] * theta, (spreads.size, 1))
        means = np.full((spreads.size, n_records), theta)
        covariances = np.zeros((spreads.size, n_coefficients, n_coefficients))
        return cls(spreads, step, coefficients, means, 0 * means + spreads[:, None] ** 2, covariances, 0 * spreads)

    @property
    def log_evidence(self) -> float:
        """The log of the likelihood, integrated over everything but the shape and the trend."""
        return float(np.logaddexp.reduce(self.log_weights))

    @property
    def centre(self) -> float:
        """The θ of the median record, at the likeliest spread."""
        return float(np.median(self.means[self.log_weights.argmax()]))

    def reach(self, deviations: float) -> tuple[float, float]:
        """The range of θ that holds every record's posterior to so many standard deviations, where it matters."""
        matters = self.log_weights >= self.log_weights.max() - 5
        margins = deviations * np.sqrt(self.variances[matters])
        return float((self.means[matters] - margins).min()), float((self.means[matters] + margins).max())


class MixedModel:
    """The model for one set of records."""

    def __init__(self, records: DistinctRecords, design: Design, centre: float) -> None:
        self._records, self._design = records, design
        #: The prior mean of the coefficients.
        self._centre = np.eye(design.rows.shape[1])[0] * centre
        positions = (records.design_rows, np.arange(records.weights.size))
        #: Adds up the assets that share each row of the design.
        self._by_row = sparse.csr_array((records.weights, positions), (len(design.rows), records.weights.size))

    def solve(self, table: LikelihoodTable, start: Solution, scatter: float) -> Solution:
        """The posterior, on a grid of spreads that is moved until it covers those that matter."""
        for _ in range(12):
            solution = self._newton(table, start, scatter)
            better = _better_grid(solution)
            if better is None:
                break
            nearest = np.append(0, 1 + np.abs(better[0][1:, None] - solution.spreads[1:]).argmin(axis=1))
            rows = {name: getattr(solution, name)[nearest] for name in ("coefficients", "means")}
            start = replace(solution, spreads=better[0], step=better[1], **rows)
        return solution

    def is_far_from_normal(self, solution: Solution, scatter: float) -> bool:
        """Whether some η is so loosely known that ℓ is no parabola across it, in a model small enough to sample.

        A spread smooths every ℓ, so only a model without one is concerned.
        """
        rows = self._design.rows
        if solution.spreads.size > 1 or not 1 < rows.shape[1] <= _MOST_SAMPLED or solution.means.size > _MOST_RECORDS:
            return False
        return bool(((rows @ solution.covariances[0]) * rows).sum(axis=1).max() > (_LOOSE * scatter) ** 2)

    def sampled(self, table: LikelihoodTable, solution: Solution) -> Solution:
        """A solution without a spread, with Laplace's method replaced by sampling.

        If an attribute sorts the units perfectly, every large effect fits equally well. The likelihood is then a
        plateau with a cliff on one side, and Laplace's method, which sees only the flat top, would spread the effect to
        both sides.
        """

        def log_density(coefficients: Floats) -> Floats:
            penalties = (coefficients - self._centre) ** 2 @ self._design.prior_precisions / 2
            return table.values(self._eta(coefficients)) @ self._records.weights - penalties

        precision = np.linalg.inv(solution.covariances[0]) + np.eye(len(solution.covariances[0])) / _WIDEST_START**2
        covariance = np.linalg.inv(precision).astype(np.float64)
        draws, log_integral = adaptive_draws(log_density, solution.coefficients[0], covariance, _SAMPLED)
        coefficients = draws.mean(axis=0, keepdims=True)
        covariances = (np.cov(draws.T) + 1e-9 * np.eye(draws.shape[1]))[None]
        return replace(
            solution,
            coefficients=coefficients,
            means=self._eta(coefficients),
            covariances=covariances,
            log_weights=np.array([log_integral]),
            draws=draws,
        )

    def _eta(self, coefficients: Floats) -> Floats:
        return (coefficients @ self._design.rows.T)[:, self._records.design_rows]

    def _newton(self, table: LikelihoodTable, start: Solution, scatter: float) -> Solution:
        deviation = np.average(np.sqrt(start.variances[start.log_weights.argmax()]), weights=self._records.weights)
        rule = _TRAPEZOIDAL if deviation > _UNCERTAIN * scatter else _GAUSS
        longest = _LONGEST_STEP * scatter
        rows, precisions = self._design.rows, self._design.prior_precisions
        prior_variances, log_priors = start.spreads[:, None] ** 2, _log_priors(start.spreads, start.step)
        coefficients, means = start.coefficients, start.means
        best, step = np.full(start.spreads.size, -np.inf), np.zeros_like(coefficients)
        for _ in range(40):
            eta = self._eta(coefficients)
            log_marginals, means, variances = _integrate(table, eta, prior_variances, means, longest, rule)
            offsets = coefficients - self._centre
            value = log_marginals @ self._records.weights - offsets**2 @ precisions / 2
            slopes = self._by_row @ ((means - eta) / prior_variances).T
            bends = self._by_row @ np.maximum((prior_variances - variances) / prior_variances**2, 1e-9).T
            gradient = slopes.T @ rows - offsets * precisions
            covariances = np.linalg.inv((rows.T * bends.T[:, None]) @ rows + np.diag(precisions))
            newton = np.einsum("sij,sj->si", covariances, gradient)
            gain = (gradient * newton).sum(axis=1) / 2
            # A step that lost ground is halved. Any other is followed by Newton's, cut to a safe length.
            overshot = value < best - _SLIGHT
            hopeless = value + 2 * gain + log_priors < (value + log_priors).max() - _HOPELESS
            settled = (gain < _SLIGHT) & ~overshot
            if (settled | hopeless).all():
                break
            safe = newton / np.maximum(np.abs(newton @ rows.T).max(axis=1) / longest, 1)[:, None]
            move = np.where(overshot[:, None], -step / 2, safe)
            step, best = np.where(overshot[:, None], step / 2, safe), np.where(overshot, best, value)
            coefficients = coefficients + move
            means = means + self._eta(move) * variances / prior_variances
        last_step = newton * settled[:, None]
        means = means + self._eta(last_step) * np.minimum(variances / prior_variances, 1)
        log_weights = value + gain * settled + np.linalg.slogdet(covariances)[1] / 2 + log_priors
        if not np.isfinite(log_weights).all():
            raise LogError("The fleet's likelihood cannot be computed for this log.")
        return Solution(start.spreads, start.step, coefficients + last_step, means, variances, covariances, log_weights)


def _integrate(
    table: LikelihoodTable, eta: Floats, prior_variances: Floats, start: Floats, longest: float, rule: tuple
) -> tuple[Floats, Floats, Floats]:
    """log m, θ̄ and v for each record."""
    mode = np.where(prior_variances <= NO_SPREAD**2, eta, start)
    for round_ in range(15):
        values, slopes, bends = table.derivatives(mode)
        widths = 1 / np.sqrt(np.maximum(-bends, 0) + 1 / prior_variances)
        # The steps shorten, so that a search that jumps to and fro comes to rest.
        limit = longest * 0.8**round_
        step = np.clip((slopes - (mode - eta) / prior_variances) * widths**2, -limit, limit)
        if len(eta) == 1:  # Without a spread, ℓ is as good as a parabola across so narrow a prior.
            return values + (step / widths) ** 2 / 2, mode + step, widths**2
        mode = mode + step
        if (np.abs(step) < 0.5 * widths).all():
            break
    scores, weights = rule[0][:, None, None], (rule[1] / rule[1].sum())[:, None, None]
    offsets = scores * widths
    log_terms = table.values(mode + offsets) - (mode - eta + offsets) ** 2 / (2 * prior_variances) + scores**2 / 2
    largest = log_terms.max(axis=0)
    terms = np.exp(log_terms - largest) * weights
    total = terms.sum(axis=0)
    shifts = (terms * offsets).sum(axis=0) / total
    variances = np.clip((terms * offsets**2).sum(axis=0) / total - shifts**2, widths**2 / 10, prior_variances)
    return largest + np.log(total * widths / np.sqrt(prior_variances)), mode + shifts, variances


def _grid(low: float, high: float) -> tuple[Floats, float]:
    step = (high - low) / _N_SPREADS
    return np.append(NO_SPREAD, low + step * (np.arange(_N_SPREADS) + 0.5)), step


def _log_priors(spreads: Floats, step: float) -> Floats:
    if spreads.size == 1:
        return np.zeros(1)
    density = 2 / (np.pi * _PRIOR_SCALE * (1 + (spreads[1:] / _PRIOR_SCALE) ** 2))
    return np.log(np.append(_ALIKE, (1 - _ALIKE) * density * step))


def _better_grid(solution: Solution) -> tuple[Floats, float] | None:
    """A grid that covers the posterior of the spread, or None if this one does."""
    if solution.spreads.size == 1:
        return None
    spreads, step, logs = solution.spreads[1:], solution.step, solution.log_weights[1:]
    chances = np.exp(logs - logs.max())
    chances /= chances.sum()
    low, high, top = spreads[0] - step / 2, spreads[-1] + step / 2, int(chances.argmax())
    mean = float(chances @ spreads)
    deviation = float(np.sqrt(chances @ (spreads - mean) ** 2))
    open_above, open_below = chances[-1] > 0.07 and high < _LARGEST_SPREAD * 0.99, chances[0] > 0.07 and low > 1e-9
    if not (open_above or open_below) and (deviation > 0.55 * step or step < 0.003 or high >= _LARGEST_SPREAD * 0.99):
        return None
    # Where one node holds nearly all the weight, or the top lies outside, a parabola says more than the moments.
    middle = int(np.clip(top, 1, spreads.size - 2))
    before, at, after = logs[middle - 1 : middle + 2]
    if (bend := 2 * at - before - after) > 0.3:
        mean = float(np.clip(spreads[middle] + step * (after - before) / (2 * bend), low - 6 * step, high + 6 * step))
        deviation = max(step / np.sqrt(bend), step / 5, deviation)
    new_low, new_high = mean - _REACH * deviation, max(mean, 0) + _REACH * deviation
    new_low = min(new_low, low - step) if open_below else new_low
    new_high = max(new_high, high + 2 * step) if open_above else new_high
    new_high = float(np.clip(new_high, 0.01, _LARGEST_SPREAD))
    return _grid(float(np.clip(new_low, 0, 0.98 * new_high)), new_high)
