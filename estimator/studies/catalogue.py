"""Distributions to simulate from, by name."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from estimator._util.arrays import Floats, Frozen
from estimator._util.errors import LogError

#: For each family, its SciPy distribution and the names of its scale and shape.
TRUTHS = {
    "weibull": (stats.weibull_min, "α", "β"),
    "gamma": (stats.gamma, "θ", "k"),
    "lognormal": (stats.lognorm, "median", "σ"),
    "log-logistic": (stats.fisk, "median", "c"),
}


class _Mixture(stats.rv_continuous):
    """Two distributions mixed, of which a subclass names the parts. SciPy's own mixture class cannot be frozen."""

    #: The chance of the first part.
    weight: float
    parts: tuple[Frozen, Frozen]

    def _blend(self, function: str, *x: Floats) -> Any:
        first, second = (getattr(part, function)(*x) for part in self.parts)
        return self.weight * first + (1 - self.weight) * second

    def _pdf(self, x: Floats) -> Floats:
        return self._blend("pdf", x)

    def _cdf(self, x: Floats) -> Floats:
        return self._blend("cdf", x)

    def _sf(self, x: Floats) -> Floats:
        return self._blend("sf", x)

    def _stats(self) -> tuple[float, None, None, None]:
        return self._blend("mean"), None, None, None

    def _ppf(self, share: Floats) -> Floats:
        low, high = (part.ppf(share) for part in self.parts)
        low, high = np.minimum(low, high), np.maximum(low, high)
        for _ in range(45):
            middle = np.sqrt(low * high)
            early = self._cdf(middle) < share
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        return high

    def _rvs(self, size: tuple[int, ...], random_state: np.random.Generator) -> Floats:
        draws = [part.rvs(size=size, random_state=random_state) for part in self.parts]
        return np.where(random_state.uniform(size=size) < self.weight, *draws)


class _Bathtub(_Mixture):
    weight, parts = 0.3, (stats.weibull_min(0.9, scale=0.25), stats.weibull_min(4, scale=1.45))


class _TwoModes(_Mixture):
    weight, parts = 0.5, (stats.lognorm(0.25, scale=0.5), stats.lognorm(0.15, scale=1.5))


#: Shapes without a parameter. Each has a mean near 1 at scale 1.
FIXED_SHAPES: dict[str, Callable[..., Frozen]] = {
    "uniform": lambda scale: stats.uniform(0, 2 * scale),
    "bathtub": _Bathtub(a=0, name="bathtub"),
    "two-modes": _TwoModes(a=0, name="two-modes"),
}
#: The paper's four Weibulls, and six shapes that no Weibull matches.
PAPER_WEIBULLS = ((1.09, 5.0), (1.009, 3.5), (1.0, 1.0), (0.878, 0.8))
PAPER_SPECS = tuple(f"weibull:{alpha:g},{beta:g}" for alpha, beta in PAPER_WEIBULLS)
OTHER_SPECS = ("lognormal:0.726,0.8", "gamma:0.3333,3", "log-logistic:0.83,3", "uniform:1", "bathtub:1", "two-modes:1")


def make_truth(family: str, scale: float, shape: float | None = None) -> Frozen:
    """A frozen distribution from its family's name, its scale and, if the family has one, its shape."""
    if family not in TRUTHS and family not in FIXED_SHAPES:
        raise LogError(f"There is no family {family!r}. Choose from {', '.join([*TRUTHS, *FIXED_SHAPES])}.")
    if not 1e-30 < scale < 1e30:
        raise LogError(f"The scale must be above 0 and of a usable size, not {scale:g}.")
    if family in FIXED_SHAPES:
        return FIXED_SHAPES[family](scale=scale)
    if shape is None or not 0 < shape < math.inf:
        raise LogError(f"The {family} distribution needs a finite shape {TRUTHS[family][2]} above 0.")
    return TRUTHS[family][0](shape, scale=scale)


def parse_truth(spec: str) -> tuple[str, Frozen]:
    """A label and a distribution from ``family:scale,shape``.

    >>> parse_truth("weibull:1.09,5")[0], parse_truth("bathtub:1")[0]
    ('Weibull α=1.09 β=5', 'Bathtub scale=1')
    """
    family, _, numbers = spec.lower().replace(" ", "").partition(":")
    try:
        scale, *shape = map(float, numbers.split(",", 0 if family in FIXED_SHAPES else 1))
    except ValueError:
        raise LogError(
            f"Cannot read the distribution {spec!r}. Write family:scale,shape as in weibull:1.09,5, or as in bathtub:1."
        ) from None
    distribution = make_truth(family, scale, *shape)
    names = TRUTHS[family][1:] if family in TRUTHS else ("scale",)
    values = " ".join(f"{name}={value:.10g}" for name, value in zip(names, [scale, *shape], strict=True))
    return f"{family.capitalize()} {values}", distribution
