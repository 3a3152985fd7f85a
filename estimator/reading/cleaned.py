"""CSV that we write: the cleaned log, which reads back exactly, and tables that no spreadsheet will execute."""

import re
from datetime import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimator.errors import LogError
from estimator.log import InspectionLog
from estimator.reading.table import Table

#: The first row of a cleaned log is this text and the version. Every later release must go on reading version 1.
SIGNATURE = "inspection-estimator log"
VERSION = 1
_HEADER = ["asset", "group", "start", "end", "failures"]
_LIVE = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n']")


def table_to_csv(frame: pd.DataFrame) -> str:
    """A table as CSV without its index. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    >>> print(table_to_csv(pd.DataFrame({"asset": ["=cmd", "007"], "bias": [-0.5, 2.0]})), end="")
    asset,bias
    '=cmd,-0.5
    007,2.0
    """
    safe = pd.DataFrame({i: _inert_column(frame.iloc[:, i].reset_index(drop=True)) for i in range(frame.shape[1])})
    return str(safe.to_csv(index=False, header=[_inert(str(name)) for name in frame.columns], lineterminator="\n"))


def template_csv() -> str:
    """A small log to overwrite with one's own."""
    outcomes = {"Pump 1": "no no yes no no yes", "Pump 2": "no yes no no no no"}
    dates = pd.date_range("2025-01-06", periods=6, freq="7D").strftime("%Y-%m-%d")
    rows = [(asset, *row) for asset, failed in outcomes.items() for row in zip(dates, failed.split(), strict=True)]
    return table_to_csv(pd.DataFrame(rows, columns=["asset", "date", "failed"]))


def log_to_csv(log: InspectionLog) -> str:
    """The log as a few rows about it, then one row per observed interval. ``read_log`` reads it back exactly."""
    about = [
        (SIGNATURE, str(VERSION)),
        ("kind", log.kind),
        ("time_unit", log.time_unit),
        ("origin", log.origin.isoformat() if log.origin else ""),
        ("intervals", str(log.n_intervals)),
        *(("note", note) for note in log.notes),
    ]
    labels = [
        pa.array([_cell(name) for name in names], pa.string()).take(pa.array(log.asset_index))
        for names in (log.assets, log.groups or [""] * log.n_assets)
    ]
    numbers = [pa.array(values).cast(pa.string()) for values in (log.starts, log.ends, log.counts)]
    rows = pc.binary_join_element_wise(*labels, *numbers, ",").to_pylist()
    return "\n".join([*(f"{name},{_cell(value)},,," for name, value in about), ",".join(_HEADER), *rows, ""])


def is_cleaned(grid: Table) -> bool:
    """Whether a grid of cells begins as a cleaned log does."""
    return grid.columns[0].cell(0) == SIGNATURE


def log_from(grid: Table) -> InspectionLog:
    """The log that :func:`log_to_csv` wrote."""
    version = grid.columns[1].cell(0) if len(grid.columns) > 1 else ""
    if version != str(VERSION):
        raise LogError(
            f"This cleaned log has format version {version[:20] or 'none'}, and this release reads version {VERSION}. "
            "Update Inspection Estimator."
        )
    grid = grid.take(grid.filled_cells() > 0)
    head = grid.head(1000)
    position = next((i for i, row in enumerate(head) if row[:5] == _HEADER), None)
    if position is None:
        raise _damaged(f"the row {','.join(_HEADER)} is missing")
    about = {row[0]: _as_typed(row[1]) for row in head[:position]}
    body = grid.take(slice(position + 1, None))
    if about.get("intervals") != str(body.rows.size) or not body.rows.size:
        raise _damaged(f"it has {body.rows.size} intervals, and its row “intervals” gives another number")
    asset, group = body.columns[:2]
    index, order = pd.factorize(asset.codes)
    groups = tuple(_as_typed(text) for text in group.cells(np.unique(index, return_index=True)[1]))
    try:
        origin = datetime.fromisoformat(about["origin"]) if about.get("origin") else None
    except ValueError:
        raise _damaged("its origin is not a date such as 2024-01-31") from None
    starts, ends, counts = (_numbers(body, i) for i in (2, 3, 4))
    return InspectionLog(
        starts,
        ends,
        counts,
        about.get("kind", ""),  # type: ignore[arg-type]  # The log checks it.
        index,
        tuple(_as_typed(asset.texts[code]) for code in order),
        groups if any(groups) else (),
        about.get("time_unit", ""),
        origin,
        tuple(_as_typed(row[1]) for row in head[:position] if row[0] == "note"),
    )


def _numbers(body: Table, position: int) -> np.ndarray:
    column = body.columns[position]
    values = pc.replace_substring(column.values, ",", ".")
    good = pc.match_substring_regex(values, r"^-?\d+(\.\d+)?([eE][-+]?\d+)?$").to_numpy(zero_copy_only=False)
    if not good.all():
        raise _damaged(f"in row {body.rows[good[column.codes].argmin()]:,}, “{_HEADER[position]}” is not a number")
    return np.asarray(pc.cast(values, pa.float64()).to_numpy())[column.codes]


def _damaged(how: str) -> LogError:
    return LogError(f"This cleaned log is cut off or has been edited: {how}. Correct it, or download it again.")


def _inert(text: str) -> str:
    return "'" + text if _LIVE.match(text) else text


def _inert_column(series: pd.Series) -> pd.Series:
    if series.dtype.kind in "biufcM":
        return series
    return series.astype(object).map(lambda cell: _inert(cell) if isinstance(cell, str) else cell)


def _as_typed(text: str) -> str:
    return text.removeprefix("'")


def _cell(text: str) -> str:
    text = _inert(text)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n|]|^ | $', text) else text
