import json

import numpy as np
import pandas as pd
import pytest

from estimator import cli


@pytest.fixture
def pumps(tmp_path):
    """Weekly checks of 20 pumps. The first 15 are fixed after 30 weeks, and then fail a third as often."""
    dates, is_fixed = pd.date_range("2023-01-02", periods=60, freq="7D"), np.arange(20) < 15
    failed = np.random.default_rng(1).random((20, 60)) < np.where(is_fixed[:, None] & (np.arange(60) > 30), 0.07, 0.2)
    table = pd.DataFrame({"asset": np.repeat([f"P-{i}" for i in range(20)], 60), "date": np.tile(dates.date, 20)})
    table = table.assign(
        failed=np.where(failed, "yes", "no").ravel(), fixed=np.where(is_fixed, "2023-07-31", "").repeat(60)
    )
    table.to_csv(path := tmp_path / "pumps.csv", index=False)
    return [str(path), "--time", "date", "--outcome", "failed", "--method", "exponential", "--trend", "none"]


def test_a_column_of_dates_gives_the_verdict_and_marks_the_chart(pumps, tmp_path, capsys):
    assert cli.main(["fleet", *pumps, "--change", "fixed", "--json", "--report", str(tmp_path / "report.html")]) == 0
    summary = json.loads(capsys.readouterr().out)
    low, high = summary["change"]["ratio_interval"]
    assert 1 < low < np.log(0.8) / np.log(0.93) < high
    assert summary["answer"].startswith("Better, but in doubt: ")
    assert "the season, which this log is too short to show" in summary["answer"]
    assert summary["effects"][-1]["attribute"] == "change"
    assert '"name":"Change"' in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_date_outside_the_log_is_refused(pumps, capsys):
    assert cli.main(["due", *pumps, "--change", "2030-01-01"]) == 2
    assert "inside the log" in capsys.readouterr().err
