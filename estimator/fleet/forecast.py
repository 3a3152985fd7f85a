"""What to expect of each asset and of the fleet: all failures, and those that the coming inspections will find."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator._util.arrays import Floats, Ints
from estimator._util.errors import LogError
from estimator.data.inputs import one_each
from estimator.distributions.draws import Interval
from estimator.fleet.predictive import PredictiveCount
from estimator.fleet.service import Service

#: The number of all failures is taken as known if inspections see at least this share of them.
_MOSTLY_SEEN = 0.6


class EffectAhead(NamedTuple):
    """The factor on every asset's clock, and the variance of the log of the fleet's total around that."""

    factor: float = 1.0
    variance: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecast:
    """What is expected within a horizon."""

    #: The horizon; the median one if they differ.
    horizon: float
    #: In the order of the log's assets: ``asset``; the ``chance`` of a failure and the ``expected`` failures, from the
    #: end of its record; those that will be ``found``; whether it is ``in_service``; and its ``chance_within``, which
    #: is that of failing at any time in the horizon, or 1 if it is failed now. For readings, ``chance`` is that of
    #: being beyond the limit at the horizon's end.
    assets: pd.DataFrame
    #: The failures that the log holds in the last period as long as the horizon. None if it has no such period.
    found_before: int | None
    #: The share of all failures that inspections on the schedule ahead see, in the long run.
    seen_share: float = 1.0
    #: The schedule ahead, and why some assets are taken to have left service.
    service: Service = field(repr=False)
    #: The weight, from 0 to 1, that the recent counts have against the model. It is 0 if the log's totals fit that.
    recent_weight: float = 0.0
    #: What they do to the fitted rate.
    spell: EffectAhead = field(default_factory=EffectAhead, repr=False)
    #: The distributions of all failures; of those in the assets still in service; and of those found.
    all_failures: PredictiveCount = field(repr=False)
    failures_in_service: PredictiveCount = field(repr=False)
    failures_found: PredictiveCount = field(repr=False)

    @property
    def total(self) -> float:
        """The expected number of failures in the fleet, seen or not, from the end of each asset's record."""
        return float(self.assets["expected"].sum())

    @property
    def found(self) -> float:
        """The failures that the coming inspections are expected to find, in the assets still in service.

        For a yes/no log those are failed inspections, of which a run counts once if units stay failed. For counts,
        lists of events and life tables they are all failures.
        """
        return float(self.assets["found"].sum())

    @property
    def fixes_total(self) -> bool:
        """Whether the log fixes the number of all failures. If most go unseen, that number rests on the prior."""
        return self.seen_share >= _MOSTLY_SEEN

    def found_interval(self, confidence_level: float = 0.9) -> Interval:
        """The interval for :attr:`found`, which includes what is unknown of the parameters.

        Parameters
        ----------
        confidence_level : float, optional

        Returns
        -------
        Interval

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> ahead = fan_fleet().forecast(90)
        >>> low, high = ahead.found_interval(0.9)
        >>> low < ahead.found < high
        True
        """
        return self.failures_found.interval(confidence_level)

    def total_interval(self, confidence_level: float = 0.9) -> Interval:
        """The interval for :attr:`total`, which includes what is unknown of the parameters.

        Parameters
        ----------
        confidence_level : float, optional

        Returns
        -------
        Interval

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> ahead = fan_fleet().forecast(90)
        >>> low, high = ahead.total_interval(0.9)
        >>> low < ahead.total < high
        True
        """
        return self.all_failures.interval(confidence_level)

    def total_quantile(self, share: float) -> int:
        """The smallest number of failures that the fleet stays within with this chance."""
        return self.all_failures.quantile(share)

    def chance_of_more_than(self, counts: Ints) -> Floats:
        """For each count and each draw, the chance that the fleet has more failures than that."""
        return self.all_failures.chance_of_more_than(counts)


def checked_horizons(horizon: ArrayLike, n_assets: int) -> Floats:
    """Each asset's horizon."""
    horizons = one_each(horizon, n_assets, "horizon", "asset")
    wrong = ~(horizons > 0) | np.isinf(horizons)
    if wrong.any():
        raise LogError(f"The horizon must be finite and above 0, not {horizons[wrong][0]:g}.")
    return horizons
