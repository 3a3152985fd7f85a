from itertools import product

import numpy as np
import pytest
from scipy import special, stats

import estimator as es
from estimator.degradation.history import History
from estimator.degradation.paths.events import Events
from estimator.degradation.paths.filter import Kind, State, likeliest_accounts, replay
from estimator.degradation.paths.outlook import Outlook
from estimator.degradation.paths.parameters import WEIGHTS, Axis, Parameters
from estimator.degradation.paths.records import Records
from estimator.degradation.paths.renewals import with_renewals

NONE = np.empty((1, 0))


def parameters(rate=0.2, spread=0.05, skew=0.3, walk=0.04, noise=0.03):
    return Parameters(*np.reshape([rate, spread, skew, walk, noise, 0.0], (6, 1, 1)), NONE, NONE, NONE)


def records_of(values, times, **options):
    history = History.of(es.InspectionLog.from_readings(values, times, fails_above=10, **options))
    records = Records.of(history, Axis.of(history))
    return records, np.empty((history.log.n_assets, 0)), Events.prior(records, 0.2)


@pytest.mark.parametrize("is_adjusted", [False, True])
def test_the_likelihood_is_that_of_a_plain_multivariate_normal(is_adjusted):
    times, values = np.array([0, 1, 3, 3.5, 6]), np.array([[0.1, 1, 2.7, 3.9, 6], [0.4, 0.7, 2, 2.1, 4]])
    records, covariates, events = records_of(values, times, as_left=0.2 if is_adjusted else None)
    drawn, lengths, expected = parameters(), np.diff(times) / 1.5, 0
    neighbours = (np.eye(4, k=1) + np.eye(4, k=-1)) * (not is_adjusted)
    shared = np.diag(0.04**2 * lengths) + 0.03**2 * (2 * np.eye(4) - neighbours)
    for steps in (values[:, 1:] - 0.2 if is_adjusted else np.diff(values)) / 5.9:
        densities = [
            stats.multivariate_normal.pdf(steps, mean * lengths, shared + variance * np.outer(lengths, lengths))
            for mean, variance in zip(*(part.ravel() for part in drawn.components()), strict=True)
        ]
        expected += np.log(WEIGHTS @ densities) + 4 * np.log(9.9 / 5.9)
    found = replay(records, drawn, covariates, events.sizes, np.zeros(10, dtype=int)).log_likelihood[0]
    # The first levels have a wide prior, and not a flat one.
    assert found == pytest.approx(expected, abs=0.005)


def test_the_filter_finds_the_likeliest_of_all_accounts():
    records, covariates, events = records_of([0, 1, 2.1, 6], range(4))
    drawn, log_chances = parameters(0.17, 0.02, 0, 0.005, 0.02), events.log_chances(records)
    every = {
        kinds: replay(records, drawn, covariates, events.sizes, np.array(kinds)).log_likelihood[0]
        + log_chances[kinds, range(4)].sum()
        for kinds in product([Kind.ORDINARY, Kind.SLIP], Kind, Kind, Kind)
    }
    accounts, best = (
        likeliest_accounts(records, drawn, covariates, events.sizes, log_chances),
        sorted(every, key=every.get),
    )
    assert accounts.kinds[:3].tolist() == [list(kinds) for kinds in best[::-1][:3]]
    assert accounts.log_evidence == pytest.approx(special.logsumexp(list(every.values())), abs=0.03)


def test_a_first_passage_matches_simulated_walks():
    rng = np.random.default_rng(1)
    paths = (rng.normal(0.02, 0.03, (20_000, 1)) + rng.normal(0, 0.2, (20_000, 40))).cumsum(axis=1)
    state, events = State(*np.reshape([0, 0.02, 0, 0, 0.03**2], (5, 1, 1))), records_of([0, 1], range(2))[2]
    outlook = Outlook(state=state, drawn=parameters(0.02, walk=0.2), events=events, limits=[(1, 1)], change_chance=0)
    passed = (np.maximum.accumulate(paths, axis=1) > 1).mean(axis=0)
    assert outlook.reached(np.arange(1, 41.0), or_read_so=False)[0] == pytest.approx(passed, abs=0.015)


def test_the_renewal_equation_matches_simulated_units():
    rng, size = np.random.default_rng(2), 40_000
    left, failed, found, seen = np.full(size, 2), np.zeros(size, dtype=bool), [], []
    for _ in range(12):
        renewed = rng.random(size) < np.where(failed, 0.7, 0.1)
        left = np.where(renewed, rng.integers(1, 5, size), left) - 1
        found.append(np.mean(left == 0))
        seen.append(np.mean(failed := left <= 0))
    ahead = np.arange(1, 13.0)[:, None, None]
    result = with_renewals(1.0 * (ahead >= 2), np.minimum(ahead / 4, 1), np.array([False]), (0.1, 0.7), np.array([0.1]))
    assert np.ravel(result) == pytest.approx(found + seen, abs=0.01)
