"""Files to inspection logs: ``files`` makes a table, ``cells`` reads its values, and ``layouts`` makes the log."""

from estimator.reading.cleaned import log_to_csv
from estimator.reading.options import ReadOptions
from estimator.reading.reader import Reading, read, read_log

__all__ = ["ReadOptions", "Reading", "log_to_csv", "read", "read_log"]
