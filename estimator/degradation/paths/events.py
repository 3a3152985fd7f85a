"""How often the rare kinds of readings come in a fleet, and how large they are.

Each chance is its expected count over the filter's accounts, divided by its opportunities, with a weak prior on both.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from estimator._util.arrays import Bools, Floats, Ints
from estimator.degradation.paths.filter import IMPOSSIBLE, Accounts, Kind, Replay, Sizes
from estimator.degradation.paths.records import Records


class _Occasion(NamedTuple):
    """A kind with a chance of its own. The prior is worth ``weight`` opportunities, and the chance has a cap."""

    kind: Kind
    prior: float
    weight: float
    most: float


#: The caps keep the rare kinds from explaining a log that the model does not suit. A first reading may be nominal
#: throughout a fleet, and a failed unit may always be renewed. A reading that led to an adjustment is seldom a slip.
_OCCASIONS = {
    "change": _Occasion(Kind.CHANGE, 0.005, 50, 0.1),
    "outlying rate": _Occasion(Kind.CHANGE, 0.01, 50, 0.1),
    "jump": _Occasion(Kind.JUMP, 0.002, 50, 0.1),
    "renewal after a pass": _Occasion(Kind.RENEWAL, 0.003, 50, 0.3),
    "renewal after a failure": _Occasion(Kind.RENEWAL, 0.3, 1, 0.99),
    "slip": _Occasion(Kind.SLIP, 0.01, 50, 0.05),
    "slip at first": _Occasion(Kind.SLIP, 0.02, 10, 0.9),
    "slip that was acted on": _Occasion(Kind.SLIP, 1e-4, 1000, 0.05),
}
#: Before the log shows any, a change of rate is taken to be so many typical steps. A renewed unit reads like a new
#: one, give or take this share of the range.
_CHANGE_SCALE, _RENEWED_DEVIATION = 2.0, 0.08
#: A nominal first reading is off by less than this share of the way from new to the limit.
_NOMINAL_ERROR = 0.25
#: The outlying rates of a log are summed up by at most so many.
_OUTLIERS = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class Events:
    """The chance of each occasion, which for a change of rate is per median step; and what the forecasts need."""

    chances: dict[str, float]
    sizes: Sizes
    #: The chances that a unit is renewed without a record after a pass and after a failure. Unlike the filter, the
    #: forecasts count on such renewals only if the log has shown some.
    renewals: tuple[float, float] = (0.0, 0.0)
    n_renewals: int = 0
    #: Whether any rate was seen to change, the share of the changes that go up the axis, and their typical size.
    has_changes: bool = False
    share_up: float = 0.5
    gain: float = 0.0
    #: Some equally likely rates of the units that began at an outlying one; and how many units did, and did not.
    outlying_rates: tuple[float, ...] = ()
    outlier_counts: tuple[int, int] = (0, 1)
    #: The jumps toward a limit per median step, and their mean and mean square.
    jumps: tuple[float, float, float] = (0.0, 0.0, 0.0)
    #: The share of the readings that were beyond the limit only by a slip.
    false_alarms: float = 0.0

    @classmethod
    def prior(cls, records: Records, typical_step: float) -> Events:
        """What is assumed before the log is filtered."""
        new, axis = records.history.new, records.axis
        variance = _RENEWED_DEVIATION**2 + (new.deviation * axis.stretch(new.mean)) ** 2 + typical_step**2 / 4
        sizes = Sizes(_CHANGE_SCALE * typical_step, float(axis.shares(new.mean)), float(variance))
        return cls(chances={name: occasion.prior for name, occasion in _OCCASIONS.items()}, sizes=sizes)

    def log_chances(self, records: Records) -> Floats:
        """The prior log chance of each kind at each reading, with axes (kind, row)."""
        chances = np.zeros((len(Kind), records.record.size))
        for name, opportunities in _opportunities(records).items():
            chances[_OCCASIONS[name].kind] += np.minimum(self.chances[name] * opportunities, _OCCASIONS[name].most)
        # A renewal takes precedence, and the other kinds share what it leaves.
        renewal = chances[Kind.RENEWAL].copy()
        chances[Kind.ORDINARY] = 1 - chances.sum(axis=0) + renewal
        chances *= 1 - renewal
        chances[Kind.RENEWAL] = renewal
        return np.log(chances, out=np.full(chances.shape, IMPOSSIBLE), where=chances > 0)

    def learned(self, records: Records, accounts: Accounts) -> Events:
        """These prior events, updated by the accounts."""
        weights, chances = accounts.weights[:, records.record], {}
        for name, opportunities in _opportunities(records).items():
            kind, prior, weight, most = _OCCASIONS[name]
            count = (weights * (accounts.kinds == kind)).sum(axis=0) @ (opportunities > 0)
            chances[name] = min(float((count + prior * weight) / (opportunities.sum() + weight)), most)
        # The prior level of a renewed unit counts as one more of them.
        levels = np.append(records.shares[_renews(records, accounts.kinds[0])], self.sizes.renewed)
        variance = float(levels.var() + self.sizes.renewed_variance / levels.size)
        return replace(self, chances=chances, sizes=Sizes(self.sizes.change, float(levels.mean()), variance))

    def with_sizes_seen(self, records: Records, kinds: Ints, followed: Replay) -> Events:
        """The same with what the forecasts need, from the likeliest account as it was followed under one draw."""
        levels, rates, scale = followed.levels[0], followed.rates[0], records.history.scale
        gains = (rates - rates[records.previous])[(kinds == Kind.CHANGE) & ~records.is_first_step]
        outliers = rates[records.lasts[records.record[(kinds == Kind.CHANGE) & records.is_first_step]]]
        # An adjustment hides a jump from the level, so there it is taken from the readings.
        moves = np.where(records.is_adjusted, records.changes, levels - levels[records.previous])
        jumps = (moves - rates * records.lengths)[kinds == Kind.JUMP]
        jumps = jumps if len(scale.limits) == 2 else jumps[jumps > 0]
        renews, is_later, failed = _renews(records, kinds), records.positions > 0, records.follows_failure
        after_pass, after_failure = (
            float(renews[among].sum() / (among.sum() + 0.5)) for among in (is_later & ~failed, is_later & failed)
        )
        return replace(
            self,
            renewals=(after_pass, after_failure),
            n_renewals=int(renews.sum()),
            has_changes=gains.size > 0,
            # Toward a single limit, one change is assumed and only those that were seen lead away.
            share_up=0.5 if len(scale.limits) == 2 else float((np.sum(gains > 0) + 1) / (gains.size + 1)),
            gain=float(np.exp(np.log(np.append(np.abs(gains), self.sizes.change) + 1e-12).mean())),
            outlying_rates=tuple(map(np.median, np.array_split(np.sort(outliers), _OUTLIERS)[: outliers.size])),
            outlier_counts=(outliers.size, int(records.is_first_step.sum()) - outliers.size),
            jumps=(jumps.size / records.lengths.sum(), jumps.mean(), np.mean(jumps**2)) if jumps.size else (0, 0, 0),
            false_alarms=float(np.mean((kinds == Kind.SLIP) & scale.is_beyond(records.values) & ~failed)),
        )


def _renews(records: Records, kinds: Ints) -> Bools:
    """Marks the renewals, and the jumps that brought a failed unit back within the limit."""
    is_back = records.follows_failure & ~records.history.scale.is_beyond(records.values)
    return (kinds == Kind.RENEWAL) | ((kinds == Kind.JUMP) & is_back)


def _opportunities(records: Records) -> dict[str, Floats]:
    """For each occasion, how much of an opportunity each row is."""
    history, is_later, is_calibration = records.history, records.positions > 0, records.history.readings.has_as_left
    may_renew = is_later & (not is_calibration)
    # A record's only reading has nothing to disagree with, unless its unit began new.
    is_first = ~is_later & (records.lengths == 0)
    may_be_off = np.bincount(records.record)[records.record] > 1
    # A first reading like a new unit's may be nominal, but that does not explain a large loss after it.
    margins, allowance = history.scale.margins(records.values), history.scale.margins(np.array(history.new.mean))
    is_like_new = history.new.is_seen & (np.abs(margins - allowance) < _NOMINAL_ERROR * allowance / 2)
    before_loss = records.previous[margins[records.previous] - margins > _NOMINAL_ERROR * allowance]
    may_be_off[before_loss] &= ~is_like_new[before_loss]
    marks = {
        "change": records.lengths * (records.positions > 1),
        "outlying rate": records.is_first_step,
        "jump": is_later,
        "renewal after a pass": may_renew & ~records.follows_failure,
        "renewal after a failure": may_renew & records.follows_failure,
        "slip": ~is_first & ~records.is_adjusted,
        "slip at first": is_first & may_be_off & (not is_calibration),
        "slip that was acted on": records.is_adjusted | (is_first & may_be_off & is_calibration),
    }
    return {name: values.astype(np.float64) for name, values in marks.items()}
