"""A change at a known time, as one more clock: from then on, an asset's rate is exp(k) times as high.

The step is fitted first, as if it were the only trend. That gives the whole contrast a between the two sides. A smooth
trend is then fitted with that contrast kept, so the step itself is what the trend leaves of it:

    k = a − slope · (mean z of the failures after − mean z of those before).

The level of the rate, the contrast and the slope are nearly independent in this form, so their draws are simply paired.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from estimator._util.arrays import Floats, Ints
from estimator.data.log import InspectionLog
from estimator.fleet.clocks import Trend, steady
from estimator.processes.scorer import Clock

#: The time since the change is cut into so many eras.
_ERAS = 24


class Step(Trend):
    """z is 1 after an asset's change and 0 before it. The coordinate is the log of the ratio of the rates."""

    name, parameter, searched, prior_scale = "change", "ratio", (-7.0, 7.0), 2.0

    def __init__(self, log: InspectionLog, times: Floats) -> None:
        """The ``times`` are infinite for assets that never changed."""
        self.times = times
        super().__init__(log)
        since = log.ends - times[log.asset_index]
        since = since[np.isfinite(since)]
        self._cuts = np.unique([0, since.min() - log.typical_interval, *np.linspace(since.min(), since.max(), _ERAS)])

    def _position(self, assets: Ints, times: Floats) -> Floats:
        return (times > self.times[assets]).astype(np.float64)

    def eras(self, assets: Ints, times: Floats) -> Floats:
        return np.searchsorted(self._cuts, times - self.times[assets]).astype(np.float64)

    def value(self, coordinates: Floats) -> Floats:
        return np.exp(-coordinates)

    def slope(self, coordinate: float) -> float:
        return coordinate

    def _elapsed(self, coordinate: float, assets: Ints, times: Floats) -> Floats:
        return self.on(steady, coordinate, assets, times)

    def on(self, clock: Clock, coordinate: float, assets: Ints, times: Floats) -> Floats:
        """The time on another clock, with this step in its rate."""
        before = clock(assets, np.minimum(times, self.times[assets]))
        return np.exp(-coordinate * self._centre) * (before + np.exp(coordinate) * (clock(assets, times) - before))

    def z(self, has_changed: Floats | float) -> Floats:
        """The centred z of an asset that has had the change (1), or has not (0)."""
        return np.asarray(has_changed) - self._centre


@dataclass(frozen=True, eq=False)
class FittedStep:
    """A step with draws of its contrast a, and for each kind of trend the difference of its mean z across the step."""

    step: Step
    contrasts: Floats
    gaps: dict[Trend, float]

    @classmethod
    def of(cls, log: InspectionLog, step: Step, contrasts: Floats, trends: list[Trend]) -> FittedStep:
        """The draws are shuffled, so that their order has nothing to do with that of the other parameters."""
        is_after, gaps = log.ends > step.times[log.asset_index], {}
        for trend in trends:
            z = trend.centred(log.asset_index, log.ends)
            # A side without a failure is placed by its time.
            before, after = (np.average(z[own], weights=log.new_failures[own] + 1e-9) for own in (~is_after, is_after))
            gaps[trend] = float(after - before)
        return cls(step, np.random.default_rng(0).permutation(contrasts), gaps)

    @property
    def centre(self) -> float:
        """The contrast at which the likelihood is worked out."""
        return float(np.median(self.contrasts))

    def left_by(self, trend: Trend | None, coordinate: float) -> float:
        """k at that contrast."""
        return self.centre - (trend.slope(coordinate) * self.gaps[trend] if trend else 0)

    def eras(self, trend: Trend | None, assets: Ints, times: Floats) -> Floats:
        """The eras of the step and of a trend together."""
        return self.step.eras(assets, times) + (trend.eras(assets, times) * (_ERAS + 3) if trend else 0)

    @property
    def present(self) -> Floats:
        """Each asset's centred z from now on."""
        return self.step.z(np.isfinite(self.step.times).astype(np.float64))


def clock_of(trend: Trend | None, coordinate: float, change: FittedStep | None) -> Clock:
    """The clock of a trend and of a change, either of which may be none."""
    smooth = trend.clock(coordinate) if trend else steady
    return partial(change.step.on, smooth, change.left_by(trend, coordinate)) if change else smooth
