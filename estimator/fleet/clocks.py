"""Trends, as clocks that run faster or slower as time goes on. Each has one coordinate, which is 0 without a trend."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np
from scipy import special

from estimator._util.arrays import Bools, Floats, Ints
from estimator.data.log import InspectionLog
from estimator.processes.scorer import Clock

#: With no more failures, or no more different times of failure, than these, each time is an era of its own.
_FEW_FAILURES, _FEW_TIMES = 300, 24
#: Otherwise the eras are cut at so many equal steps, and at as many equal shares of the failures.
_ERAS = 8
#: The log of a clock's rate is kept within this, also far outside the record.
_LARGEST_EXPONENT = 50


class Trend(ABC):
    """A rate of the form exp(slope · z), for a measure z of time that is 0 at the log's typical failure."""

    name: ClassVar[str]
    #: The public name of the trend's parameter.
    parameter: ClassVar[str]
    #: The searched range of the coordinate, and the scale of its prior: Student's t with three degrees of freedom.
    searched: ClassVar[tuple[float, float]]
    prior_scale: ClassVar[float]

    def __init__(self, log: InspectionLog) -> None:
        failed = np.flatnonzero(log.new_failures)
        self._centre = 0.0
        positions = self._position(log.asset_index[failed], log.ends[failed])
        self._centre = float(positions.mean())
        distinct = np.unique(positions)
        if failed.size <= _FEW_FAILURES or distinct.size <= _FEW_TIMES:
            self._cuts = (distinct[1:] + distinct[:-1]) / 2
        else:
            shares = np.arange(1, _ERAS) / _ERAS
            self._cuts = np.unique([*np.quantile(positions, shares), *(distinct[0] + np.ptp(distinct) * shares)])

    @abstractmethod
    def _position(self, assets: Ints, times: Floats) -> Floats:
        """z, before it is centred."""

    @abstractmethod
    def value(self, coordinates: Floats) -> Floats:
        """The public parameter."""

    @abstractmethod
    def slope(self, coordinate: float) -> float:
        """The rise of the log rate per unit of z."""

    @abstractmethod
    def _elapsed(self, coordinate: float, assets: Ints, times: Floats) -> Floats:
        """The integral of the rate."""

    def clock(self, coordinate: float) -> Clock:
        """The trend's clock. It is no closure, so that a fleet which keeps it can be pickled."""
        return partial(self._elapsed, coordinate)

    def centred(self, assets: Ints, times: Floats) -> Floats:
        """z."""
        return self._position(assets, times) - self._centre

    def eras(self, assets: Ints, times: Floats) -> Floats:
        """The era of each time."""
        return np.searchsorted(self._cuts, self._position(assets, times)).astype(np.float64)

    def log_prior(self, coordinate: float) -> float:
        """The log density of the prior."""
        score = coordinate / self.prior_scale
        return float(np.log(2 / (np.pi * np.sqrt(3) * self.prior_scale)) - 2 * np.log1p(score**2 / 3))


class CalendarTrend(Trend):
    """The rate grows as exp(growth · t). The coordinate is the log of its rise over the whole log."""

    name, parameter, searched, prior_scale = "calendar", "growth", (-8.0, 8.0), 1.0

    def __init__(self, log: InspectionLog) -> None:
        self._span = float(log.ends.max() - log.starts.min())
        super().__init__(log)

    def _position(self, assets: Ints, times: Floats) -> Floats:
        return times

    def value(self, coordinates: Floats) -> Floats:
        return coordinates / self._span

    def slope(self, coordinate: float) -> float:
        return coordinate / self._span

    def _elapsed(self, coordinate: float, assets: Ints, times: Floats) -> Floats:
        return exponential_clock(self.slope(coordinate), self._centre, assets, times)


class AgeTrend(Trend):
    """The clock is (time since installation)^power. The coordinate is the log of the power.

    An asset whose installation is unknown is counted from the start of its record.
    """

    name, parameter, searched, prior_scale = "age", "power", (-2.0, 2.0), 0.8

    def __init__(self, log: InspectionLog) -> None:
        self._installed = np.fmin(log.upkeep.installations(log.n_assets), log.record_starts)
        super().__init__(log)

    def _position(self, assets: Ints, times: Floats) -> Floats:
        return np.log(np.maximum(times - self._installed[assets], 1e-300))

    def value(self, coordinates: Floats) -> Floats:
        return np.exp(coordinates)

    def slope(self, coordinate: float) -> float:
        return float(np.expm1(coordinate))

    def _elapsed(self, coordinate: float, assets: Ints, times: Floats) -> Floats:
        power = float(np.exp(coordinate))
        exponents = np.minimum(power * self.centred(assets, times), _LARGEST_EXPONENT)
        return np.where(times <= self._installed[assets], 0, np.exp(self._centre + exponents) / power)


TRENDS: dict[str, type[Trend]] = {trend.name: trend for trend in (CalendarTrend, AgeTrend)}


def steady(assets: Ints, times: Floats) -> Floats:
    """The clock without a trend."""
    return times


def exponential_clock(growth: float, centre: float, assets: Ints, times: Floats) -> Floats:
    """The clock whose rate is exp(growth · (t − centre))."""
    return (times - centre) * special.exprel(np.minimum(growth * (times - centre), _LARGEST_EXPONENT))


def elapsed(clock: Clock, begins: Floats, waits: Floats) -> Floats:
    """The time that passes on each asset's clock within some waits from its own beginning, with axes (asset, wait)."""
    times = begins[:, None] + np.append(0, waits)
    bent = clock(np.arange(begins.size).repeat(times.shape[1]), times.ravel()).reshape(times.shape)
    return bent[:, 1:] - bent[:, :1]


def after(inner: Clock, outer: Clock, assets: Ints, times: Floats) -> Floats:
    """Times on one clock that is driven by another."""
    return outer(assets, inner(assets, times))


def rescaled(clock: Clock, rates: Floats) -> Clock:
    """A clock that runs faster by each asset's rate."""
    return lambda assets, times: clock(assets, times) * rates[assets]


def of_assets(clock: Clock, positions: Ints) -> Clock:
    """A clock, or eras, for a log that holds only the assets at these positions."""
    return lambda assets, times: clock(positions[assets], times)


def on_clock(log: InspectionLog, clock: Clock) -> InspectionLog:
    """The log with all its times as a clock measures them."""
    maintenance, assets = log.upkeep, np.arange(log.n_assets)
    maintenance = replace(
        maintenance,
        installed=clock(assets, maintenance.installed) if maintenance.installed.size else maintenance.installed,
        replaced_times=clock(maintenance.replaced_assets, maintenance.replaced_times),
    )
    starts, ends = (clock(log.asset_index, times) for times in (log.starts, log.ends))
    return replace(log, starts=starts, ends=ends, upkeep=maintenance, origin=None, attributes=None)


def exposed_intervals(log: InspectionLog) -> Bools:
    """Marks the intervals that tell of a rate: those that are at risk and have a length."""
    return log.at_risk & (log.widths > 0)
