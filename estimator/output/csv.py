"""CSV that no spreadsheet will execute."""

from estimator.reading import table_to_csv

__all__ = ["table_to_csv"]
