"""Turns a workbook on standard input into one CSV text per sheet, as JSON lines on standard output.

This is a script, run in a process of its own: a damaged workbook, or one with a cell far from its table, makes the
parser ask for more memory than there is, and that ends the process. It imports nothing of the package, to start fast.
"""

import contextlib
import csv
import io
import json
import re
import sys
from datetime import date, time, timedelta

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum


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


def _cap_memory(limit: int) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # A core dump would write the upload to disk.
        with contextlib.suppress(ValueError, OSError):  # A lower cap is in force already, or the system has none.
            resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


def main(memory: int, max_rows: int, max_columns: int, max_cells: int) -> None:
    """Write each sheet's name, size and cells. A sheet past the limits comes without its cells."""
    _cap_memory(memory)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    except PasswordError:
        sys.exit("password")
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        rows, columns = (sheet.end[0] + 1, sheet.width) if sheet.end else (0, 0)
        text = io.StringIO()
        if 0 < rows <= max_rows and columns <= max_columns and rows * columns <= max_cells:
            # Rows are counted from the top of the sheet, so that messages cite the numbers that the user sees.
            csv.writer(text, lineterminator="\n").writerows(map(_text, row) for row in sheet.iter_rows())
        hidden = about.visible != SheetVisibleEnum.Visible
        print(json.dumps({"name": about.name, "hidden": hidden, "shape": [rows, columns], "text": text.getvalue()}))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
