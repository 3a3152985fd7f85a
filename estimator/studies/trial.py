"""One simulated log, estimated by several methods and judged against its truth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from estimator.arrays import Frozen, Seed
from estimator.errors import LogError
from estimator.lifetimes import Curves
from estimator.lifetimes.families import lifetimes_of
from estimator.methods import estimate
from estimator.result import Estimate
from estimator.studies.process import History, simulate_history
from estimator.studies.truth import Truth


@dataclass(frozen=True, eq=False)
class Trial:
    """The log, the estimates in the order of the methods, and the errors of each."""

    history: History
    truth: Curves
    true_mean: float
    fits: list[Estimate]
    max_cdf_errors: list[float]
    #: Estimate minus truth, as a share of the truth.
    mean_errors: list[float]

    @classmethod
    def of(cls, distribution: Frozen, period: float, interval: float, methods: Sequence[str], rng: Seed) -> Trial:
        """Simulate, estimate and judge."""
        if not methods:
            raise LogError("Choose at least one method.")
        history = simulate_history(distribution, period=period, interval=interval, rng=rng)
        truth, fits = Truth.of(distribution), [estimate(history.log, method) for method in methods]
        cdf_errors = [truth.max_cdf_error(fit) for fit in fits]
        return cls(
            history,
            lifetimes_of(distribution),
            truth.mean,
            fits,
            cdf_errors,
            [fit.mean / truth.mean - 1 for fit in fits],
        )
