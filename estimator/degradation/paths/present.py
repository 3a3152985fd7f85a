"""Where each asset stands: the accounts of its present unit that are still open, with their states and weights."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from estimator._util.arrays import Bools, Floats, Ints
from estimator.degradation.paths.filter import Accounts, Kind, Sizes, State, has_changed, replay
from estimator.degradation.paths.parameters import Parameters
from estimator.degradation.paths.records import Records

#: An account with less than this chance is dropped.
_NEGLIGIBLE = 0.002
#: A last reading is in doubt if it is more likely not ordinary, and is a slip with at least this chance.
_MAY_BE_SLIP = 0.02
#: Until it is measured again, the worse of "slip" and "real" has at least this weight, so that it decides the median.
_WORSE_WEIGHT = 0.6
#: Which of the two is worse is judged so many steps ahead.
_STEPS_AHEAD = 2
#: So many readings and draws are replayed at once.
_ENTRIES = 300_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Present:
    """Each array has one entry per *alternative*, which is one account of one asset. They are sorted by asset."""

    assets: Ints
    #: With axes (draw, alternative).
    state: State
    #: Each alternative's chance, and the weight that it has in advice.
    chances: Floats
    weights: Floats
    has_changed: Bools
    #: For each asset: where its alternatives begin, and whether its last reading could be a slip or real.
    firsts: Ints
    is_in_doubt: Bools

    @classmethod
    def of(
        cls, records: Records, accounts: Accounts, drawn: Parameters, covariates: Floats, sizes: Sizes, new: State
    ) -> Present:
        """An asset whose unit was renewed after its last reading has the state ``new``."""
        history = records.history
        # A unit with a single step has shown no other rate than that step's, and a bound may hide a failure.
        # So their unlikely accounts are kept far longer.
        is_open = _ends_first_step(records, accounts.kinds) | history.scale.is_open(records.values, records.sides)
        least = np.where(is_open[:, records.lasts], _NEGLIGIBLE**2, _NEGLIGIBLE)
        record, account = np.nonzero(((accounts.weights > least) & records.is_present).T)
        renewed = np.flatnonzero(history.is_renewed)
        states = np.tile(np.array(np.broadcast_arrays(*new)), record.size + renewed.size)
        last_kinds, changed = np.zeros(states.shape[-1], dtype=np.int64), np.zeros(states.shape[-1], dtype=bool)
        n_parts = record.size * records.sizes.size * len(drawn.rate) // _ENTRIES + 1
        for part in filter(len, np.array_split(np.arange(record.size), n_parts)):
            some, rows = records.take(record[part])
            kinds = accounts.kinds[account[part][some.record], rows]
            states[..., part] = replay(some, drawn, covariates, sizes, kinds).state
            # Every account that explains a unit's only step away counts as a slip, so that its rate stands against all.
            is_away = _ends_first_step(some, kinds) & ((kinds > Kind.CHANGE) | (kinds[some.previous] == Kind.SLIP))
            last_kinds[part] = np.where(is_away, Kind.SLIP, kinds)[some.lasts]
            changed[part] = has_changed(some, kinds)[some.lasts]

        assets = np.append(records.assets[record], renewed)
        order = np.argsort(assets, kind="stable")
        assets, state, last_kinds = assets[order], State(*states[..., order]), last_kinds[order]
        chances = np.append(accounts.weights[account, record], np.ones(renewed.size))[order]
        chances /= np.bincount(assets, chances)[assets]
        is_slip = last_kinds == Kind.SLIP
        slip, ordinary = (np.bincount(assets, chances * marks) for marks in (is_slip, last_kinds == Kind.ORDINARY))
        is_in_doubt = (ordinary < 0.5) & (slip >= _MAY_BE_SLIP)

        places = (state.level + _STEPS_AHEAD * state.rate).mean(axis=0)
        if len(history.scale.limits) == 2:
            places = np.abs(places - records.axis.shares(np.array(history.scale.limits)).mean())
        if_slip, if_real = (np.bincount(assets, chances * marks * places) for marks in (is_slip, ~is_slip))
        slip_is_worse = if_slip * (1 - slip) > if_real * slip
        raised = np.where(slip_is_worse, np.maximum(slip, _WORSE_WEIGHT), np.minimum(slip, 1 - _WORSE_WEIGHT))
        wanted = np.where(is_in_doubt & (slip < 1 - _NEGLIGIBLE**2 / 2), raised, slip)[assets]
        weights = chances * np.where(is_slip, wanted, 1 - wanted) / np.where(is_slip, slip[assets], 1 - slip[assets])
        return cls(
            assets=assets,
            state=state,
            chances=chances,
            weights=weights,
            has_changed=changed[order],
            firsts=np.searchsorted(assets, np.arange(history.log.n_assets)),
            is_in_doubt=is_in_doubt,
        )

    def mix(self, values: Floats, *, as_advice: bool = True) -> Floats:
        """The mean over each asset's alternatives, which are on the last axis."""
        return np.add.reduceat(values * (self.weights if as_advice else self.chances), self.firsts, axis=-1)


def _ends_first_step(records: Records, kinds: Ints) -> Bools:
    """Marks the readings that end a unit's first step, also after a renewal without a record."""
    return records.is_first_step | (kinds[..., records.previous] == Kind.RENEWAL)
