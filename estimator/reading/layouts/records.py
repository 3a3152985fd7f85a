"""Rows with a time and an asset, sorted by asset and then by time."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimator.arrays import Bools, Floats, Ints
from estimator.reading.cells import words
from estimator.reading.cells.times import Clock
from estimator.reading.findings import Findings, Question, quoted
from estimator.reading.options import ReadOptions
from estimator.reading.table import Column, Table
from estimator.text import counted

#: With this share of usual steps, times look like rounds of inspection rather than like failures.
REGULAR = 0.7
#: Steps between random times vary as much as their mean. Those between uneven inspections vary less than this share.
_STEADY = 0.6


@dataclass(frozen=True)
class Records:
    """The table, with each row's asset and time."""

    table: Table
    asset_index: Ints
    assets: tuple[str, ...]
    times: Floats
    clock: Clock

    def take(self, keep: Bools) -> Records:
        """Some of the rows, and the assets that they belong to."""
        used, index = np.unique(self.asset_index[keep], return_inverse=True)
        return Records(self.table.take(keep), index, tuple(self.assets[i] for i in used), self.times[keep], self.clock)

    def is_described_by(self, column: Column) -> bool:
        """Whether a column describes the assets. A cause or a component does not, even if each asset has only one."""
        names_kinds = column.name in words.KIND and column.name not in words.GROUP
        return not names_kinds and column.is_constant_within(self.asset_index)

    def place(self, asset: int, time: float) -> str:
        """Where something happened, in words that do not depend on the order of the file's rows."""
        when = self.clock.when(time)
        return f"{when} for {quoted(self.assets[asset])}" if len(self.assets) > 1 else when


def sorted_records(table: Table, asset: Column | None, times: Floats, clock: Clock, found: Findings) -> Records:
    """The rows in order. The assets are in the order of their names, so the file's order makes no difference."""
    index, names = (np.zeros(times.size, np.int64), ("1",)) if asset is None else _identify(asset, times, found)
    in_order = (np.diff(index) > 0) | ((np.diff(index) == 0) & (np.diff(times) >= 0))
    if in_order.all():
        return Records(table, index, names, times, clock)
    order = order_by(index, times)
    return Records(table.take(order), index[order], names, times[order], clock)


def order_by(index: Ints, times: Floats) -> Ints:
    """The order that sorts rows by ``index``, and within it by time."""
    span = np.ptp(times) + 1 if times.size else 1
    if span * (index.max(initial=0) + 1.0) < 2**53 and not (times % 1).any():  # Whole times need no ranking.
        return np.argsort(index * span + (times - times.min(initial=np.inf)))
    ranks, distinct = pd.factorize(times, sort=True)
    return np.argsort(index.astype(np.int64) * len(distinct) + ranks)


def regular_share(index: Ints, times: Floats) -> float:
    """The share of the steps between an asset's sorted times that are about its usual step; NaN if there are few."""
    steps = np.diff(times)
    within = (np.diff(index) == 0) & (steps > 0)
    if within.sum() < 4:
        return np.nan
    steps, owner = steps[within], index[1:][within]
    # With a handful of steps, an asset's own median would be one of them and flatter it.
    usual = np.where(
        np.bincount(owner)[owner] >= 8, pd.Series(steps).groupby(owner).transform("median"), np.median(steps)
    )
    return float(np.mean(np.abs(steps - usual) <= 0.2 * usual))


def are_at_random(records: Records) -> bool:
    """Whether each asset's times are as uneven as failures are.

    For times at random, the lower quartile of the steps is a fifth of the upper. Seasons and skipped rounds, which
    make a few steps very long, leave that ratio alone.
    """
    steps = np.diff(records.times)[np.diff(records.asset_index) == 0]
    steps = steps[steps > 0]
    if steps.size < 10 or regular_share(records.asset_index, records.times) >= REGULAR / 2:
        return False
    lower, upper = np.quantile(steps, [0.25, 0.75])
    return bool(lower < 0.35 * upper)


def is_one_record(codes: Ints, times: Floats) -> bool:
    """Whether the rows of each code look like one asset's inspections: no time twice, and steps of about one size."""
    times = np.nan_to_num(times)
    order = order_by(codes, times)
    steps = np.diff(times[order])[np.diff(codes[order]) == 0]
    if steps.size < 5 or (steps == 0).mean() > 0.05:
        return False
    return bool(steps.std() < _STEADY * steps.mean() or regular_share(codes[order], times[order]) >= REGULAR)


def filled_down(column: Column, found: Findings) -> Column:
    """The column with its blanks filled from above, if it names each block of rows once, as merged cells do."""
    filled = column.filled
    if filled.all() or not filled[0] or filled.mean() > 0.5 or filled.sum() != len(column.values) - 1:
        return column
    found.summary[f"Blanks in {quoted(column.name)}"] = "filled in from the row above"
    return column.take(np.maximum.accumulate(np.where(filled, np.arange(filled.size), 0)))


def refuse_or_skip(
    bad: Bools,
    column: Column,
    rows: Ints,
    rule: str,
    options: ReadOptions,
    found: Findings,
    *,
    role: str = "",
    only_cell: bool = False,
) -> None:
    """Refuse rows that break a rule, unless the user has agreed to leave them out, or only their faulty cells.

    ``role`` is the option that would put another column in the place of this one.
    """
    if not bad.any():
        return
    first = int(np.flatnonzero(bad)[rows[bad].argmin()])
    if not options.skip_bad_rows or bad.all():
        where = f" in column {quoted(column.name)}" if column.name.strip() else ""
        more = f" {bad.sum():,} rows have this fault." if bad.sum() > 1 else ""
        fault = f"Row {rows[first]:,} {'has' if column.cell(first) else 'is'} {quoted(column.cell(first))}{where}"
        remedy = "choose another column" if bad.all() else "skip what cannot be read"
        settling = filter(None, ("skip_bad_rows" * (not bad.all()), role))
        raise Question(f"{fault}, but {rule}.{more} Correct the file, or {remedy}.", *settling)
    found.leave_out(rows[bad], rule.capitalize())
    found.note(f"Left out {counted(int(bad.sum()), 'cell' if only_cell else 'row')}, since {rule}.")


def one_spelling(column: Column) -> Column:
    """The column with labels that differ only in case, letter width or a full stop written the most common way."""
    counts = np.bincount(column.codes)
    keys = [unicodedata.normalize("NFKC", text).casefold().rstrip(".") for text in column.texts]
    if len(set(keys)) == len(keys):
        return column
    usual = {key: text for _, text, key in sorted(zip(counts.tolist(), column.texts, keys, strict=True))}
    return column.rewritten([usual[key] for key in keys])


def _identify(asset: Column, times: Floats, found: Findings) -> tuple[Ints, tuple[str, ...]]:
    merged = one_spelling(asset)
    # Spellings that were each inspected at the same times are different assets after all.
    if merged is not asset and distinct_pairs(merged.codes, times) >= distinct_pairs(asset.codes, times) - 1:
        found.summary["Asset names"] = "those that differ only in letter case or a full stop are one asset"
        asset = merged
    plain = (unicodedata.normalize("NFKC", text).casefold() for text in asset.texts)
    natural = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), text) for text in plain]
    order = sorted(range(len(natural)), key=lambda i: (natural[i], asset.texts[i]))
    return np.argsort(order)[asset.codes], tuple(asset.texts[i] for i in order)


def distinct_pairs(codes: Ints, times: Floats) -> int:
    """How many different pairs of code and time there are."""
    if (np.diff(times) > 0).all():
        return times.size
    ranks = pd.factorize(times, use_na_sentinel=False)[0]
    return len(pd.unique(ranks * (int(codes.max()) + 1) + codes))
