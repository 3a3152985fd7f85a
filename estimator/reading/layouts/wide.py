"""Logs with one column per date, or one per asset, turned into one row per inspection."""

import re
from dataclasses import replace

import numpy as np

from estimator.errors import LogError
from estimator.reading.cells import words
from estimator.reading.cells.dates import MONTHS
from estimator.reading.files.header import is_unnamed, time_headers
from estimator.reading.files.limits import check_inspections
from estimator.reading.findings import Question, quoted
from estimator.reading.layouts.outcomes import is_numeric
from estimator.reading.layouts.roles import word_share
from estimator.reading.table import Column, Table


def time_columns(table: Table) -> list[Column]:
    """The columns whose headers are times. A header among them that is a slip of the pen is refused."""
    positions = time_headers(table.names)
    if positions:
        for i in sorted(
            set(range(max(0, positions[0] - 1), min(positions[-1] + 2, len(table.columns)))) - {*positions}
        ):
            name = table.names[i]
            if re.match(r"\w*\d\W+\w+\W+\d\w*$", name) or (is_unnamed(name) and positions[0] < i < positions[-1]):
                raise LogError(
                    f"The header {quoted(name)} stands among the dates, next to "
                    f"{quoted(table.names[i + 1 if i < positions[0] else i - 1])}, but is not a date. Correct it."
                )
    return [table.columns[i] for i in positions]


def asset_columns(free: list[Column], *, is_sure: bool) -> list[Column]:
    """The columns that each hold one asset's outcomes: alike in their cells, and named like a series of assets."""
    alike = [column for column in free if len(column.values) <= 12 or word_share(column) > 0.8 or is_numeric(column)]
    if is_sure:
        return [c for c in alike if c.name not in words.NOT_AN_ASSET and words.plain(c.name) not in words.SUMS]
    says_outcome = (words.FAILURE, words.HEALTH, words.RESULT, words.METER, words.COUNT)
    if any(column.name in known for column in free for known in says_outcome):
        return []
    series = [
        column
        for column in alike
        if re.fullmatch(r"[^\W\d]{1,15}(?:[-_ .#]*\d[\w-]{0,8}|[-_ ][A-Z])", column.name)
        and not is_unnamed(column.name)
        if word_share(column) > 0.8 or not column.sample or column.name in words.ASSET or len(column.values) <= 12
    ]
    return series if len(series) >= max(2, 0.6 * len(free)) else []


def stacked(table: Table, columns: list[Column]) -> tuple[Table, Column, Column]:
    """One row for each cell of ``columns``: the other columns repeated, the cell's header, and the cell."""
    if not columns:
        raise Question("No columns fit that layout. Choose another layout.", "layout")
    check_inspections(table.rows.size * len(columns))
    taken = set(columns)
    rest = Table(tuple(column for column in table.columns if column not in taken), table.rows)
    again = np.repeat(np.arange(table.rows.size), len(columns))
    headers = Column.of("", _in_sequence([column.name for column in columns]))
    by_row = np.arange(again.size).reshape(len(columns), -1).T.ravel()
    cells = Column.end_to_end("", columns).take(by_row)
    headers = replace(headers, codes=np.tile(headers.codes, table.rows.size))
    long = replace(rest.take(again), origins=table.row_identity()[again])
    return long, headers, cells


def _in_sequence(names: list[str]) -> list[str]:
    """The headers, with months that have no year numbered in the order of the columns."""
    if not all(words.plain(name) in MONTHS for name in names):
        return names
    months = np.array([MONTHS[words.plain(name)] for name in names])
    return [f"{number} months" for number in np.cumsum([1, *((np.diff(months) - 1) % 12 + 1)])]
