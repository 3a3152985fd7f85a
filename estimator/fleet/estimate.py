"""What every fleet offers, whichever model it has: each asset's life, the effects of attributes, and forecasts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator._util.arrays import Floats
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator.data.inputs import finite_numbers
from estimator.data.log import InspectionLog
from estimator.distributions.draws import Interval, check_confidence_level
from estimator.fleet.ageing import Ageing
from estimator.fleet.change import Change
from estimator.fleet.cumulative import Cumulative
from estimator.fleet.design import Design
from estimator.fleet.forecast import Forecast, checked_horizons
from estimator.fleet.seasons import Season
from estimator.fleet.service import Service
from estimator.inference.estimate import Estimate
from estimator.processes.scorer import Clock


@dataclass(frozen=True, eq=False, repr=False)
class FleetEstimate(ABC):
    """The result of ``estimate_fleet``. Where there is a trend, every figure is that of the present."""

    log: InspectionLog
    method: str
    #: The model's own fit, which only its sibling class reads.
    posterior: object
    #: The reader's notes on the log, then the fit's own warnings.
    warnings: tuple[str, ...]
    #: The chance that the failure rate follows the time of year. Above a half, the forecasts follow that season.
    season_chance: float = 0.0
    #: Whether no other shape than the exponential was tried, by the user's choice or because the log can show none.
    is_taken_as_random: bool = False

    @property
    def doubts(self) -> tuple[str, ...]:
        """The warnings without the reader's notes."""
        return self.warnings[len(self.log.notes) :]

    @cached_property
    def assets(self) -> pd.DataFrame:
        """Each asset's MTBF at the end of its record with its 90% interval, in the order of the log's assets."""
        return self.asset_table(0.9)

    def asset_table(self, confidence_level: float = 0.9) -> pd.DataFrame:
        """:attr:`assets` at any confidence level.

        Parameters
        ----------
        confidence_level : float, optional

        Returns
        -------
        DataFrame
            With the columns ``asset``, ``mean``, ``low`` and ``high``.

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> fan_fleet().asset_table(0.8).nsmallest(2, "mean")["asset"].tolist()
        ['FAN-42', 'FAN-30']
        """
        check_confidence_level(confidence_level)
        return self._asset_table(confidence_level)

    @cached_property
    def effects(self) -> pd.DataFrame:
        """Ratios of MTBFs with their 90% intervals: against an attribute's first level, or per step of a number."""
        return self.effect_table(0.9)

    def effect_table(self, confidence_level: float = 0.9) -> pd.DataFrame:
        """:attr:`effects` at any confidence level.

        Parameters
        ----------
        confidence_level : float, optional

        Returns
        -------
        DataFrame
            With the columns ``attribute``, ``level``, ``ratio``, ``low`` and ``high``. A bound that the log does not
            set, as for a level without a failure, is 0 or infinite. A number's level is "per unit" or, if its
            values are tiny, a smaller step such as "per 1e-06". A change is the last row, with the attribute "change".

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> fan_fleet().effect_table(0.8)["level"].tolist()
        ['Inland']
        """
        check_confidence_level(confidence_level)
        design = self.design
        ratio, low, high = np.exp(np.clip(self._log_ratios(confidence_level), -700, 700))
        bounded = np.array([effect.bounded for effect in design.effects], dtype=bool).reshape(-1, 2)
        return pd.DataFrame(
            {
                "attribute": [effect.attribute for effect in design.effects],
                "level": [effect.level for effect in design.effects],
                "ratio": ratio,
                "low": np.where(bounded[:, 0], low, 0),
                "high": np.where(bounded[:, 1], high, np.inf),
            }
        )

    @property
    def parameters(self) -> dict[str, float]:
        """The ``spread`` of the assets' log MTBFs; the trend's ``growth`` or ``power``; and a named family's own."""
        return {name: float(row[0]) for name, row in self._summaries(0.9).items()} | dict(self.typical.parameters)

    def parameter_intervals(self, confidence_level: float = 0.9) -> dict[str, Interval]:
        """The interval for each of :attr:`parameters`.

        Parameters
        ----------
        confidence_level : float, optional

        Returns
        -------
        dict of Interval

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> fan_fleet().parameter_intervals(0.9)["spread"].low > 0.2
        True
        """
        check_confidence_level(confidence_level)
        own = {name: Interval(*map(float, row[1:])) for name, row in self._summaries(confidence_level).items()}
        return own | self.typical.parameter_intervals(confidence_level)

    def estimate_of(self, asset: str) -> Estimate:
        """The time between failures of one asset, at present. Plans take it like any other estimate.

        Parameters
        ----------
        asset : str
            One of the log's ``assets``.

        Returns
        -------
        Estimate

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> fan_fleet().estimate_of("FAN-42").mean < fan_fleet().typical.mean / 3
        True
        """
        if str(asset) not in self.log.assets:
            raise LogError(f"The log has no asset {asset!r}.")
        return self._estimate_of(self.log.assets.index(str(asset)))

    def forecast(
        self,
        horizon: ArrayLike,
        interval: ArrayLike | None = None,
        *,
        in_service: ArrayLike | None = None,
        retests: bool = True,
    ) -> Forecast:
        """The failures to expect, and those of them that the coming inspections will find.

        Parameters
        ----------
        horizon : float or array_like
            How far to look ahead, for all assets or for each.
        interval : float or array_like, optional
            The time between the coming inspections, for all assets or for each. Unless it is given, each asset keeps
            to its own recent routine.
        in_service : bool or array_like of bool, optional
            True for all assets, or a mark for each. Unless it is given, an asset is left out of ``found`` if a register
            retires it, or if it has been silent for far longer than its own habit allows.
        retests : bool, optional
            Whether to recognise re-tests and other early visits, and leave them out of the routine.

        Returns
        -------
        Forecast
            With ``assets``; ``found``, ``found_interval(confidence_level)`` and ``found_before``; and ``total`` and
            ``total_interval(confidence_level)``.

        Examples
        --------
        >>> import estimator as es
        >>> from scipy import stats
        >>> fleet = es.estimate_fleet(es.simulate_log(stats.expon(scale=50), 400, 5, assets=30, rng=1))
        >>> low, high = fleet.forecast(100).total_interval(0.9)
        >>> low < 60 < high
        True
        """
        horizons = checked_horizons(horizon, self.log.n_assets)
        return self._forecast(horizons, Service.of(self.log, interval, in_service, retests=retests))

    def chances_within(self, waits: ArrayLike) -> Floats:
        """Each asset's chance of having failed within each of some times since its last inspection.

        Parameters
        ----------
        waits : array_like
            Increasing times, the same for all assets.

        Returns
        -------
        ndarray
            With axes (asset, wait). It is 1 throughout for a unit that is still failed.

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> fan_fleet().chances_within([30, 90]).shape
        (48, 2)
        """
        waits = finite_numbers(waits, "waits")
        if waits.size == 0 or waits[0] <= 0 or (np.diff(waits) <= 0).any():
            raise LogError("The waits must be above 0, and each longer than the one before.")
        return self._chances_within(waits)

    def chances_at(self, horizons: ArrayLike) -> Floats:
        """The ``chance`` of a :meth:`forecast` alone, which can take far less work.

        Parameters
        ----------
        horizons : float or array_like
            For all assets or for each.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> fan_fleet().chances_at(90).shape
        (48,)
        """
        return self.forecast(horizons).assets["chance"].to_numpy()

    def times_in_grades(self, confidence_level: float = 0.9) -> dict[str, tuple[float, Interval]]:
        """For each grade that passes, the mean time that a new unit spends in it, with its interval.

        Parameters
        ----------
        confidence_level : float, optional

        Returns
        -------
        dict
            By the name of the grade. It is empty unless the fleet was fitted by its grades.

        Examples
        --------
        >>> from estimator.examples import fan_fleet
        >>> fan_fleet().times_in_grades()
        {}
        """
        check_confidence_level(confidence_level)
        return {}

    def shares_in_grades(self, times_ahead: ArrayLike) -> pd.DataFrame:
        """The share of the fleet that is expected in each grade, with one row for each time after the log's end.

        Parameters
        ----------
        times_ahead : array_like

        Returns
        -------
        DataFrame
            With one column for each grade. A fleet that was not fitted by its grades refuses.

        Examples
        --------
        >>> import estimator as es
        >>> ratings = [["good", "good", "fair"], ["good", "fair", "poor"]]
        >>> grades = ["good", "fair", "poor"]
        >>> log = es.InspectionLog.from_readings(ratings, [0, 1, 2], grades=grades, failed_values="poor")
        >>> es.estimate_fleet(log).shares_in_grades([0, 5]).shape
        (2, 3)
        """
        raise LogError("This fleet was not fitted by its grades, so it has no shares in them. Use forecast(horizon).")

    @property
    def season(self) -> Season | None:
        """The yearly season of the failure rate, if the log more likely has one than not."""
        return None

    @property
    def change(self) -> Change | None:
        """The MTBF before and after the change, and the verdict on it, if one was given."""
        return None

    @property
    def ageing(self) -> Ageing | None:
        """How a whole asset worsens with its age whatever the repairs, if it does."""
        return None

    @property
    def mean_cumulative(self) -> Cumulative | None:
        """The failures per asset so far, as seen and as the model expects them. None if the model has no such count."""
        return None

    # What each model supplies. The public methods above have checked the arguments.

    @property
    @abstractmethod
    def design(self) -> Design:
        """The attributes as the fit uses them."""

    @property
    @abstractmethod
    def typical(self) -> Estimate:
        """The time between failures of the median asset, at present. Its shape is net of the assets' differences."""

    @property
    @abstractmethod
    def trend(self) -> str:
        """The kind of trend that the log more likely has than not: "calendar", "age" or "none"."""

    @property
    @abstractmethod
    def trend_chance(self) -> float:
        """The chance that there is a trend, given the log."""

    @property
    @abstractmethod
    def spread_chance(self) -> float:
        """The chance that the assets differ beyond their attributes, given the log."""

    @property
    @abstractmethod
    def central_clock(self) -> Clock:
        """The clock of the season and of the median trend, if the log more likely has those than not."""

    @abstractmethod
    def _asset_table(self, confidence_level: float) -> pd.DataFrame: ...

    @abstractmethod
    def _log_ratios(self, confidence_level: float) -> Floats:
        """The log of each effect's ratio, with axes (median and the two bounds, effect)."""

    @abstractmethod
    def _summaries(self, confidence_level: float) -> dict[str, Floats]:
        """The median and the two bounds of the spread, and of the trend's parameter if there is one."""

    @abstractmethod
    def _estimate_of(self, position: int) -> Estimate: ...

    @abstractmethod
    def _forecast(self, horizons: Floats, service: Service) -> Forecast: ...

    @abstractmethod
    def _chances_within(self, waits: Floats) -> Floats: ...

    def __repr__(self) -> str:
        spread, n_assets = self.parameters["spread"], self.log.n_assets
        return f"FleetEstimate({self.method}, assets={n_assets}, spread={spread:.2g}, trend={self.trend})"
