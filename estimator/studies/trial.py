"""One simulated log, estimated by several methods and judged against its truth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from estimator._util.arrays import Frozen, Seed
from estimator._util.errors import LogError
from estimator.data.maintenance import Maintenance
from estimator.distributions import Curves
from estimator.distributions.families import lifetimes_of
from estimator.estimation import estimate
from estimator.inference.estimate import Estimate
from estimator.studies.simulate import Equipment, SimulatedHistory, simulate_history
from estimator.studies.tasks import IGNORING, method_title
from estimator.studies.truth import Truth, ages_covered


@dataclass(frozen=True, eq=False)
class Trial:
    """The log, the estimates in the order of the methods, and the errors of each."""

    history: SimulatedHistory
    truth: Curves
    true_mean: float
    fits: list[Estimate]
    max_cdf_errors: list[float]
    #: Estimate minus truth, as a share of the truth.
    mean_errors: list[float]

    @property
    def names(self) -> list[str]:
        """Each estimate's name for people."""
        return [method_title(fit.method + IGNORING * (fit.log is not self.history.log)) for fit in self.fits]

    @classmethod
    def of(
        cls,
        distribution: Frozen,
        period: float,
        interval: float,
        methods: Sequence[str],
        rng: Seed,
        equipment: Equipment,
        *,
        also_ignoring_maintenance: bool = False,
        time_unit: str = "",
    ) -> Trial:
        """Simulate, estimate and judge. Wang's estimator takes every log as the paper's process."""
        if not methods:
            raise LogError("Choose at least one method.")
        history = simulate_history(distribution, period, interval, equipment, rng)
        history = replace(history, log=replace(history.log, time_unit=time_unit))
        log, truth = history.log, Truth.of(distribution)
        as_papers = log if equipment.is_papers else replace(log, upkeep=Maintenance())
        fits = [estimate(as_papers if method == "wang" else log, method) for method in methods]
        fits.sort(key=lambda fit: fit.log is not log)
        if also_ignoring_maintenance and as_papers is not log and fits[0].log is log:
            fits.append(estimate(as_papers, fits[0].method))
        cdf_errors = [truth.max_cdf_error(fit, ages_covered(log)) for fit in fits]
        mean_errors = [fit.mean / truth.mean - 1 for fit in fits]
        return cls(history, lifetimes_of(distribution), truth.mean, fits, cdf_errors, mean_errors)
