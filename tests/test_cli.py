import hashlib
import io
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import estimator as es
from estimator import cli
from estimator.studies.grid import Grid
from estimator.studies.simulate import Equipment

PUMPS = Path(es.__file__).parent / "examples" / "pumps.csv"
STUDY = [
    "study",
    "--distributions",
    "weibull:1,2",
    "bathtub:1",
    "--periods",
    "20",
    "--intervals",
    "0.5",
    "--runs",
    "300",
]


@pytest.fixture
def run(capsys):
    def call(*arguments):
        assert cli.main([str(argument) for argument in arguments]) == 0
        return capsys.readouterr().out

    return call


def test_fit_prints_the_same_strict_json_each_time(run):
    text = run("fit", PUMPS, "--json", "--method", "weibull")
    summary, log = json.loads(text, parse_constant=pytest.fail), es.read_log(PUMPS)
    expected = {"assets": 12, "intervals": 1248, "failed_intervals": log.n_failed, "time_unit": "days", "warnings": []}
    assert summary.items() >= expected.items()
    assert summary["mean"] == pytest.approx(es.estimate(log, "weibull").mean)
    assert text == run("fit", PUMPS, "--json", "--method", "weibull")


def test_fit_prints_text_and_writes_a_report(run, tmp_path):
    assert "Verdict: wear-out" in run("fit", PUMPS, "--time-unit", "weeks", "--report", tmp_path / "out.html")
    report = (tmp_path / "out.html").read_text(encoding="utf-8")
    for part in (hashlib.sha256(PUMPS.read_bytes()).hexdigest(), "time_unit = weeks", "Wear-out", "Trend over time"):
        assert part in report


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["fit", "absent.csv"], "absent.csv"),
        (["fit", PUMPS, "--outcome", "colour"], "colour"),
        (["fit", PUMPS, "--method", "magic"], "magic"),
        (["fit", PUMPS, "--confidence-level", "90"], "between 0 and 1"),
        (["study", "--distributions", "weibull"], "family:scale,shape"),
        (["study", "--jobs", "0"], "at least 1"),
        (["study", "--periods", "1e9"], "2,000,000"),
        (["stdy"], "stdy"),
    ],
)
def test_a_refusal_is_one_message_and_status_2(arguments, cause, capsys):
    assert cli.main([str(argument) for argument in arguments]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_a_report_never_overwrites_its_log(tmp_path):
    log = tmp_path / "log.csv"
    log.write_bytes(PUMPS.read_bytes())
    assert cli.main(["fit", str(log), "--report", str(log)]) == 2
    assert log.read_bytes() == PUMPS.read_bytes()


def test_study_gives_the_librarys_numbers_with_any_number_of_jobs(run, tmp_path):
    alone = run(*STUDY)
    run(*STUDY, "--jobs", "2", "--output", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text(encoding="utf-8").splitlines() == alone.splitlines()
    expected = es.run_study({"Weibull α=1 β=2": stats.weibull_min(2)}, [20], [0.5], runs=300, rng=1)
    assert pd.read_csv(io.StringIO(alone))["mean_bias"][0] == pytest.approx(expected["mean_bias"][0])


def test_study_gives_the_same_on_a_dask_cluster(run):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        assert run(*STUDY, "--scheduler", cluster.scheduler_address) == run(*STUDY)


def test_the_command_that_the_page_offers_runs_the_same_study(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    grid = Grid(["gamma: 1, 3"], [30], [0.5, 1], ["wang"], 20, 5, Equipment(3, "later", 0.5, 9, 2), ignore_upkeep=True)
    run(*grid.command().split()[1:], "--jobs", "1")
    study = grid.study()
    list(study.advance())
    pd.testing.assert_frame_equal(pd.read_csv("study.csv"), study.table())


def test_streamlits_flags_are_passed_on(monkeypatch):
    monkeypatch.setattr(cli.os, "execv", lambda _, command: sys.exit(command))
    monkeypatch.setattr(cli.subprocess, "call", lambda command: command)
    with pytest.raises(SystemExit) as stop:
        cli.main(["--server.port", "8600"])
    *_, script, flag, port = stop.value.code
    assert (Path(script).is_file(), flag, port) == (True, "--server.port", "8600")


def test_the_library_loads_neither_streamlit_nor_plotly():
    code = "import sys, estimator; print({'streamlit', 'plotly'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
