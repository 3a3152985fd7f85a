"""What a register says of assets that left service, and the resolution that keeps a season."""

import numpy as np
import pandas as pd

import estimator as es
from estimator.io import log_to_csv

LOG = "pump,date,failed\n" + "".join(
    f"{pump},2024-0{month}-01,{int(month == 3)}\n" for pump in "ABC" for month in range(1, 7)
)


def test_a_register_retires_assets_by_a_date_or_a_status():
    register = b"pump,retired,status\nA,2024-06-02,\nB,,Decommissioned\nC,,active\n"
    log = es.read_log(LOG.encode(), register=register)
    np.testing.assert_array_equal(log.upkeep.retired - log.record_ends, [1, 0, np.nan])
    np.testing.assert_array_equal(es.read_log(log_to_csv(log).encode()).upkeep.retired, log.upkeep.retired)
    np.testing.assert_array_equal(log.subset(log.asset_index > 0).upkeep.retired, log.upkeep.retired[1:])


def test_rare_failures_of_many_assets_are_counted_in_intervals_that_can_show_a_season():
    rng = np.random.default_rng(1)
    dates = pd.Timestamp("2000-01-01") + pd.to_timedelta(rng.integers(0, 7300, 3000), "D")
    breaks = pd.DataFrame({"asset": [f"P{i}" for i in rng.integers(0, 1000, 3000)], "date": dates})
    assert es.read_log(breaks.to_csv(index=False).encode(), layout="failure-list").typical_interval == 28
