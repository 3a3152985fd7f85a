"""What is said of measurements: the figures mean what their labels say, beside the plain counts."""

import json

import numpy as np
import pandas as pd
import pytest

import estimator as es
from estimator import cli
from estimator.report.analysis import Analysis
from estimator.report.tables import ranked_assets_text


def test_the_headline_gives_each_groups_life_and_no_average_assets():
    rng, is_steel = np.random.default_rng(1), np.arange(12) < 6
    rates = np.where(is_steel, 0.6 / 16, 0.6 / 80) * np.exp(rng.normal(0, 0.1, 12))
    wear = rates[:, None] * np.arange(0, 100, 5) + rng.normal(0, 0.005, (12, 20))
    wear[np.roll(wear, 1, axis=1) * (np.arange(20) > 0) > 0.6] = np.nan
    log = es.InspectionLog.from_readings(wear, np.arange(0, 100, 5), fails_above=0.6)
    answer = Analysis.of(log.with_attributes(pd.DataFrame({"material": np.where(is_steel, "steel", "iron")}))).answer()
    assert answer.sentence.startswith("The life depends on material: the median is about 1")
    assert (answer.figures[0].label, answer.figures[0].value) == ("Median life, “steel”", pytest.approx(16, rel=0.15))
    assert f"In the file, {(wear > 0.6).sum()} of {np.isfinite(wear).sum()} readings" in answer.remarks[0]


def test_a_pipe_that_sped_up_shows_its_rates_and_is_due_within_half_its_life():
    rng = np.random.default_rng(1)
    walls = (10 - 0.15 * np.exp(rng.normal(0, 0.2, (12, 1))) * np.arange(10) + rng.normal(0, 0.03, (12, 10))).round(2)
    walls[0, -4:] = [9.06, 8.89, 7.99, 7.08]
    fleet = Analysis.of(es.InspectionLog.from_readings(walls, np.arange(10), fails_below=6, time_unit="years")).fleet
    row = ranked_assets_text(fleet, 0.9, 1).iloc[0]
    assert (row["Short-term"], row["Long-term"], row["Note"]) == ("0.91", f"{(walls[0, 0] - 7.08) / 9:.2f}", "sped up")
    first = fleet.due_plan(risk=0.01, backtest=False).actions.iloc[0]
    assert first["interval"] == pytest.approx(1.08 / 0.91 / 2, rel=0.1)
    assert first["reason"] == "Sooner: by the hand rule it has 14 months left. Getting worse: it has sped up"


def test_calibrations_get_their_share_out_of_tolerance_and_an_interval(tmp_path, capsys):
    rng = np.random.default_rng(1)
    found = (rng.normal(0.25, 0.15, (30, 1)) + rng.normal(0, 0.12, (30, 7))).round(3)
    table = pd.DataFrame({"tag": np.repeat([f"PT-{i}" for i in range(30)], 7), "year": np.tile(range(7), 30)})
    table.assign(found=found.ravel()).to_csv(path := tmp_path / "calibrations.csv", index=False)
    flags = [
        "--asset",
        "tag",
        "--time",
        "year",
        "--outcome",
        "found",
        "--fails-below",
        "-0.5",
        "--fails-above",
        "0.5",
        "--as-left",
        "0",
        "--json",
    ]
    summaries = []
    for share in ("0.8", "0.98"):
        assert cli.main(["fit", str(path), *flags, "--within-tolerance", share]) == 0
        summaries.append(json.loads(capsys.readouterr().out))
    assert summaries[0]["answer"].startswith(f"In the file, {(abs(found) > 0.5).sum()} of 210 readings")
    # About one in ten is out of tolerance after a year.
    assert summaries[0]["calibration"]["interval"] > 1 > summaries[1]["calibration"]["interval"]
