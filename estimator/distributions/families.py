"""The named families in closed form. Each member is given by its mean and its shape."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special, stats
from scipy.interpolate import CubicSpline

from estimator._util.arrays import Floats, Frozen, Ints
from estimator._util.caching import cached_property
from estimator.distributions import Lifetimes, Numerical
from estimator.distributions.frozen import Tabulated, checked, checked_mean


@dataclass(frozen=True, eq=False)
class Family(Lifetimes):
    """A batch of members of one family.

    A family supplies the two tails of its distribution F and of the length-biased one F₁.
    The integrals follow: L(x) = x F − μ F₁ and R(x) = μ (1 − F₁) − x (1 − F).
    """

    #: SciPy's shape parameter of each member.
    shapes: Floats
    mean_lives: Floats

    name: ClassVar[str]
    title: ClassVar[str]
    #: The name inside a sentence.
    adjective: ClassVar[str]
    scipy_name: ClassVar[str]
    #: The public names of the scale and of the shape.
    parameter_names: ClassVar[tuple[str, ...]]

    @staticmethod
    @abstractmethod
    def shape_for(log_cv: Floats) -> Floats:
        """The shape parameter that gives a CV."""

    @staticmethod
    @abstractmethod
    def shape_for_slope(slopes: Floats) -> Floats:
        """The shape parameter with which log X scatters about as much as under a Weibull with this β."""

    @property
    @abstractmethod
    def scales(self) -> Floats:
        """SciPy's scale parameter of each member."""

    @abstractmethod
    def _log_tail(self, log_x: Floats, *, upper: bool, biased: bool) -> Floats:
        """The log of one tail of F or F₁, at times given as log(x / scale)."""

    @abstractmethod
    def own_quantiles(self, shares: Floats) -> Floats:
        """The ages by which these shares have failed. The last axis of the shares runs over the members."""

    def quantile(self, share: Floats) -> Floats:
        return self.own_quantiles(share[:, None])

    @property
    def means(self) -> Floats:
        return self.mean_lives

    def take(self, positions: Ints) -> Self:
        return type(self)(self.shapes[positions], self.means[positions])

    def frozen(self) -> Frozen:
        """The first member, as a SciPy distribution."""
        return getattr(stats, self.scipy_name)(float(self.shapes[0]), scale=float(self.scales[0]))

    def parameters(self) -> dict[str, Floats]:
        return dict(zip(self.parameter_names, (self.scales, self.shapes), strict=False))

    def log_sf(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self._log_tail(np.log(x)[:, None] - np.log(self.scales), upper=True, biased=False)

    def log_shortfall(self, x: Floats) -> Floats:
        return self._log_integral(x, upper=False)

    def log_excess(self, x: Floats) -> Floats:
        return self._log_integral(x, upper=True)

    def _log_integral(self, x: Floats, *, upper: bool) -> Floats:
        with np.errstate(all="ignore"):
            log_x = np.log(x)[:, None]
            scaled = log_x - np.log(self.scales)
            plain = log_x + self._log_tail(scaled, upper=upper, biased=False)
            biased = np.log(self.means) + self._log_tail(scaled, upper=upper, biased=True)
            larger, smaller = (biased, plain) if upper else (plain, biased)
            return larger + np.log(-np.expm1(np.fmin(smaller - larger, -1e-16)))


def _weibull_shapes() -> CubicSpline:
    shapes = np.geomspace(300, 0.1, 800)
    cv = np.sqrt(np.expm1(special.gammaln(1 + 2 / shapes) - 2 * special.gammaln(1 + 1 / shapes)))
    return CubicSpline(np.log(cv), np.log(shapes))


_LOG_WEIBULL_SHAPE = _weibull_shapes()


class Weibull(Family):
    """F(x) = 1 − exp(−(x/α)^β)."""

    name, title, adjective, scipy_name = "weibull", "Weibull", "Weibull", "weibull_min"
    parameter_names: ClassVar[tuple[str, ...]] = ("alpha", "beta")

    @staticmethod
    def shape_for(log_cv: Floats) -> Floats:
        return np.exp(_LOG_WEIBULL_SHAPE(log_cv))

    @staticmethod
    def shape_for_slope(slopes: Floats) -> Floats:
        return slopes

    @cached_property
    def scales(self) -> Floats:
        return self.means / special.gamma(1 + 1 / self.shapes)

    def _log_tail(self, log_x: Floats, *, upper: bool, biased: bool) -> Floats:
        log_z = np.minimum(self.shapes * log_x, 600)
        if biased:
            return _log_gamma_tail(1 + 1 / self.shapes, log_z, upper=upper)
        return -np.exp(log_z) if upper else np.where(log_z < -40, log_z, np.log(-np.expm1(-np.exp(log_z))))

    def own_quantiles(self, shares: Floats) -> Floats:
        return self.scales * (-special.log1p(-shares)) ** (1 / self.shapes)


class Exponential(Weibull):
    """The Weibull with β = 1: a constant failure rate."""

    name, title, adjective = "exponential", "Exponential", "exponential"
    parameter_names = ("scale",)

    @staticmethod
    def shape_for(log_cv: Floats) -> Floats:
        return np.ones_like(log_cv)

    @staticmethod
    def shape_for_slope(slopes: Floats) -> Floats:
        return np.ones_like(slopes)

    def frozen(self) -> Frozen:
        return stats.expon(scale=float(self.scales[0]))


class Gamma(Family):
    """The gamma distribution, with shape 1/CV²."""

    name, title, adjective, scipy_name = "gamma", "Gamma", "gamma", "gamma"
    parameter_names = ("scale", "shape")

    @staticmethod
    def shape_for(log_cv: Floats) -> Floats:
        return np.exp(-2 * log_cv)

    @staticmethod
    def shape_for_slope(slopes: Floats) -> Floats:
        return slopes * (1 + slopes) / 2

    @cached_property
    def scales(self) -> Floats:
        return self.means / self.shapes

    def _log_tail(self, log_x: Floats, *, upper: bool, biased: bool) -> Floats:
        return _log_gamma_tail(self.shapes + biased, log_x, upper=upper)

    def own_quantiles(self, shares: Floats) -> Floats:
        return self.scales * special.gammaincinv(self.shapes, shares)


class Lognormal(Family):
    """log X is normal, with standard deviation σ."""

    name, title, adjective, scipy_name = "lognormal", "Lognormal", "lognormal", "lognorm"
    parameter_names = ("median", "sigma")

    @staticmethod
    def shape_for(log_cv: Floats) -> Floats:
        return np.sqrt(np.log1p(np.exp(2 * log_cv)))

    @staticmethod
    def shape_for_slope(slopes: Floats) -> Floats:
        return np.pi / np.sqrt(6) / slopes

    @cached_property
    def scales(self) -> Floats:
        return self.means * np.exp(-(self.shapes**2) / 2)

    def _log_tail(self, log_x: Floats, *, upper: bool, biased: bool) -> Floats:
        z = log_x / self.shapes - biased * self.shapes
        return special.log_ndtr(-z if upper else z)

    def own_quantiles(self, shares: Floats) -> Floats:
        return self.scales * np.exp(self.shapes * special.ndtri(shares))


FAMILIES: dict[str, type[Family]] = {
    Exponential.name: Exponential,
    Weibull.name: Weibull,
    Gamma.name: Gamma,
    Lognormal.name: Lognormal,
}


def lifetimes_of(distribution: Frozen) -> Lifetimes:
    """A frozen SciPy distribution as a batch of one: in closed form if it is in a family, else numerically."""
    distribution = checked(distribution)
    if isinstance(distribution, Tabulated):
        return distribution.lifetimes
    mean = np.array([checked_mean(distribution)])
    if distribution.support()[0] == 0:
        if distribution.dist.name == "expon":
            return Exponential(np.ones(1), mean)
        for name in ("weibull", "gamma", "lognormal"):
            if distribution.dist.name == FAMILIES[name].scipy_name:
                shape = distribution.args[0] if distribution.args else distribution.kwds[distribution.dist.shapes]
                return FAMILIES[name](np.array([float(shape)]), mean)
    return Numerical(distribution)


def _log_gamma_tail(a: Floats, log_z: Floats, *, upper: bool) -> Floats:
    """The log of a regularised incomplete gamma function, also where SciPy's underflows."""
    z = np.exp(log_z)
    if upper:
        # For small z the complement of the lower tail is quicker, and keeps the digits of a tiny chance of failing.
        small = z < np.maximum(1.2, a - np.sqrt(a))
        lower = special.gammainc(a, np.where(small, z, 0))
        result = np.log(special.gammaincc(a, np.where(small, 0, z))) + np.log1p(-lower)
    else:
        result = np.log(special.gammainc(a, z))
    far = (result < -600) & np.isfinite(log_z)
    if far.any():
        a, z, log_z = np.broadcast_to(a, far.shape)[far], z[far], log_z[far]
        tail = np.ones_like(z)
        for k in range(12, 0, -1):  # Legendre's continued fraction above, the power series below
            tail = z + 2 * k - 1 - a + k * (a - k) / (tail + (k == 12) * z) if upper else 1 + tail * z / (a + k)
        result[far] = a * log_z - z - special.gammaln(a) + (-np.log(tail) if upper else np.log(tail / a))
    return result
