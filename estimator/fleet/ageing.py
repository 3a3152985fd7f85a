"""Equipment that repairs do not make young: the failures to expect of a whole asset by each age since installation."""

from __future__ import annotations

import numpy as np

from estimator._util.arrays import Floats
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes
from estimator.distributions.draws import Draws
from estimator.processes.ahead import Grid, renewal_density, uniform_cycle_masses
from estimator.processes.scorer import Clock

#: The renewal function is worked out over so many median lives, in so many cells. Beyond that it is straight.
_LIVES, _CELLS = 12, 192


class Ageing:
    """The typical asset of a fleet whose failure rate rises with the time since installation."""

    def __init__(self, log: InspectionLog, lifetimes: Lifetimes, preference: Floats, clocks: list[Clock]) -> None:
        """Each draw has a life, a weight, and the clock of its trend."""
        installed = np.fmin(log.upkeep.installations(log.n_assets), log.record_starts)
        #: The greatest age to which any asset was followed.
        self.oldest_age = float((log.record_ends - installed).max())
        self.lifetimes, self.draws = lifetimes, Draws(lifetimes, preference)
        self._clocks, self._installed = clocks, installed[0]
        self._times, self._failures = _renewal_function(self.lifetimes)

    def failures_by(self, ages: Floats) -> Floats:
        """M(age), with axes (age, draw): the renewal function of the unit's life, at the time on the asset's clock."""
        first_asset, columns = np.zeros(ages.size + 1, dtype=np.int64), []
        for clock, failures, mean in zip(self._clocks, self._failures.T, self.lifetimes.means, strict=True):
            on_clock = clock(first_asset, self._installed + np.append(0, ages))
            elapsed = np.maximum(on_clock[1:] - on_clock[0], 1e-300)
            within = np.exp(np.interp(np.log(elapsed), np.log(self._times), np.log(failures + 1e-300)))
            columns.append(within + np.maximum(elapsed - self._times[-1], 0) / mean)
        return np.column_stack(columns)


def _renewal_function(lifetimes: Lifetimes) -> tuple[Floats, Floats]:
    """Some times, and the expected failures of a new unit and its successors by then, with axes (time, draw)."""
    width = _LIVES * float(np.median(lifetimes.quantile(np.array([0.5])))) / _CELLS
    grid = Grid(_CELLS, width, at_inspections=False)
    first = np.diff(lifetimes.cdf(grid.edges), axis=0)
    failures = np.cumsum(first + grid.convolved(first, renewal_density(uniform_cycle_masses(lifetimes, grid))), axis=0)
    # Within the first cell, a second failure is too rare to matter.
    early = width * np.geomspace(1e-6, 0.7, 24)
    return np.append(early, grid.edges[1:]), np.vstack([lifetimes.cdf(early), failures])
