from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimator as es
from estimator.studies import paper
from estimator.studies.catalogue import PAPER_SPECS, parse_truth
from estimator.studies.study import Study
from estimator.studies.truth import Truth

TRUTHS = [stats.weibull_min(3), stats.expon()]


def test_reproduces_the_papers_tables():
    table = es.run_study(dict(map(parse_truth, PAPER_SPECS)), paper.PERIODS, paper.INTERVALS, runs=paper.RUNS, rng=1)
    both = paper.beside_printed(table)
    table2, table3 = both["table2_ours"] - both["table2_printed"], both["table3_ours"] - both["table3_printed"]
    assert (len(both), both["table2_misprint"].sum()) == (64, 3)
    # Both sides carry the noise of 1,000 runs.
    assert table2[~both["table2_misprint"]].abs().max() < 0.015
    assert table3.abs().max() < 0.045
    assert max(abs(table2.mean()), abs(table3.mean())) < 0.005


def test_rows_follow_the_arguments():
    table = es.run_study(TRUTHS, [20, 10], [1, 0.5], runs=2, methods=["wang", "exponential"], rng=1)
    expected = product(["weibull_min(3)", "expon()"], [20, 10], [1, 0.5], ["wang", "exponential"])
    assert list(table.iloc[:, :4].itertuples(index=False, name=None)) == list(expected)


def test_one_seed_gives_the_same_numbers_however_the_work_is_split():
    whole = es.run_study(TRUTHS, [30], [0.2, 1], runs=600, rng=7)
    with ThreadPoolExecutor(3) as pool:
        assert whole.equals(es.run_study(TRUTHS, [30], [0.2, 1], runs=600, rng=7, executor=pool))
    assert whole.equals(
        pd.concat([es.run_study([one], [30], [0.2, 1], runs=600, rng=7) for one in TRUTHS], ignore_index=True)
    )
    assert not whole.equals(es.run_study(TRUTHS, [30], [0.2, 1], runs=600, rng=8))


def test_a_stopped_study_keeps_what_finished_and_goes_on():
    study = Study(TRUTHS, [30], [1], runs=600, rng=7)
    abandoned = study.advance()
    next(abandoned)
    assert study.table()["runs"].tolist() == [250]
    list(study.advance())
    next(abandoned)
    assert study.table().equals(es.run_study(TRUTHS, [30], [1], runs=600, rng=7))


def test_batches_and_standard_errors_equal_those_of_single_runs():
    study = Study([stats.expon()], [20], [0.5], runs=300, coverage=True, rng=1)
    list(study.advance())
    row, errors = es.run_study([stats.expon()], [20], [0.5], runs=300, rng=1).iloc[0], study.errors()
    for column, values in [
        ("max_cdf_error", errors["max_cdf_error"]),
        ("mean_bias", errors["mean_error"]),
        ("mean_abs_error", errors["mean_error"].abs()),
    ]:
        assert (row[column], row[f"{column}_se"]) == pytest.approx((values.mean(), values.sem()))


def test_runs_without_a_failure_are_counted():
    row = es.run_study([stats.expon()], [1], [0.25], runs=4000, rng=1).iloc[0]
    assert row["no_estimate"] / 4000 == pytest.approx(np.exp(-1), abs=4 * 0.5 / np.sqrt(4000))


@pytest.mark.parametrize("method", ["wang", "auto"])
def test_the_cdf_error_is_the_largest_over_all_ages(method):
    truth, x = stats.weibull_min(0.8), np.geomspace(1e-6, 30, 8000)
    fit = es.estimate(es.simulate_log(truth, 100, 1, rng=1), method)
    assert Truth.of(truth).max_cdf_error(fit) == pytest.approx(np.abs(fit.cdf(x) - truth.cdf(x)).max(), abs=1e-3)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"runs": 0}, "from 1 to"),
        ({"methods": []}, "at least one"),
        ({"methods": ["x"]}, "no method"),
        ({"rng": -1}, "seed"),
    ],
)
def test_bad_arguments_are_refused(change, cause):
    with pytest.raises(es.LogError, match=cause):
        es.run_study(TRUTHS, [10], [1], **change)
