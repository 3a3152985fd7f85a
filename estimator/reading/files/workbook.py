"""XLSX, XLS and ODS files to sheets of text."""

import io
import json
import re
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

from estimator.errors import LogError
from estimator.inputs import MAX_INSPECTIONS
from estimator.reading.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_UNPACKED_BYTES, MEGABYTE

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_MEMORY = 2048 * MEGABYTE
_SECONDS = 120
_DAMAGED = "The workbook is damaged or cut off. Open it in a spreadsheet program and save it again, or save it as CSV."


@dataclass(frozen=True)
class Sheet:
    """One sheet, with its cells as comma-separated text."""

    name: str
    hidden: bool
    shape: list[int]
    text: str


def is_workbook(data: bytes) -> bool:
    """Whether a file begins as workbooks do. Its name is no guide: many a ".xls" is plain text."""
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_sheets(data: bytes) -> list[Sheet]:
    """The sheets of a workbook, parsed in another process under a cap on memory and time."""
    if data.startswith(_ZIP):
        _check_archive(data)
    limits = (_MEMORY, MAX_INSPECTIONS, MAX_COLUMNS, MAX_CELLS)
    # -P keeps this folder, whose numbers.py would hide the standard library's, off the worker's path.
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_worker.py")), *map(str, limits)]
    try:
        worker = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise LogError(f"The workbook did not open within the limit of {_SECONDS} s. Save the sheet as CSV.") from None
    if worker.stderr.strip() == b"password":
        raise LogError("The workbook is protected by a password. Save a copy without one.")
    if re.search(rb"(?i)memory|limit exceeded", worker.stderr):
        raise LogError(
            f"The workbook needs more than the limit of {_MEMORY // MEGABYTE:,} MB of memory. It is damaged, or has a "
            "cell far from its table. Copy the table to a new workbook, or save it as CSV."
        )
    if worker.returncode:
        raise LogError(_DAMAGED)
    return [Sheet(**json.loads(line)) for line in worker.stdout.splitlines()]


def _check_archive(data: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError):
        raise LogError(_DAMAGED) from None
    unpacked = sum(member.file_size for member in members)
    if unpacked > MAX_UNPACKED_BYTES:
        raise LogError(
            f"The workbook unpacks to {unpacked / MEGABYTE:,.0f} MB, and the limit is "
            f"{MAX_UNPACKED_BYTES // MEGABYTE} MB. Save the one sheet as CSV."
        )
    if not any(member.filename.lower().startswith(("xl/", "xl\\", "content.xml")) for member in members):
        raise LogError("The file is an archive or a document, not a workbook. Take the log out and save it as CSV.")
