"""What the commands that analyse a log share: their flags for the output, its text, and the report."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from estimator._util.escaping import printable
from estimator.data.log import InspectionLog
from estimator.data.summary import totals_text
from estimator.io import ImportedLog
from estimator.io.csv_writer import table_to_csv
from estimator.report.analysis import Analysis, FleetAnalysis
from estimator.report.analysis.pooled import Answer


def add_arguments(parser: argparse.ArgumentParser, methods: list[str]) -> None:
    """The flags for the method and the output."""
    parser.add_argument("--method", choices=methods, default="auto", help="default: auto, which assumes no family")
    parser.add_argument("--confidence-level", type=float, default=0.9, metavar="LEVEL", help="default: 0.9")
    parser.add_argument("--json", action="store_true", help="print JSON in place of text")
    parser.add_argument("--report", type=Path, metavar="OUT.html", help="also write a self-contained report")


def answer_lines(answer: Answer, assumptions: list[str], fleet: FleetAnalysis | None) -> list[str]:
    """The sentence with a fleet's replay, the figures with what was assumed for them, and the verdict."""
    flags = ["To say how the equipment is maintained, give --repair and --installed."] * bool(assumptions)
    return [
        answer.sentence,
        *([fleet.replay.sentence] if fleet and fleet.replay else []),
        *answer.remarks,
        "",
        *(f"{figure.label}: {figure.text} ({figure.interval_text})" for figure in answer.figures),
        *(f"  {sentence}" for sentence in assumptions + flags),
        f"Verdict: {answer.verdict[0]}. {answer.verdict[1]}",
    ]


def warning_lines(log: InspectionLog, warnings: list[str]) -> list[str]:
    """The reader's notes, then the warnings."""
    return [*(f"Note: {note}" for note in log.notes), *(f"Warning: {warning}" for warning in warnings)]


def as_text(imported: ImportedLog, lines: list[str]) -> str:
    """How the file was read, then the lines. A file's text in them cannot steer the terminal."""
    opening = [totals_text(imported.log), *(f"  {label}: {value}" for label, value in imported.summary), ""]
    return "\n".join(map(printable, opening + lines))


def write_report(options: argparse.Namespace, imported: ImportedLog, analysis: Analysis, **sections: Any) -> None:
    """Write the report if it was asked for. An earlier one is touched only once the new one is complete."""
    if options.report is None:
        return
    from estimator.report.html_report import html_report  # plotly is slow to load, and only the report needs it.

    options.report.write_bytes(html_report(imported, analysis, options.confidence_level, **sections))


def write_table(target: Path, table: Callable[[], pd.DataFrame], workbook: Callable[[], bytes]) -> None:
    """Write the workbook if the file's name asks for one, or else the table in UTF-8, without a byte-order mark."""
    if target.suffix.lower() == ".xlsx":
        target.write_bytes(workbook())
    else:
        target.write_text(table_to_csv(table()), encoding="utf-8", newline="")
