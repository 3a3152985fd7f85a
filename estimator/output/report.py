"""An analysis as one HTML file that needs no network."""

from dataclasses import fields

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.io import to_json
from plotly.offline import get_plotlyjs

from estimator.analysis import Analysis
from estimator.examples import marked_name
from estimator.methods import METHODS
from estimator.output.charts.curves import Plots
from estimator.output.charts.diagnostics import CHECKS_CAPTION, check_chart
from estimator.output.charts.timelines import log_timeline
from estimator.output.tables import ranking_table
from estimator.reading import Reading
from estimator.version import VERSION

_ROWS_LISTED = 200


def html_report(reading: Reading, analysis: Analysis, confidence_level: float = 0.9) -> str:
    """The report on a file and its analysis."""
    cdf, *curves = Plots(analysis.fits, confidence_level=confidence_level).every()
    chosen = [(f.name, getattr(reading.options, f.name), f.default) for f in fields(reading.options)]
    environment = Environment(loader=PackageLoader("estimator", "output"), autoescape=True, undefined=StrictUndefined)
    # plotly's encoder escapes <, > and /, so its JSON is safe inside a script.
    environment.filters["figure_json"] = lambda chart: to_json(chart.figure, validate=False)
    return environment.get_template("report.html").render(
        reading=reading,
        name=marked_name(reading.name, reading.digest),
        analysis=analysis,
        log=analysis.log,
        version=VERSION,
        method=METHODS[analysis.fit.method],
        level=f"{confidence_level:.0%}",
        options=[f"{name} = {value}" for name, value, default in chosen if value != default],
        headline=analysis.headline(confidence_level),
        cdf=cdf,
        curves=curves,
        timeline=log_timeline(analysis.log),
        checks=[(check, check_chart(check)) for check in analysis.checks],
        checks_caption=CHECKS_CAPTION,
        ranking=ranking_table(analysis.auto, confidence_level),
        left_out=reading.left_out.head(_ROWS_LISTED),
        plotly=get_plotlyjs(),
    )
