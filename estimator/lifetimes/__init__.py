"""Distributions of the time between failures, in batches: the families, the flexible curves and SciPy's."""

from estimator.lifetimes.base import Curves, Lifetimes, Pool, Rescaled
from estimator.lifetimes.numerical import Numerical
from estimator.lifetimes.step_hazards import StepHazards

__all__ = ["Curves", "Lifetimes", "Numerical", "Pool", "Rescaled", "StepHazards"]
