import io
import json

import pandas as pd
import pytest

from estimator import cli
from estimator.examples import EXAMPLES

VALVES = next(example for example in EXAMPLES if example.file_name == "relief_valves.csv").read_bytes().decode()
FLAGS = ["--repair", "when-found", "--installed", "installed", "--time-unit", "years", "--method", "weibull"]
HOSTILE = "=1+1<b>\x1b[31m"


@pytest.fixture
def due(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "valves.csv").write_text(VALVES.replace("PSV-106", HOSTILE), encoding="utf-8")

    def run(*flags, status=0):
        assert cli.main(["due", "valves.csv", *FLAGS, "--trend", "none", *flags]) == status
        return capsys.readouterr()

    return run


def test_standard_output_holds_only_the_list(due):
    printed = due()
    table = pd.read_csv(io.StringIO(printed.out))
    assert len(table) == 60
    assert pd.to_datetime(table["due"], format="%Y-%m-%d").is_monotonic_increasing
    assert (1 / table["interval"]).sum() == pytest.approx(60, rel=1e-3)
    assert "The same 60 tests a year" in printed.err
    assert "\x1b" not in printed.out + printed.err


def test_the_files_keep_a_name_as_text(due, tmp_path):
    printed = due("--budget", "120", "--no-backtest", "-o", "due.csv", "--report", "due.html")
    assert "120 tests a year in place of 60" in printed.out
    assert pd.read_csv("due.csv")["asset"].str.startswith("'=1+1<b>").sum() == 1
    report = (tmp_path / "due.html").read_text(encoding="utf-8")
    assert "120 tests a year in place of 60" in report
    assert "=1+1&lt;b&gt;" in report
    assert "Workload by month" in report


def test_a_workbook_holds_the_list_of_work(due):
    printed = due("--no-backtest", "--today", "2025-01-31", "-o", "due.xlsx")
    sheets = pd.read_excel("due.xlsx", None, engine="openpyxl")
    work = sheets["List of work"]
    assert (len(work), work["action"].iloc[0], work["due"].dtype.kind) == (60, "repair", "M")
    assert f"As of 2025-01-31: {(work['action'] == 'repair').sum()} to repair" in printed.out
    assert "valves.csv" in sheets["How it was made"].to_numpy()


def test_the_json_holds_the_list_and_its_gain(due):
    summary = json.loads(due("--risk", "0.05", "--no-backtest", "--json").out)
    assert max(row["chance"] for row in summary["due"]) == 0.05
    assert summary["effort"] > summary["effort_today"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "valves.csv"], "overwrite the log"),
        (["--report", "valves.csv"], "overwrite the log"),
        (["-o", "out", "--report", "out"], "overwrite the list"),
        (["--risk", "0.1", "--budget", "5"], "not allowed with"),
    ],
)
def test_a_refusal_loses_nothing(due, tmp_path, flags, cause):
    assert cause in due(*flags, status=2).err
    assert [path.name for path in tmp_path.iterdir()] == ["valves.csv"]
    assert (tmp_path / "valves.csv").read_text(encoding="utf-8").startswith("valve,")
