import numpy as np
import pytest

import estimator as es
from estimator.analysis import Analysis, compare, members
from estimator.examples import EXAMPLES
from estimator.examples.make import example_tables

LOGS = {example.file_name: es.read_log(example.read_bytes()) for example in EXAMPLES}


@pytest.mark.parametrize(
    ("name", "verdict", "fired"),
    [
        ("pumps.csv", "wear-out", []),
        ("repair_meter.csv", "random", []),
        ("far_apart.csv", "cannot tell", []),
        ("trend.csv", "cannot tell", ["trend"]),
    ],
)
def test_each_example_teaches_its_lesson(name, verdict, fired):
    analysis = Analysis.of(LOGS[name])
    assert analysis.verdict[0] == verdict
    assert [check.name for check in analysis.checks if check.fired] == fired


def test_the_examples_are_simulated_and_say_so():
    tables = example_tables()
    for example in EXAMPLES:
        assert "simulated" in example.title
        assert example.read_bytes().decode().splitlines() == tables[example.file_name].to_csv(index=False).splitlines()


def test_assets_that_differ_are_not_called_early_failures():
    failed = np.random.default_rng(1).random((4, 4000)) < [[0.02], [0.04], [0.1], [0.2]]
    analysis = Analysis.of(es.InspectionLog.from_indicators(failed, interval=1))
    assert (analysis.auto.shape.verdict, analysis.verdict[0]) == ("early failures", "cannot tell")
    names = members(analysis.log, by_group=False)
    assert names == ["4", "3", "2", "1"]
    assert compare(analysis.log, names[:1], by_group=False)[0].fit.mean == pytest.approx(-1 / np.log(0.8), rel=0.2)


def test_the_paper_steps_aside_with_a_reason():
    analysis = Analysis.of(es.InspectionLog.from_indicators([0, 1, 0, 1], times=[0, 1, 5, 6, 20]))
    assert analysis.paper is None
    assert "evenly spaced" in analysis.paper_sentence


def test_an_upper_bound_is_shown_as_one():
    figures = Analysis.of(es.InspectionLog.from_indicators([1] * 20, interval=7)).headline()
    assert all(figure.text.startswith("≤") for figure in figures)
