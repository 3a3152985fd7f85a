"""Equipment that repairs do not make young: the failures to expect of a whole asset by each age since installation."""

from __future__ import annotations

import numpy as np

from estimator.arrays import Floats
from estimator.draws import Draws
from estimator.fleet import FleetEstimate
from estimator.fleet.wear import WearFleet
from estimator.lifetimes import Lifetimes
from estimator.processes.ahead import Grid, renewal_density, uniform_cycle_masses

#: The renewal function is worked out over so many median lives, in so many cells. Beyond that it is straight.
_LIVES, _CELLS = 12, 192
#: Assets installed within this share of the log of each other are of one age, so a trend in time is one with age.
_SAME_AGE = 0.05


def worsens_with_age(fleet: FleetEstimate) -> bool:
    """Whether the failure rate rises with the time since installation, whatever the repairs."""
    if isinstance(fleet, WearFleet):
        return False  # Its life is that of a unit that wears.
    log, parameters = fleet.log, fleet.parameters
    spread_of_ages = np.ptp(log.upkeep.installations(log.n_assets)) / (log.ends.max() - log.starts.min())
    return parameters.get("power", 1) > 1 or (parameters.get("growth", 0) > 0 and bool(spread_of_ages <= _SAME_AGE))


class Ageing:
    """The typical asset of such a fleet, in the draws that have the leading trend."""

    def __init__(self, fleet: FleetEstimate) -> None:
        log, posterior = fleet.log, fleet.posterior
        installed = np.fmin(log.upkeep.installations(log.n_assets), log.record_starts)
        #: The greatest age to which any asset was followed.
        self.oldest_age = float((log.record_ends - installed).max())
        self._trend = posterior.trends[0]
        self._installed = posterior.clock(None, 0)(np.zeros(1, dtype=np.int64), installed[:1])
        lifetimes, order = posterior.lifetimes(posterior.typical_thetas)
        kept = np.flatnonzero(posterior.has_trend(self._trend)[order])
        self.lifetimes, self._coordinates = lifetimes.take(kept), posterior.coordinates[order][kept]
        self.draws = Draws(self.lifetimes, posterior.preference[order][kept])
        self._times, self._failures = _renewal_function(self.lifetimes)

    def failures_by(self, ages: Floats) -> Floats:
        """M(age), with axes (age, draw): the renewal function of the unit's life, at the time on the asset's clock."""
        first_asset, columns = np.zeros(ages.size + 1, dtype=np.int64), []
        for coordinate, failures, mean in zip(self._coordinates, self._failures.T, self.lifetimes.means, strict=True):
            clock = self._trend.clock(coordinate)(first_asset, self._installed + np.append(0, ages))
            elapsed = np.maximum(clock[1:] - clock[0], 1e-300)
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
