"""Analyse one log file."""

import argparse
from pathlib import Path

from estimator import reading
from estimator.analysis import Analysis
from estimator.commands import log_files
from estimator.errors import LogError
from estimator.methods import METHODS
from estimator.output.tables import json_text, parameter_text
from estimator.text import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The subcommand's flags."""
    parser.add_argument("--method", choices=METHODS, default="auto", help="default: auto, which assumes no family")
    parser.add_argument("--confidence-level", type=float, default=0.9, metavar="LEVEL", help="default: 0.9")
    parser.add_argument("--json", action="store_true", help="print JSON in place of text")
    parser.add_argument("--report", type=Path, metavar="OUT.html", help="also write a self-contained report")
    log_files.add_arguments(parser)


def run(options: argparse.Namespace) -> None:
    """Read, estimate and print."""
    read = log_files.read(options)
    analysis, level = Analysis.of(read.log, options.method), options.confidence_level
    text = json_text(analysis, level) if options.json else _text(read, analysis, level)
    if options.report:
        from estimator.output.report import html_report  # plotly is slow to load, and only the report needs it.

        if options.report.exists() and any(map(options.report.samefile, log_files.paths(options))):
            raise LogError("The report would overwrite the log. Give --report another path.")
        options.report.write_text(html_report(read, analysis, level), encoding="utf-8")
    print(text)


def _text(read: reading.Reading, analysis: Analysis, level: float) -> str:
    log, (verdict, why) = analysis.log, analysis.verdict
    lines = [
        f"{counted(log.n_assets, 'asset')}, {counted(log.n_intervals, 'interval')}, {log.n_failed:,} failed",
        *(f"  {label}: {value}" for label, value in read.summary),
        "",
        *(f"{figure.label}: {figure.text} ({figure.interval_text})" for figure in analysis.headline(level)),
        *([f"Parameters: {parameter_text(analysis.fit, level)}"] if analysis.fit.parameters else []),
        f"Verdict: {verdict}. {why}",
        "",
        analysis.fit.basis,
        analysis.paper_sentence,
        *(f"Note: {note}" for note in log.notes),
        *(f"Doubt: {doubt}" for doubt in analysis.doubts),
    ]
    # A file's text must not steer the terminal.
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)
