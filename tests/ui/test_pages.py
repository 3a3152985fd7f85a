import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from estimator.examples import EXAMPLES
from estimator.report.analysis import pooled
from estimator.ui import closer, navigation

ROOT = Path(__file__).parents[2]
CHARTS = {"analyse": 3, "fleet": 3, "what_if": 4, "monte_carlo": 4, "plan": 2, "method": 2}
TITLES = {example.file_name: example.title for example in EXAMPLES}
#: A study of a moment, for tests that only pass through the Monte Carlo page.
BRIEF = {"mc_methods": ["wang"]}


def visit(name, **state):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    put(app, state)
    return ran(app.switch_page(f"pages/{name}.py"))


def with_example(file_name, page="analyse"):
    app = ran(visit("analyse").selectbox(key="log_picker").set_value(TITLES[file_name]))
    return app if page == "analyse" else ran(app.switch_page(f"pages/{page}.py"))


def with_pasted(text):
    app = visit("analyse")
    app.text_area(key="log_pasted").set_value(text)
    return click(app, "Read")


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


def labels(app):
    return [metric.label.split(",")[0] for metric in app.metric]


@pytest.mark.parametrize("name", CHARTS)
def test_each_page_opens_on_a_result_without_the_entry_script(name):
    app = ran(AppTest.from_file(ROOT / "pages" / f"{name}.py", default_timeout=120))
    assert not app.error
    assert len(app.get("plotly_chart")) == CHARTS[name]
    if name == "monte_carlo":
        assert labels(app) == ["Default method", "Wang's estimator"]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.file_name)
def test_each_example_answers_every_question_of_the_plan(example):
    app = with_example(example.file_name, "plan")
    assert f"{example.file_name} (simulated)" in plain(app.caption)
    for question in ("due", "proof-test", "spares", "replacement"):
        put(app, {"plan_question": question})
        app = ran(app)
        assert (list(app.error), plain(app.markdown).count("#### ") > 0) == ([], True)


@pytest.mark.parametrize("file_name", ["far_apart.csv", "trend.csv"])
def test_doubts_come_along_to_the_plan(file_name):
    app = with_example(file_name)
    warnings = plain(app.warning)
    put(app, {"plan_question": "replacement"})
    assert len(warnings) > 50
    assert warnings in plain(ran(app.switch_page("pages/plan.py")).warning)


def test_a_change_of_view_does_not_refit(monkeypatch):
    app = visit("analyse")
    before = app.metric[0].delta
    monkeypatch.setattr(pooled, "estimate", lambda *_: pytest.fail("fitted again"))
    app = ran(app.selectbox(key="analyse_level").set_value(0.99))
    assert app.metric[0].delta != before


def test_a_further_section_is_computed_only_when_it_is_opened(monkeypatch):
    tables = []
    monkeypatch.setattr(closer, "ranking_table", lambda *_: tables.append(1) or pd.DataFrame())
    app = visit("analyse")
    assert tables == []
    put(app, {"analyse_section": "Families"})
    ran(app)
    assert tables == [1]


@pytest.mark.parametrize(("section", "charts"), [("Failure rate", 4), ("Weibull plot", 4), ("Checks", 7), ("Data", 4)])
def test_each_further_section_is_one_click_away(section, charts):
    assert len(visit("analyse", analyse_section=section).get("plotly_chart")) == charts


def test_the_user_can_ask_for_a_share_and_for_an_age():
    app = visit("analyse")
    next(box for box in app.number_input if box.label.startswith("What share")).set_value(30)
    app = ran(app.number_input(key="read_share").set_value(10))
    assert "**13%**" in plain(app.markdown)
    assert "**27 days**" in plain(app.markdown)


def test_the_assumption_is_stated_until_it_is_confirmed():
    app = visit("analyse")
    assert "If a failed unit stays failed until an inspection finds it, the MTBF is about 52" in plain(app.caption)
    assert "This assumes" not in plain(click(app, "That is right").caption)


def test_assets_that_differ_lead_to_the_fleet_and_its_backtest():
    app = with_example("two_sites.csv")
    assert labels(app) == ["Typical MTBF", "Failures ahead", "Most at risk", "Verdict"]
    app = click(app, "See which assets fail next")
    assert set(app.dataframe[0].value["asset"][:3]) <= {"FAN-05", "FAN-18", "FAN-30", "FAN-42"}
    assert "less error than one flat rate" in plain(app.caption)
    app = ran(app.switch_page("pages/fleet.py"))
    app = ran(next(box for box in app.text_input if box.label == "Find an asset").set_value("n-0"))
    assert len(app.dataframe[0].value) == 9


def test_a_doubts_button_does_what_it_advises():
    app = click(visit("analyse", analyse_method="wang"), "Use the default method")
    assert app.session_state["analyse_method"] == "auto"


def test_a_log_without_a_failure_leads_to_a_proof_test():
    app = with_pasted("unit,year,failed\n" + "".join(f"{u},{y},no\n" for u in "ABCD" for y in range(1, 26)))
    assert "No failure was seen" in plain(app.error)
    assert "the MTBF is at least 43.4" in plain(click(app, "Plan proof tests from that bound").markdown)


def test_the_fitted_weibull_and_its_upkeep_travel_with_one_click():
    app = click(with_example("relief_valves.csv"), "What if")
    assert (app.number_input(key="beta").value, app.number_input(key="t").value) == pytest.approx((1.8, 1), rel=0.2)
    assert (app.selectbox(key="repair").value, app.number_input(key="assets").value) == ("when-found", 60)


@pytest.mark.parametrize(
    ("page", "settings", "cause"),
    [
        ("what_if", {"t": 0.0}, "above 0"),
        ("what_if", {"t": 500.0}, "longer than the period"),
        ("what_if", {"T": 1e12}, "at most 2,000,000"),
        ("what_if", {"alpha": 1e-9}, "at most 10,000,000"),
        ("what_if", {"alpha": 1e9}, "No failure was seen"),
        ("what_if", {"beta": -1.0}, "above 0"),
        ("what_if", {"beta": 0.001}, "no finite mean"),
        ("plan", {"plan_question": "schedule", "plan_precision": 0.0}, "above 0"),
        ("plan", {"plan_question": "replacement", "plan_planned": -5.0}, "above 0"),
        ("plan", {"plan_question": "proof-test", "plan_target": 2.0}, "below 0.9"),
    ],
)
def test_impossible_settings_get_a_message(page, settings, cause):
    assert cause in plain(visit(page, **settings).error)


def test_what_if_takes_its_settings_from_a_released_link_and_the_presets():
    app = AppTest.from_file(ROOT / "pages" / "what_if.py", default_timeout=60)
    app.query_params.update(alpha="2", beta="1", T="400", methods=["Paper", "Gamma"])
    assert "the true 2.00" in plain(ran(app).caption)
    assert labels(app) == ["Wang's estimator", "Gamma"]
    assert click(app, "β = 5").number_input(key="alpha").value == 1.09
    assert ran(app.multiselect(key="methods").set_value(["auto", "wang", "gamma"])).query_params["methods"] == [
        "Auto",
        "Paper",
        "Gamma",
    ]


def test_what_if_opens_on_a_case_in_real_units_and_has_the_papers_a_click_away():
    app = visit("what_if")
    assert "the true 53.2 days" in plain(app.caption)
    assert "the true 8.89 years" in plain(click(app, "Valves, tested yearly").caption)
    app = click(app, "β = 3.5")
    assert [app.number_input(key=key).value for key in ("alpha", "T", "t", "assets")] == [1.009, 100, 0.5, 1]


def test_what_if_shows_what_the_wrong_upkeep_does():
    app = visit("what_if", repair="when-found", assets=100, T=8.0, methods=["auto"])
    assert [metric.label for metric in app.metric] == ["Default method", "Default method, maintenance ignored"]
    aware, ignoring = (float(plain([metric]).split()[-1]) for metric in app.metric)
    assert np.array([aware, ignoring]) == pytest.approx([0.908, 1.16], rel=0.06)


def test_monte_carlo_opens_on_a_sentence():
    assert "simulated logs, the largest gap to the true CDF averaged" in plain(visit("monte_carlo", **BRIEF).markdown)


def test_one_click_reproduces_the_papers_tables():
    table = click(visit("monte_carlo", **BRIEF), "Reproduce the paper's tables").dataframe[0].value
    assert len(table) == 64
    assert table["Table 2, ours"].mean() == pytest.approx(table["Table 2, printed"].mean(), abs=0.005)


def test_one_click_shows_what_the_wrong_upkeep_does_over_many_logs():
    table = click(visit("monte_carlo", **BRIEF), "What the wrong maintenance does").dataframe[0].value
    coverage = table.groupby("method")["mean_coverage"].mean()
    assert coverage["auto"] > 0.8 > 0.6 > coverage["auto, upkeep ignored"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"mc_runs": 10**7}, "two minutes"),
        ({"mc_periods": ["soon"]}, "not a number"),
        ({"mc_specs": []}, "at least one"),
    ],
)
def test_a_refused_study_keeps_the_last_one(change, cause):
    app = visit("monte_carlo", **BRIEF)
    before = app.metric[0].value
    put(app, change)
    app = click(app, "Run")
    assert cause in plain(app.error)
    assert app.metric[0].value == before
    assert ("inspection-estimator study" in plain(app.code)) == ("mc_runs" in change)


def test_a_page_opens_even_if_streamlit_moves_its_internals(monkeypatch):
    monkeypatch.setitem(sys.modules, "streamlit.runtime.scriptrunner", None)
    assert navigation._entry_script() == ""
