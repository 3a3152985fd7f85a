"""What one visitor gives reaches no other, and is shown as it was typed."""

import hashlib
import sys
from types import SimpleNamespace

import pytest
from streamlit.testing.v1 import AppTest

import estimator as es
from estimator.examples import EXAMPLES
from estimator.io import ReadOptions

PUMPS = EXAMPLES[0].read_bytes()


@pytest.fixture(autouse=True)
def _keep_main(monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # AppTest leaves its script there.


def visit(script, **state):
    app = AppTest.from_function(script, default_timeout=60)
    for key, value in state.items():
        app.session_state[key] = value
    assert not app.run().exception
    return app


def analyse():
    import streamlit as st

    from estimator.ui.analysed import analysis_of

    st.session_state.analysis = analysis_of(st.session_state.reading)


@pytest.mark.parametrize(
    ("file", "options", "is_shared"),
    [
        (PUMPS, {}, True),
        (PUMPS + b"\n", {}, False),
        (PUMPS, {"register": "mine.csv"}, False),
        (PUMPS, {"replacements": "mine.csv"}, False),
    ],
    ids=["an example", "an own log", "an example with an own register", "an example with own replacements"],
)
def test_two_visitors_share_only_the_analysis_of_an_example(file, options, is_shared):
    digest = hashlib.sha256(file).hexdigest()
    reading = SimpleNamespace(log=es.read_log(file), digest=digest, options=ReadOptions(**options))
    first, second = (visit(analyse, reading=reading).session_state.analysis for _ in range(2))
    assert (first is second) == is_shared


def show_figures():
    import streamlit as st

    from estimator.report.analysis import Analysis
    from estimator.ui.answer import figures

    figures(Analysis.of(st.session_state.log).answer())


def test_the_name_of_the_asset_most_at_risk_is_not_read_as_markdown():
    steps = {"![a](b)*c*": 2, **{f"P{number}": 17 + number for number in range(9)}}
    rows = [f"{name},{day},{int(day % step == 0)}" for name, step in steps.items() for day in range(1, 101)]
    log = es.read_log("\n".join(["pump,day,failed", *rows]).encode())
    shown = {metric.label: metric.value for metric in visit(show_figures, log=log).metric}
    assert shown["Most at risk"] == r"\!\[a\]\(b\)\*c\*"
