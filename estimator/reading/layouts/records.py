"""Rows with a time and an asset, sorted by asset and then by time."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimator.arrays import Bools, Floats, Ints
from estimator.reading.cells.times import Clock, times_on
from estimator.reading.findings import Job, Question, quoted, within
from estimator.reading.layouts.roles import Roles
from estimator.reading.layouts.wide import CELLS, HEADERS
from estimator.reading.table import JOIN, PART, Column, Table
from estimator.text import counted


@dataclass(frozen=True)
class Records:
    """The table, with each row's asset and time."""

    table: Table
    asset_index: Ints
    assets: tuple[str, ...]
    times: Floats
    clock: Clock
    roles: Roles
    #: Whether rows were left out whose place in the log is unknown.
    rows_missing: bool

    @property
    def free(self) -> list[str]:
        """The names of the columns that have no role, and so may describe the assets."""
        roles = self.roles
        taken = {CELLS, HEADERS, PART, roles.asset, roles.outcome, roles.time_from, roles.repaired}
        taken |= {*roles.time.split(JOIN), *roles.repaired.split(JOIN)}
        return [name for name in self.table.names if name not in taken]

    def take(self, keep: Bools) -> Records:
        """Some of the rows, and the assets that they belong to."""
        used, index = np.unique(self.asset_index[keep], return_inverse=True)
        assets = tuple(self.assets[i] for i in used)
        return replace(self, table=self.table.take(keep), asset_index=index, assets=assets, times=self.times[keep])

    def place(self, asset: int, time: float) -> str:
        """Where something happened, in words that do not depend on the order of the file's rows."""
        when = self.clock.when(time)
        return f"{when} for {quoted(self.assets[asset])}" if len(self.assets) > 1 else when


def in_order(
    table: Table, asset: Column | None, times: Floats, job: Job
) -> tuple[Table, Ints, tuple[str, ...], Floats]:
    """The rows in order. The assets are in the order of their names, so the file's order makes no difference."""
    index, names = (np.zeros(times.size, np.int64), ("1",)) if asset is None else _identify(asset, times, job)
    if ((np.diff(index) > 0) | ((np.diff(index) == 0) & (np.diff(times) >= 0))).all():
        return table, index, names, times
    order = _order_by(index, times)
    return table.take(order), index[order], names, times[order]


def _order_by(index: Ints, times: Floats) -> Ints:
    """The order that sorts rows by ``index``, and within it by time."""
    span = np.ptp(times) + 1 if times.size else 1
    if span * (index.max(initial=0) + 1.0) < 2**53 and not (times % 1).any():  # Whole times need no ranking.
        return np.argsort(index * span + (times - times.min(initial=np.inf)))
    ranks, distinct = pd.factorize(times, sort=True)
    return np.argsort(index.astype(np.int64) * len(distinct) + ranks)


def refuse_or_skip(
    bad: Bools, column: Column, rows: Ints, rule: str, job: Job, *, role: str = "", only_cell: bool = False
) -> None:
    """Refuse rows that break a rule, unless the user has agreed to leave them out, or only their faulty cells.

    ``role`` is the option that would put another column in the place of this one.
    """
    if not bad.any():
        return
    first = int(np.flatnonzero(bad)[rows[bad].argmin()])
    if not job.options.skip_bad_rows or bad.all():
        more = f" {bad.sum():,} rows have this fault." if bad.sum() > 1 else ""
        fault = f"Row {rows[first]:,} {'has' if column.cell(first) else 'is'} {quoted(column.cell(first))}"
        remedy = "choose another column" if bad.all() else "skip what cannot be read"
        settling = filter(None, ("" if bad.all() else "skip_bad_rows", role))
        refusal = Question(f"{fault}{within(column.name)}, but {rule}.{more} Correct the file, or {remedy}.", *settling)
        if bad.all():
            raise refusal
        job.notes.append(refusal.note)
    job.leave_out(rows[bad], rule.capitalize())
    job.note(f"Left out {counted(int(bad.sum()), 'cell' if only_cell else 'row')}, since {rule}.")


def further_times(column: Column, rows: Ints, clock: Clock, what: str, job: Job, role: str = "") -> Floats:
    """Another column's times on the log's axis, with NaN for a blank. Any other cell that is no time is refused."""
    times = times_on(clock, column, job)
    unread = np.isnan(times) & column.says_something
    refuse_or_skip(unread, column, rows, f"{what} must be {clock.form}", job, role=role, only_cell=True)
    return times


def _identify(asset: Column, times: Floats, job: Job) -> tuple[Ints, tuple[str, ...]]:
    merged = asset.in_one_spelling()
    # Spellings that were each inspected at the same times are different assets after all.
    if merged is not asset and _distinct_pairs(merged.codes, times) >= _distinct_pairs(asset.codes, times) - 1:
        job.summary["Asset names"] = "those that differ only in letter case or a full stop are one asset"
        asset = merged
    plain = (unicodedata.normalize("NFKC", text).casefold() for text in asset.texts)
    natural = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), text) for text in plain]
    order = sorted(range(len(natural)), key=lambda i: (natural[i], asset.texts[i]))
    return np.argsort(order)[asset.codes], tuple(asset.texts[i] for i in order)


def _distinct_pairs(codes: Ints, times: Floats) -> int:
    """How many different pairs of code and time there are."""
    if (np.diff(times) > 0).all():
        return times.size
    ranks = pd.factorize(times, use_na_sentinel=False)[0]
    return len(pd.unique(ranks * (int(codes.max()) + 1) + codes))
