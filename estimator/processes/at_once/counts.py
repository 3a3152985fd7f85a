"""The chance of exactly n failures in a window of a stationary renewal process, at a cost that barely grows with n.

With φ(s) the Laplace transform of F, and as functions of the window's width w, for n ≥ 1:

    P(N(w) ≥ n) has the transform (1 − φ)  φⁿ⁻¹ / (μ s²),
    P(N(w) = n) has the transform (1 − φ)² φⁿ⁻¹ / (μ s²).

Two numerical steps lead from a distribution to those chances.

1. 1 − φ(s) = s ∫ e^(−sx) (1 − F(x)) dx, and 1 − F = −R′. With R taken as straight between knots, 1 − φ is a fixed
   matrix times the drops of R.
2. A transform ĝ is inverted by the damped Fourier series g(w) ≈ Σₖ Re[e^(sₖw) ĝ(sₖ)] / span, with
   sₖ = (damping/2 + iπk) / span and the first term halved. It holds for widths up to the span.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimator._util.arrays import Floats, Ints
from estimator.distributions import Lifetimes

#: Each period of the series leaks exp(−_DAMPING) into the one before.
_DAMPING = 22
#: Smaller chances drown in the series' rounding, and come from the gamma approximation.
_SMALLEST = 1e-7


@dataclass(frozen=True, eq=False)
class _FourierSeries:
    """The Fourier series for windows of similar width."""

    #: The positions of its windows among all.
    rows: Ints
    #: Axes (term, knot): maps the drops of R to 1 − φ(sₖ).
    transform: np.ndarray
    #: Axes (window, term): e^(sₖw) / (span · sₖ²), times a taper.
    weights: np.ndarray


class CountLaw:
    """The chances of fixed counts (each 1 or more) in windows of fixed widths.

    ``mean`` and ``cv`` are rough values of μ and of the least coefficient of variation, which set the resolution. When
    the series would need more than ``budget`` terms in all, the gamma approximation serves alone. ``spacing`` is the
    step of log age between the knots. ``chosen`` picks the pairs of width and count to compute.
    """

    def __init__(
        self,
        widths: Floats,
        counts: Ints,
        *,
        mean: float,
        cv: float,
        budget: float = np.inf,
        spacing: float = 0.025,
        chosen: Ints | None = None,
    ) -> None:
        self._spacing = spacing
        self.chosen = np.arange(widths.size) if chosen is None else chosen
        self._widths, self._counts = widths[self.chosen], counts[self.chosen]
        low, high = spacing**2 / 5 * min(mean, self._widths.min()), max(2 * self._widths.max(), 100 * mean)
        # An odd number, so that every second knot makes a coarser grid with the same ends.
        n_knots = 2 * int(np.log(high / low) / spacing / 2) + 3
        self._knots = np.append(0, low * np.exp(spacing * np.arange(n_knots)))

        # A series is accurate only for widths near its span, so each octave of widths gets its own.
        octaves = np.floor(np.log2(self._widths.max() / self._widths) + 1e-6)
        groups = [np.flatnonzero(octaves == octave) for octave in np.unique(octaves)]
        spans = [self._widths[rows].max() for rows in groups]
        # The series has to resolve the standard deviation of the time to the n-th failure, about CV · √(μ · span).
        n_terms = [int(64 + 5 * np.sqrt(span / mean) / min(cv, 1)) for span in spans]
        affordable = sum(size * (rows.size + 20) for size, rows in zip(n_terms, groups, strict=True)) <= budget
        self._series = [self._one_series(*group) for group in zip(groups, spans, n_terms, strict=True) if affordable]

    @property
    def is_exact(self) -> bool:
        """Whether the series is used, and not only the approximation."""
        return bool(self._series)

    def _one_series(self, rows: Ints, span: float, n_terms: int) -> _FourierSeries:
        k = np.arange(n_terms)
        s = (_DAMPING / 2 + 1j * np.pi * k) / span

        def transform_on(knots: Floats) -> np.ndarray:
            step = np.diff(knots)
            return np.exp(-np.outer(s, knots[:-1])) * -np.expm1(-np.outer(s, step)) / step

        # The error of straight pieces falls with the square of their length, so two lengths cancel it (Richardson).
        coarse = np.repeat(transform_on(np.append(0, self._knots[1::2])), 2, axis=1)[:, 1:]
        # Letting the last terms fade out removes the ripple that cutting the series off would leave.
        taper = np.exp(-30 * (k / n_terms) ** 10) * np.where(k == 0, 0.5, 1)
        weights = np.exp(np.outer(self._widths[rows], s)) * taper / (span * s**2)
        return _FourierSeries(rows, (4 * transform_on(self._knots) - coarse) / 3, weights)

    def log_probabilities(self, lifetimes: Lifetimes) -> Floats:
        """The log chance of exactly each count, with axes (pair, distribution)."""
        excess = np.exp(lifetimes.log_excess(self._knots))
        approximate = self._gamma_approximation(excess, lifetimes.means)
        if not self._series:
            return approximate
        chance = self._invert(excess, lifetimes.means, power=2)
        resolved = np.log(np.clip(chance, _SMALLEST, 1))
        return np.where(chance > _SMALLEST, resolved, np.minimum(approximate, resolved))

    def at_least(self, lifetimes: Lifetimes) -> Floats:
        """The chance of each count or more, to about seven decimals, with axes (pair, distribution)."""
        return np.clip(self._invert(np.exp(lifetimes.log_excess(self._knots)), lifetimes.means, power=1), 0, 1)

    def _invert(self, excess: Floats, means: Floats, power: int) -> Floats:
        """The inverse transform of (1 − φ)^power φⁿ⁻¹ / (μ s²). ``excess`` is R, with axes (knot, distribution)."""
        result = np.full((self._counts.size, means.size), np.nan)
        for series in self._series:
            one_minus_phi = series.transform @ -np.diff(excess, axis=0)
            phi, counts = 1 - one_minus_phi, self._counts[series.rows]
            phi /= np.maximum(np.abs(phi), 1)
            transform, reached = one_minus_phi**power / means, 1
            for count in np.unique(counts):
                # Each count's power of φ grows from the one before. Values near underflow would slow the arithmetic.
                transform = transform * (phi if count - reached == 1 else phi ** (count - reached))
                transform[np.abs(transform.real) < 1e-100 / means] = 0
                result[series.rows[counts == count]] = (series.weights[counts == count] @ transform).real
                reached = count
        return result

    def _gamma_approximation(self, excess: Floats, means: Floats) -> Floats:
        """The log chance of each count, from two moments. It is exact for failures at random.

        (1 − φ)/(μ s) is the transform of the stationary wait for a failure. So P(N(w) = n) is μ times the density at w
        of the sum of two such waits and n − 1 lives, and that sum is taken as gamma with the same mean and variance.
        """
        # Times are shares of the last knot, so that their squares cannot overflow.
        x, life = self._knots[1:] / self._knots[-1], means / self._knots[-1]
        # The wait outlasts x with the chance R(x)/μ. Its moments are integrals of that, taken over log x.
        outlasting = excess[1:] / means * (x * self._spacing)[:, None]
        wait = outlasting.sum(axis=0) + x[0] * (1 - self._spacing / 2)
        wait_variance = np.maximum(2 * x @ outlasting - wait**2, life**2 / 12)
        life_variance = np.maximum(2 * life * wait - life**2, 0)
        n_lives = (self._counts - 1)[:, None]
        total, variance = n_lives * life + 2 * wait, n_lives * life_variance + 2 * wait_variance
        shape, rate = total**2 / variance, total / variance
        z = (self._widths / self._knots[-1])[:, None] * rate
        return np.minimum(np.log(life * rate) + (shape - 1) * np.log(z) - z - special.gammaln(shape), 0)
