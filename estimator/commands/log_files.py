"""The arguments that name a log's files and say how to read them."""

import argparse
from pathlib import Path

from estimator import reading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Give a command the file, and one flag for each reading option."""
    parser.add_argument("file", type=Path, help="a CSV, TSV, XLSX, XLS or ODS file")
    reading.add_arguments(parser)


def read(options: argparse.Namespace) -> reading.Reading:
    """Read the log that the arguments name."""
    return reading.read(options.file, reading.options_from(options))


def paths(options: argparse.Namespace) -> list[Path]:
    """Every file that is read, none of which an output may overwrite."""
    return [options.file]
