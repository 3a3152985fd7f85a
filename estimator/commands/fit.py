"""Analyse one log file."""

import argparse

from estimator.analysis import Analysis
from estimator.commands import log_files, results
from estimator.methods import METHODS
from estimator.output.summaries import json_text
from estimator.output.tables import parameter_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The subcommand's flags."""
    results.add_arguments(parser, list(METHODS))
    log_files.add_arguments(parser)


def run(options: argparse.Namespace) -> None:
    """Read, estimate and print."""
    read, level = log_files.read(options), options.confidence_level
    analysis = Analysis.of(read.log, options.method)
    text = json_text(analysis, level) if options.json else results.as_text(read, _lines(analysis, level))
    results.write_report(options, read, analysis)
    print(text)


def _lines(analysis: Analysis, level: float) -> list[str]:
    answer, fleet = analysis.answer(level), analysis.fleet
    details = [f"Parameters: {parameter_text(analysis.fit, level)}"] if analysis.fit.parameters else []
    if fleet:
        details = [*fleet.findings(level), "For the assets one by one, run: inspection-estimator fleet"]
    return [
        *results.answer_lines(answer, analysis.assumption_sentences, fleet),
        *details,
        "",
        analysis.fit.basis,
        analysis.paper_sentence,
        *results.warning_lines(analysis.log, answer.doubts),
    ]
