"""Files to inspection logs.

``files`` makes a table, and ``cells`` reads its values. ``guessing`` settles what a row is and which column is what,
and ``layouts`` builds the log from that.
"""

from estimator.io.cleaned import log_to_csv
from estimator.io.options import ReadOptions
from estimator.io.reader import ImportedLog, guess_reading, read, read_log

__all__ = ["ImportedLog", "ReadOptions", "guess_reading", "log_to_csv", "read", "read_log"]
