"""Files to inspection logs: bytes, then a table, then the meaning of its columns, then an ``InspectionLog``."""

from estimator.reading.cleaned import log_to_csv, table_to_csv, template_csv
from estimator.reading.flags import add_arguments, options_from
from estimator.reading.options import ReadOptions
from estimator.reading.reader import Reading, read, read_log

__all__ = [
    "ReadOptions",
    "Reading",
    "add_arguments",
    "log_to_csv",
    "options_from",
    "read",
    "read_log",
    "table_to_csv",
    "template_csv",
]
