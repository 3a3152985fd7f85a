import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimator as es
from estimator.examples import EXAMPLES
from estimator.examples.make import example_tables
from estimator.inference.checks.signs import signs_of_maintenance
from estimator.report.analysis import Analysis, FleetAnalysis
from estimator.report.analysis.assumption import open_question

LOGS = {example.file_name: es.read_log(example.read_bytes(), **dict(example.options)) for example in EXAMPLES}
FAULTS = Path(__file__).parents[1] / "fleet" / "faults"
LIFE = stats.weibull_min(2.5)
indicators = es.InspectionLog.from_indicators


def unstated(log):
    """The same outcomes, with nothing said about the upkeep."""
    return indicators(log.counts.reshape(log.n_assets, -1), interval=log.typical_interval)


@pytest.mark.parametrize(
    ("name", "verdict", "fired", "opening"),
    [
        ("pumps.csv", "wear-out", [], "A unit lasts about 56 days"),
        ("repair_meter.csv", "random", [], "A unit lasts"),
        ("far_apart.csv", "cannot tell", [], "A unit lasts"),
        ("trend.csv", "random", ["trend"], "Expect"),
        ("relief_valves.csv", "wear-out", [], "A unit lasts"),
        ("two_sites.csv", "wear-out", ["assets"], "Expect"),
    ],
)
def test_each_example_teaches_its_lesson(name, verdict, fired, opening):
    analysis = Analysis.of(LOGS[name])
    answer = analysis.answer()
    assert (answer.verdict[0], answer.sentence[: len(opening)]) == (verdict, opening)
    assert [check.name for check in analysis.checks if check.fired and check.name in ("trend", "assets")] == fired


def test_the_examples_are_simulated_and_say_so():
    tables = example_tables()
    for example in EXAMPLES:
        assert "simulated" in example.title
        assert example.read_bytes().decode().splitlines() == tables[example.file_name].to_csv(index=False).splitlines()


def test_assets_that_differ_are_not_called_early_failures_and_the_fleet_leads():
    failed = np.random.default_rng(1).random((4, 4000)) < [[0.02], [0.04], [0.1], [0.2]]
    analysis = Analysis.of(indicators(failed, interval=1))
    assert (analysis.auto.shape.verdict, analysis.verdict[0]) == ("early failures", "cannot tell")
    answer = analysis.answer()
    assert (answer.verdict[0], answer.figures[0].label) == ("random", "Typical MTBF")
    assert "b10" not in [figure.key for figure in answer.figures]
    assert answer.warnings[0].kind == "fleet"
    assert "those of a typical one" in answer.warnings[0]
    assert "MTBFs run from" in analysis.fleet.findings()[0]


def test_a_skewed_pooled_curve_cannot_hide_assets_that_differ_widely():
    rng = np.random.default_rng(1)
    counts = rng.poisson(np.exp(rng.normal(-2.5, 1.5, (200, 1))) * rng.gamma(2, 0.5, (200, 12)))
    analysis = Analysis.of(es.InspectionLog.from_counts(counts, interval=1))
    assert analysis.auto.shape.beta_range.high < 0.7
    assert next(check for check in analysis.checks if check.name == "assets").fired


@pytest.mark.parametrize(
    ("log", "reason"),
    [
        (indicators([0, 1, 0, 1], times=[0, 1, 5, 6, 20]), "evenly spaced"),
        (indicators([0, 1, 0, 1], interval=1, repair="when-found"), "repaired at once"),
    ],
)
def test_wangs_estimator_steps_aside_with_a_reason(log, reason):
    analysis = Analysis.of(log)
    assert analysis.paper is None
    assert reason in analysis.paper_sentence


def test_an_upper_bound_is_shown_as_one():
    figures = Analysis.of(indicators([1] * 20, interval=7)).headline()
    assert [figure.text[:7] for figure in figures] == ["at most"] * 3


def test_a_life_far_below_one_interval_is_only_a_bound():
    log = es.simulate_log(stats.weibull_min(0.35, scale=30), 30_000, 30, counts=True, rng=1)
    b10 = Analysis.of(log, "weibull").headline()[1]
    assert (b10.value < 1, b10.text) == (True, "under 30")


def test_an_extrapolated_mtbf_does_not_lead():
    analysis = Analysis.of(es.simulate_log(LIFE, 0.5, 0.1, assets=300, repair="never", age=0, rng=1))
    answer = analysis.answer()
    assert [figure.key for figure in answer.figures] == ["share", "b10", "median", "mean"]
    assert answer.figures[-1].label == "MTBF, extrapolated"
    assert "fail by an age of 0.500" in answer.sentence
    assert analysis.turnbull.cdf(0.5) == pytest.approx(analysis.log.n_failed / 300, abs=1e-4)


def test_the_assumption_stands_beside_the_mtbf_until_it_is_answered():
    log = es.simulate_log(LIFE, 8, 0.5, assets=40, repair="when-found", rng=1)
    analysis = Analysis.of(unstated(log))
    assert "repaired at once" in analysis.assumption
    other = analysis.alternatives[0]
    assert (other.repair, other.mean) == ("when-found", es.estimate(log).mean)
    assert analysis.fit.mean > 1.15 * other.mean
    assert Analysis.of(log.with_upkeep(age=np.nan)).assumption_sentences == []


def test_an_answer_that_changes_little_is_not_mentioned():
    analysis = Analysis.of(es.simulate_log(stats.expon(), 300, 0.02, rng=1))
    assert (analysis.assumption != "", analysis.alternatives) == (True, [])


@pytest.mark.parametrize(
    ("upkeep", "trimmed", "words", "repair", "new"),
    [
        ({"repair": "never", "age": 0}, False, "keep finding it failed", "never", False),
        ({"repair": "never", "age": 0}, True, "end at their first failure", "never", False),
        ({"repair": "later", "repair_delay": 0.3}, False, "waiting for their repair", "later", False),
        ({"age": 0}, False, "begin late", None, True),
    ],
)
def test_the_log_gives_signs_of_its_upkeep(upkeep, trimmed, words, repair, new):
    log = es.simulate_log(LIFE, 2, 0.1, assets=60, rng=1, **upkeep)
    plain = unstated(log).subset(log.at_risk) if trimmed else unstated(log)
    sign = signs_of_maintenance(plain)[0]
    assert (words in sign.sentence, sign.repair, sign.new) == (True, repair, new)
    assert signs_of_maintenance(plain.with_upkeep(repair=log.repair, age=np.nan)) == []


def test_the_papers_process_seldom_gives_such_signs():
    logs = [es.simulate_log(stats.weibull_min(b), 3, 0.2, assets=20, rng=s) for b in (0.7, 1, 3) for s in range(40)]
    assert sum(bool(signs_of_maintenance(log)) for log in logs) <= 4  # Each sign is a test at 1%.


def test_a_range_of_slopes_never_reads_as_one_value_twice():
    shape = es.estimate(indicators(([1] + [0] * 19) * 40, interval=1), "weibull").shape
    assert shape.brief.endswith("or more")


def test_a_figure_that_hangs_on_the_upkeep_gives_way_to_the_question():
    tubes = es.simulate_log(stats.weibull_min(2, scale=8), 10, 1, assets=60, repair="never", age=0, rng=1)
    answer = Analysis.of(unstated(tubes)).answer()
    assumed, other = answer.question.answers
    assert (answer.figures, assumed.repair, other.repair, other.new) == ([], "at-once", "never", True)
    assert other.mean == es.estimate(tubes).mean > 2 * assumed.mean
    assert answer.sentence.startswith("What happens when a unit fails?")
    assert assumed.phrase in answer.sentence
    assert other.phrase in answer.sentence
    assert Analysis.of(tubes).answer().question is None


def uneven_visits_of_early_failures(*, waits_for_inspection):
    """1,500 assets are visited yearly, and now and then soon after. Their lives are Weibull with β = 0.4."""
    rng, rows = np.random.default_rng(1), []
    for asset in range(1500):
        time, failure = -20.0, -20.0
        while time < 6:
            end = time + (0.05 if rng.random() < 0.2 else 1)
            rows += [(time, end, failure <= end, asset)] * (time >= 0)
            while failure <= end:
                failure = (end if waits_for_inspection else failure) + 2 * rng.weibull(0.4)
            time = end
    starts, ends, failed, assets = map(np.array, zip(*rows, strict=True))
    return es.InspectionLog(starts, ends, failed, "indicator", assets, tuple(map(str, range(1500))))


def test_a_repair_policy_that_fits_far_better_is_asked_about_before_the_ages():
    analysis = Analysis.of(uneven_visits_of_early_failures(waits_for_inspection=True))
    (other,) = analysis.alternatives
    assert (analysis.signs, other.repair, other.fits_better) == ([], "when-found", True)
    close = replace(other, mean=1.5 * analysis.fit.mean)
    assert open_question(analysis.fit, [], [close]).question == "What happens when a unit fails?"
    assert open_question(analysis.fit, [], [replace(close, fits_better=False)]) is None
    assert Analysis.of(uneven_visits_of_early_failures(waits_for_inspection=False)).question is None


def test_new_units_are_not_taken_for_another_repair_policy():
    log = es.simulate_log(stats.weibull_min(4, scale=100), 360, 30, assets=500, age=0, rng=1)
    analysis = Analysis.of(unstated(log))
    assert not any(other.fits_better for other in analysis.alternatives)
    assert analysis.alternatives[-1].new
    assert analysis.alternatives[-1].mean == pytest.approx(stats.weibull_min(4, scale=100).mean(), rel=0.05)


def test_a_true_claim_on_assets_that_differ_is_judged_by_their_average(make_fleet):
    means = 80 * np.exp(0.4 * stats.norm.ppf((np.arange(150) + 0.5) / 150))
    analysis = Analysis.of(make_fleet(means, beta=4, period=1200, interval=30))
    claim = analysis.check_claim(stats.hmean(means))
    assert (claim.verdict, claim.ratio) == ("consistent", pytest.approx(1, abs=0.05))
    assert "the fleet's MTBF is" in analysis.claim_sentence(claim)
    assert analysis.check_claim(1.4 * stats.hmean(means)).verdict == "shorter"


def test_a_few_bad_actors_do_not_make_the_fleets_average_too_short():
    counts = np.random.default_rng(1).poisson(np.repeat([1.2, 0.01], [12, 38])[:, None], (50, 50))
    claim = Analysis.of(es.InspectionLog.from_counts(counts, interval=1)).check_claim(1 / counts.mean())
    assert (claim.verdict, claim.ratio) == ("consistent", pytest.approx(1, abs=0.1))


def test_a_group_that_never_fails_is_not_called_early_failures():
    failed = np.random.default_rng(1).random((80, 50)) < np.repeat([0.18, 0], 40)[:, None]
    assert Analysis.of(indicators(failed, interval=30)).answer().verdict[0] != "early failures"


def test_calibrations_that_only_scatter_get_no_interval():
    found = np.random.default_rng(1).normal(0, 0.8, (40, 12))
    log = es.InspectionLog.from_readings(found, np.cumsum([1, 1, 6] * 4), as_left=0, fails_below=-1, fails_above=1)
    assert Analysis.of(log).answer().remarks[0].startswith("No interval finds 90% within tolerance")


def test_the_worst_tenth_and_the_typical_asset_come_from_one_distribution():
    rng = np.random.default_rng(1)
    counts = rng.poisson(0.1 * np.exp(0.8 * rng.standard_normal((16_000, 1))), (16_000, 2))
    analysis = FleetAnalysis.of(es.InspectionLog.from_counts(counts, interval=1), trend="none", method="exponential")
    worst, typical = map(float, re.findall(r"(?:under|about) ([\d.]+)", analysis.findings()[0]))
    assert (worst, typical) == pytest.approx((10 * np.exp(-0.8 * 1.28), 10), rel=0.15)


@pytest.mark.parametrize(
    ("name", "options", "horizon", "low", "high"),
    [
        ("same_assets_fail_yearly", {}, 365, 3.5, 6),
        ("flapping_probe", {"repair": "later", "time_unit": "hours"}, 58, 6, 14),
        (
            "outcome_twin_explains",
            {"layout": "lives", "outcome": "mode", "failed_values": ["seal", "spring"]},
            400,
            13,
            17,
        ),
    ],
)
def test_a_fleets_headline_is_one_that_its_file_bears_out(name, options, horizon, low, high):
    analysis = FleetAnalysis.of(es.read_log(FAULTS / f"{name}.csv", **options), horizon=horizon)
    assert low < float(re.match(r"Expect ([\d.]+)", analysis.sentence())[1]) < high
    assert analysis.by == ()
    assert not any("expect" in remark for remark in analysis.remarks())


def test_the_last_period_is_named_by_the_length_that_was_counted():
    counts = np.random.default_rng(1).poisson(0.3, (10, 20))
    log = es.InspectionLog.from_counts(counts, interval=7, time_unit="days")
    sentence = FleetAnalysis.of(log, horizon=30).sentence()
    assert sentence.endswith(f"in the next 30 days; the log has {counts[:, -4:].sum()} in the last 28 days.")


def test_a_code_and_a_coordinate_give_way_to_the_attribute_that_explains():
    assert FleetAnalysis.of(es.read_log(FAULTS / "postcode_explains.csv", asset="site")).by == ("setting",)


def test_units_with_one_life_have_one_share_failed_on_every_page():
    """A cell that is blank for dead pumps explains nothing, and a real cause does not change the share of all."""
    rng = np.random.default_rng(1)
    ages, is_deep = rng.uniform(1, 12, 300).round(), rng.random(300) < 0.3
    is_dead = rng.exponential(np.where(is_deep, 8, 60)) < ages
    facts = pd.DataFrame(
        {"flow": np.where(is_dead, np.nan, rng.normal(20, 3, 300)), "depth": np.where(is_deep, "deep", "shallow")}
    )
    log = es.InspectionLog.from_lives(np.where(is_dead, 0, ages), np.where(is_dead, ages, np.inf), attributes=facts)
    pooled = Analysis.of(log)
    fleet = pooled.as_fleet()
    assert fleet.by == ("depth",)
    assert pooled.answer(0.9, fleet).figures[0] == pooled.answer(0.9).figures[0]
