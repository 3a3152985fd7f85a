"""What is known of each asset: the columns that never change within it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimator.arrays import Floats, Ints
from estimator.reading.cells import words
from estimator.reading.cells.numbers import numbers_of
from estimator.reading.cells.times import Clock, times_on
from estimator.reading.findings import Job, Question, listed, quoted
from estimator.reading.layouts.records import Records
from estimator.reading.layouts.register import Register
from estimator.reading.layouts.roles import Roles
from estimator.reading.options import ReadOptions
from estimator.reading.table import Column, Table, matches

_MOST_SPELLINGS = 1000


@dataclass(frozen=True)
class Assets:
    """The assets' names, and a table of facts with one row for each."""

    names: tuple[str, ...]
    facts: Table

    def with_more(self, names: list[str]) -> "Assets":
        """These assets and some more, of which nothing is known."""
        rows = np.append(np.arange(len(self.names)), np.full(len(names), -1))
        return Assets((*self.names, *names), self.facts.take_or_blank(rows))

    def joined(self, register: Register | None) -> "Assets":
        """The assets with what the register knows of them. Where both have a column, the register's comes first."""
        if register is None:
            return self
        theirs = register.facts_of(self.names)
        columns, own = {words.key(column.name): column for column in self.facts.columns}, np.arange(len(self.names))
        for column in theirs.columns:
            both = Column.end_to_end(column.name, [column, columns.get(words.key(column.name), column)])
            columns[words.key(column.name)] = both.take(own + own.size * ~column.filled)
        rows = np.where(theirs.rows > 0, theirs.rows, self.facts.rows)
        return Assets(self.names, Table(tuple(columns.values()), rows))

    def removals(self, roles: Roles, clock: Clock, job: Job) -> Floats | None:
        """The date on which each asset left service for good, or NaN. None if no fact gives such dates."""
        column = self.facts.find(roles.retired) if roles.retired and clock.dated else None
        return times_on(clock, column, job) if column and column.filled.any() else None

    def retirements(self, record_ends: Floats, roles: Roles, clock: Clock, job: Job) -> Floats:
        """Those dates, and the end of the record for an asset that only has a status such as "retired"."""
        retired = np.full(record_ends.size, np.nan)
        for column in filter(None, map(self.facts.find, roles.statuses)):
            retired = np.where(column.passes(lambda text: text in words.OUT_OF_SERVICE), record_ends, retired)
        dates = self.removals(roles, clock, job)
        return retired if dates is None else np.where(np.isnan(dates), retired, dates)


def assets_of(records: Records, options: ReadOptions) -> Assets:
    """The assets of some records, with the columns that describe them and those that the options name."""
    table, index = records.table, records.asset_index
    free = {name for name in records.free if words.key(name) != words.key(options.replaced or "")}
    firsts = np.searchsorted(index, np.arange(len(records.assets)))
    named = {
        column.name: (option, column)
        for option in ("group", "installed")
        if (name := getattr(options, option)) and (column := table.find(name))
    }
    facts = [_named_fact(column, option, records, firsts) for option, column in named.values()]
    for column in table.columns:
        # A column with more values than there are assets, by a margin for misspellings, cannot be constant in each.
        if column.name in free and column.name not in named and len(column.values) <= 3 * firsts.size + 1:
            fact, differs = _per_asset(column, index, firsts)
            if differs is None and _is_kept_up(column, fact, index, firsts):
                facts.append(fact)
    order = {name: position for position, name in enumerate(table.names)}
    return Assets(records.assets, Table(tuple(sorted(facts, key=lambda c: order.get(c.name, -1))), table.rows[firsts]))


def _per_asset(column: Column, index: Ints, firsts: Ints) -> tuple[Column, int | None]:
    """Each asset's last value that is not blank, and the position of a row that has another."""
    column = column.in_one_spelling() if len(column.values) <= _MOST_SPELLINGS else column
    rows = firsts.copy()
    rows[index[column.filled]] = np.flatnonzero(column.filled)
    differs = column.filled & (column.codes[rows][index] != column.codes)
    return column.take(rows), int(differs.argmax()) if differs.any() else None


def _is_kept_up(column: Column, fact: Column, index: Ints, firsts: Ints) -> bool:
    """Whether a column is filled in as a label is, in most rows or in each asset's first, and unlike a remark."""
    return bool(fact.filled.any() and (column.filled[fact.filled[index]].mean() > 0.5 or column.filled[firsts].all()))


def _named_fact(column: Column, option: str, records: Records, firsts: Ints) -> Column:
    fact, row = _per_asset(column, records.asset_index, firsts)
    if row is None:
        return fact
    asset = records.asset_index[row]
    found = (
        f"{quoted(records.assets[asset])} has {quoted(column.cell(row))} in row {records.table.rows[row]:,} and "
        f"{quoted(fact.cell(asset))} later"
    )
    if option == "group":
        raise Question(f"An asset belongs to one group, but {found}. Choose another column as the group.", "group")
    raise Question(
        f"An asset is installed once, but {found}. If the column says when each new unit was fitted, choose it as "
        "the column of replacements.",
        "installed",
        replaced=column.name,
    )


def groups_of(facts: Table, name: str, job: Job) -> list[str]:
    """Each asset's label in the column of that name, or nothing."""
    job.defaults["group"] = name
    if not name:
        return []
    column = facts.column(name, "group")
    job.summary["Group"] = f"{quoted(column.name)}: {listed(sorted(column.texts))}"
    return [text or "(blank)" for text in column.cells()]


def attributes_of(facts: Table, job: Job) -> pd.DataFrame | None:
    """The facts as numbers or labels, with blanks as missing values."""
    columns = {column.name: _values(column, job) for column in facts.columns if column.filled.any()}
    return pd.DataFrame(columns) if columns else None


def _values(column: Column, job: Job) -> pd.Series:
    # "007" and "D1" are names, though they can be read as numbers.
    is_number = matches(column.values, r"^[-+]?[\d.,' ]*\d([eE][-+]?\d+)?$") & ~matches(column.values, r"^0\d")
    others = column.values.filter(~is_number).to_pylist()
    if is_number.any() and all(not text or words.key(text) in words.MISSING for text in others):
        try:
            numbers = numbers_of(column, job)[0]
        except Question:  # 1.234 could be either number, so it stays as it was typed.
            numbers = np.full(is_number.size, np.nan)
        if not np.isnan(numbers[is_number]).any():
            is_whole = (numbers % 1 == 0).all() and np.abs(numbers).max() < 2**53
            return pd.Series(numbers[column.codes], dtype=np.int64 if is_whole else float)
    return pd.Series([text or None for text in column.texts]).take(column.codes).reset_index(drop=True)
