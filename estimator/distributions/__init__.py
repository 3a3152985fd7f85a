"""Distributions of the time between failures, in batches: the families, the flexible curves and SciPy's."""

from estimator.distributions.base import Curves, Lifetimes, Pool, Rescaled
from estimator.distributions.frozen import Numerical
from estimator.distributions.step_hazards import StepHazards

__all__ = ["Curves", "Lifetimes", "Numerical", "Pool", "Rescaled", "StepHazards"]
