"""The sizes past which a file is refused, before the memory is spent."""

from estimator._util.errors import LogError
from estimator.data.inputs import MAX_INSPECTIONS

MEGABYTE = 2**20
MAX_FILE_BYTES = 100 * MEGABYTE
MAX_UNPACKED_BYTES = 500 * MEGABYTE
MAX_COLUMNS = 5_000
MAX_CELLS = 50_000_000
#: How many rows at the top of a file are searched for its form and its header.
HEAD_ROWS = 200


def check_bytes(size: int) -> None:
    """Refuse a file, or several together, that is too large."""
    if size > MAX_FILE_BYTES:
        raise LogError(
            f"The file, or all files together, is larger than the limit of {MAX_FILE_BYTES // MEGABYTE} MB. "
            "Delete the columns that are not needed, or analyse fewer assets or a shorter period."
        )


def check_shape(rows: int, columns: int) -> None:
    """Refuse a grid of cells that is too large. Titles and the header may come on top of the inspections."""
    if columns > MAX_COLUMNS:
        raise LogError(f"The file has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Split it by period.")
    if rows > MAX_INSPECTIONS + HEAD_ROWS:
        check_inspections(rows)
    if rows * columns > MAX_CELLS:
        raise LogError(
            f"The file has {rows:,} rows of {columns:,} columns, and the limit is {MAX_CELLS:,} cells. "
            "Delete the columns that are not needed."
        )


def check_inspections(count: int) -> None:
    """Refuse a log that is too long."""
    if count > MAX_INSPECTIONS:
        raise LogError(
            f"The file has about {count:,} entries, and the limit is {MAX_INSPECTIONS:,} inspections. "
            "Split it by asset or by period."
        )
