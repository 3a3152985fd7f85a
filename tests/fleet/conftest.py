import numpy as np
import pytest
from scipy import stats

import estimator as es


@pytest.fixture(scope="session")
def make_fleet():
    """Makes a log of Weibull assets with these mean lives."""

    def make(means, beta=2.5, period=4, interval=0.1, seed=1, **upkeep):
        rng, unit = np.random.default_rng(seed), stats.weibull_min(beta).mean()
        lives = (stats.weibull_min(beta, scale=mean / unit) for mean in means)
        return es.InspectionLog.from_fleet(
            [es.simulate_log(life, period, interval, rng=rng, **upkeep) for life in lives]
        )

    return make
