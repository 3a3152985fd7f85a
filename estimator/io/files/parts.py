"""From whatever the user hands over to parts: a text file, a DataFrame, or each sheet of a workbook."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimator._util.errors import LogError
from estimator._util.escaping import printable
from estimator._util.text import counted
from estimator.data.log import InspectionLog
from estimator.io import cleaned
from estimator.io.files.header import distinct_names, table_from
from estimator.io.files.limits import MAX_FILE_BYTES, check_bytes, check_inspections, check_shape
from estimator.io.files.text import decode, find_delimiter, split
from estimator.io.files.workbook import TOO_LARGE, Sheet, check_unpacked, is_workbook, read_sheets
from estimator.io.findings import Job, quoted
from estimator.io.options import DELIMITERS, ReadOptions
from estimator.io.table import Column, Table


@dataclass(frozen=True, eq=False)
class Named:
    """A source under a name of the caller's choice."""

    name: str
    source: Any = field(repr=False)


Source: TypeAlias = "str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any] | pd.DataFrame | Named"


@dataclass(frozen=True, eq=False)
class Part:
    """One table of the input, not yet split into cells."""

    #: The file's name, or the sheet's if there is only one file.
    name: str
    #: The position of its file among the sources.
    file: int
    data: str | Sheet | pd.DataFrame = field(repr=False)
    encoding: str = ""

    @property
    def sheet(self) -> Sheet | None:
        """The sheet, if the part is one."""
        return self.data if isinstance(self.data, Sheet) else None

    @property
    def n_rows(self) -> int:
        """About how many rows there are."""
        if isinstance(self.data, str):
            return max(self.data.count("\n"), self.data.count("\r") * ("\n" not in self.data))
        return self.data.shape[0]

    def first_lines(self) -> list[str]:
        """The beginning, as text."""
        text = self.data if isinstance(self.data, str) else self.sheet.text if self.sheet else ""
        return [line[:200] for line in text[:20_000].splitlines()[:4]]

    def delimiter(self, options: ReadOptions) -> str:
        """The character between the cells of a text, or ""."""
        if not isinstance(self.data, str):
            return ""
        return "\t" if options.delimiter == "tab" else options.delimiter or find_delimiter(self.data)

    def content(self, job: Job) -> Table | InspectionLog:
        """The part as a table under its header, or as the cleaned log that it holds."""
        if isinstance(self.data, str):
            delimiter = self.delimiter(job.options)
            between = DELIMITERS.get(delimiter, quoted(delimiter) if job.options.delimiter else "no commas").lower()
            job.summary["File"] = f"text in {self.encoding}, with {between} between cells"
            grid = split(self.data, delimiter)
        elif isinstance(self.data, Sheet):
            grid = _grid_of(self.data, job)
        else:
            return _from_frame(self.data, job)
        return cleaned.log_from(grid) if cleaned.is_cleaned(grid) else table_from(grid, job.options.header_row, job)


def name_of(source: Source) -> str:
    """What a source is called."""
    if isinstance(source, Named):
        return source.name
    if isinstance(source, pd.DataFrame):
        return "DataFrame"
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    # A name that is not UTF-8 holds halves of characters, which no page or report could store.
    return printable(Path(path).name if isinstance(path, str | os.PathLike) else "") or "log"


def parts_of(sources: Sequence[Source], encoding: str | None) -> tuple[list[Part], str]:
    """Every part of the sources, and their SHA-256. For several files it is that of their own, one after another."""
    names = distinct_names([name_of(source) for source in sources])
    contents, size = [], 0
    for source in (source.source if isinstance(source, Named) else source for source in sources):
        contents.append(source if isinstance(source, pd.DataFrame) else bytes_of(source, size))
        size += len(contents[-1]) if isinstance(contents[-1], bytes) else 0
        check_bytes(size)  # The limit holds for all files together.
    check_unpacked([data for data in contents if isinstance(data, bytes)])
    parts = []
    for file, (name, data) in enumerate(zip(names, contents, strict=True)):
        try:
            if not isinstance(data, bytes):
                parts.append(Part(name, file, data))
            elif is_workbook(data):
                for sheet in (sheets := read_sheets(data)):
                    full_name = f"{name}: {sheet.name}" if len(sheets) > 1 else name
                    parts.append(Part(full_name if len(sources) > 1 else sheet.name, file, sheet))
            else:
                parts.append(Part(name, file, *decode(data, encoding)))
        except LogError as error:
            raise error if len(sources) == 1 else LogError(f"In {quoted(name)}: {error}") from None
    digests = [hashlib.sha256(data if isinstance(data, bytes) else _frame_bytes(data)) for data in contents]
    whole = digests[0] if len(digests) == 1 else hashlib.sha256(b"".join(each.digest() for each in digests))
    return parts, whole.hexdigest()


def bytes_of(source: Any, size_so_far: int = 0) -> bytes:
    """What a path or a file object holds, up to the limit on size."""
    room = MAX_FILE_BYTES - size_so_far + 1
    try:
        if isinstance(source, str | os.PathLike):
            check_bytes(size_so_far + os.stat(source).st_size)
            with open(source, "rb") as file:
                return file.read(room)
        if isinstance(source, bytes | bytearray | memoryview):
            return bytes(source)
        if hasattr(source, "read"):
            content = source.read(room)
            return content.encode() if isinstance(content, str) else bytes(content)
    except OSError as error:
        path = printable(str(source)[:200])
        raise LogError(f"Cannot open “{path}”: {error.strerror or error}. Check the path.") from None
    except UnicodeError as error:
        raise LogError(f"The file's text cannot be decoded ({error}). Open it in binary mode.") from None
    raise TypeError(f"Expected a path, bytes, a file object or a DataFrame, not {type(source).__name__}.")


def _grid_of(sheet: Sheet, job: Job) -> Table:
    job.summary["File"] = f"workbook, sheet {quoted(sheet.name)}"
    if sheet.is_too_large:
        raise LogError(TOO_LARGE)
    check_shape(*sheet.shape)
    check_inspections(sheet.shape[0])
    if sheet.hidden:
        job.note(f"The sheet {quoted(sheet.name)} is hidden in the workbook. Check that it is the one you mean.")
    if sheet.hidden_rows:
        job.note(
            f"The sheet {quoted(sheet.name)} has {counted(sheet.hidden_rows, 'hidden row')}. Hidden rows are read like "
            "any other. To leave them out, delete them, or filter the rows here.",
            "where",
        )
    grid = split(sheet.text, ",", is_typed=False)
    if sheet.uncomputed:
        _tell_of_formulas(sheet, grid, job)
    return grid


def _tell_of_formulas(sheet: Sheet, grid: Table, job: Job) -> None:
    """A formula without a stored value looks like a blank, which in a column of marks would mean no failure."""
    message = (
        f"The sheet {quoted(sheet.name)} has {counted(len(sheet.uncomputed), 'formula')} with no stored value, the "
        f"first in cell {sheet.uncomputed[0]}. Open the workbook in a spreadsheet program and save it, which computes "
        "them."
    )
    rows = {int(address.lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ")) for address in sheet.uncomputed}
    if rows != {grid.rows[grid.filled_cells() > 0].max(initial=0)} and min(rows) < grid.rows[-1]:
        raise LogError(message)
    job.note(message)  # They stand in the last row alone, as totals do.


def _from_frame(frame: pd.DataFrame, job: Job) -> Table:
    if frame.empty:
        raise LogError("The DataFrame is empty. It needs one row per inspection, with the time and the outcome.")
    check_shape(*frame.shape)
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    unnamed = list(frame.columns) == list(range(frame.shape[1]))
    names = distinct_names(["" if unnamed else str(name).strip() for name in frame.columns])
    job.summary["File"] = "DataFrame, with rows counted from 1"
    columns = [replace(_as_text(frame.iloc[:, i]), name=name).tidied() for i, name in enumerate(names)]
    return Table(tuple(columns), np.arange(1, len(frame) + 1))


def _as_text(series: pd.Series) -> Column:
    try:
        codes, distinct = pd.factorize(series)
    except TypeError:  # The cells are lists or the like.
        codes, distinct = pd.factorize(series.map(str))
    if distinct.dtype.kind == "m":
        texts = pa.array([f"{hours:.12f} h" for hours in distinct / pd.Timedelta(hours=1)], pa.string())
    elif distinct.dtype.kind == "f":
        # A fourth decimal keeps 1.234 from being taken for a number in thousands.
        texts = pc.replace_substring_regex(pa.array(distinct.to_numpy(float)).cast(pa.string()), r"\.\d{3}$", r"\00")
    else:
        texts = pa.array(distinct.astype(str).to_numpy(object), pa.string())
    texts = pa.concat_arrays([texts, pa.array([""])])
    return Column("", np.where(codes < 0, len(distinct), codes), texts).rewritten(texts).take(slice(None))


def _frame_bytes(frame: pd.DataFrame) -> bytes:
    """Bytes that differ if two DataFrames do."""
    check_shape(*frame.shape)
    try:
        rows = pd.util.hash_pandas_object(frame)
    except TypeError:  # The cells are lists or the like.
        rows = pd.util.hash_pandas_object(frame.astype(str))
    return repr(list(frame.columns)).encode() + bytes(rows.to_numpy().tobytes())
