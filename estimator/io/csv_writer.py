"""The one CSV writer. What it writes, no spreadsheet will execute."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

#: Text that a spreadsheet would run as a formula, or whose own leading apostrophe it would hide.
_LIVE = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n']")
#: A spreadsheet may split at any of the usual delimiters, whichever the file uses.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n|]|^ | $')


def table_to_csv(frame: pd.DataFrame) -> str:
    """A table as CSV without its index. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    >>> print(table_to_csv(pd.DataFrame({"asset": ["=cmd", "007", "a;b"], "bias": [-0.5, 2.0, None]})), end="")
    asset,bias
    '=cmd,-0.5
    007,2.0
    "a;b",
    """
    columns = [_column(frame.iloc[:, i]) for i in range(frame.shape[1])]
    rows = pc.binary_join_element_wise(*columns, ",").to_pylist() if columns else []
    return "\n".join([row_to_csv(map(str, frame.columns)), *rows, ""])


def row_to_csv(cells: Iterable[object]) -> str:
    """One line of CSV, without its line end."""
    return ",".join(map(_cell, cells))


def as_typed(cell: str) -> str:
    """The text that a cell held before it was written."""
    return cell.removeprefix("'")


def _column(series: pd.Series) -> pa.Array:
    """The cells of a column. Each distinct value is written once."""
    if series.dtype == object:  # 1, 1.0 and True would count as one value.
        filled = series.notna().to_numpy()
        codes, texts = np.where(filled, filled.cumsum() - 1, -1), [_cell(value) for value in series[filled]]
    else:
        codes, distinct = pd.factorize(series)
        texts = [_cell(value) for value in (distinct.astype(str) if distinct.dtype.kind == "M" else distinct.tolist())]
    return pa.array(["", *texts], pa.string()).take(pa.array(codes + 1))


def _cell(value: object) -> str:
    text = str(value)
    if isinstance(value, int | float | np.number):
        return text
    text = "'" + text if _LIVE.match(text) else text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
