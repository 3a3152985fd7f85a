"""The bytes of a text file to a grid of cells, exactly as typed."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv
from charset_normalizer import from_bytes

from estimator._util.errors import LogError
from estimator.io.cells.dates import is_date
from estimator.io.cells.numbers import is_number
from estimator.io.files.limits import HEAD_ROWS, MAX_COLUMNS, check_shape
from estimator.io.findings import Question, quoted
from estimator.io.options import DELIMITERS
from estimator.io.table import Column, Table, matches

#: UTF-32 comes first, since one of its marks begins with that of UTF-16.
_MARKS = {"utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)}
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
_OTHER_FILES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed archive",
    b"PAR1": "a Parquet file",
    b"SQLite format": "a database",
}
_SAVE_AS = "Save the log as CSV, XLSX, XLS or ODS."
_PROBE = 65_536


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text of a file, and the name of its encoding."""
    for magic, what in _OTHER_FILES.items():
        if data.startswith(magic):
            raise LogError(f"The file is {what}, not a table. {_SAVE_AS}")
    encoding = encoding or _wide_encoding(data)
    if encoding:
        try:
            text = data.decode(encoding)
            text.encode()  # A few codecs let through halves of characters, which nothing later could store.
        except (LookupError, ValueError) as error:
            raise Question(
                f"The file cannot be read as {encoding}: it is cut off, or has another encoding ({error}). "
                f"Save it again as UTF-8, or set the encoding.",
                "encoding",
            ) from None
    else:
        text, encoding = _narrow_text(data)
    head = text[:_PROBE]
    if len(re.findall(r"[\x01-\x08\x0e-\x19\x1c-\x1f]", head)) > 0.02 * len(head):
        raise LogError(f"The file holds binary data, not a table. {_SAVE_AS}")
    if re.match(r"""\W*(<(\?xml|!doctype|html|table)|[\[{]\s*(\{|"[^"]*"\s*:))""", head[:500], re.IGNORECASE):
        raise LogError(f"The file is HTML, XML or JSON, whatever its name says. {_SAVE_AS}")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\0", ""), encoding


def _wide_encoding(data: bytes) -> str | None:
    for encoding, marks in _MARKS.items():
        if data.startswith(marks):
            return encoding
    even, odd = (data[first:_PROBE:2].count(0) for first in (0, 1))
    if max(even, odd) > min(len(data), _PROBE) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _narrow_text(data: bytes) -> tuple[str, str]:
    try:
        return data.decode(), "utf-8"
    except UnicodeDecodeError as error:
        begin = data.rfind(b"\n", max(0, error.start - 1000), error.start) + 1 or max(0, error.start - 1000)
    sample = b"\n".join(line for line in data[begin : begin + _PROBE].splitlines() if not line.isascii())
    around = data[max(0, begin - _PROBE) : begin + _PROBE].decode(errors="replace")
    strays = around.count("\ufffd")
    if data.startswith(codecs.BOM_UTF8) or len(re.findall(r"[^\x00-\x7f]", around)) >= 3 * strays:
        # UTF-8 in which an older editor has stored a few letters its own way.
        text = data.decode(errors="surrogateescape")  # This turns each stray byte into one of 128 stand-ins.
        letters = {0xDC00 + byte: bytes([byte]).decode("cp1252", "backslashreplace") for byte in range(0x80, 0x100)}
        return text.translate(letters), "utf-8, with some cp1252"
    encoding = "cp1252"
    # Western accents stand alone or in pairs, and statistics on so few letters would only find exotic code pages.
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else encoding
    # A byte with no letter in the code page keeps its number, so that two ids never become one.
    return data.decode(encoding, errors="backslashreplace"), encoding


#: Stands in for the delimiter of a file with one column.
_NONE = "\x1f"
_HEAD_BYTES = 2_000_000
_LONGEST_LINE = 1_000_000
_RUNAWAY = 'A cell runs on for pages, most likely because a quote (") opens and never closes. Remove it.'


def find_delimiter(text: str) -> str:
    """The character that splits the first lines into the same number of cells."""
    lines = [line for line in re.split(r"[\r\n]+", text[:_HEAD_BYTES], maxsplit=HEAD_ROWS)[:HEAD_ROWS] if line.strip()]
    if not lines:
        return _NONE
    declared = re.fullmatch(r'"?sep=([\t;|,])"?', lines[0], re.IGNORECASE)
    if declared:
        return declared[1]
    are_values = len(lines) > 1 and all(is_number(line) or is_date(line) for line in lines[1:])
    if are_values and not re.search(r"[,;\t]", lines[0]):
        return _NONE  # The commas and spaces belong to the values, as in "1,5" or "May 6, 2024".
    unquoted = [re.sub(r'"[^"]*"', "q", line) for line in lines]
    shares = {}
    for delimiter in DELIMITERS:
        counts = [len(line.split()) - 1 if delimiter == " " else line.count(delimiter) for line in unquoted]
        if delimiter == " ":
            shares[delimiter] = 0.3 * (min(counts) == max(counts) > 0)
        else:
            usual = max(Counter(filter(None, counts)).values(), default=0)
            # Commas also turn up inside numbers and sentences, so they lose a close contest.
            shares[delimiter] = (usual + np.count_nonzero(counts)) / 2 / len(lines) * (0.8 if delimiter == "," else 1)
    best = max(shares, key=lambda delimiter: shares[delimiter])
    return best if shares[best] >= 0.2 else _NONE


def split(text: str, delimiter: str, *, is_typed: bool = True) -> Table:
    """The cells of a text, with short rows padded. In text that someone may have typed, an open quote is refused."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    ends_mid_line = not text.endswith("\n")
    if ends_mid_line or text.endswith("\n\n"):
        text = text.rstrip("\n") + "\n"
    check_shape(n_lines := text.count("\n"), 1)
    if not delimiter.isascii():  # The parser takes one byte.
        text, delimiter = text.replace(delimiter, _NONE), _NONE
    if delimiter == " ":
        check_shape(n_lines, len(text[:_LONGEST_LINE].partition("\n")[0].split()))
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    elif is_typed and f'{delimiter} "' in text[:_HEAD_BYTES] and f'{delimiter}"' not in text[:_HEAD_BYTES]:
        text = text.replace(f'{delimiter} "', f'{delimiter}"')
    data = text.encode()
    _check_line_lengths(data, delimiter)
    widths = [len(row) for row in _rows(text[:_HEAD_BYTES], delimiter, HEAD_ROWS)] or [1]
    usual = max(1, Counter(filter(None, widths) if any(widths) else widths).most_common(1)[0][0])
    check_shape(n_lines, max(widths))
    regular, odd = _parse(data, delimiter, usual)
    # The header may be wider than the rows below it, but one long row further down does not widen the table.
    width = max([usual, *widths[: widths.index(usual) + 1]]) if usual in widths else usual
    grid = _assemble(regular, odd, width, delimiter)
    if is_typed and grid.rows.size < n_lines:
        _check_quotes(grid, delimiter)
    if ends_mid_line:
        _check_last_row(grid, odd, usual)
    return grid


def _rows(text: str, delimiter: str, most: int) -> list[list[str]]:
    try:
        return list(islice(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter), most))
    except csv.Error:
        raise LogError(_RUNAWAY) from None


def _check_line_lengths(data: bytes, delimiter: str) -> None:
    for begin in range(0, len(data), _LONGEST_LINE // 2):
        line = data[begin : begin + _LONGEST_LINE // 2]
        if b"\n" not in line:
            what = f"more than {MAX_COLUMNS:,} columns" if line.count(delimiter.encode()) > MAX_COLUMNS else "no end"
            raise LogError(f"Row {data.count(10, 0, begin) + 1:,} has {what}. A log has one short row per inspection.")


def _parse(data: bytes, delimiter: str, width: int) -> tuple[pa.Table, dict[int, str]]:
    """The rows with ``width`` cells, and by row number the text of the others."""
    odd: dict[int, str] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        odd[row.number] = row.text
        return "skip"

    names = [str(i) for i in range(width)]
    try:
        regular = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=4 * _LONGEST_LINE),
            arrow_csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        raise LogError(_RUNAWAY) from None
    return regular, odd


def _assemble(regular: pa.Table, odd: dict[int, str], width: int, delimiter: str) -> Table:
    extra: list[list[str]] = [[] for _ in range(width)]
    for number, line in odd.items():
        cells = _rows(line, delimiter, 1)[0] if '"' in line else line.split(delimiter)
        surplus = [cell for cell in cells[width:] if cell.strip()]
        if surplus and all(map(is_number, surplus)):
            raise Question(
                f"Row {number:,} has {len(cells):,} cells where the others have {width:,}: {quoted(line)}. "
                f"Put quotes around a cell that holds the delimiter, or set the delimiter.",
                "delimiter",
            )
        if surplus:  # A remark at the end of the row, typed without quotes.
            cells[width - 1] = delimiter.join([cells[width - 1], *surplus])
        for below, cell in zip(extra, cells + [""] * (width - len(cells)), strict=False):
            below.append(cell)
    numbers = np.arange(1, regular.num_rows + len(odd) + 1)
    set_aside = np.array(list(odd), dtype=np.int64)
    order = np.argsort(np.append(np.delete(numbers, set_aside - 1), set_aside), kind="stable")
    columns = []
    for i, cells in enumerate(extra):
        chunks = regular.column(i).chunks if i < regular.num_columns else [pa.repeat("", regular.num_rows)]
        column = Column.of("", pa.chunked_array([*chunks, pa.array(cells, pa.string())]))
        columns.append(column.take(order) if odd else column)
    return Table(tuple(columns), numbers)


def _check_quotes(grid: Table, delimiter: str) -> None:
    """Refuse a cell that has swallowed whole rows. A real note of several lines has none that looks like a row."""
    shapes = [{_shape(text) for text in ["", *column.sample]} for column in grid.columns]

    def is_like_a_row(line: str, position: int) -> bool:
        cells, n_compared = line.split(delimiter), min(max(position, 2), len(shapes))
        is_long_enough = bool(line) and len(cells) >= max(position + 1, n_compared)
        return is_long_enough and all(_shape(cells[i]) in shapes[i] for i in range(n_compared))

    for position, column in enumerate(grid.columns):
        for code in np.flatnonzero(matches(column.values, r"\n")):
            later_lines = column.values[code].as_py().split("\n")[1:]
            # The header may hold the only quote, and then no row is left to compare with.
            has_no_rival = grid.rows.size <= 2 and sum(delimiter in line for line in later_lines) > 2
            if has_no_rival or any(is_like_a_row(line, position) for line in later_lines[:HEAD_ROWS]):
                row = grid.rows[np.argmax(column.codes == code)]
                raise LogError(
                    f'Row {row:,} opens a quote (") that does not close, which hides the rows after it. '
                    "Remove or close the quote."
                )


def _shape(cell: str) -> str:
    """What is left of a cell when all words look alike, and all numbers.

    >>> _shape("P-101"), _shape("2024-01-08")
    ('a-0', '0-0-0')
    """
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", cell[:50].rstrip()))


def _check_last_row(grid: Table, odd: dict[int, str], width: int) -> None:
    """Refuse a file that stops in the middle of a row which began like the one before."""
    last = grid.rows.size
    if last < 4 or last not in odd or last - 1 in odd or last - 2 in odd or len(odd) > last / 10 + 1:
        return
    before, cut = (re.sub(r"\d", "0", grid.columns[0].cell(row)) for row in (-2, -1))
    if cut and before.startswith(cut) and not grid.columns[width - 1].cell(-1):
        raise LogError(
            f"The file stops in the middle of row {last:,} ({quoted(odd[last])}), so it seems to be cut off. "
            "Export it again, or complete or delete that row."
        )
