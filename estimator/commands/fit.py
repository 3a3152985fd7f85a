"""Analyse one log file."""

import argparse
import re
from dataclasses import replace

from estimator._util.arrays import Frozen
from estimator._util.errors import LogError
from estimator.commands import log_files, results
from estimator.estimation import check_claim
from estimator.inference.competing_risks import RENEWS
from estimator.inference.methods import METHODS
from estimator.report.analysis import Analysis
from estimator.report.summaries import claim_json_text, json_text
from estimator.report.tables import modes_text, parameter_text
from estimator.studies.catalogue import parse_truth
from estimator.validation.claim import Claim


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The subcommand's flags."""
    results.add_arguments(parser, list(METHODS))
    parser.add_argument(
        "--renews", choices=list(RENEWS), default="unit", help="what a failure of one mode renews; default: the unit"
    )
    parser.add_argument("--claim", metavar="LIFE", help="a claimed MTBF such as 80, or a Weibull's α,β such as 90,2.5")
    parser.add_argument("--within-tolerance", type=float, metavar="SHARE", help="wanted of calibrations; default: 0.9")
    log_files.add_arguments(parser)


def run(options: argparse.Namespace) -> None:
    """Read, estimate and print."""
    claimed = None if options.claim is None else _claimed_life(options.claim)
    imported, level, renews = log_files.read(options), options.confidence_level, options.renews
    if claimed is not None and imported.log.n_failed == 0 and imported.log.readings is None:
        if options.report:
            raise LogError("A log without a failure has no estimate to report on. Leave --report out.")
        bound = check_claim(imported.log, claimed, confidence_level=level)
        print(claim_json_text(bound) if options.json else results.as_text(imported, [bound.sentence]))
        return
    analysis = Analysis.of(imported.log, options.method)
    if options.within_tolerance is not None:
        analysis.as_fleet().tolerance_sentence(options.within_tolerance)  # This refuses a wrong share, or another log.
        analysis = replace(analysis, within_tolerance=options.within_tolerance)
    claim = None if claimed is None else analysis.check_claim(claimed, level)
    if options.json:
        text = json_text(analysis, level, renews, claim)
    else:
        text = results.as_text(imported, _lines(analysis, level, renews, claim))
    results.write_report(options, imported, analysis, renews=renews, claim=claim)
    print(text)


def _claimed_life(text: str) -> float | Frozen:
    """An MTBF, a Weibull's two parameters, or any distribution as a study spells it."""
    if "," in text or ":" in text:
        if re.fullmatch(r"\d{1,3}(,\d{3})+", text):
            raise LogError(f"--claim {text} could be an MTBF or a Weibull's α,β. Write an MTBF without commas.")
        return parse_truth(text if ":" in text else f"weibull:{text}")[1]
    try:
        return float(text)
    except ValueError:
        raise LogError(f"--claim takes an MTBF such as 80, or a Weibull's α,β such as 90,2.5, not {text!r}.") from None


def _lines(analysis: Analysis, level: float, renews: str, claim: Claim | None) -> list[str]:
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
        *([f"Claim: {analysis.claim_sentence(claim)}"] if claim else []),
        *details,
        *basis,
        *results.warning_lines(analysis.log, answer.warnings),
    ]
