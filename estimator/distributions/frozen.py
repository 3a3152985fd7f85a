"""What the rest of the package needs to know about a frozen SciPy distribution."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from estimator._util.arrays import Floats, Frozen
from estimator._util.errors import LogError
from estimator.distributions.tabulated import Tabulated

_NODES, _WEIGHTS = special.roots_sh_legendre(4)


def checked(distribution: Frozen) -> Frozen:
    """The distribution, after checking that it is a frozen continuous one. An estimate gives its own."""
    distribution = getattr(distribution, "frozen", distribution)
    if not (isinstance(distribution, Tabulated) or hasattr(getattr(distribution, "dist", None), "pdf")):
        raise LogError(
            "Expected an estimate, or a frozen continuous SciPy distribution such as stats.weibull_min(2, scale=10), "
            f"not {distribution!r}."
        )
    return distribution


def checked_mean(distribution: Frozen) -> float:
    """The mean, after checking that the distribution can describe a time between failures."""
    distribution = checked(distribution)
    with np.errstate(all="ignore"):
        lowest, mean = distribution.support()[0], distribution.mean()
    if np.ndim(mean) or math.isnan(lowest):
        raise LogError(f"{describe(distribution)} has invalid parameters.")
    if lowest < 0:
        raise LogError(f"{describe(distribution)} allows negative times, and a time between failures is positive.")
    if not 0 < mean < math.inf:
        raise LogError(f"{describe(distribution)} has no finite mean, so its process is never stationary.")
    return float(mean)


def describe(distribution: Frozen) -> str:
    """The distribution as one would type it.

    >>> from scipy import stats
    >>> describe(stats.weibull_min(5, scale=1.09))
    'weibull_min(5, scale=1.09)'
    """

    if isinstance(distribution, Tabulated):
        return distribution.name

    def show(value: object) -> str:
        return f"{value:.10g}" if isinstance(value, int | float) else str(value)

    parts = [show(value) for value in distribution.args] + [f"{k}={show(v)}" for k, v in distribution.kwds.items()]
    return f"{distribution.dist.name}({', '.join(parts)})"


@lru_cache(maxsize=16)
def tabulate(distribution: Frozen) -> tuple[Floats, Floats, Floats]:
    """Times x that resolve the distribution, and at each its shortfall L(x) = ∫₀ˣ F and excess R(x) = ∫ₓ^∞ (1 − F)."""
    mean = checked_mean(distribution)
    with np.errstate(all="ignore"):
        shares = special.expit(np.linspace(-20, 20, 401))
        marks = np.concatenate(
            [[0], distribution.ppf(shares), distribution.support(), mean * np.logspace(-9, 12, 1261)]
        )
        times = np.unique(marks[np.isfinite(marks)])
        below, above = integrate(distribution, times[:-1], times[1:])
    shortfall = np.concatenate([[0], below.cumsum()])
    excess = np.concatenate([above[::-1].cumsum()[::-1], [0]])
    # A power-law tail reaches past any table. What the table misses of the mean lies there.
    beyond = mean - excess[0] if above[-1] > 1e-12 * mean else 0
    return times, shortfall, excess + max(beyond, 0)


def integrate(distribution: Frozen, left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """∫ F and ∫ (1 − F) over short spans, each accurate in its own tail."""
    x = left[:, None] + (right - left)[:, None] * _NODES
    with np.errstate(all="ignore"):
        cdf, sf = np.nan_to_num(distribution.cdf(x), nan=1), np.nan_to_num(distribution.sf(x))
    return cdf @ _WEIGHTS * (right - left), sf @ _WEIGHTS * (right - left)
