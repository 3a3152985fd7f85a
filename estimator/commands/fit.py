"""Analyse one log file."""

import argparse

from estimator.commands import log_files, results
from estimator.inference.competing_risks import RENEWS
from estimator.inference.methods import METHODS
from estimator.report.analysis import Analysis
from estimator.report.summaries import json_text
from estimator.report.tables import modes_text, parameter_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The subcommand's flags."""
    results.add_arguments(parser, list(METHODS))
    parser.add_argument(
        "--renews", choices=list(RENEWS), default="unit", help="what a failure of one mode renews; default: the unit"
    )
    log_files.add_arguments(parser)


def run(options: argparse.Namespace) -> None:
    """Read, estimate and print."""
    read, level = log_files.read(options), options.confidence_level
    analysis = Analysis.of(read.log, options.method)
    renews = options.renews
    text = (
        json_text(analysis, level, renews) if options.json else results.as_text(read, _lines(analysis, level, renews))
    )
    results.write_report(options, read, analysis, renews=renews)
    print(text)


def _lines(analysis: Analysis, level: float, renews: str) -> list[str]:
    answer, fleet = analysis.answer(level), analysis.fleet
    details = [f"Parameters: {parameter_text(analysis.fit, level)}"] if analysis.fit.parameters else []
    if fleet:
        details = [*fleet.findings(level), "For the assets one by one, run: inspection-estimator fleet"]
    if modes := analysis.modes(renews):
        table = modes_text(modes, level).to_string(index=False).splitlines()
        details += ["", modes.sentence(analysis.verdict[0], level), *table]
        details += [f"{modes.assumption} To say otherwise, give --renews."] if modes.assumption else []
    basis = ["", analysis.fit.basis, analysis.paper_sentence] if analysis.fit.is_pooled else []
    return [
        *results.answer_lines(answer, analysis.assumption_sentences, fleet),
        *details,
        *basis,
        *results.warning_lines(analysis.log, answer.doubts),
    ]
