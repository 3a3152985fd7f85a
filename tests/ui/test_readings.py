import numpy as np
from scipy import stats

import estimator as es
from estimator.io.cleaned import log_to_csv
from estimator.report.analysis import fleet as fleet_analysis
from tests.degradation.test_markov import graded, states_at
from tests.ui.test_pages import click, labels, plain, ran, with_example, with_pasted


def pasted(log):
    return with_pasted(log_to_csv(log))


def test_measurements_go_from_their_paths_to_a_due_list():
    app = with_example("pipe_walls.csv")
    assert "about 12 years for “brine” and about 16 years for “water”. Expect" in plain(app.markdown)
    assert "The paths toward the limit" in plain(app.markdown)
    app = ran(click(app, "See which assets fail next").switch_page("pages/fleet.py"))
    assert app.dataframe[0].value.columns.tolist()[2:] == [
        "Last reading",
        "Reaches the limit in",
        "Rate (mm per year)",
        "Short-term",
        "Long-term",
    ]
    assert "the prediction band" in plain(app.markdown)
    app = ran(click(app, "What to inspect next").switch_page("pages/plan.py"))
    assert "less time failed" in plain(app.markdown)


def test_grades_give_the_time_in_each_and_every_closer_look():
    app = pasted(graded(states_at(range(8), 60), np.arange(8)))
    assert "in “good”" in plain(app.markdown)
    assert "The fleet's grades ahead" in plain(app.markdown)
    for section in ("Failure rate", "Weibull plot", "Data"):
        app.session_state["analyse_section"] = section
        assert not ran(app).error
    assert not ran(app.switch_page("pages/fleet.py")).error
    assert "less time failed" in plain(ran(app.switch_page("pages/plan.py")).markdown)


def test_readings_of_which_none_has_failed_are_planned_for():
    values = np.random.default_rng(1).normal(1, 0.1, (10, 1)) * np.arange(6)
    app = pasted(es.InspectionLog.from_readings(values.round(2), range(6), fails_above=20))
    assert "No reading is above 20" in plain(app.warning)
    app = ran(app.switch_page("pages/plan.py"))
    assert (app.session_state["plan_question"], len(app.error)) == ("due", 0)


def test_the_page_asks_what_a_failure_renews_where_that_matters():
    rng, rows = np.random.default_rng(2), ["machine,day,part"]
    for machine in range(25):
        for part, scale in (("belt", 100), ("motor", 130)):
            rows += [f"M{machine},{day:.0f},{part}" for day in (scale * rng.weibull(4, 12)).cumsum() if day < 700]
    options = {
        "layout": "failure-list",
        "outcome": "part",
        "failed_values": ["belt", "motor"],
        "interval": 7,
        "start": 0,
    }
    app = pasted(es.read_log("\n".join(rows).encode(), installed="new", **options))
    assert "The mode “belt” causes most failures" in plain(app.markdown)
    as_unit = app.table[0].value["B10 life"].tolist()
    app.session_state["analyse_renews"] = "component"
    assert ran(app).table[0].value["B10 life"].tolist() != as_unit


def test_a_figure_that_hangs_on_the_upkeep_is_one_click_from_its_question():
    tubes = es.simulate_log(stats.weibull_min(2, scale=8), 10, 1, assets=60, repair="never", age=0, rng=1)
    rows = (
        f"T{asset},{year:g},{failed}"
        for asset, year, failed in zip(tubes.asset_index, tubes.ends, tubes.counts, strict=True)
    )
    app = with_pasted("\n".join(["tube,year,failed", *rows]))
    assert ("What happens when a unit fails?" in plain(app.markdown), labels(app)) == (True, [])
    assert "Median life" in labels(click(app, "Never fixed"))


def test_the_fleet_is_fitted_once_for_three_pages(monkeypatch):
    fitted = []

    def counting(log, **options):
        fitted.append((log.n_intervals, log.repair, log.upkeep.ages_stated))
        return es.estimate_fleet(log, **options)

    monkeypatch.setattr(fleet_analysis, "estimate_fleet", counting)
    failed = np.random.default_rng(1).random((6, 150)) < np.geomspace(0.02, 0.4, 6)[:, None]
    app = pasted(es.InspectionLog.from_indicators(failed, interval=1))
    assert "Failures ahead" in labels(app)
    for page in ("fleet", "plan"):
        assert not ran(app.switch_page(f"pages/{page}.py")).error
    assert fitted.count((900, "at-once", False)) == 1
    assert len(fitted) == len(set(fitted))
