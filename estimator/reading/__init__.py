"""Files to inspection logs.

``files`` makes a table, and ``cells`` reads its values. ``guessing`` settles what a row is and which column is what,
and ``layouts`` builds the log from that.
"""

from estimator.reading.cleaned import log_to_csv
from estimator.reading.options import ReadOptions
from estimator.reading.reader import Reading, guess_reading, read, read_log

__all__ = ["ReadOptions", "Reading", "guess_reading", "log_to_csv", "read", "read_log"]
