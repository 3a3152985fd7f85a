"""Which assets a log has, and what is known of each: from its own columns, a register, and the user's filter."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.errors import LogError
from estimator._util.text import counted
from estimator.io.cells import words
from estimator.io.cells.numbers import numbers_of
from estimator.io.cells.times import Clock, is_dated, times_on
from estimator.io.findings import Job, Question, listed, quoted
from estimator.io.layouts.records import AssetRows
from estimator.io.options import ReadOptions
from estimator.io.roles import Roles
from estimator.io.table import Column, Table, matches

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

    def joined(self, register: "Register | None") -> "Assets":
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


def _keys(texts: Sequence[str]) -> list[str]:
    """Ids without what a second system may change: the letter case, and the zeros before a whole number."""
    return [key.lstrip("0") or "0" if (key := words.key(text)).isdecimal() else key for text in texts]


def positions_in(ids: Sequence[str], names: Sequence[str]) -> Ints:
    """For each name the position of its id, or -1. An exact match comes before one in another spelling."""
    exact = {text: i for i, text in enumerate(ids)}
    loose = {key: i for i, key in enumerate(_keys(ids))} if any(name not in exact for name in names) else {}
    positions = [exact[name] if name in exact else loose.get(_keys([name])[0], -1) for name in names]
    return np.array(positions, dtype=np.int64)


@dataclass(frozen=True)
class Register:
    """The ids of all assets, and a table of facts with one row for each."""

    ids: list[str]
    facts: Table
    #: The ids that the log does not mention.
    unlisted: list[str]

    @classmethod
    def of(cls, table: Table | None, roles: Roles, names: Sequence[str], job: Job) -> "Register | None":
        """The register of the assets that the log has under these names. Ids that do not match are told."""
        if table is None:
            return None
        key = table.find(roles.asset_of_register) if roles.asset_of_register else None
        if key is None:
            raise Question(
                f"No column of the register ({listed(table.names, 5)}) holds the log's assets ({listed(names, 3)}). "
                "Choose the column of the log that has the same ids, or another register.",
                "asset",
                "register",
            )
        job.leave_out(table.rows[~key.filled], "No id in the register")
        keep = key.filled & ~pd.Series(table.row_identity()).duplicated().to_numpy()
        table, key = table.take(keep), key.take(keep)
        again = pd.Series(key.codes).duplicated().to_numpy()
        if again.any():
            raise Question(
                f"The register needs one row for each asset, but row {table.rows[again.argmax()]:,} repeats "
                f"{quoted(key.cell(int(again.argmax())))} with other facts. Correct it, or choose another register.",
                "register",
            )
        ids = key.cells()
        positions = positions_in(ids, names)
        if strangers := [name for name, position in zip(names, positions, strict=True) if position < 0]:
            job.note(
                f"The register lacks {counted(len(strangers), 'asset')} of the log: {listed(strangers, 20)}. They are "
                "kept. If an id is only spelled differently, correct it, or that asset may be counted twice."
            )
        job.summary["Register"] = f"{counted(len(ids), 'asset')}, matched by {quoted(key.name)}"
        facts = replace(table, columns=tuple(column for column in table.columns if column.name != key.name))
        return cls(ids, facts, [ids[i] for i in np.setdiff1d(np.arange(len(ids)), positions)])

    def tell_of_unlisted(self, lack: str, job: Job) -> None:
        """Say which assets are left out for what they lack."""
        if names := self.unlisted:
            job.note(f"Left out {counted(len(names), 'asset')} of the register with {lack}: {listed(names, 20)}.")

    def facts_of(self, names: Sequence[str]) -> Table:
        """One row for each name, which is blank if the register lacks it."""
        return self.facts.take_or_blank(positions_in(self.ids, names))

    def beside(self, table: Table, names: Sequence[str], owners: Ints) -> Table:
        """A table with the register's other columns added. ``owners`` gives each row's asset among the ``names``."""
        facts = self.facts_of(names).take(owners)
        return replace(table, columns=(*table.columns, *(c for c in facts.columns if c.name not in table.names)))

    def never_failed(self, labels: list[str], header: str, job: Job) -> list[str]:
        """The assets that a list of failures does not mention, and that pass its filter on these ``labels``."""
        facts = self.facts_of(self.unlisted)
        facts = replace(facts, columns=(*facts.columns, Column.of(header, self.unlisted)))
        unknown = [label for label in labels if not facts.find(label)]
        if unknown and self.unlisted:
            job.note(
                f"Left out {counted(len(self.unlisted), 'asset')} that never failed, since the register has no column "
                f"{listed(unknown, last='or')} to filter them by. The time between failures may be understated."
            )
            return []
        passes = np.ones(len(self.unlisted), dtype=bool)
        for name, values in job.options.where:
            if column := facts.find(name):
                passes &= column.holds(values)
        return [name for name, kept in zip(self.unlisted, passes, strict=True) if kept]


def assets_of(records: AssetRows, options: ReadOptions) -> Assets:
    """The assets of some records, with the columns that describe them and those that the options name."""
    table, index = records.table, records.asset_index
    taken = {words.key(name) for name in (options.replaced, options.as_left) if name}
    free = {name for name in records.free if words.key(name) not in taken}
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


def _named_fact(column: Column, option: str, records: AssetRows, firsts: Ints) -> Column:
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


def attributes_of(facts: Table, clock: Clock, job: Job) -> pd.DataFrame | None:
    """The facts as numbers, labels or dates in ISO form, with blanks as missing values."""
    columns = {
        column.name: _values(_in_iso_form(column, clock, job), job) for column in facts.columns if column.filled.any()
    }
    return pd.DataFrame(columns) if columns else None


def _in_iso_form(column: Column, clock: Clock, job: Job) -> Column:
    """A column of dates as 2024-01-31, read as the log's own are. Any other, or one in doubt, stays as typed."""
    if not clock.dated or not is_dated(column):
        return column
    distinct = Column(column.name, np.arange(len(column.values)), column.values)
    with contextlib.suppress(LogError):
        times = times_on(clock, distinct, job)
        if not (np.isnan(times) & distinct.says_something).any():
            return column.rewritten(["" if np.isnan(time) else clock.show(time) for time in times])
    return column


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


def wanted_rows(table: Table, outcome: str | None, job: Job) -> list[tuple[Column, Bools]]:
    """Each column that the user filters by, with the rows that pass. ``outcome`` names one that must not be."""
    filters = []
    for name, values in job.options.where:
        column = table.column(name, "where")
        if column.name == outcome:
            raise Question(
                "A filter on the outcome would keep rows for what they found, and bias the result. Filter by another "
                "column, or say what each outcome means.",
                "where",
                "unobserved_values",
            )
        present = set(map(words.key, column.texts))
        if absent := [value for value in values if words.key(value) not in present]:
            place = f"column {quoted(column.name)}, which holds {listed(sorted(column.texts))}"
            raise Question(f"No row has {quoted(absent[0])} in {place}. Change the filter.", "where")
        filters.append((column, column.holds(values)))
    if filters:
        rule = " and ".join(f"{quoted(name.lower())} is {listed(it, last='or')}" for name, it in job.options.where)
        kept = np.logical_and.reduce([passes for _, passes in filters])
        if not kept.any():
            raise Question(f"There is no row where {rule}. Change the filter.", "where")
        job.leave_out(table.rows[~kept], "Filtered out", is_asked_for=True)
        job.note(f"Only the rows where {rule} were used: {kept.sum():,} of {kept.size:,}.")
    return filters


def filtered(
    records: AssetRows, register: Register | None, outcome: str | None, job: Job
) -> tuple[AssetRows, Bools, list[str]]:
    """The assets that pass the filter, which of their rows do, and the columns by which whole assets were removed.

    ``outcome`` is the outcome of inspections, or None for events. Among events, a filter on a label such as the site
    removes assets, but one on the cause removes none: an asset that never failed in that way was still watched.
    """
    passes = np.ones(records.times.size, dtype=bool)
    if not job.options.where:
        return records, passes, []
    table, index = records.table, records.asset_index
    if register:
        table = register.beside(table, records.assets, index)
    watched, labels = passes.copy(), []
    for column, rows in wanted_rows(table, outcome, job):
        passes &= rows
        if outcome is not None or column.describes(index):
            watched &= np.bincount(index, rows)[index] > 0
            labels += [] if rows.all() else [column.name]
    return records.narrowed(watched), passes[watched], labels
