import hashlib
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import estimator as es
from estimator import cli
from estimator.studies.catalogue import parse_truth
from estimator.studies.simulate import Equipment
from estimator.studies.study import Study
from estimator.ui.studies import command_line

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


def test_a_confidence_level_keeps_its_digits(run, tmp_path):
    assert "(99.5%: " in run("fit", PUMPS, "--confidence-level", "0.995", "--report", tmp_path / "out.html")
    assert "99.5% band" in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_the_assumed_upkeep_is_in_the_text_the_json_and_the_report_until_it_is_given(run, tmp_path):
    report, other = tmp_path / "out.html", "until an inspection finds it, the MTBF is about 52"
    assert other in run("fit", PUMPS, "--report", report)
    assert other in report.read_text(encoding="utf-8")
    assumed = json.loads(run("fit", PUMPS, "--json"))
    given = json.loads(run("fit", PUMPS, "--json", "--repair", "when-found", "--installed", "unknown"))
    assert assumed["alternatives"][0]["mean"] == given["mean"]
    assert (given["assumption"], given["alternatives"], given["paper"]["mean"]) == ("", [], None)


def test_fleet_gives_the_librarys_forecast_in_text_json_and_a_report(run, tmp_path):
    path, report = PUMPS.with_name("two_sites.csv"), tmp_path / "out.html"
    flags = ["--by", "site", "--trend", "none", "--horizon", "56", "--method", "weibull"]
    summary = json.loads(run("fleet", path, *flags, "--json", "--report", report), parse_constant=pytest.fail)
    fleet = es.estimate_fleet(es.read_log(path), by="site", trend="none", method="weibull")
    assert summary["total"] == pytest.approx(fleet.forecast(56).total)
    assert summary["effects"][0]["ratio"] == pytest.approx(fleet.effects["ratio"][0])
    for text in (run("fleet", path, *flags), report.read_text(encoding="utf-8")):
        for part in (summary["answer"], summary["ranking"][0]["asset"], summary["backtest"]["sentence"]):
            assert part in text


def test_the_flags_overrule_the_schedule_ahead_and_who_is_in_service(run, tmp_path):
    rows = PUMPS.read_text().splitlines()
    (tmp_path / "log.csv").write_text("\n".join(row for row in rows if not ("P-01" in row and ",2024-" in row)))
    command = ["fleet", tmp_path / "log.csv", "--json", "--method", "weibull", "--trend", "none", "--horizon", 280]
    usual, everyone, seldom = (
        json.loads(run(*command, *flags)) for flags in ([], ["--all-in-service"], ["--interval-ahead", 140])
    )
    assert (usual["silent"], usual["in_service"], everyone["in_service"]) == (1, 11, 12)
    assert everyone["found"] == pytest.approx(usual["found"] * 12 / 11, rel=0.03)
    assert seldom["found"] == pytest.approx(22, abs=0.5)


def test_readings_reach_the_json_the_report_and_the_due_list(run, tmp_path):
    pipes, flags = PUMPS.with_name("pipe_walls.csv"), ["--fails-below", 4.5, "--installed", "installed"]
    summary = json.loads(run("fit", pipes, *flags, "--json", "--report", tmp_path / "r.html"))
    assert (summary["readings"]["model"], summary["readings"]["fails_below"]) == ("drift", 4.5)
    assert summary["fleet"]["wear"]["pace_when_new"] * 365 == pytest.approx(-0.23, abs=0.03)
    assert "The paths toward the limit" in (tmp_path / "r.html").read_text(encoding="utf-8")
    first = json.loads(run("fleet", pipes, *flags, "--json"))["ranking"][0]
    assert 4.5 <= first["last_reading"] < 4.7
    assert pd.read_csv(io.StringIO(run("due", pipes, *flags)))["asset"][0] == first["asset"]


def test_modes_reach_the_text_the_json_and_the_report(run, tmp_path):
    lives = "".join(f"{100 + 17 * i},{['<seal>', '<seal>', 'bearing', 'ok'][i % 4]}\n" for i in range(40))
    (tmp_path / "lives.csv").write_text(f"hours,cause\n{lives}")
    command = ["fit", tmp_path / "lives.csv", "--layout", "lives", "--outcome", "cause", "--method", "weibull"]
    command += ["--failed-values", "<seal>", "bearing"]
    assert "“<seal>” causes most failures: 67%" in run(*command, "--report", tmp_path / "r.html")
    assert "“&lt;seal&gt;” causes most" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert json.loads(run(*command, "--json"))["modes"]["failures"] == {"<seal>": 20, "bearing": 10}


def test_the_version_is_the_same_everywhere(capsys):
    with pytest.raises(SystemExit):
        cli.main(["--version"])
    assert capsys.readouterr().out.split()[-1] == es.__version__
    assert f"version: {es.__version__}\n" in (PUMPS.parents[2] / "CITATION.cff").read_text()


def test_a_files_text_cannot_steer_the_terminal(run, tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(PUMPS.read_text().replace("North", "North\x9b2J"), encoding="utf-8")
    text = run("fleet", path, "--by", "site", "--trend", "none", "--method", "exponential")
    assert ("\x9b" in text, "North\\x9b2J" in text) == (False, True)


def test_the_output_is_utf_8_whatever_the_terminals_code_page():
    command = [sys.executable, "-c", "from estimator.cli import main; main()", "fit", PUMPS]
    assert "β from".encode() in subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems refuse such a name")
def test_a_file_whose_name_is_not_text_still_gets_its_report(run, tmp_path):
    path = tmp_path / os.fsdecode(b"pump\xe9.csv")
    path.write_bytes(PUMPS.read_bytes())
    run("fit", path, "--report", tmp_path / "out.html")
    assert "Wear-out" in (tmp_path / "out.html").read_text(encoding="utf-8")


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
        (["fleet", PUMPS, "--by", "colour"], "no attribute 'colour'"),
        (["fleet", PUMPS, "--horizon", "-1"], "horizon must be"),
        (["study", "--repair", "never"], "does not apply"),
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
    settings = {"periods": [30], "intervals": [0.5, 1], "methods": ["wang"], "runs": 20, "rng": 5}
    settings |= {"equipment": Equipment(3, "later", 0.5, 9, 2), "ignore_upkeep": True}
    command = command_line(["gamma: 1, 3"], settings).split()[1:]
    run(*command, "--jobs", "1")
    run(*command, "--jobs", "1", "--output", "study.xlsx")
    study = Study(dict([parse_truth("gamma:1,3")]), **settings)
    list(study.advance())
    pd.testing.assert_frame_equal(pd.read_csv("study.csv"), study.table())
    assert pd.read_excel("study.xlsx", engine="calamine")["mean_bias"].tolist() == pytest.approx(
        study.table()["mean_bias"].tolist()
    )


def test_streamlits_flags_are_passed_on(monkeypatch):
    monkeypatch.setattr(cli.os, "execv", lambda _, command: sys.exit(command))
    monkeypatch.setattr(cli.subprocess, "call", lambda command: command)
    with pytest.raises(SystemExit) as stop:
        cli.main(["--server.port", "8600"])
    *_, script, flag, port = stop.value.code
    assert (Path(script).is_file(), flag, port) == (True, "--server.port", "8600")
