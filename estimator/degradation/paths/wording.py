"""Warnings that name the readings which the filter did not take as ordinary wear."""

from __future__ import annotations

import numpy as np

from estimator._util.arrays import Ints
from estimator._util.escaping import printable
from estimator._util.text import counted
from estimator.data.dates import as_dates, is_dated
from estimator.degradation.paths.filter import Accounts, Kind
from estimator.degradation.paths.records import Records

#: A warning names at most so many readings, the latest first.
_NAMED = 3
#: What the readings of each kind look like, and what follows from that.
_TEXTS = {
    Kind.SLIP: (
        "Possible slips, which are left out of the rate of wear",
        "Correct them or measure again, since they still count as pass or fail.",
    ),
    Kind.RENEWAL: (
        "Read like a new unit, without a recorded renewal",
        "The wear is followed afresh from there. Record the replacements, or correct the readings.",
    ),
    Kind.JUMP: (
        "Sudden steps in the level, which are left out of the rate of wear",
        "Check for a repair, for damage, or for another gauge.",
    ),
}


def warnings_on(records: Records, accounts: Accounts) -> list[str]:
    """One warning for each kind. A reading that is more likely not ordinary counts under its likeliest kind."""
    weights = accounts.weights[:, records.record]
    chances = np.array([(weights * (accounts.kinds == kind)).sum(axis=0) for kind in Kind])
    kinds = np.where(chances[Kind.ORDINARY] < 0.5, chances[1:].argmax(axis=0) + 1, Kind.ORDINARY)
    return [
        f"{what}: {_named(records, rows)}. {remedy}"
        for kind, (what, remedy) in _TEXTS.items()
        if (rows := np.flatnonzero(kinds == kind)).size
    ]


def _named(records: Records, rows: Ints) -> str:
    log, scale = records.history.log, records.history.scale
    latest = rows[np.argsort(-records.times[rows], kind="stable")[:_NAMED]]
    texts = []
    for row, moment in zip(latest, as_dates(log, records.times[latest]), strict=True):
        when = f"on {moment.astype('datetime64[D]')}" if is_dated(log) else f"at time {moment:,.6g}"
        asset = printable(log.assets[records.assets[records.record[row]]])
        texts.append(f"{scale.text(records.values[row])} for asset {asset} {when}")
    more = f"; and {counted(rows.size - _NAMED, 'other reading')}" if rows.size > _NAMED else ""
    return "; ".join(texts) + more
