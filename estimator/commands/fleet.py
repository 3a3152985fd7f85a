"""Rank a log's assets by their chance of failing, and forecast the fleet's failures."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from estimator.commands import log_files, results
from estimator.data.log import InspectionLog
from estimator.fleet.clocks import TRENDS
from estimator.inference.methods import METHODS
from estimator.report.analysis import Analysis, FleetAnalysis
from estimator.report.analysis.fleet import Overrides
from estimator.report.summaries import fleet_json_text
from estimator.report.tables import effects_text, ranked_assets_text
from estimator.report.workbook import fleet_workbook

_ASSETS_LISTED = 10
_SEASONS: dict[str, str | bool] = {"auto": "auto", "yes": True, "no": False}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The subcommand's flags."""
    parser.add_argument("--output", "-o", type=Path, metavar="OUT.csv", help="also write every asset; or OUT.xlsx")
    add_fit_arguments(parser)


def add_fit_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of a fleet's fit and forecast."""
    parser.add_argument(
        "--by",
        nargs="+",
        action="extend",
        metavar="COLUMN",
        help="attributes whose effects are wanted, or --by= for none; default: those that improve the forecast",
    )
    parser.add_argument("--trend", choices=["auto", "none", *TRENDS], default="auto", help="default: auto")
    parser.add_argument("--change", metavar="WHEN", help="the date of a fix, or the column with each asset's own")
    parser.add_argument("--horizon", type=float, metavar="LENGTH", help="how far to forecast, in the time unit")
    parser.add_argument("--seasons", choices=list(_SEASONS), default="auto", help="default: auto, if the log shows one")
    parser.add_argument(
        "--interval-ahead",
        type=float,
        metavar="LENGTH",
        help="time between the coming inspections; default: each asset's routine",
    )
    parser.add_argument("--all-in-service", action="store_true", help="also forecast retired and long silent assets")
    parser.add_argument(
        "--no-retests", action="store_true", help="take re-tests and early visits as part of the routine"
    )
    results.add_arguments(parser, [method for method in METHODS if method != "wang"])
    log_files.add_arguments(parser)


def analysis_of(options: argparse.Namespace, log: InspectionLog) -> FleetAnalysis:
    """The fit and the forecast that the flags ask for."""
    return FleetAnalysis.of(
        log,
        by=None if options.by is None else [name for name in options.by if name],
        trend=options.trend,
        method=options.method,
        seasons=_SEASONS[options.seasons],
        change=options.change,
        horizon=options.horizon,
        overrides=Overrides(options.interval_ahead, options.all_in_service or None, not options.no_retests),
        progress=progress("Fitting"),
    )


def run(options: argparse.Namespace) -> None:
    """Read, fit, forecast, backtest and print."""
    imported, level = log_files.read(options), options.confidence_level
    fleet = analysis_of(options, imported.log)
    fleet.backtest(progress("Backtesting"))
    pooled = Analysis.of(imported.log, options.method, fleet)
    if options.json:
        text = fleet_json_text(fleet, pooled, level)
    else:
        text = results.as_text(imported, _lines(fleet, pooled, level))
    results.write_report(options, imported, pooled, fleet=fleet)
    if options.output:
        workbook = partial(fleet_workbook, imported, fleet, pooled, level)
        results.write_table(options.output, partial(fleet.ranking, level), workbook)
    print(text)


def progress(task: str) -> Callable[[float], None] | None:
    """What shows the share of a task that is done, if standard error is a terminal."""

    def show(share: float) -> None:
        print(f"{task}: {share:.0%}" if share < 1 else " " * 20, end="\r", file=sys.stderr)

    return show if sys.stderr.isatty() else None


def _lines(fleet: FleetAnalysis, pooled: Analysis, level: float) -> list[str]:
    answer = pooled.answer(level, fleet)
    return [
        *results.answer_lines(answer, pooled.assumption_sentences, fleet),
        *fleet.findings(level),
        *effects_text(fleet, level),
        "",
        *ranked_assets_text(fleet, level, _ASSETS_LISTED).to_string(index=False).splitlines(),
        "",
        f"Backtest: {fleet.backtest_sentence}",
        *results.warning_lines(fleet.log, answer.warnings),
    ]
