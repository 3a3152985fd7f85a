"""A column mapping is judged by the log that it makes."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from estimator import LogError, cli, guess_reading, read_log
from estimator.commands.log_files import flags_for
from estimator.io.findings import command_line

FAULTS = Path(__file__).with_name("faults")
N_ROWS = 60


def rounds(**columns):
    """Six pumps, inspected weekly."""
    failed = np.random.default_rng(0).random(N_ROWS) < 0.2
    dates = pd.date_range("2024-01-01", periods=10, freq="7D").strftime("%Y-%m-%d")
    table = {"pump": np.repeat([f"P-{i}" for i in range(6)], 10), "date": np.tile(dates, 6), "failed": failed}
    return pd.DataFrame(table | columns)


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("empty_flag_as_outcome", ("long", "section_id", "visit_date", "MRI")),
        ("row_number_as_asset", ("long", "propertyAddress", "opened_date", "violation_code")),
        ("hour_meter_as_lives", ("long", "COD EQ", "FECHA", "DM_STATUS")),
        ("code_as_measurement", ("failure-list", "VEHICLE_ID", "DATETIME_OCCURRED", "")),
    ],
)
def test_files_that_invite_a_wrong_mapping(name, right):
    assert tuple(guess_reading(FAULTS / f"{name}.csv").options.values()) == right


NO_NAMES_OR_AGES = {
    "_id": lambda rng: np.arange(N_ROWS) + 1000,
    "lat": lambda rng: rng.integers(40, 44, N_ROWS),
    "y": lambda rng: np.round(rng.normal(52.1, 0.05, N_ROWS), 6),
    "at": lambda rng: [f"{hour}:30" for hour in rng.integers(8, 17, N_ROWS)],
    "number of users": lambda rng: rng.integers(1, 9, N_ROWS),
}


@pytest.mark.parametrize("name", NO_NAMES_OR_AGES)
@pytest.mark.parametrize(("layout", "role"), [("long", "asset"), ("failure-list", "asset"), ("lives", "time")])
def test_what_is_never_suggested_can_still_be_chosen(name, layout, role):
    table = rounds(**{name: NO_NAMES_OR_AGES[name](np.random.default_rng(1))})
    table = table.drop(columns=["pump", "date"] if role == "time" else "pump")
    guess = guess_reading(table, layout=layout)
    assert name not in (guess.options[role], *guess.rivals[role])
    assert guess_reading(table, layout=layout, **{role: name}).options[role] == name


def test_a_nearly_empty_column_is_the_outcome_only_if_a_blank_can_be_a_pass():
    rare = np.where(np.arange(N_ROWS) % 9 == 4, "A7", "")
    assert guess_reading(rounds(flag=rare).drop(columns="failed"), layout="long").options["outcome"] == ""
    assert read_log(rounds(violation=rare).drop(columns="failed")).n_failed == 7


def test_a_baseless_guess_of_the_asset_is_refused():
    rng = np.random.default_rng(2)
    table = rounds(zqa=rng.choice(["red", "green", "blue", "grey"], N_ROWS)).drop(columns="pump")
    table["date"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 12, N_ROWS) * 7, "D")
    table["zqb"] = rng.choice(["oak", "ash", "elm", "fir", "yew"], N_ROWS)
    with pytest.raises(LogError, match=r"^The asset was taken from “zq.”, but.*--asset"):
        read_log(table, layout="long")
    assert read_log(table, layout="long", asset="zqb").n_assets == 5


def test_mere_numbers_need_something_to_show_that_they_are_assets():
    rng = np.random.default_rng(3)
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 900, N_ROWS), "D")
    table = rounds(date=days, zqa=rng.integers(1, 13, N_ROWS)).drop(columns="pump")
    with pytest.raises(LogError, match=r"Nothing shows that the numbers in “zqa” name assets.*--asset"):
        read_log(table, layout="long")


@pytest.mark.parametrize(("n_blank", "is_sure"), [(6, True), (7, False)])
def test_over_a_tenth_of_the_rows_lost_is_not_sure_and_is_said_first(n_blank, is_sure):
    table = rounds().astype(str)
    table.loc[np.arange(n_blank) * 8 + 1, "failed"] = ""
    assert guess_reading(table).sure == is_sure
    assert read_log(table).notes[0].startswith("Of the 60 rows, 7 were left out") != is_sure


def test_rows_that_the_user_leaves_out_do_not_count():
    assert guess_reading(rounds(), where={"pump": "P-1"}, end="2024-02-01").sure


def test_a_guess_that_loses_most_rows_is_refused_until_it_is_given(capsys, tmp_path):
    table = rounds().astype(str)
    table.loc[np.arange(N_ROWS) % 3 > 0, "failed"] = "n/a"
    table.to_csv(path := tmp_path / "log.csv", index=False)
    assert cli.main(["fit", str(path)]) == 2
    assert "40 were left out if the outcome is “failed”" in capsys.readouterr().err
    assert read_log(table, outcome="failed").n_intervals == 20


def test_a_name_that_is_used_at_two_sites_is_offered_with_its_site():
    table = rounds(site=np.repeat(["North", "South"], [40, 20]))
    table.loc[50:, "date"] = (pd.to_datetime(table["date"]) + pd.Timedelta(days=2)).dt.strftime("%Y-%m-%d")
    table.loc[50:, "pump"] = "P-0"
    guess = guess_reading(table)
    assert (guess.options["asset"], guess.rivals["asset"][0], guess.sure) == ("pump", "site + pump", False)


def test_a_pump_that_has_moved_and_repeated_runs_are_no_pairs():
    assert guess_reading(rounds(site=np.repeat(["North", "South"], [35, 25]))).sure
    runs = pd.concat([rounds(run=1), rounds(run=2)])
    assert guess_reading(runs).options["asset"] == "pump"


def test_no_order_of_grades_is_suggested_without_evidence():
    states = np.tile([0, 0, 0, 1, 1, 2, 2, 1, 0, 0], 6)
    roles = guess_reading(rounds(condition=np.array(["kw", "zu", "bo"])[states]).drop(columns="failed")).roles
    assert (roles.looks_graded, roles.grades) == (True, ())


def test_a_file_without_an_outcome_says_what_it_needs():
    with pytest.raises(LogError, match=r"cannot tell how long anything lasts\. It needs a column of passes"):
        read_log(rounds().drop(columns="failed"), layout="long")


def test_a_guess_survives_pickling():
    guess = guess_reading(rounds())
    assert pickle.loads(pickle.dumps(guess)) == guess


def test_commands_are_quoted_for_the_system(monkeypatch):
    words = ["fit", "C:\\my logs\\", *flags_for({"asset": "", "outcome": 'Pipe 2" & up', "fails_below": -1})]
    monkeypatch.setattr("sys.platform", "win32")
    assert command_line(words) == 'fit "C:\\my logs\\\\" --asset= --outcome "Pipe 2"" & up" --fails-below=-1'
    monkeypatch.setattr("sys.platform", "linux")
    assert command_line(words[2:]) == "--asset= --outcome 'Pipe 2\" & up' --fails-below=-1"


def failures(**columns):
    """Failures of six pumps at random times in two years."""
    rng = np.random.default_rng(0)
    dates = pd.Timestamp("2022-01-01") + pd.to_timedelta(np.sort(rng.integers(0, 730, N_ROWS)), "D")
    table = {"pump": [f"P-{i}" for i in rng.integers(0, 6, N_ROWS)], "date": dates.strftime("%Y-%m-%d")}
    return pd.DataFrame(table | columns)


@pytest.mark.parametrize(
    ("name", "nines", "options", "if_real"),
    [("failures", 9999, {}, {"kind": "count"}), ("wall_mm", -999, {"fails_below": 0.5}, {"failed_values": -999})],
)
def test_a_placeholder_is_not_taken_for_a_number(name, nines, options, if_real):
    values = np.random.default_rng(0).poisson(2, N_ROWS) + len(options)
    values[13] = nines
    table = rounds(**{name: values}).drop(columns="failed")
    with pytest.raises(LogError, match=f"--unobserved-values {nines}"):
        read_log(table, **options)
    without, with_it = read_log(table, unobserved_values=nines, **options), read_log(table, **options, **if_real)
    assert with_it.n_failures - without.n_failures == max(nines, 1)


@pytest.mark.parametrize("window", [None, "shared"])
@pytest.mark.parametrize(("stray", "option"), [("1970-01-01", "start"), ("2202-05-01", "end")])
def test_a_stray_date_does_not_stretch_the_window(stray, option, window):
    table = failures()
    table.loc[5, "date"] = stray
    with pytest.raises(LogError, match=f"Row 6 is dated {stray}.*--{option}"):
        read_log(table, window=window)
    assert read_log(table, start="2022-01-01", end="2023-12-31").n_failures == N_ROWS - 1


@pytest.mark.parametrize("never", ["9999-12-31", "2999-12-31", "2099-01-01"])
def test_a_removal_at_the_end_of_time_is_none(never):
    data = f"serial,installed,removed\nA,2020-01-01,2020-01-11\nB,2020-01-01,{never}\nC,2020-01-01,2020-01-21\n"
    log = read_log(data.encode(), layout="lives")
    assert (log.n_failures, (log.ends - log.starts).sum()) == (2, pytest.approx(50))


def test_kinds_of_work_order_are_not_passed_over():
    is_planned = np.arange(N_ROWS) % 3 == 0
    assert "--outcome" in read_log(failures(**{"Order Type": np.where(is_planned, "PM02", "PM01")})).notes[0]
    assert read_log(failures(tipo=np.where(is_planned, "Preventivo", "Correctivo"))).n_failures == 40


def test_times_between_failures_are_not_taken_for_running_hours():
    hours = np.random.default_rng(0).exponential(500, N_ROWS).astype(int) + 1
    table = rounds(operating_hours=hours, failure_mode=["seal", "seal", "shaft"] * 20).drop(columns=["date", "failed"])
    with pytest.raises(LogError, match="--layout"):
        read_log(table)


def test_a_row_for_all_assets_is_a_total():
    log = read_log(b"site,2019,2020,2021\nA,0,2,1\nB,3,0,0\nC,1,0,2\nAll sites,4,2,3\n", kind="count")
    assert (log.n_assets, log.n_failures) == (3, 9)


def test_an_amount_that_is_never_0_does_not_fail_every_inspection():
    hours = np.random.default_rng(0).exponential(500, N_ROWS).astype(int) + 1
    with pytest.raises(LogError, match="--kind"):
        read_log(rounds(hours_since_last_failure=hours).drop(columns="failed"), layout="long")
