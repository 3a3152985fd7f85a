"""Shapes of log, and the guesses at which column is which."""

import io
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from estimator import LogError
from estimator.examples import EXAMPLES
from estimator.io import ReadOptions, log_to_csv, read, read_log

WEEKS = pd.date_range("2024-01-01", periods=20, freq="7D")
FAILED = np.random.default_rng(0).random(60) < 0.25
FLEET = pd.DataFrame({"pump": np.repeat(["P1", "P2", "P3"], 20), "date": np.tile(WEEKS, 3), "failed": FAILED * 1})


def csv(frame, **keywords):
    return frame.to_csv(**{"index": False} | keywords).encode()


def work_orders(n=60):
    rng = np.random.default_rng(1)
    days = pd.Timestamp("2022-01-01") + pd.to_timedelta(rng.integers(0, 700, n), "D")
    return pd.DataFrame(
        {
            "Work order": range(n),
            "Machine": rng.choice(["A", "B"], n),
            "Completed": days + pd.Timedelta(days=3),
            "Reported": days,
            "Status": rng.choice(["Closed", "Open"], n),
            "Cause": rng.choice(["seal", "bearing"], n),
        }
    )


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.file_name)
def test_the_examples_are_read_without_a_note(example):
    frame, log = pd.read_csv(io.BytesIO(example.read_bytes())), read_log(example.read_bytes(), **dict(example.options))
    last = (frame.sort_values(frame.columns[0], kind="stable") if log.n_assets > 1 else frame).iloc[:, -1]
    failed = np.diff(last) > 0 if last.name.startswith("cumulative") else last.isin(["yes", "fail"])
    if log.readings:
        is_beyond = frame["as_found"].abs() > 0.5 if log.readings.has_as_left else last < 4.5
        failed = is_beyond[frame.iloc[:, 0].duplicated()]
    assert (log.counts.tolist(), log.notes) == (failed.tolist(), ())


@pytest.mark.parametrize(
    "frame",
    [
        FLEET.assign(
            **{"Record ID": range(60), "Installed": "2019-03-04", "Next due": FLEET["date"] + pd.Timedelta(days=7)},
            **{"Inspector": ["Al", "Bo"] * 30, "Pump type": "screw", "Pump pressure": np.arange(60) % 7 + 0.5},
        ).iloc[:, ::-1],
        FLEET.assign(pump=np.repeat([1, 2, 3], 20), date=np.tile(np.arange(1, 21), 3)).rename(columns={"date": "week"}),
        FLEET.set_axis(["foo", "bar", "baz"], axis=1),
        FLEET.assign(site=np.repeat(["N", "N", "S"], 20), pump=np.repeat(["P1", "P2", "P1"], 20)),
        FLEET.assign(
            pump=np.repeat(["Alpha", "Beta", "Gamma"], 20), date=FLEET["date"] + pd.to_timedelta(FLEET.index // 20, "D")
        ).rename(columns={"pump": "Kessel"}),
        FLEET.assign(date=FLEET.index % 20, hours=np.random.default_rng(0).integers(400, 700, 60)).rename(
            columns={"date": "month"}
        ),
        FLEET.assign(date=FLEET.index % 20, entry=FLEET.index % 7, sample_id=FLEET.index[::-1], count=2)
        .rename(columns={"pump": "site", "date": "age", "failed": "event"})
        .sample(frac=1, random_state=0),
    ],
    ids=[
        "clutter",
        "all numbers",
        "no known header",
        "ids within sites",
        "rounds on other days",
        "hours per month",
        "headers of a life table",
    ],
)
def test_guesses(frame):
    log = read_log(csv(frame))
    assert (log.n_assets, log.is_even, log.counts.tolist()) == (3, True, FAILED.tolist())


@pytest.mark.parametrize(
    ("header", "ids"), [("machine", ("0", "1")), ("id", ("0", "1")), ("unit", ("1-2-10", "1-2-11"))]
)
def test_ids_that_look_like_outcomes_or_dates(header, ids):
    rows = [f"{name},{day},{day % 2}" for name in ids for day in (1, 2, 3)]
    assert read_log("\n".join([f"{header},day,failed", *rows]).encode()).assets == ids


@pytest.mark.parametrize("ids", [np.arange(20) % 3, np.arange(20) * 7 % 20], ids=["repeated", "unique"])
def test_ids_of_other_things_leave_uneven_inspections_as_one_asset(ids):
    hours = np.random.default_rng(0).uniform(3, 11, 20).cumsum()
    log = read_log(pd.DataFrame({"time": hours, "status": FAILED[:20] * 1, "lot_id": ids}))
    assert (log.n_assets, log.repair) == (1, "at-once")


def test_no_header():
    assert read_log(csv(FLEET, header=False)).counts.tolist() == FAILED.tolist()


def test_competing_outcomes_are_named():
    frame = FLEET.drop(columns="failed").assign(
        scheduled_outages=2 - FAILED * 2, unscheduled_outages=FAILED * 2, trips=0
    )
    frame["trips"] = FLEET.index % 4
    log = read_log(csv(frame))
    assert log.n_failures == 2 * FAILED.sum()
    assert "“unscheduled_outages”" in log.notes[0]
    assert "“trips”" in log.notes[0]
    assert read_log(csv(frame), outcome="TRIPS").notes == ()
    with pytest.raises(LogError, match=r"no column “trip”.*“trips”"):
        read_log(csv(frame), outcome="trip")


def test_a_label_is_not_taken_for_the_outcome():
    frame = FLEET.assign(failed=np.repeat([0, 1, 0], 20), sensor_5=FAILED.cumsum())
    with pytest.raises(LogError, match="--outcome"):
        read_log(csv(frame))
    assert "never changes within an asset" in read_log(csv(frame), outcome="failed").notes[0]


def test_a_fleet_without_its_asset_column():
    with pytest.raises(LogError, match="--asset"):
        read_log(csv(FLEET[["date", "failed"]]))
    assert read_log(csv(FLEET[["date", "failed"]]), asset="").n_intervals == 20


def test_hours_of_each_period_are_not_a_time_axis():
    frame = FLEET.drop(columns="date").assign(hours=np.random.default_rng(0).integers(100, 900, 60))
    with pytest.raises(LogError, match="No time was found, but"):
        read_log(csv(frame))


def test_groups():
    assert read_log(EXAMPLES[0].read_bytes()).groups == ("North",) * 6 + ("South",) * 6
    assert read_log(EXAMPLES[0].read_bytes(), group="").groups == ()
    assert read_log(csv(FLEET.assign(make=np.repeat(["b", "a", "b"], 20))), group="make").groups == ("b", "a", "b")
    with pytest.raises(LogError, match="belongs to one group"):
        read_log(csv(FLEET.assign(shift=["day", "night"] * 30)), group="shift")


@pytest.mark.parametrize("text", ["failed\nno\nyes\nno\nno\n", "0\n1\n0\n0\n", "0,1,0,0", "ok\nfail\nok\nok"])
def test_a_bare_column(text):
    with pytest.raises(LogError, match="--interval"):
        read_log(text.encode())
    log = read_log(text.encode(), interval=24, time_unit="h")
    assert (log.ends.tolist(), log.counts.tolist(), log.time_unit) == ([24, 48, 72, 96], [0, 1, 0, 0], "hours")


def test_a_bare_column_of_marks():
    with pytest.raises(LogError, match="empty rows between"):
        read_log(b"failed\nX\n\n\nX\n", interval=1)


def test_wide_logs_equal_the_long_one():
    words = FLEET.assign(failed=np.where(FAILED, "fail", "pass"), date=FLEET["date"].dt.date)
    by_date = words.pivot(index="pump", columns="date", values="failed").assign(Total=3)
    assert log_to_csv(read_log(b"Round\n" + csv(by_date, index=True))) == log_to_csv(read_log(csv(FLEET)))
    log = read_log(csv(words.pivot(index="date", columns="pump", values="failed"), index=True))
    assert (log.assets, log.counts.tolist()) == (("P1", "P2", "P3"), FAILED.tolist())
    assert "asset of its own" in log.notes[0]


@pytest.mark.parametrize(
    ("times", "unit", "ends"),
    [
        ("Nov,Dec,Jan", "months", [1, 2, 3]),
        ("Week 4,Week 5,Week 6", "weeks", [4, 5, 6]),
        ("50,100,150", "", [50, 100, 150]),
    ],
)
def test_wide_headers(times, unit, ends):
    log = read_log(f"Machine,{times},Total\nM1,0,2,0,2\nM2,1,0,0,1\nTotal,1,2,0,3\n".encode())
    assert (log.time_unit, log.ends.tolist(), log.counts.tolist()) == (unit, ends * 2, [0, 2, 0, 1, 0, 0])


def test_repeated_ids_and_a_slip_in_a_wide_log():
    text = "id,2024-01-01,2024-01-02,2024-01-03,2024-01-04\nA,ok,ok,NA,ok\nA,fail,ok,ok,ok\nB,ok,ok,ok,ok\n"
    log = read_log(text.encode())
    assert log.counts.tolist() == [1, 0, 0, 0, 0, 0, 0, 0]
    assert "1 repeated asset id (“A”)" in log.notes[1]
    with pytest.raises(LogError, match="“2024-01-33” stands among the dates"):
        read_log(text.replace("01-03", "01-33").encode())


def test_rows_that_give_their_own_span():
    text = (
        b"period_start,period_end,failures\n2024-01-01,2024-01-07,0\n2024-01-08,2024-01-14,2\n2024-01-15,2024-01-31,1\n"
    )
    assert read_log(text).widths.tolist() == [7, 7, 17]
    assert read_log(b"from,to,failed\n0,10,no\n10,30,yes\n50,60,no\n").opens_stretch.tolist() == [True, False, True]
    with pytest.raises(LogError, match=r"row 3 .* overlaps"):
        read_log(b"from,to,failed\n0,10,no\n5,30,yes\n")


def test_work_orders():
    orders = work_orders()
    reading = read(csv(pd.concat([orders, orders[:2]])), ReadOptions(start="2022-01-01", end="2023-12-31"))
    log = reading.log
    assert (log.kind, log.origin, log.n_intervals) == ("count", datetime(2022, 1, 1), 2 * 730)
    days = (orders["Reported"] - pd.Timestamp("2022-01-01")).dt.days + 730 * (orders["Machine"] == "B")
    assert log.counts.tolist() == np.bincount(days, minlength=1460).tolist()
    assert "2 rows that exactly duplicate" in " ".join(log.notes)
    assert reading.left_out["row"].tolist() == [62, 63]
    assert read_log(csv(pd.concat([orders, orders[:2]])), duplicates="keep").n_failures == 62


def test_the_window_of_a_failure_list():
    orders = work_orders()[["Machine", "Reported"]]
    span = (orders["Reported"].max() - orders["Reported"].min()).days + 1
    log = read_log(csv(orders))
    assert log.observed_time == 2 * span
    assert "give the start" in " ".join(log.notes)
    # A machine that is silent for years while the other fails weekly was not being watched.
    later = orders.assign(Reported=orders["Reported"] + pd.to_timedelta(3000 * (orders["Machine"] == "B"), "D"))
    assert read_log(csv(later)).observed_time < 2 * span
    assert read_log(csv(later), window="shared").observed_time > 6000


def test_a_short_failure_list_needs_its_window():
    text = b"failure_hours\n130\n200\n415\n"
    with pytest.raises(LogError, match="--start"):
        read_log(text)
    log = read_log(text, start=0, end=450, resolution=100)
    assert (log.ends.tolist(), log.counts.tolist()) == ([100, 200, 300, 400, 450], [0, 2, 0, 0, 1])
    with pytest.raises(LogError, match="limit is 2,000,000"):
        read_log(text, start=0, end=450, resolution=1e-6)


def test_a_failure_list_is_counted_no_finer_than_its_dates():
    with pytest.raises(LogError, match="whole days"):
        read_log(csv(work_orders()), resolution=0.5)
    log = read_log(b"failure_date\n2024-01\n2024-03\n2024-03\n", start="2024-01", end="2024-04")
    assert (log.widths.tolist(), log.counts.tolist()) == ([31, 29, 31, 30], [1, 0, 2, 0])


def test_inspections_are_never_silently_taken_for_failures():
    with pytest.raises(LogError, match="--outcome"):
        read_log(csv(FLEET[["pump", "date"]]))
    orders = work_orders()[["Machine", "Reported"]].assign(result="failure")
    with pytest.raises(LogError, match="--layout failure-list"):
        read_log(csv(orders))
    assert read_log(csv(orders), layout="failure-list").n_failures == 60


def test_a_filter_on_the_cause_keeps_the_window():
    orders = work_orders()
    log = read_log(csv(orders), where={"cause": "Seal"})
    assert log.n_failures == (orders["Cause"] == "seal").sum()
    assert log.observed_time == read_log(csv(orders)).observed_time
    assert read_log(csv(orders), where={"Machine": "A"}).assets == ("A",)


def test_filters_on_inspections():
    data = csv(FLEET)
    assert read_log(data, where={"pump": ["P1", "P3"]}).assets == ("P1", "P3")
    oil = pd.DataFrame({"pump": "P1", "date": pd.date_range("2024-01-01", periods=90), "failed": "low", "check": "oil"})
    mixed = read_log(csv(pd.concat([FLEET.assign(check="leak"), oil])), where={"check": "leak"})
    assert (mixed.widths.tolist(), mixed.counts.tolist()) == ([7] * 60, FAILED.tolist())
    with pytest.raises(LogError, match="bias"):
        read_log(data, where={"failed": 1})
    with pytest.raises(LogError, match="No row has “P9”"):
        read_log(data, where={"pump": "P9"})


def test_an_attribute_of_dates_comes_in_iso_form_with_its_blanks():
    fixes = {"A": "03/02/2024", "B": "", "C": "01/04/2024"}
    rows = [f"{pump},{day}/01/2024,{day % 2},{fix}" for pump, fix in fixes.items() for day in (13, 20, 27)]
    log = read_log("\n".join(["pump,date,failed,modified", *rows]).encode())
    assert log.attributes["modified"].fillna("").tolist() == ["2024-02-03", "", "2024-04-01"]
