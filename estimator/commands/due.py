"""Write the list of what to inspect next, as CSV."""

import argparse
import sys
from pathlib import Path

from estimator._util.escaping import printable
from estimator.commands import fleet, log_files, results
from estimator.io.csv_writer import table_to_csv
from estimator.planning import InspectionPlan
from estimator.report.analysis import Analysis
from estimator.report.due import due_json_text, due_table, due_text

_ASSETS_LISTED = 10
#: The columns that can hold a file's text, which must not steer a terminal.
_FROM_FILE = ("asset", "reason", "time_unit")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The subcommand's flags, and those of the fleet's fit."""
    aim = parser.add_mutually_exclusive_group()
    aim.add_argument(
        "--budget", type=float, metavar="RATE", help="inspections per time unit, in the whole fleet; default: today's"
    )
    aim.add_argument("--risk", type=float, metavar="CHANCE", help="a cap on each asset's chance of having failed")
    parser.add_argument("--longest", type=float, metavar="LENGTH", help="the longest interval; default: twice today's")
    parser.add_argument("--no-backtest", action="store_true", help="trust the ranking of the assets without a backtest")
    parser.add_argument("--output", "-o", type=Path, metavar="OUT.csv", help="default: standard output")
    fleet.add_arguments(parser)


def run(options: argparse.Namespace) -> None:
    """Read, fit and plan. If the list goes to standard output, what is said of it goes to standard error."""
    read = log_files.read(options)
    analysis = fleet.analysis_of(options, read.log)
    aim = {"budget": options.budget, "risk": options.risk, "longest": options.longest}
    plan = analysis.due_plan(**aim, backtest=not options.no_backtest, progress=fleet.progress("Backtesting"))
    table, pooled = due_table(plan), Analysis.of(read.log, options.method, analysis)
    results.write_report(options, read, pooled, analysis, plan)
    if options.output:
        options.output.write_text(table_to_csv(table), encoding="utf-8", newline="")
    warnings = list(dict.fromkeys([*plan.doubts, *pooled.answer(options.confidence_level, analysis).doubts]))
    lines = _lines(plan, pooled, warnings)
    if options.json:
        print(due_json_text(plan, warnings))
    elif options.output:
        first = due_text(plan, _ASSETS_LISTED).to_string(index=False).splitlines()
        print(results.as_text(read, [*lines, "", *first]))
    else:
        print(results.as_text(read, lines), file=sys.stderr)
        sys.stdout.write(table_to_csv(table.assign(**{name: table[name].map(printable) for name in _FROM_FILE})))


def _lines(plan: InspectionPlan, pooled: Analysis, warnings: list[str]) -> list[str]:
    return [plan.headline, *plan.remarks, *pooled.assumption_sentences, *results.warning_lines(plan.log, warnings)]
