"""Times as people write them."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from estimator import LogError
from estimator.io import read_log

WEEKS = pd.date_range("2024-01-01", periods=10, freq="7D")
MONTHS = pd.date_range("2023-01-01", periods=12, freq="MS")


def log_at(times, header="date", **options):
    rows = [f"{time};{'yes' if i % 3 == 1 else 'no'}" for i, time in enumerate(times)]
    return read_log("\n".join([f"{header};failed", *rows]).encode(), **options)


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d"),
        *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y", "%Y年%m月%d日", "%a %b %d 00:00:00 %Y"),
        *("%Y-%m-%dT00:00:00Z", "%Y-%m-%d 00:00:00.000", "%m/%d/%Y 12:00 AM"),
    ],
)
def test_date_forms(form):
    log = log_at(WEEKS.strftime(form))
    assert (log.origin, log.ends.tolist()) == (datetime(2023, 12, 25), list(range(7, 71, 7)))


@pytest.mark.parametrize(
    "times",
    [
        ["28/Ago/2023", "4/Sep/2023", "11 de septiembre de 2023"],
        ["28. August 2023", "4 sept. 2023", "Sep 11th, 2023"],
        [45166, 45173, 45180],
        ["2023-08-28", 45173, "2023-09-11"],
        [1693180800, 1693785600, 1694390400],
        [1693180800000, 1693785600000, 1694390400000],
    ],
)
def test_month_names_serials_and_unix_times(times):
    log = log_at(times)
    assert (log.origin, log.ends.tolist()) == (datetime(2023, 8, 21), [7, 14, 21])


def test_large_hours_are_not_serial_dates():
    log = log_at([45166, 45173, 45180], "engine_hours")
    assert (log.origin, log.time_unit, log.starts[0]) == (None, "hours", 45159)


@pytest.mark.parametrize("form", ["%Y-%m", "%b-%y", "%B %Y", "%m/%Y", "%m.%Y", "%Y%m", "%m/01/%Y", "01/%m/%Y"])
def test_a_month_covers_itself(form):
    log = log_at(MONTHS.strftime(form), "Month")
    assert (log.origin, log.widths.tolist()) == (datetime(2023, 1, 1), MONTHS.days_in_month.tolist())


def test_quarters_and_weeks():
    assert log_at(["2023-Q1", "2023-Q2", "Q3 2023"]).widths.tolist() == [90, 91, 92]
    assert log_at(["2020-W52", "2020-W53", "2021-W01"]).widths.tolist() == [7, 7, 7]


@pytest.mark.parametrize(
    ("times", "origin"),
    [
        (["2023-03-15", "2023-04-15", "2023-05-15"], datetime(2023, 2, 15)),
        (["2023-04-30", "2023-05-31", "2023-06-30"], datetime(2023, 3, 31)),
        (["2023-03-01", "2023-03-29", "2023-04-26"], datetime(2023, 2, 1)),
    ],
)
def test_the_first_interval_of_a_monthly_round(times, origin):
    assert log_at(times).origin == origin


def test_a_date_in_several_columns():
    log = read_log(b"Year,Month,failed\n2023,Dec,no\n2024,Jan,yes\n2024,Feb,no\n")
    assert log.widths.tolist() == [31, 31, 29]
    log = read_log(b"date,time,failed\n2024-01-01,06:00,no\n2024-01-01,18:00,yes\n2024-01-02,06:00,no\n")
    assert log.widths.tolist() == [0.5] * 3


def test_regularity_settles_day_and_month():
    # No day is past the 12th, and only one order gives steady steps.
    assert log_at(pd.date_range("2023-01-05", periods=15, freq="MS").strftime("%d/%m/%Y")).typical_interval == 31


def test_day_and_month_are_asked_for_when_both_are_regular():
    times = MONTHS.strftime("%m/%d/%Y")
    with pytest.raises(LogError, match=r"12 January 2023 or 01 December 2023.*--time-format"):
        log_at(times)
    assert log_at(times, time_format="day-first").typical_interval == 1
    assert log_at(times, time_format="month-first").typical_interval == 31


def test_dates_that_a_spreadsheet_half_swapped():
    days = pd.date_range("2024-03-08", periods=10)
    with pytest.raises(LogError, match="swapped their days and months"):
        log_at([day.strftime("%Y-%d-%m" if day.day <= 12 else "%d/%m/%Y") for day in days])


@pytest.mark.parametrize("form", ["%d-%b", "%b %d", "%d/%m", "%d.%m"])
def test_dates_without_a_year(form):
    with pytest.raises(LogError, match="year"):
        log_at(WEEKS.strftime(form))


@pytest.mark.parametrize("zone", ["Europe/Berlin", "UTC", None])
def test_daylight_saving_leaves_a_daily_log_even(zone):
    stamps = pd.date_range("2024-03-25 08:00", "2024-11-05 08:00", tz="Europe/Berlin")
    log = log_at(stamps.tz_convert(zone) if zone else stamps.tz_localize(None))
    assert (log.is_even, log.typical_interval, log.notes) == (True, 1, ())


def test_an_hourly_log_keeps_the_repeated_hour():
    log = log_at(pd.date_range("2024-10-27", periods=6, freq="h", tz="Europe/Berlin"), time_unit="hours")
    assert log.ends.tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("times", "ends"),
    [
        (["0,5", "1", "1,5"], [0.5, 1, 1.5]),
        (["999,5", "1.000,5", "1 001,5"], [999.5, 1000.5, 1001.5]),
        (["999.5", "1,000.5", "1'001.5"], [999.5, 1000.5, 1001.5]),
        (["900", "1.000", "1.100"], [900, 1000, 1100]),
        (["24 h", "48h", "72"], [24, 48, 72]),
        (["0:30", "1:00", "1:30:00"], [0.5, 1, 1.5]),
        (["1e2", "２００", "3.0E+2"], [100, 200, 300]),
    ],
)
def test_number_forms(times, ends):
    assert log_at(times, "hours").ends.tolist() == ends


def test_a_point_that_could_be_either():
    times = ["1.250", "2.500", "3.750"]
    with pytest.raises(LogError, match=r"could be 1250 or about 1.*--decimal"):
        log_at(times, "hours")
    assert log_at(times, "hours", decimal=",").typical_interval == 1250
    assert log_at(times, "hours", decimal=".").typical_interval == 1.25


def test_units():
    assert log_at(WEEKS, time_unit="weeks").typical_interval == 1
    assert log_at([24, 48], "hours", time_unit="days").ends.tolist() == [1, 2]
    assert log_at([5, 10], "time").time_unit == ""
    assert log_at([5, 10], "time", time_unit="cycles").time_unit == "cycles"
    assert log_at([1, 2], "inspection", interval=7).ends.tolist() == [7, 14]
    with pytest.raises(LogError, match="must be one of"):
        log_at(WEEKS, time_unit="km")


@pytest.mark.parametrize("slip", ["2024-02-30", "", "soon", "15/01/24 25:00"])
def test_an_unreadable_time(slip):
    times = [*WEEKS[:2].date, slip, *WEEKS[3:].date]
    with pytest.raises(LogError, match=r"Row 4 .*--skip-bad-rows"):
        log_at(times)
    log = log_at(times, skip_bad_rows=True)
    # The inspection took place, so the next one does not speak for its week.
    assert np.flatnonzero(log.opens_stretch).tolist() == [0, 2]
    assert "Left out 1 row" in log.notes[0]


def test_start_and_end():
    assert log_at(WEEKS, start=date(2023, 12, 22)).widths[:2].tolist() == [10, 7]
    log = log_at(WEEKS, start="2024-01-08", end="2024-01-29")
    assert (log.origin, log.n_intervals) == (datetime(2024, 1, 8), 3)
    assert log_at(WEEKS, start="2024-01-08", end="2024-01-28").n_intervals == 2
    assert log_at([30, 40, 50], "hours", start=0).starts.tolist() == [0, 30, 40]
    with pytest.raises(LogError, match="must be a date"):
        log_at(WEEKS, start="early")
    with pytest.raises(LogError, match="must come after"):
        log_at(WEEKS, start="2024-02-01", end="2024-01-01")


@pytest.mark.parametrize("layout", ["long", "lives"])
@pytest.mark.parametrize(("header", "unit"), [("Megacycles", "megacycles"), ("k_cycles", "k cycles"), ("times", "")])
def test_a_header_that_is_a_unit_of_use_names_the_unit(layout, header, unit):
    assert read_log(f"{header},failed\n10,no\n20,yes\n30,no\n".encode(), layout=layout, time=header).time_unit == unit
