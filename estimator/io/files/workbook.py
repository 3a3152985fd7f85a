"""XLSX, XLS and ODS files to sheets of text."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from estimator._util.errors import LogError
from estimator._util.escaping import printable
from estimator.data.inputs import MAX_INSPECTIONS
from estimator.io.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_UNPACKED_BYTES, MEGABYTE

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_MEMORY = 2048 * MEGABYTE
_SECONDS = 120
_MOST_RESTARTS = 5
TOO_LARGE = (
    f"The workbook needs more than the limit of {_MEMORY // MEGABYTE:,} MB of memory. It is damaged, or has a cell far "
    "from its table. Copy the table to a new workbook, or save it as CSV."
)
_DAMAGED = "The workbook is damaged or cut off. Open it in a spreadsheet program and save it again, or save it as CSV."
_NOT_RUN = "The program that opens workbooks failed here ({}). The file may be sound. Save the sheet as CSV."


@dataclass(frozen=True)
class Sheet:
    """One sheet, with its cells as comma-separated text."""

    name: str
    hidden: bool
    shape: Sequence[int] = (0, 0)
    text: str = ""
    #: The addresses of the formulas that have no stored value.
    uncomputed: Sequence[str] = ()
    hidden_rows: int = 0
    #: Whether it needs more memory than the limit, and so has no cells here.
    is_too_large: bool = False


def is_workbook(data: bytes) -> bool:
    """Whether a file begins as workbooks do. Its name is no guide: many a ".xls" is plain text."""
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_sheets(data: bytes) -> list[Sheet]:
    """The sheets of a workbook, parsed in another process under a cap on memory and time."""
    sheets: list[Sheet] = []
    for _ in range(_MOST_RESTARTS):
        output, ran_out = _run_worker(data, len(sheets))
        lines = [json.loads(line) for line in output.splitlines(keepends=True) if line.endswith(b"\n")]
        sheets += [Sheet(**about, **content) for about, content in zip(lines[::2], lines[1::2], strict=False)]
        if not ran_out:
            if not sheets:
                raise LogError("The workbook has no sheet with cells. Save the log as a worksheet or as CSV.")
            return sheets
        if len(lines) % 2 == 0:
            break
        sheets.append(Sheet(**lines[-1], is_too_large=True))  # The sheets after it may still be fine.
    raise LogError(TOO_LARGE)


def _run_worker(data: bytes, first_sheet: int) -> tuple[bytes, bool]:
    """What the worker wrote, and whether it then ran out of memory."""
    limits = (_MEMORY, MAX_INSPECTIONS, MAX_COLUMNS, MAX_CELLS, first_sheet)
    # -P keeps this folder, whose modules could hide the standard library's, off the worker's path.
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_worker.py")), *map(str, limits)]
    # The host may have found its packages through a path that it set itself.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    try:
        worker = subprocess.run(
            command, input=data, capture_output=True, timeout=_SECONDS, env=environment, check=False
        )
    except subprocess.TimeoutExpired:
        raise LogError(f"The workbook did not open within the limit of {_SECONDS} s. Save the sheet as CSV.") from None
    except OSError as error:
        raise LogError(_NOT_RUN.format(error)) from None
    last_words = worker.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    ran_out = bool(worker.returncode and re.search(rb"(?i)memory|limit exceeded", worker.stderr))
    if last_words == "password":
        raise LogError("The workbook is protected by a password. Save a copy without one.")
    if worker.returncode and not ran_out:
        cause = printable(last_words[:200]) or f"exit code {worker.returncode}"
        raise LogError(_DAMAGED if last_words.startswith("damaged") else _NOT_RUN.format(cause))
    return worker.stdout, ran_out


def check_unpacked(files: Sequence[bytes]) -> None:
    """Refuse workbooks that together unpack to more than the limit, and archives that are no workbooks."""
    try:
        archives = [zipfile.ZipFile(io.BytesIO(data)).infolist() for data in files if data.startswith(_ZIP)]
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError):
        raise LogError(_DAMAGED) from None
    unpacked = sum(member.file_size for members in archives for member in members)
    if unpacked > MAX_UNPACKED_BYTES:
        raise LogError(
            f"The workbook unpacks to {unpacked / MEGABYTE:,.0f} MB, and the limit is "
            f"{MAX_UNPACKED_BYTES // MEGABYTE} MB for all files together. Save the one sheet as CSV."
        )
    for members in archives:
        if not any(member.filename.lower().startswith(("xl/", "xl\\", "content.xml")) for member in members):
            raise LogError("The file is an archive or a document, not a workbook. Take the log out and save it as CSV.")
