"""Logs with one column per date, or one per asset, turned into one row per inspection."""

import re
from dataclasses import replace

import numpy as np

from estimator._util.errors import LogError
from estimator.io.cells import words
from estimator.io.cells.dates import MONTHS, is_date
from estimator.io.files.header import YEAR_IN_HEADER, is_unnamed
from estimator.io.files.limits import check_inspections
from estimator.io.findings import Job, Question, listed, quoted
from estimator.io.options import BY_ASSET, WIDE
from estimator.io.roles import Roles
from estimator.io.table import Column, Table

#: Names for the columns that a wide log is stacked into. No header can have them, since headers are trimmed.
CELLS, HEADERS = "", " "


def one_row_each(table: Table, roles: Roles) -> tuple[Table, Column | None, Column | None, Column | None]:
    """The table with one row for each inspection or event, and its columns of assets, times and outcomes."""
    asset, time, outcome = (table.find(name) if name else None for name in (roles.asset, roles.time, roles.outcome))
    if len(table.columns) > 2 or roles.layout == BY_ASSET:
        asset, time = (column.filled_down() if column else None for column in (asset, time))
    if roles.layout not in (WIDE, BY_ASSET):
        return table, asset, time, outcome
    if not roles.across:
        raise Question("No columns fit that layout. Choose another layout.", "layout")
    names = set(roles.across)
    across = [column for column in table.columns if column.name in names]
    check_inspections(table.rows.size * len(across))
    again = np.repeat(np.arange(table.rows.size), len(across))
    headers = Column.of(HEADERS, _as_times(roles.across) if roles.layout == WIDE else roles.across)
    headers = replace(headers, codes=np.tile(headers.codes, table.rows.size))
    cells = Column.end_to_end(CELLS, across).take(np.arange(again.size).reshape(len(across), -1).T.ravel())
    # A sum over the dates says nothing that the cells do not, and is no fact about the asset.
    rest = [c.take(again) for c in table.columns if c.name not in names and c.name not in words.SUMS]
    stacked = Table((*rest, headers, cells), table.rows[again], table.row_identity()[again])
    if roles.layout == BY_ASSET:
        return stacked, headers, time.take(again) if time else None, cells
    numbers = Column.of("Row", [str(row) for row in range(1, table.rows.size + 1)])
    return stacked, (asset or numbers).take(again), headers, cells


def _as_times(names: tuple[str, ...]) -> list[str]:
    """The headers with the unit that they imply. Months without a year are numbered in the order of the columns."""
    years = [found[0] for name in names if (found := YEAR_IN_HEADER.search(name)) and not is_date(name)]
    if len(years) == len(names) and not any(words.unit_in(name) not in ("", "years") for name in names):
        return [f"{year} years" for year in years]
    if not all(words.plain(name) in MONTHS for name in names):
        return list(names)
    months = np.array([MONTHS[words.plain(name)] for name in names])
    return [f"{number} months" for number in np.cumsum([1, *((np.diff(months) - 1) % 12 + 1)])]


def check_wide(table: Table, roles: Roles, job: Job) -> None:
    """Refuse a header among the dates that is a slip of the pen, and tell of assets with several rows."""
    names = set(roles.across)
    positions = [i for i, name in enumerate(table.names) if name in names]
    first, last = (positions[0], positions[-1]) if positions else (0, -2)
    for i, name in enumerate(table.names[: last + 2]):
        is_slip = re.match(r"\w*\d\W+\w+\W+\d\w*$", name) or (is_unnamed(name) and first < i < last)
        if i >= first - 1 and name not in names and is_slip:
            raise LogError(
                f"The header {quoted(name)} stands among the dates, next to "
                f"{quoted(table.names[i + 1 if i < first else i - 1])}, but is not a date. Correct it."
            )
    if roles.asset:
        asset = table.column(roles.asset, "asset").filled_down()
        if repeated := sorted(asset.texts[i] for i in np.flatnonzero(np.bincount(asset.codes[asset.filled]) > 1)):
            job.note(
                f"{len(repeated):,} repeated asset {'ids' if len(repeated) > 1 else 'id'} ({listed(repeated, 2)}): "
                "rows with the same id are one asset. If they are not, give each an id of its own."
            )
