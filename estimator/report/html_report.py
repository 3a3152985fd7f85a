"""An analysis as one HTML file that needs no network."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.io import to_json
from plotly.offline import get_plotlyjs

from estimator._util.errors import LogError
from estimator._util.text import level_text
from estimator.data.summary import totals_text
from estimator.examples import marked_name
from estimator.inference.methods import METHODS
from estimator.io import ImportedLog
from estimator.planning import InspectionPlan
from estimator.report.analysis import Analysis, FleetAnalysis
from estimator.report.charts.curves import Plots, Reference, modes_chart
from estimator.report.charts.degradation import condition_charts
from estimator.report.charts.diagnostics import CHECKS_CAPTION, check_chart
from estimator.report.charts.fleets import backtest_chart, fleet_charts
from estimator.report.charts.plans import trade_off_chart, workload_chart
from estimator.report.charts.timelines import log_timeline
from estimator.report.due import groups_text
from estimator.report.tables import modes_text, ranked_assets_text, ranking_table
from estimator.report.workbook import chosen_options
from estimator.validation.claim import Claim
from estimator.version import VERSION

_ROWS_LISTED = 200
_ASSETS_LISTED = 20
#: The rows of each group of the list of work: if the report is about that list, and otherwise.
_DUE_LISTED, _GROUP_LISTED = 1000, 5


def html_report(
    imported: ImportedLog,
    analysis: Analysis,
    confidence_level: float = 0.9,
    fleet: FleetAnalysis | None = None,
    due: InspectionPlan | None = None,
    renews: str = "unit",
    claim: Claim | None = None,
) -> bytes:
    """The report on a file and its analysis, in UTF-8. It leads with the fleet's, if that is given or called for.

    A fleet's report has the first rows of the due list for today's effort, or else the due list that is given.
    """
    fleet = fleet or analysis.fleet
    reference = Reference.of(claim) if claim else None
    plots = Plots.of(analysis, confidence_level, None if analysis.fit.is_pooled else fleet, reference)
    environment = Environment(loader=PackageLoader("estimator", "report"), autoescape=True, undefined=StrictUndefined)
    # plotly's encoder escapes <, > and /, so its JSON is safe inside a script.
    environment.filters["figure_json"] = lambda chart: to_json(chart.figure, validate=False)
    text = environment.get_template("report.html").render(
        imported=imported,
        name=marked_name(imported.name, imported.digest),
        analysis=analysis,
        answer=analysis.answer(confidence_level, fleet),
        totals=totals_text(analysis.log),
        version=VERSION,
        method=METHODS[analysis.fit.method],
        level=level_text(confidence_level),
        options=chosen_options(imported),
        fleet=fleet and _fleet_section(fleet, confidence_level),
        due=fleet and _due_section(fleet, due),
        claim=claim and analysis.claim_sentence(claim),
        cdf=Plots.of(analysis, confidence_level, fleet, reference).cdf(),
        condition_charts=condition_charts(fleet),
        modes=_modes_section(analysis, confidence_level, renews),
        curves=[*plots.papers_curves(), plots.hazard(), plots.weibull_plot()],
        timeline=log_timeline(analysis.log),
        checks=[(check, check_chart(check)) for check in analysis.checks],
        checks_caption=CHECKS_CAPTION,
        ranking=ranking_table(analysis.auto, confidence_level),
        left_out=imported.left_out.head(_ROWS_LISTED),
        plotly=get_plotlyjs(),
    )
    # A file's name may hold bytes that are no text at all.
    return text.encode("utf-8", errors="replace")


def _modes_section(analysis: Analysis, confidence_level: float, renews: str) -> dict[str, Any] | None:
    modes = analysis.modes(renews)
    if modes is None:
        return None
    sentence = f"{modes.sentence(analysis.verdict[0], confidence_level)} {modes.assumption}"
    return {"sentence": sentence, "table": modes_text(modes, confidence_level), "chart": modes_chart(modes)}


def _due_section(fleet: FleetAnalysis, asked_for: InspectionPlan | None) -> dict[str, Any] | None:
    try:
        plan = asked_for or fleet.due_plan()
    except LogError:
        return None  # No asset is left to inspect.
    return {
        "plan": plan,
        "warnings": fleet.beyond_its_own(plan.doubts),
        "groups": groups_text(plan, _DUE_LISTED if asked_for else _GROUP_LISTED),
        "charts": [trade_off_chart(plan), workload_chart(plan)] if asked_for and plan.has_schedule else [],
        "leads": asked_for is not None,
    }


def _fleet_section(fleet: FleetAnalysis, confidence_level: float) -> dict[str, Any]:
    tested = fleet.backtest()
    charts = fleet_charts(fleet, confidence_level) + ([] if isinstance(tested, str) else [backtest_chart(tested)])
    return {
        "findings": [*fleet.findings(confidence_level), fleet.backtest_sentence],
        "assets": ranked_assets_text(fleet, confidence_level, _ASSETS_LISTED),
        "charts": charts,
        "replay": fleet.replay,
    }
