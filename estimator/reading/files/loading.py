"""From whatever the user hands over to a table of text."""

import hashlib
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimator.errors import LogError
from estimator.log import InspectionLog
from estimator.reading import cleaned
from estimator.reading.cells import words
from estimator.reading.cells.numbers import decimal_mark
from estimator.reading.files.decoding import decode
from estimator.reading.files.delimited import DELIMITERS, find_delimiter, split
from estimator.reading.files.header import distinct_names, table_from, time_headers
from estimator.reading.files.limits import MAX_FILE_BYTES, MEGABYTE, check_inspections, check_shape
from estimator.reading.files.workbook import Sheet, is_workbook, read_sheets
from estimator.reading.findings import Findings, Question, listed, quoted
from estimator.reading.options import ReadOptions
from estimator.reading.table import Column, Table

Source: TypeAlias = "str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any] | pd.DataFrame"
#: The options that :func:`load` uses. A change to any other needs no second look at the file.
FILE_OPTIONS = ("sheet", "header_row", "encoding", "delimiter")


@dataclass(frozen=True)
class Loaded:
    """An opened file: a table to interpret, or a cleaned log that needs no interpreting."""

    name: str
    digest: str
    content: Table | InspectionLog
    #: The decimal mark of the file as a whole, if it shows one.
    decimal: str | None = None


def load(source: Source, options: ReadOptions, found: Findings, name: str | None = None) -> Loaded:
    """Open a path, bytes, a file object or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source, found)
        return Loaded(name or "DataFrame", _digest_of(table), table, ".")
    data = _bytes_of(source)
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    name = name or (Path(path).name if isinstance(path, str | os.PathLike) else "") or "log"
    if is_workbook(data):
        content, delimiter = _from_workbook(data, options, found), ""
    else:
        text, encoding = decode(data, options.encoding)
        delimiter = "\t" if options.delimiter == "tab" else options.delimiter or find_delimiter(text)
        found.summary["File"] = f"text in {encoding}, with {DELIMITERS.get(delimiter, 'no commas')} between cells"
        content = _content(split(text, delimiter), options, found)
    decimal = _decimal_of(content, delimiter) if isinstance(content, Table) else None
    return Loaded(name, hashlib.sha256(data).hexdigest(), content, decimal)


def _bytes_of(source: Source) -> bytes:
    try:
        if isinstance(source, str | os.PathLike):
            _check_size(os.stat(source).st_size)
            with open(source, "rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
        elif isinstance(source, bytes | bytearray | memoryview):
            data = bytes(source)
        elif hasattr(source, "read"):
            content = source.read(MAX_FILE_BYTES + 1)
            data = content.encode() if isinstance(content, str) else content
        else:
            raise TypeError(f"Expected a path, bytes, a file object or a DataFrame, not {type(source).__name__}.")
    except OSError as error:
        raise LogError(f"Cannot open “{str(source)[:200]}”: {error.strerror or error}. Check the path.") from None
    except UnicodeError as error:
        raise LogError(f"The file's text cannot be decoded ({error}). Open it in binary mode.") from None
    _check_size(len(data))
    return data


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise LogError(
            f"The file is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB. "
            "Delete the columns that are not needed, or split it by asset or by period."
        )


def _content(grid: Table, options: ReadOptions, found: Findings) -> Table | InspectionLog:
    return cleaned.log_from(grid) if cleaned.is_cleaned(grid) else table_from(grid, options.header_row, found)


def _from_workbook(data: bytes, options: ReadOptions, found: Findings) -> Table | InspectionLog:
    sheets = read_sheets(data)
    found.sheets = tuple(sheet.name for sheet in sheets)
    if options.sheet is None:
        sheet = _likeliest(sheets, found)
    else:
        named = [sheet for sheet in sheets if words.key(sheet.name) == words.key(options.sheet)]
        if not named:
            raise Question(f"There is no sheet {quoted(options.sheet)}. Choose among {listed(found.sheets)}.", "sheet")
        sheet = named[0]
    found.summary["File"] = f"workbook, sheet {quoted(sheet.name)}"
    found.chosen["sheet"] = sheet.name
    check_shape(*sheet.shape)
    check_inspections(sheet.shape[0])
    return _content(split(sheet.text, ",", is_typed=False), options, found)


def _likeliest(sheets: list[Sheet], found: Findings) -> Sheet:
    """The visible sheet whose first rows read most like a log's, and of those the longest."""
    if not sheets:
        raise LogError("The workbook has no sheet with cells. Save the log as a worksheet or as CSV.")

    def likeness(sheet: Sheet) -> int:
        rows = [line.split(",")[:50] for line in sheet.text[:20_000].splitlines()[:10]]
        signs = ((words.DATE, words.TIME, words.PERIOD), (words.FAILURE, words.HEALTH, words.RESULT))
        return max(
            (
                2 if time_headers(row) else sum(any(cell in v for cell in row for v in sign) for sign in signs)
                for row in rows
                if sum(map(bool, row)) > 1
            ),
            default=0,
        )

    ranks = {sheet.name: (sheet.shape[0] > 1, not sheet.hidden, likeness(sheet)) for sheet in sheets}
    best = max(sheets, key=lambda sheet: (ranks[sheet.name], sheet.shape[0]))
    others = [sheet.name for sheet in sheets if sheet is not best and ranks[sheet.name] == ranks[best.name]]
    if others and ranks[best.name][2]:
        found.note(
            f"Only sheet {quoted(best.name)} was read, though {listed(others)} may also hold a log. "
            f"Set the sheet to read another.",
            "sheet",
        )
    return best


def _decimal_of(table: Table, delimiter: str) -> str | None:
    samples = pa.chunked_array([column.values[:200] for column in table.columns[:200]], pa.string())
    return decimal_mark(samples.combine_chunks()) or ("." if delimiter == "," else None)


def _from_frame(frame: pd.DataFrame, found: Findings) -> Table:
    if frame.empty:
        raise LogError("The DataFrame is empty. It needs one row per inspection, with the time and the outcome.")
    check_shape(*frame.shape)
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    unnamed = list(frame.columns) == list(range(frame.shape[1]))
    names = distinct_names(["" if unnamed else str(name).strip() for name in frame.columns])
    found.summary["File"] = "DataFrame, with rows counted from 1"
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


def _digest_of(table: Table) -> str:
    digest = hashlib.sha256()
    for column in table.columns:
        digest.update(repr((column.name, column.texts)).encode() + column.codes.astype("<i8").tobytes())
    return digest.hexdigest()
