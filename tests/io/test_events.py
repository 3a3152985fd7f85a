"""Work orders and other events, with the tables beside them."""

import numpy as np
import pandas as pd
import pytest

from estimator import LogError
from estimator.io import ReadOptions, read, read_log

JANUARY = {"start": "2024-01-01", "end": "2024-01-31"}
ORDERS = (
    b"machine,failure_date,part,site\nM1,2024-01-09,seal,N\nM2,2024-01-20,bearing,S\n"
    b"M1,2024-01-25,seal,N\nX9,2024-01-02,seal,N\n"
)
REGISTER = b"Tag,model,kW,commissioned,retired\nm1,A,5,2020-01-01,\nM2,B,7.5,2024-01-11,\nM3,B,,2020-01-01,2024-01-10\n"


def renewals(log):
    return list(zip(log.upkeep.replaced_assets.tolist(), log.upkeep.replaced_times.tolist(), strict=True))


def test_stops_agree_with_an_hour_by_hour_account():
    rng = np.random.default_rng(0)
    starts = rng.integers(1, 900, 120)
    stops = pd.DataFrame(
        {"unit": rng.choice(["A", "B", "C"], 120), "start": starts, "end": starts + rng.integers(1, 15, 120)}
    )
    stops["type"] = rng.choice(["Breakdown", "Overhaul", "Cleaning"], 120)
    log = read_log(stops, failed_values="Breakdown", replaced_values="Overhaul", start=0, end=1000, resolution=4)
    for asset, (_, own) in enumerate(stops.groupby("unit")):
        is_down = np.zeros(1000, dtype=bool)
        for start, end in zip(own["start"], own["end"], strict=True):
            is_down[start:end] = True
        spells = np.flatnonzero(np.diff(is_down)).reshape(-1, 2) + 1
        kinds = [set(own["type"][own["start"].between(*spell)]) for spell in spells]
        mine = log.asset_index == asset
        assert log.widths[mine].sum() == (~is_down).sum()
        failed = [start for (start, _), kind in zip(spells, kinds, strict=True) if "Breakdown" in kind]
        assert np.repeat(log.ends[mine], log.counts[mine]).tolist() == failed
        renewed = [end for (_, end), kind in zip(spells, kinds, strict=True) if kind != {"Cleaning"}]
        assert [time for owner, time in renewals(log) if owner == asset] == renewed


def test_brief_stops_without_a_failure_stay_in_the_time_at_risk():
    text = b"unit,start,end,type\nA,100,101,Cleaning\nA,300,350,Breakdown\n"
    log = read_log(text, failed_values="Breakdown", start=0, end=1000)
    assert (log.observed_time, log.opens_stretch.sum()) == (950, 2)
    assert read_log(text.replace(b"101", b"150"), failed_values="Breakdown", start=0, end=1000).observed_time == 900


def test_dates_and_times_of_day_in_columns_of_their_own():
    text = b"unit,start date,start time,end date,end time\nA,2024-01-02,06:00,2024-01-02,18:00\nA,2024-01-09,06:00,,\n"
    assert read_log(text, **JANUARY).observed_time == 30.5


def test_an_end_before_its_start_is_refused():
    with pytest.raises(LogError, match=r"Row 2 has “2024-01-01”.*no earlier than its start"):
        read_log(b"unit,failure start,failure end\nA,2024-01-02,2024-01-01\nA,2024-01-05,2024-01-06\n", **JANUARY)


def test_a_replacement_falls_on_the_end_of_an_interval():
    text = b"unit,hours,kind\nA,125,overhaul\nA,330,trip\nA,400,noise\nA,500,stop\n"
    log = read_log(text, failed_values="trip", replaced_values="overhaul", end_values="stop", resolution=100)
    assert (log.ends.tolist(), log.counts.tolist()) == ([100, 125, 225, 325, 425, 500], [0, 0, 0, 0, 1, 0])
    assert (renewals(log), log.replaced.nonzero()[0].tolist()) == ([(0, 125)], [1])


def test_one_mode_is_chosen_by_its_value_or_by_a_filter():
    for choice in ({"failed_values": "seal"}, {"where": {"part": "seal"}}):
        log = read_log(ORDERS, **choice, **JANUARY)
        assert (log.n_assets, log.n_failures) == (3, 3)
    longer = ORDERS + b"M2,2024-01-05,seal,S\nX9,2024-01-06,bearing,N\n"
    assert "“part” could tell" in read_log(longer, **JANUARY).notes[0]


def test_the_register():
    log = read_log(ORDERS, register=REGISTER, installed="commissioned", group="model", **JANUARY)
    assert (log.assets, log.groups) == (("M1", "M2", "X9", "M3"), ("A", "B", "(blank)", "B"))
    assert np.bincount(log.asset_index, log.widths).tolist() == [31, 21, 31, 10]
    np.testing.assert_array_equal(log.age, [1461, 0, np.nan, 1461])
    np.testing.assert_array_equal(log.attributes["kW"], [5, 7.5, np.nan, np.nan])
    assert "lacks 1 asset of the log: “X9”" in log.notes[0]
    assert "never failed: “M3”" in log.notes[1]


def test_filters_reach_the_assets_that_never_failed():
    assert read_log(ORDERS, register=REGISTER, where={"model": "B"}, **JANUARY).assets == ("M2", "M3")
    log = read_log(ORDERS, register=REGISTER, where={"site": "N"}, **JANUARY)
    assert log.assets == ("M1", "X9")
    assert "no column “site”" in " ".join(log.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"register": b"id,model\nQ1,A\nQ2,B\n"}, "No column of the register"),
        ({"register": REGISTER + b"M2,C,1,,\n"}, "row 5 of “register” repeats “M2”"),
        ({"register": "Assets"}, "no file or sheet “Assets”"),
        ({"register": REGISTER.replace(b"01-11", b"01-21"), "installed": "commissioned"}, "Row 3 of “log”.*“M2”"),
        ({"fleet_size": 2}, "between the 3 assets"),
        ({"repair": "when-found"}, "--repair at-once"),
    ],
)
def test_what_does_not_fit(options, message):
    with pytest.raises(LogError, match=message):
        read_log(ORDERS, **options, **JANUARY)


def test_new_assets_need_the_start_of_the_log():
    with pytest.raises(LogError, match="began before its first failure"):
        read_log(ORDERS, installed="new", window="shared")


def test_the_size_of_the_fleet():
    log = read_log(ORDERS, fleet_size=10, **JANUARY)
    assert (log.n_assets, log.observed_time, log.n_failures) == (10, 310, 4)


def test_units_that_are_never_repaired_leave_at_their_failure():
    log = read_log(ORDERS, repair="never", installed="new", fleet_size=4, **JANUARY)
    assert (log.kind, np.bincount(log.asset_index, log.widths).tolist()) == ("indicator", [9, 20, 2, 31])
    assert "Left out 1 failure" in log.notes[-1]


def test_replacements_of_the_chosen_component():
    replacements = (
        b"when,unit,item\n2023-12-01,M1,seal\n2024-01-09 14:00,M1,seal\n"
        b"2024-01-15,M2,seal\n2024-01-16,M2,bearing\n2024-01-17,Z,seal\n"
    )
    log = read_log(ORDERS, replacements=replacements, failed_values="seal", **JANUARY)
    assert renewals(log) == [(0, -31), (1, 14)]
    assert "1 of the 5 replacements coincide" in " ".join(log.notes)
    assert "does not have: “Z”" in " ".join(log.notes)


def test_tables_beside_inspections():
    text = b"pump,date,failed\n1,2024-01-08,no\n1,2024-01-15,yes\n2,2024-01-08,no\n2,2024-01-15,no\n"
    log = read_log(text, register=b"id,duty\n001,hot\n002,cold\n003,hot\n", replacements=b"pump,date\n2,2024-01-10\n")
    assert (log.attributes["duty"].tolist(), renewals(log)) == (["hot", "cold"], [(1, 9)])
    assert "no inspection in the log: “003”" in log.notes[0]


def test_a_register_is_asked_for_if_another_sheet_may_be_one(workbook):
    sheets = {
        name: [line.split(",") for line in data.decode().splitlines()]
        for name, data in (("Orders", ORDERS), ("Fleet", REGISTER))
    }
    data = workbook("xlsx", sheets)
    assert "or add a register" in " ".join(read_log(data, **JANUARY).notes)
    assert read_log(data, register="fleet", **JANUARY).n_assets == 4


def test_a_column_that_other_columns_describe_is_the_asset():
    rng = np.random.default_rng(2)
    sites = rng.integers(0, 20, 200)
    tickets = pd.DataFrame(
        {
            "randid": sites,
            "since": pd.Timestamp("2015-01-01") + pd.to_timedelta(30 * sites, "D"),
            "EventStart": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 9000, 200), "h"),
            "Asset": rng.choice(["Inverter", "Tracker", "Other"], 200),
        }
    )
    reading = read(tickets)
    assert (reading.log.n_assets, dict(reading.summary)["Time"]) == (20, "“EventStart”: dates")
    assert "“asset” could name the assets" in reading.log.notes[0]
    assert "--installed since" in " ".join(reading.log.notes)


def test_of_two_dates_the_first_is_the_failure_and_the_other_is_offered():
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.random.default_rng(3).integers(0, 900, 40), "D")
    orders = pd.DataFrame({"ticket": range(40), "seen": days + pd.Timedelta(days=2), "out": days})
    reading = read(orders)
    assert dict(reading.summary)["Time"] == "“out”: dates"
    assert "but “seen” may say when it was" in reading.log.notes[0]


def test_a_coarse_log_ends_at_its_last_row():
    days = pd.Timestamp("2000-01-01") + pd.to_timedelta(np.random.default_rng(0).integers(0, 7000, 900), "D")
    log = read_log(pd.DataFrame({"asset": np.arange(900) % 300, "failure_date": days}))
    assert set(log.widths) == {28}
    assert log.origin + pd.Timedelta(days=log.ends.max() - 1) == days.max()


def test_stops_whose_dates_have_lost_their_format():
    log = read_log(b"unit,start,finish\nA,45294.25,45294.75\nA,45300,45301\n", **JANUARY)
    assert (log.observed_time, log.n_failures) == (29.5, 2)


def test_a_second_spelling_does_not_make_a_category_the_asset():
    rows = [
        f"{100 + day % 7},2024-01-{day:02},{'PUMP' if day == 9 else 'Pump'}" for day in (1, 2, 4, 8, 9, 15, 16, 22, 30)
    ]
    assert read_log("\n".join(["plantid,failure date,asset", *rows]).encode(), **JANUARY).n_assets == 3


def test_rows_at_random_times_are_not_silently_inspections():
    rng = np.random.default_rng(4)
    stamps = pd.Timestamp("2022-01-01") + pd.to_timedelta(rng.integers(0, 10**6, 80), "min")
    orders = pd.DataFrame({"ASSETNUM": rng.integers(1, 5, 80), "REPORTDATE": stamps, "STATUS": ["COMP", "CLOSE"] * 40})
    with pytest.raises(LogError, match=r"as uneven as failures.*--layout failure-list"):
        read_log(orders)
    assert read_log(orders, layout="failure-list").n_assets == 4
    assert "could also be a failure or work order" in " ".join(read_log(orders.assign(Breakdown=["X", ""] * 40)).notes)


def test_an_option_without_effect_is_told():
    assert "“gaps” had no effect" in read(ORDERS, ReadOptions(gaps="skipped", **JANUARY)).log.notes[0]
