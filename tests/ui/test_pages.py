from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from estimator import analysis
from estimator.examples import EXAMPLES

ROOT = Path(__file__).parents[2]
CHARTS = {"analyse": 11, "what_if": 4, "monte_carlo": 3, "plan": 4, "method": 1}


def visit(name, **state):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    put(app, state)
    return ran(app.switch_page(f"pages/{name}.py"))


def put(app, state):
    for key, value in state.items():
        app.session_state[key] = value


def ran(app_or_widget):
    app = app_or_widget.run()
    assert not app.exception
    return app


def click(app, label):
    return ran(next(button for button in app.button if button.label == label).click())


def plain(elements):
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")


@pytest.mark.parametrize("name", CHARTS)
def test_each_page_opens_on_a_result_without_the_entry_script(name):
    app = ran(AppTest.from_file(ROOT / "pages" / f"{name}.py", default_timeout=120))
    assert not app.error
    assert len(app.get("plotly_chart")) == CHARTS[name]


@pytest.mark.parametrize("example", EXAMPLES[1:], ids=lambda example: example.file_name)
def test_each_example_can_be_analysed_and_planned(example):
    app = ran(visit("analyse").selectbox(key="log_picker").set_value(example.title))
    assert [metric.label.split(",")[0] for metric in app.metric] == ["MTBF", "B10 life", "Median life", "Verdict"]
    doubts = plain(app.warning)
    app = ran(app.switch_page("pages/plan.py"))
    assert f"{example.file_name} (simulated)" in plain(app.caption)
    assert doubts in plain(app.warning)


def test_a_change_of_view_does_not_refit(monkeypatch):
    app = visit("analyse")
    before = app.metric[0].delta
    monkeypatch.setattr(analysis, "estimate", lambda *_: pytest.fail("fitted again"))
    app = ran(app.selectbox(key="analyse_level").set_value(0.99))
    assert app.metric[0].delta != before


def test_the_fitted_weibull_travels_with_one_click():
    app = click(visit("analyse"), "What if")
    assert (app.number_input(key="beta").value, app.number_input(key="t").value) == pytest.approx((2.5, 7), rel=0.15)
    app = click(visit("analyse"), "Plan")
    assert app.number_input(key="plan_alpha").value == pytest.approx(60, rel=0.1)


@pytest.mark.parametrize(
    ("page", "key", "value", "cause"),
    [
        ("what_if", "t", 0.0, "above 0"),
        ("what_if", "t", 500.0, "longer than the period"),
        ("what_if", "T", 1e12, "at most 2,000,000"),
        ("what_if", "alpha", 1e-9, "at most 10,000,000"),
        ("what_if", "alpha", 1e9, "No failure was seen"),
        ("what_if", "beta", -1.0, "above 0"),
        ("what_if", "beta", 0.001, "no finite mean"),
        ("plan", "plan_precision", 0.0, "above 0"),
        ("plan", "plan_planned", -5.0, "above 0"),
    ],
)
def test_impossible_settings_get_a_message(page, key, value, cause):
    assert cause in plain(visit(page, **{key: value}).error)


def test_what_if_takes_its_settings_from_the_link_and_the_presets():
    app = AppTest.from_file(ROOT / "pages" / "what_if.py", default_timeout=60)
    app.query_params.update(alpha="2", beta="1", T="400")
    assert "from the true 2.00" in ran(app).metric[0].delta.replace("\\", "")
    assert click(app, "β = 5").number_input(key="alpha").value == 1.09


def test_one_click_reproduces_the_papers_tables():
    table = click(visit("monte_carlo"), "Reproduce the paper's tables").dataframe[0].value
    assert len(table) == 64
    assert table["Table 2, ours"].mean() == pytest.approx(table["Table 2, printed"].mean(), abs=0.005)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"mc_runs": 10**7}, "two minutes"),
        ({"mc_periods": ["soon"]}, "not a number"),
        ({"mc_specs": []}, "at least one"),
    ],
)
def test_a_refused_study_keeps_the_last_one(change, cause):
    app = visit("monte_carlo")
    before = app.metric[0].value
    put(app, change)
    app = click(app, "Run")
    assert cause in plain(app.error)
    assert app.metric[0].value == before
    assert ("inspection-estimator study" in plain(app.code)) == ("mc_runs" in change)
