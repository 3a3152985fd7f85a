"""What does my log say?"""

from estimator.ui import parts, results
from estimator.ui.analysed import analysis_of
from estimator.ui.navigation import open_page
from estimator.ui.source import choose_log

open_page(__file__, "How often your equipment fails, from what the inspections found.")

if reading := choose_log():
    analysis = None
    with parts.refusals():
        analysis = analysis_of(reading)
        results.headline(analysis)
        results.curves(reading, analysis)
        results.checks(analysis)
        results.comparison(reading, analysis)
        results.tables(analysis)
    if analysis is None and reading.log.n_failed:
        results.settings()  # Another method may take the log that this one refused.
