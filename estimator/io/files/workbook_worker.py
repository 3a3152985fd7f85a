"""Turns a workbook on standard input into one CSV text per sheet, as JSON lines on standard output.

This is a script, run in a process of its own: a damaged workbook, or one with a cell far from its table, makes the
parser ask for more memory than there is, and that ends the process. It imports nothing of the package, to start fast.
"""

import contextlib
import csv
import ctypes
import html
import io
import json
import re
import struct
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from xml.etree import ElementTree

import xlrd  # type: ignore[import-untyped]
from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_ROW = re.compile(rb"<(?:\w+:)?row\b")
_CELL = re.compile(rb"<(?:\w+:)?c\b")
_ADDRESS = re.compile(rb"""[^>]*\br=["']([A-Z]*)(\d+)["']""")
_FAR_COLUMN = re.compile(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>')
_ERROR = re.compile(rb"""t=["']e["'](?<=\st=.e.)""")
_EMPTY_FORMULA = re.compile(rb"<f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^>]*\bhidden=["'](?:1|true)["'][^>/]*>""")
_HIDDEN_ODS_ROW = re.compile(rb'<table:table-row [^>]*table:visibility="(?:collapse|filter)"')
#: The parser holds a sheet as a full rectangle, with this many bytes for each cell.
_CELL_BYTES = 32


@dataclass
class Unseen:
    """What the parser does not report of a sheet: it gives errors and uncomputed formulas as empty cells."""

    #: The row and the column of each cell with an error such as #N/A, counted from 0.
    errors: list[tuple[int, int]] = field(default_factory=list)
    #: The addresses of the formulas that have no stored value.
    uncomputed: list[str] = field(default_factory=list)
    hidden_rows: int = 0


def _unseen(data: bytes, sheet: str, memory: int) -> Unseen:
    if not data.startswith(b"PK"):
        return _unseen_in_xls(data, sheet)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():  # ODS keeps an error as its text.
            tables = archive.read("content.xml").split(b"<table:table ")[1:]
            named = (t for t in tables if f'table:name="{sheet}"' in html.unescape(t[:500].decode("utf-8", "ignore")))
            return Unseen(hidden_rows=len(_HIDDEN_ODS_ROW.findall(next(named, b""))))
        try:
            xml = archive.read(_xlsx_path(archive, sheet))
        except (KeyError, StopIteration, ElementTree.ParseError):
            return Unseen()
    if _CELL_BYTES * _area(xml) > memory:  # Not every system can cap the memory, so this is seen to beforehand.
        raise MemoryError
    formulas = _cells_with(_EMPTY_FORMULA, xml)
    return Unseen(
        [(row, column) for row, column, _ in _cells_with(_ERROR, xml)],
        [f"{xlrd.colname(column)}{row + 1}" for row, column, cell in formulas if not re.search(rb"t=.str.", cell)],
        len(_HIDDEN_ROW.findall(xml)) if b"hidden=" in xml else 0,
    )


def _area(xml: bytes) -> int:
    """The cells from A1 to the last row and column with a value. Columns up to Z are too few to matter."""
    widest = max(set(_FAR_COLUMN.findall(xml)), key=_column_number, default=b"")
    last = _ADDRESS.match(xml, xml.rfind(b"<c ", 0, max(xml.rfind(b"</v>"), xml.rfind(b"</is>"))) + 1)
    return _column_number(widest) * int(last[2]) if last else 0


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def _cells_with(sign: re.Pattern[bytes], xml: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The row, the column and the XML of the cells that show a sign. One without an address follows the one before."""
    row = -1
    for line in _ROW.split(xml)[1:] if sign.search(xml) else ():
        row, column = int(address[2]) - 1 if (address := _ADDRESS.match(line)) else row + 1, -1
        for cell in _CELL.split(line)[1:] if sign.search(line) else ():
            column = _column_number(address[1]) - 1 if (address := _ADDRESS.match(cell)) else column + 1
            if sign.search(cell):
                yield row, column, cell


def _xlsx_path(archive: zipfile.ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    link = next(value for s in sheets if s.get("name") == sheet for key, value in s.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _unseen_in_xls(data: bytes, name: str) -> Unseen:
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO())
        sheet = book.sheet_by_name(name)
    except Exception:  # xlrd is stricter than the parser that has read the cells, and has no one type of error.
        return Unseen()
    types = map(sheet.row_types, range(sheet.nrows))
    errors = [(i, j) for i, row in enumerate(types) for j, kind in enumerate(row) if kind == xlrd.XL_CELL_ERROR]
    return Unseen(errors, hidden_rows=sum(row.hidden for row in sheet.rowinfo_map.values()))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # A fourth decimal keeps 1.234 from being taken for a number in thousands.
        return str(int(cell)) if cell.is_integer() else re.sub(r"^(-?\d{1,3}\.\d{3})$", r"\g<1>0", f"{cell:.15g}")
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell)


def _as_csv(sheet: CalamineSheet, errors: set[tuple[int, int]]) -> str:
    """Rows are counted from the top of the sheet, so that messages cite the numbers that the user sees."""
    first_column = sheet.start[1] if sheet.start else 0
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for number, values in enumerate(sheet.iter_rows()):
        if errors:
            values = ["#N/A" if (number, i) in errors else cell for i, cell in enumerate(values, first_column)]
        writer.writerow(map(_text, values))
    return text.getvalue()


def _cap_memory(limit: int) -> None:
    if sys.platform == "win32":
        # A job whose JOBOBJECT_EXTENDED_LIMIT_INFORMATION (class 9) sets only JOB_OBJECT_LIMIT_PROCESS_MEMORY (0x100).
        limits = struct.pack("2qI2NIN2I6Q4N", 0, 0, 0x100, *[0] * 12, limit, 0, 0, 0)
        kernel = ctypes.WinDLL("kernel32")
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        kernel.SetInformationJobObject(job, 9, limits, len(limits))
        kernel.AssignProcessToJobObject(job, ctypes.c_void_p(-1))  # That handle is this process.
    else:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # A core dump would write the upload to disk.
        with contextlib.suppress(ValueError, OSError):  # A lower cap is in force already, or the system has none.
            resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


def main(memory: int, max_rows: int, max_columns: int, max_cells: int, first_sheet: int) -> None:
    """Write two lines for each sheet from ``first_sheet`` on: its name, then its size and cells.

    A name without its second line shows which sheet ended the process. A sheet past the limits comes without cells.
    """
    _cap_memory(memory)
    data = sys.stdin.buffer.read()
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for about in [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet][first_sheet:]:
        print(json.dumps({"name": about.name, "hidden": about.visible != SheetVisibleEnum.Visible}), flush=True)
        unseen, sheet = _unseen(data, about.name, memory), book.get_sheet_by_name(about.name)
        rows, columns = (sheet.end[0] + 1, sheet.width) if sheet.end else (0, 0)
        content: dict[str, object] = {"shape": [rows, columns]}
        if 0 < rows <= max_rows and columns <= max_columns and rows * columns <= max_cells:
            content["text"] = _as_csv(sheet, set(unseen.errors))
            content |= {"uncomputed": unseen.uncomputed, "hidden_rows": unseen.hidden_rows}
        print(json.dumps(content), flush=True)


if __name__ == "__main__":
    try:
        main(*map(int, sys.argv[1:]))
    except PasswordError:
        sys.exit("password")
    except BaseException as error:  # The parser's panics are no ordinary exceptions.
        sys.exit(f"damaged: {error!r}")
