import pytest

from tests.ui.test_pages import click, plain, put, ran, visit, with_example, with_pasted

WEIBULL = {"plan_source": "A Weibull", "plan_alpha": 2e5, "plan_beta": 1.0, "plan_unit": "hours"}


def test_a_voted_group_whose_tests_miss_is_planned_for():
    group = {"plan_voting": "1oo2", "plan_common_cause": 10.0, "plan_coverage": 90.0}
    app = visit("plan", plan_question="proof-test", **WEIBULL, **group)
    assert "Give the time between the overhauls" in plain(app.error)
    app = ran(app.number_input(key="plan_overhaul_hours").set_value(87600))
    assert "Test the 1oo2 group at least every" in plain(app.markdown)
    assert [tab.label for tab in app.tabs] == ["By interval", "Over time"]
    app = ran(app.number_input(key="plan_target").set_value(0.001))
    assert "No test interval keeps" in plain(app.markdown)
    assert len(app.get("plotly_chart")) == 2


def test_a_log_without_a_failure_can_start_from_the_design():
    app = with_pasted("unit,year,failed\n" + "".join(f"{u},{y},no\n" for u in "ABCD" for y in range(1, 26)))
    app = ran(click(app, "Plan proof tests from that bound").switch_page("pages/plan.py"))
    app = ran(next(box for box in app.number_input if box.label.startswith("Design MTBF")).set_value(100))
    assert "gives 50% of this answer" in plain(app.markdown)


@pytest.mark.parametrize(("is_open", "sentences"), [(False, 1), (True, 2)])
def test_the_spares_of_one_system_are_folded_away(is_open, sentences):
    app = visit("plan", **WEIBULL)
    put(app, {"plan_question": "spares", "plan_standby": is_open})
    assert plain(ran(app).markdown).count("#### ") == sentences


def test_the_page_opens_on_the_due_list_which_takes_a_budget_or_a_cap():
    app = with_example("relief_valves.csv", "plan")
    assert "The same 60 tests a year" in plain(app.markdown)
    assert [tab.label for tab in app.tabs] == ["Effort and risk", "Workload"]
    assert len(app.dataframe[0].value) == 60
    app = ran(app.radio(key="plan_aim").set_value("budget"))
    app = ran(app.number_input(key="plan_budget_60.0").set_value(180))
    assert "180 tests a year in place of 60" in plain(app.markdown)
    assert "must be above 0" in plain(ran(app.number_input(key="plan_budget_60.0").set_value(0)).error)
    app = ran(app.radio(key="plan_aim").set_value("risk"))
    assert "A cap of 10%" in plain(app.markdown)
    app = ran(next(box for box in app.text_input if box.label == "Find an asset").set_value("psv-10"))
    assert len(app.dataframe[0].value) == 9


def test_assets_that_differ_are_no_doubt_of_the_due_list():
    app = with_example("two_sites.csv", "plan")
    assert "a typical one" not in plain(app.warning)
    put(app, {"plan_question": "replacement"})
    assert "a typical one" in plain(ran(app).warning)


def test_a_life_table_opens_on_replacement_since_it_holds_no_inspections():
    lives = "".join(f"{100 + 7 * unit},{'censored' if unit % 3 == 0 else 'failed'}\n" for unit in range(30))
    app = ran(with_pasted(f"miles,status\n{lives}").switch_page("pages/plan.py"))
    assert app.session_state["plan_question"] == "replacement"
