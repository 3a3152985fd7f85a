import gc
import os

import numpy as np
import pytest
from hypothesis import settings
from scipy import stats

import estimator as es
from estimator._util.allocator import reuse_freed_memory

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The slow tests of the dashboard go first, so that no worker is left alone with them at the end."""
    items.sort(key=lambda item: item.path.parent.name != "ui")


def pytest_collection_finish():
    """The tests own their process, and so may tune it."""
    reuse_freed_memory()
    gc.freeze()  # What is loaded by now lives to the end, so the collector need not search it again and again.


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI everything is installed, so a skip hides a fault."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report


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
