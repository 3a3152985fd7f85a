"""The chance of exactly n failures in a window of a stationary renewal process, at a cost that barely grows with n.

With φ the Laplace transform of F, that chance has the transform (1 − φ)² φⁿ⁻¹ / (μ s²) for n ≥ 1, and the
chance of n or more has one factor (1 − φ) fewer. A damped Fourier series inverts them.
"""

import numpy as np
from scipy import special

from estimator.arrays import Floats, Ints
from estimator.lifetimes import Lifetimes

#: Each period of the series leaks exp(−_DAMPING) into the one before.
_DAMPING = 22
#: Smaller chances drown in the series' rounding, and come from the gamma approximation.
_SMALLEST = 1e-7


class CountLaw:
    """The chances of fixed counts (each 1 or more) in windows of fixed widths.

    ``mean`` and ``spread`` are rough values of μ and of the CV, which set the resolution. When the series would need
    more than ``budget`` terms in all, the approximation serves alone. ``spacing`` is the step of log age at which
    R is read. ``chosen`` picks the pairs to compute.
    """

    def __init__(
        self,
        widths: Floats,
        counts: Ints,
        *,
        mean: float,
        spread: float,
        budget: float = np.inf,
        spacing: float = 0.025,
        chosen: Ints | None = None,
    ) -> None:
        self._spacing = spacing
        self.chosen = np.arange(widths.size) if chosen is None else chosen
        self._widths, self._counts = widths[self.chosen], counts[self.chosen]
        low, high = spacing**2 / 5 * min(mean, self._widths.min()), max(2 * self._widths.max(), 100 * mean)
        n_knots = 2 * int(np.log(high / low) / self._spacing / 2) + 3
        self._knots = np.append(0, low * np.exp(self._spacing * np.arange(n_knots)))
        octaves = np.floor(np.log2(self._widths.max() / self._widths) + 1e-6)
        groups = [np.flatnonzero(octaves == octave) for octave in np.unique(octaves)]
        spans = [self._widths[rows].max() for rows in groups]
        sizes = [int(64 + 5 * np.sqrt(span / mean) / min(spread, 1)) for span in spans]
        affordable = sum(size * (rows.size + 20) for size, rows in zip(sizes, groups, strict=True)) <= budget
        self._series = [self._prepare(*group) for group in zip(groups, spans, sizes, strict=True)] if affordable else []

    def _prepare(self, rows: Ints, span: float, size: int) -> tuple[Ints, np.ndarray, np.ndarray]:
        k = np.arange(size)
        s = (_DAMPING / 2 + 1j * np.pi * k) / span

        def kernel(knots: Floats) -> np.ndarray:
            """Maps the fall of R between knots to 1 − φ, taking R as straight there."""
            step = np.diff(knots)
            return np.exp(-np.outer(s, knots[:-1])) * -np.expm1(-np.outer(s, step)) / step

        # The error of straight pieces falls with the square of their length, so two lengths cancel it.
        coarse = np.repeat(kernel(np.append(0, self._knots[1::2])), 2, axis=1)[:, 1:]
        taper = np.exp(-30 * (k / size) ** 10) * np.where(k == 0, 0.5, 1)
        weights = np.exp(np.outer(self._widths[rows], s)) * taper / (span * s**2)
        return rows, (4 * kernel(self._knots) - coarse) / 3, weights

    def log_probabilities(self, lifetimes: Lifetimes) -> Floats:
        """Shape (pairs, distributions)."""
        excess = np.exp(lifetimes.log_excess(self._knots))
        result = self._approximate(excess, lifetimes.means)
        if not self._series:
            return result
        chance = self._invert(excess, lifetimes.means, order=2)
        resolved = np.log(np.clip(chance, _SMALLEST, 1))
        return np.where(chance > _SMALLEST, resolved, np.minimum(result, resolved))

    def at_least(self, lifetimes: Lifetimes) -> Floats:
        """The chance of the count or more, to about seven decimals, with shape (pairs, distributions)."""
        return np.clip(self._invert(np.exp(lifetimes.log_excess(self._knots)), lifetimes.means, order=1), 0, 1)

    def _invert(self, excess: Floats, means: Floats, order: int) -> Floats:
        """The inverse transform of (1 − φ)^order φⁿ⁻¹ / (μ s²)."""
        result = np.full((self._counts.size, means.size), np.nan)
        for rows, kernel, weights in self._series:
            complement = kernel @ -np.diff(excess, axis=0)
            log_transform = np.log(1 - complement + 1e-300)
            log_transform.real = np.minimum(log_transform.real, 0)
            for p, mean in enumerate(means):
                powers = np.exp(np.outer(self._counts[rows] - 1, log_transform[:, p]))
                result[rows, p] = ((powers * weights) @ complement[:, p] ** order).real / mean
        return result

    def _approximate(self, excess: Floats, means: Floats) -> Floats:
        """The chance is μ times the density of two waits plus n − 1 gaps. Take that sum as gamma: exact for Poisson."""
        x = self._knots[1:] / self._knots[-1]
        weighted = excess[1:] / means * (x * self._spacing)[:, None]
        wait = weighted.sum(axis=0) + x[0] * (1 - self._spacing / 2)
        scaled = means / self._knots[-1]
        wait_variance = np.maximum(2 * x @ weighted - wait**2, scaled**2 / 12)
        gaps = (self._counts - 1)[:, None]
        total = gaps * scaled + 2 * wait
        variance = gaps * np.maximum(2 * scaled * wait - scaled**2, 0) + 2 * wait_variance
        shape, z = total**2 / variance, (self._widths / self._knots[-1])[:, None] * total / variance
        return np.minimum(np.log(scaled * total / variance) + (shape - 1) * np.log(z) - z - special.gammaln(shape), 0)
