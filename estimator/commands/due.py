"""Say what to repair, renew and inspect next, and write that list as CSV or as a workbook."""

import argparse
import sys
from pathlib import Path

from estimator._util.escaping import printable
from estimator.commands import fleet, log_files, results
from estimator.io.csv_writer import table_to_csv
from estimator.planning import InspectionPlan
from estimator.report.analysis import Analysis
from estimator.report.due import due_json_text, due_table, groups_text, with_iso_dates
from estimator.report.workbook import work_workbook

_ASSETS_LISTED = 5
#: The columns that can hold a file's text, which must not steer a terminal.
_FROM_FILE = ("asset", "reason", "time_unit", "action_reason", "last_result")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The subcommand's flags, and those of the fleet's fit."""
    aim = parser.add_mutually_exclusive_group()
    aim.add_argument(
        "--budget", type=float, metavar="RATE", help="inspections per time unit, in the whole fleet; default: today's"
    )
    aim.add_argument("--risk", type=float, metavar="CHANCE", help="a cap on each asset's chance of having failed")
    parser.add_argument("--longest", type=float, metavar="LENGTH", help="the longest interval; default: twice today's")
    parser.add_argument("--today", metavar="DATE", help="when the plan is made; default: the end of the log")
    parser.add_argument("--no-backtest", action="store_true", help="trust the ranking of the assets without a backtest")
    parser.add_argument("--output", "-o", type=Path, metavar="OUT.csv", help="or OUT.xlsx; default: standard output")
    fleet.add_fit_arguments(parser)


def run(options: argparse.Namespace) -> None:
    """Read, fit and plan. If the list goes to standard output, what is said of it goes to standard error."""
    imported = log_files.read(options)
    analysis = fleet.analysis_of(options, imported.log)
    aim = {"budget": options.budget, "risk": options.risk, "longest": options.longest, "today": options.today}
    plan = analysis.due_plan(**aim, backtest=not options.no_backtest, progress=fleet.progress("Backtesting"))
    pooled = Analysis.of(imported.log, options.method, analysis)
    results.write_report(options, imported, pooled, fleet=analysis, due=plan)
    warnings = pooled.plan_warnings(plan, analysis)
    table = with_iso_dates(due_table(plan))
    if options.output:
        results.write_table(options.output, lambda: table, lambda: work_workbook(imported, plan, analysis, pooled))
    if options.json:
        print(due_json_text(plan, warnings, pooled.plan_assumptions(plan)))
        return
    lines = [*pooled.plan_sentences(plan), *results.warning_lines(plan.log, warnings), *_first_of_each_group(plan)]
    if options.output:
        print(results.as_text(imported, lines))
    else:
        print(results.as_text(imported, lines), file=sys.stderr)
        sys.stdout.write(table_to_csv(table.assign(**{name: table[name].map(printable) for name in _FROM_FILE})))


def _first_of_each_group(plan: InspectionPlan) -> list[str]:
    groups = groups_text(plan, _ASSETS_LISTED).items()
    return [line for title, rows in groups for line in ["", title, *rows.to_string(index=False).splitlines()]]
