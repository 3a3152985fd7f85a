"""What the commands that analyse a log share: their flags for the output, its text, and the report."""

import argparse
from pathlib import Path

from estimator.analysis import Analysis, FleetAnalysis
from estimator.analysis.pooled import Answer
from estimator.commands import log_files
from estimator.errors import LogError
from estimator.log import InspectionLog
from estimator.reading import Reading
from estimator.text import printable
from estimator.wording import totals_text


def add_arguments(parser: argparse.ArgumentParser, methods: list[str]) -> None:
    """The flags for the method and the output."""
    parser.add_argument("--method", choices=methods, default="auto", help="default: auto, which assumes no family")
    parser.add_argument("--confidence-level", type=float, default=0.9, metavar="LEVEL", help="default: 0.9")
    parser.add_argument("--json", action="store_true", help="print JSON in place of text")
    parser.add_argument("--report", type=Path, metavar="OUT.html", help="also write a self-contained report")


def answer_lines(answer: Answer, assumptions: list[str], fleet: FleetAnalysis | None) -> list[str]:
    """The sentence with a fleet's replay, the figures with what was assumed for them, and the verdict."""
    flags = ["To say how the equipment is kept, give --repair and --installed."] * bool(assumptions)
    return [
        answer.sentence,
        *([fleet.replay.sentence] if fleet and fleet.replay else []),
        *answer.remarks,
        "",
        *(f"{figure.label}: {figure.text} ({figure.interval_text})" for figure in answer.figures),
        *(f"  {sentence}" for sentence in assumptions + flags),
        f"Verdict: {answer.verdict[0]}. {answer.verdict[1]}",
    ]


def warning_lines(log: InspectionLog, doubts: list[str]) -> list[str]:
    """The reader's notes, then the doubts."""
    return [*(f"Note: {note}" for note in log.notes), *(f"Doubt: {doubt}" for doubt in doubts)]


def as_text(read: Reading, lines: list[str]) -> str:
    """How the file was read, then the lines. A file's text in them cannot steer the terminal."""
    opening = [totals_text(read.log), *(f"  {label}: {value}" for label, value in read.summary), ""]
    return "\n".join(map(printable, opening + lines))


def write_report(
    options: argparse.Namespace,
    read: Reading,
    analysis: Analysis,
    fleet: FleetAnalysis | None = None,
    renews: str = "unit",
) -> None:
    """Write the report if it was asked for. An earlier one is touched only once the new one is complete."""
    if options.report is None:
        return
    from estimator.output.report import html_report  # plotly is slow to load, and only the report needs it.

    if options.report.exists() and any(map(options.report.samefile, log_files.paths(options))):
        raise LogError("The report would overwrite the log. Give --report another path.")
    options.report.write_bytes(html_report(read, analysis, options.confidence_level, fleet, renews=renews))
