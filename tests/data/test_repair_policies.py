"""A repair policy is one record and one subclass. These tests add some, and change nothing else."""

import ast
import json
import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import estimator as es
from estimator import cli
from estimator.data.repair_policies import AT_ONCE, REPAIR_POLICIES, Labels, RepairPolicy
from estimator.io.cleaned import log_to_csv
from estimator.processes import Process
from estimator.processes.censored_lives import Runs
from estimator.processes.schedule import ages_at_starts
from estimator.processes.waits import waits_by_age
from estimator.report.analysis import Analysis
from estimator.report.summaries import json_text
from tests.ui import driver
from tests.ui.test_pages import click, plain, ran, visit, with_pasted

ROOT = Path(__file__).parents[2]
LIFE = stats.weibull_min(2.5, scale=4)
DELAY = 0.5
#: No built-in way has these traits: the unit is renewed neither at once nor at an inspection, yet before the next.
NEXT_SHIFT = RepairPolicy(
    name="next-shift",
    labels=Labels(
        phrase="repaired by the next shift",
        condition="a failed unit is repaired by the shift after the one that finds it",
        title="Repaired next shift",
        answer="Fixed next shift",
        brief="Next shift",
        meaning="It is found on one shift, and runs again from the next.",
        typical_use="machines that are checked daily.",
        dead_spans=((1.3, 2.5),),
    ),
)


class NextShift(Process, policy=NEXT_SHIFT):
    def lives(self, log, resolution):
        runs = Runs.of(log, log.opens_spell | (np.roll(log.counts, 1) > 0))
        opens = log.opens_spell[runs.first]
        ages = np.where(opens, ages_at_starts(log, runs.first), 0)
        begins = log.starts[runs.first] + np.where(opens, 0, DELAY * log.widths[runs.first])
        return [runs.cohort(wait, kept, begins, ages, begins) for wait, kept in waits_by_age(ages, resolution)]

    def renewal_times(self, failed_at, found_at, schedule, rng):
        return found_at + DELAY * schedule.log.typical_interval

    def mean_down_time(self, log, interval):
        return (0.5 + DELAY) * interval


@pytest.fixture
def log(monkeypatch):
    """A log of the fifth way, which is registered for the length of the test."""
    monkeypatch.setitem(REPAIR_POLICIES, NEXT_SHIFT.name, NEXT_SHIFT)
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # AppTest leaves its script there.
    return es.simulate_log(LIFE, 40, 1, assets=50, repair="next-shift", age=0, rng=1)


def as_file(log):
    rows = zip(log.asset_index, log.ends, log.counts, strict=True)
    return "asset,day,failed\n" + "".join(f"P{asset},{day:g},{failed}\n" for asset, day, failed in rows)


def twin_of(policy, monkeypatch):
    """Register a way that differs from this one in nothing but its name."""
    twin = replace(policy, name="twin")

    class Twin(type(Process.of(policy)), policy=twin):
        pass

    monkeypatch.setitem(REPAIR_POLICIES, twin.name, twin)
    return twin


def test_a_fifth_way_is_fitted_by_its_own_likelihood(log):
    short = es.InspectionLog.from_indicators([0, 1, 0], interval=1, repair="next-shift", age=0)
    assert math.exp(es.log_likelihood(short, LIFE)) == pytest.approx((LIFE.sf(1) - LIFE.sf(2)) * LIFE.sf(1 - DELAY))
    low, high = es.estimate(log).mean_interval(0.99)
    assert low < LIFE.mean() < high < es.estimate(log.with_upkeep(repair="when-found")).mean
    assert es.estimate_fleet(log, trend="none").typical.mean == pytest.approx(LIFE.mean(), abs=high - low)
    with pytest.raises(es.LogError, match="here it is repaired by the next shift"):
        es.estimate(log, "wang")


def test_a_fifth_way_is_planned_for(log):
    fit = es.estimate(log, "weibull")
    assert "repaired by the next shift" in es.plan_spares(fit, spares=1, interval=1).sentence
    assert es.plan_schedule(fit, precision=0.1, assets=50).repair == "next-shift"
    # In the long run an asset fails once per life and down time. Without the delay, it would be 12% more often.
    failures = 50 * 100 / (fit.mean + 0.5 + DELAY)
    assert es.plan_stock(fit, assets=50, horizon=100).expected_failures == pytest.approx(failures, rel=0.03)


def test_a_fifth_way_is_read_stored_and_taken_by_the_command(log, tmp_path, capsys):
    file = tmp_path / "log.csv"
    file.write_text(as_file(log), encoding="utf-8")
    assert es.read_log(file, repair="next-shift").upkeep.policy is NEXT_SHIFT
    assert es.read_log(log_to_csv(log).encode()).upkeep.policy is NEXT_SHIFT
    assert cli.main(["fit", str(file), "--repair", "next-shift", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["repair"] == "next-shift"


def test_a_list_of_failures_keeps_a_new_way_or_refuses_it(log, monkeypatch):
    failures = b"pump,date\nA,2024-01-05\nA,2024-03-09\nB,2024-02-11\nB,2024-06-20\nA,2024-07-01\n"
    assert (
        es.read_log(failures, layout="failure-list", window="shared", repair=twin_of(AT_ONCE, monkeypatch).name).repair
        == "twin"
    )
    with pytest.raises(es.LogError, match="not when it was inspected"):
        es.read_log(failures, layout="failure-list", window="shared", repair="next-shift")


def test_a_fifth_way_is_offered_for_an_upload_and_followed_to_the_plan(log):
    app = click(with_pasted(as_file(log)), "It is maintained otherwise")
    assert NEXT_SHIFT.labels.meaning in driver.controls(app)["repair"].help
    driver.change(app, repair=NEXT_SHIFT.name)
    app = ran(click(app, "Analyse").switch_page("pages/plan.py"))
    assert "A failed unit is repaired by the next shift." in plain(app.caption)
    assert app.session_state["plan_question"] == "due"


def test_a_fifth_way_is_simulated_and_explained_on_the_pages(log):
    app = visit("what_if", repair="next-shift", assets=50, T=8.0, methods=["auto"])
    assert "Repaired next shift" in app.selectbox(key="repair").options
    assert [metric.label for metric in app.metric] == ["Default method", "Default method, maintenance ignored"]
    app = visit("method")
    assert "**Next shift:** machines that are checked daily." in plain(app.markdown)
    assert any("Next shift" in chart.proto.spec for chart in app.get("plotly_chart"))


@pytest.mark.parametrize("policy", REPAIR_POLICIES.values(), ids=REPAIR_POLICIES)
def test_no_result_depends_on_a_policys_name(policy, monkeypatch):
    def results(name):
        log = es.simulate_log(LIFE, 6, 1, assets=60, repair=name, age=0, rng=1)
        analysis = Analysis.of(log)
        return [
            json.loads(json_text(analysis)) | {"repair": None},
            es.plan_stock(analysis.fit, assets=60, horizon=3).sentence,
            es.plan_replacement(analysis.fit, planned_cost=1, unplanned_cost=5).sentence,
            es.estimate_fleet(log, method="weibull", trend="none").forecast(3).total,
        ]

    assert results(twin_of(policy, monkeypatch).name) == results(policy.name)


def test_only_its_record_spells_a_policys_name():
    spelt_in = {
        path.relative_to(ROOT).as_posix()
        for path in [*(ROOT / "estimator").rglob("*.py"), *(ROOT / "pages").glob("*.py")]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and node.value in REPAIR_POLICIES
    }
    # The list of work has an action "later", which is no policy.
    assert {path for path in spelt_in if "/due/" not in path} == {"estimator/data/repair_policies.py"}
