"""Simulated logs of equipment whose lives and maintenance are known."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from estimator._util.arrays import Floats, Frozen, Seed, generator
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator.data.inputs import MAX_COUNT, MAX_INSPECTIONS, checked_ages, real_number, require_type, require_whole
from estimator.data.log import InspectionLog
from estimator.data.maintenance import Maintenance
from estimator.data.repair_policies import ASSUMED, REPAIR_POLICIES
from estimator.distributions.frozen import checked
from estimator.processes import process_of
from estimator.processes.base import MAX_EXPECTED_FAILURES
from estimator.processes.random_lives import KnownLives, known_lives
from estimator.processes.schedule import Schedule

#: Unless it is given, a repair that comes later waits for so many intervals on average.
_USUAL_DELAY = 2


def count_intervals(period: float, interval: float) -> int:
    """The number of whole intervals in a period: the paper's v = T/t, safe from rounding.

    >>> count_intervals(0.3, 0.1), count_intervals(10, 3)
    (3, 3)
    """
    period, interval = real_number(period, "period"), real_number(interval, "interval")
    if not (0 < period < math.inf and 0 < interval < math.inf):
        raise LogError(f"The period and the interval must be finite and above 0, not {period:g} and {interval:g}.")
    ratio = period / interval * (1 + 1e-12)
    if ratio < 1:
        raise LogError(f"The interval ({interval:g}) is longer than the period ({period:g}), so nothing is inspected.")
    if ratio >= MAX_INSPECTIONS + 1:
        raise LogError(
            f"T/t gives {ratio:,.0f} intervals, and a simulated log holds at most {MAX_INSPECTIONS:,}. "
            "Shorten the period or lengthen the interval."
        )
    return int(ratio)


@dataclass(frozen=True, eq=False)
class Equipment:
    """How many assets a simulated log has, and their maintenance. :func:`simulate_log` describes each field."""

    assets: int = 1
    repair: str | None = None
    age: ArrayLike | None = None
    replace_every: int | None = None
    repair_delay: float | None = None

    def __post_init__(self) -> None:
        require_whole("assets", self.assets, 1, MAX_INSPECTIONS)
        if self.replace_every is not None:
            require_whole("inspections between replacements", self.replace_every, 1, MAX_COUNT)
        self.maintenance  # noqa: B018  This refuses an unknown repair policy, and impossible ages.
        if self.repair_delay is not None:
            if not self.maintenance.policy.waits_for_repair:
                delayed = " or ".join(
                    repr(policy.name) for policy in REPAIR_POLICIES.values() if policy.waits_for_repair
                )
                raise LogError(f"A delay of the repair goes only with repair={delayed}.")
            if not 0 < real_number(self.repair_delay, "delay of the repair") < math.inf:
                raise LogError(f"The delay of the repair must be finite and above 0, not {self.repair_delay:g}.")

    @cached_property
    def maintenance(self) -> Maintenance:
        """Maintenance of this kind, without the times that only a simulation can give."""
        planned = np.zeros(int(self.replace_every is not None), dtype=np.int64)
        repair = ASSUMED.name if self.repair is None else self.repair
        return Maintenance(repair, -checked_ages(self.age, self.assets), planned, np.ones(planned.size))

    @property
    def is_papers(self) -> bool:
        """Whether the assets follow the paper's process."""
        return self.maintenance.is_papers

    @property
    def options(self) -> dict[str, str]:
        """The settings that are not the defaults, as the command spells them."""
        given = [option.name for option in fields(self) if getattr(self, option.name) is not option.default]
        return {name.replace("_", "-"): str(getattr(self, name)) for name in given}

    def count_intervals(self, source: KnownLives, period: float, interval: float) -> int:
        """The number of intervals per asset, or a refusal if the log would pass a limit."""
        n_intervals = count_intervals(period, interval)
        if self.assets * n_intervals > MAX_INSPECTIONS:
            raise LogError(
                f"{self.assets:,} assets pass the limit of {MAX_INSPECTIONS:,} intervals in one simulated log."
            )
        failures = self.assets * period / source.mean
        if failures > MAX_EXPECTED_FAILURES and self.maintenance.policy.hides_failures:
            raise LogError(
                f"This period holds about {failures:.3g} failures, and a simulated log holds at most "
                f"{MAX_EXPECTED_FAILURES:,}. Shorten the period."
            )
        return n_intervals

    def schedule(self, n_intervals: int, interval: float, *, counts: bool = False) -> Schedule:
        """So many inspections of each asset, on which its process can be simulated."""
        blank = np.zeros((self.assets, n_intervals))
        if counts and not self.maintenance.policy.hides_failures:
            raise LogError("Only a unit that is repaired at once can fail twice in an interval, and so give counts.")
        make = InspectionLog.from_counts if counts else InspectionLog.from_indicators
        log = make(blank, interval=interval, age=self.age)
        log = log if self.repair is None else log.with_upkeep(repair=self.repair)
        rule = None if self.replace_every is None else np.array([self.replace_every])
        return Schedule(log, rule, self.repair_delay or _USUAL_DELAY * interval)


@dataclass(frozen=True, eq=False)
class SimulatedHistory:
    """A simulated log, together with what it hides."""

    log: InspectionLog
    #: The exact times of the first asset's failures, and the number of all assets' failures.
    failure_times: Floats
    n_failures: int


def simulate_history(
    distribution: Frozen, period: float, interval: float, equipment: Equipment, rng: Seed, *, counts: bool = False
) -> SimulatedHistory:
    """As :func:`simulate_log`, but keeps the exact failure times too."""
    source, rng = known_lives(checked(distribution)), generator(rng)
    schedule = equipment.schedule(equipment.count_intervals(source, period, interval), interval, counts=counts)
    simulated = process_of(schedule.log).simulate(schedule, source, 1, rng)
    log = simulated.log(0, simulated.counts()[0])
    of_first_asset = log.asset_index[simulated.intervals] == 0
    return SimulatedHistory(log, np.sort(simulated.times[of_first_asset]), simulated.times.size)


def simulate_log(
    distribution: Frozen,
    period: float,
    interval: float,
    *,
    rng: Seed = None,
    counts: bool = False,
    assets: int = 1,
    repair: str | None = None,
    age: ArrayLike | None = None,
    replace_every: int | None = None,
    repair_delay: float | None = None,
) -> InspectionLog:
    """Inspect simulated equipment at even intervals. The defaults give the paper's stationary process.

    Parameters
    ----------
    distribution : frozen SciPy distribution or Estimate
        The life of a unit: any distribution on positive times with a finite mean.
    period, interval : float
        The paper's T and t. What is left of T after the last whole interval is unused.
    rng : int or Generator, optional
        The seed.
    counts : bool, optional
        Whether the log holds the number of failures in each interval, in place of yes/no outcomes.
    assets : int, optional
        The number of independent assets.
    repair : {"at-once", "when-found", "later", "never"}, optional
        What happens to a failed unit. The default is "at-once".
    age : float or array_like, optional
        The time since installation when the log begins. None is unknown, which means stationary.
    replace_every : int, optional
        A working unit is renewed by plan after so many inspections since its last known renewal.
    repair_delay : float, optional
        For "later", the mean of the exponential time from finding a failure to its repair. The default is 2 t.

    Returns
    -------
    InspectionLog
        With its maintenance.

    Examples
    --------
    >>> from scipy import stats
    >>> simulate_log(stats.weibull_min(5, scale=1.09), period=500, interval=0.2, rng=1).n_intervals
    2500
    >>> simulate_log(stats.weibull_min(2, scale=6), 8, 1, assets=40, repair="when-found", age=0, rng=1).repair
    'when-found'
    """
    require_type(counts, bool | int | np.bool_ | None, "True or False for counts")
    equipment = Equipment(assets, repair, age, replace_every, repair_delay)
    return simulate_history(distribution, period, interval, equipment, rng, counts=counts).log
