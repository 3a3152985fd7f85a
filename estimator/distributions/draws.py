"""The distributions that a log finds plausible, from which every estimate and interval is read."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from estimator._util.arrays import Floats, even_picks, weighted_quantiles
from estimator._util.errors import LogError
from estimator.data.inputs import real_number
from estimator.distributions import Curves, Lifetimes
from estimator.distributions.tails import central_interval


class Interval(NamedTuple):
    """A lower and an upper bound: floats for one argument, arrays for several."""

    low: Any
    high: Any


def check_confidence_level(confidence_level: float) -> None:
    """Refuse a level that is not a chance."""
    if not 0 < real_number(confidence_level, "confidence level") < 1:
        raise LogError(f"The confidence level must lie between 0 and 1, such as 0.9, not {confidence_level:g}.")


@dataclass(frozen=True, eq=False)
class Draws:
    """Distributions that the log finds plausible. Their spread is the estimate's uncertainty."""

    curves: Curves
    #: The weights behind the estimate. Intervals hold both with them and with the more cautious equal weights.
    preference: Floats | None = None

    def centre(self, values: Floats) -> Floats:
        """The median of each row of values, which has one column per draw."""
        return weighted_quantiles(values, [self.preference], np.array([0.5]))[0, 0]

    def sample(self, size: int) -> Lifetimes:
        """So many equally plausible distributions."""
        if not isinstance(self.curves, Lifetimes):
            raise LogError("The paper's estimator gives no distribution to simulate or plan from. Use another method.")
        weights = np.ones(self.curves.means.size) if self.preference is None else self.preference
        return self.curves.take(even_picks(weights, size))

    def bounds(self, values: Floats, confidence_level: float) -> tuple[Floats, Floats]:
        """The central interval of each row."""
        check_confidence_level(confidence_level)
        low, high = central_interval(values, self.preference, (1 - confidence_level) / 2, logs=bool(values.min() >= 0))
        return low, high
