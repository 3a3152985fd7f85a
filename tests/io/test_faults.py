"""Made-up files, each after a real one that was misread or refused, with its right reading."""

import io
import json
import re
import tracemalloc
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt

from estimator import LogError, cli
from estimator._util.escaping import markdown_text
from estimator.io import ReadOptions, read, read_log

FOLDER = Path(__file__).with_name("faults")
ENDS = {"failed_values": "swap", "clean_values": "end", "layout": "failure-list", "start": 0, "end": 600}


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("asset_is_category.csv", {}, {"n_assets": 12, "n_failures": 36}),
        ("id_column_ignored.csv", {"asset": "source_id", "fleet_size": 50, "window": "shared"}, {"n_assets": 50}),
        ("end_date.csv", {}, {"n_failures": 36, "origin": datetime(2024, 1, 2)}),
        (
            "reason_codes.csv",
            {"failed_values": "Breakdown", "clean_values": "Planned"},
            {"kind": "count", "n_failures": 31},
        ),
        ("end_rows_counted.csv", ENDS, {"n_assets": 8, "n_failures": 10, "observed_time": 4800}),
        ("end_rows_counted.csv", ENDS | {"window": "per-asset"}, {"n_failures": 10, "observed_time": 4800}),
        ("end_rows_counted.csv", {}, {"n_failures": 10, "observed_time": 4800}),
        ("split_by_shift.csv", {"layout": "failure-list"}, {"n_failures": 12}),
        ("row_number_meter.csv", {}, {"kind": "count", "n_failures": 24}),
        ("two_digit_year.csv", {}, {"n_intervals": 36, "n_failed": 3}),
        ("monthly_sheets.xlsx", {"sheet": "all"}, {"n_failures": 37}),
        ("one_off_survey.csv", {"layout": "inspected-once"}, {"n_assets": 30, "n_failures": 8, "observed_time": 201}),
        ("stays_failed.csv", {"repair": "never"}, {"n_assets": 6, "n_failures": 4}),
        ("install_remove.csv", {}, {"n_assets": 36, "n_failures": 9, "observed_time": 30_551}),
        ("life_table.csv", {}, {"n_assets": 36, "n_failures": 6, "observed_time": 255, "repair": "never"}),
        ("inspected_once.csv", {}, {"n_assets": 120, "n_failures": 44, "n_intervals": 120}),
        ("error_cells.xlsx", {}, {"n_intervals": 30, "n_failed": 10}),
        ("error_cells.csv", {}, {"n_intervals": 30, "n_failed": 10}),
        ("quoted_line_break.csv", {}, {"n_intervals": 40, "n_failed": 10}),
        ("stray_cell_on_other_sheet.xlsx", {"sheet": "Sheet"}, {"n_intervals": 29, "notes": ()}),
        ("staggered_dates.csv", {}, {"n_assets": 8, "n_intervals": 48, "notes": ()}),
        ("alarm_code_as_asset.csv", {}, {"assets": ("21", "22"), "n_failures": 56}),
        ("alarm_code_as_asset.csv", {"layout": "failure-list"}, {"assets": ("21", "22"), "n_failures": 56}),
        ("passed_t_f.csv", {}, {"n_assets": 8, "n_intervals": 48, "n_failed": 10}),
        ("success_unknown.csv", {}, {"n_intervals": 30, "n_failed": 4}),
        ("wide_blank_cells.csv", {}, {"n_assets": 10, "time_unit": "years"}),
        ("week_number_header.csv", {"fails_below": 2000}, {"n_assets": 10, "n_intervals": 110}),
        ("wear_read_as_meter.csv", {"fails_above": 10}, {"n_assets": 6, "n_failures": 2}),
        ("score_below_limit.csv", {"fails_below": 70}, {"n_assets": 6, "n_failures": 5}),
        ("asset_in_two_columns.csv", {}, {"n_assets": 12, "n_failed": 11}),
        ("asset_in_two_columns_orders.csv", {"window": "shared"}, {"n_assets": 8}),
        ("row_number_as_asset.csv", {}, {"n_assets": 12, "n_intervals": 54, "n_failed": 34}),
        ("code_as_measurement.csv", {}, {"n_assets": 10, "n_failures": 78}),
        ("javascript_dates.csv", {"outcome": "roughness", "fails_above": 2}, {"n_assets": 4, "n_intervals": 20}),
    ],
)
def test_the_right_reading(name, options, expected):
    log = read_log(FOLDER / name, **options)
    assert {figure: getattr(log, figure) for figure in expected} == expected


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        (
            "one_repair_each.csv",
            {"asset": "well_id", "start": "2022-01-01", "end": "2023-12-31"},
            "cannot tell.*--fleet-size",
        ),
        ("one_off_survey.csv", {}, "--asset"),
        ("one_off_survey.csv", {"asset": "waterpoint_name"}, "seen only once.*--layout"),
        ("uncomputed_formulas.xlsx", {}, "5 formulas with no stored value.*B23.*save it"),
        ("count_as_asset.csv", {}, "no life can be told without their ages.*--asset"),
        ("grades_worst_first.csv", {}, "“No se requiere acción”, “Monitorear” and “Acción requerida”.*--grades"),
        ("blank_asset_row.csv", {}, "Row 9 .*--skip-bad-rows"),
        ("week_number_header.csv", {}, "measurements.*--fails-above, --fails-below"),
        ("wear_read_as_meter.csv", {}, "measurements.*--fails-above, --fails-below"),
        ("score_below_limit.csv", {}, "measurements.*--fails-above, --fails-below"),
    ],
)
def test_what_is_asked(name, options, message):
    with pytest.raises(LogError, match=message):
        read_log(FOLDER / name, **options)


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("id_column_ignored.csv", "“source_id” could name the assets"),
        ("monthly_sheets.xlsx", "--sheet all"),
        ("install_remove.csv", "Left out 3 rows without a start"),
        ("inspected_once.csv", "read as a unit inspected once"),
    ],
)
def test_what_is_told(name, told):
    assert told in read_log(FOLDER / name).notes[0]


@pytest.mark.parametrize("options", [{}, {"resolution": 7}, {"resolution": 7, "installed": "unknown"}])
def test_a_list_of_events_ends_with_its_last_row(options):
    log = read_log(FOLDER / "last_period_short.csv", window="shared", **options)
    assert (log.counts[log.starts > log.ends.max() - 14.01].sum(), log.n_failures, log.is_even) == (14, 78, True)


def test_a_given_start_adds_no_clean_days_at_the_end():
    log = read_log(FOLDER / "last_period_short.csv", start="2023-01-01", resolution=7)
    assert log.ends.max() == pytest.approx(396 + (10 + 17 / 60) / 24)


def test_planned_stops_are_counted_apart():
    options = ReadOptions(failed_values="Breakdown", clean_values="Planned")
    assert dict(read(FOLDER / "reason_codes.csv", options).summary)["Events"] == "31 failures, 8 other stops"


def test_the_time_until_the_end_of_a_failure_is_down_time():
    stops = pd.read_csv(FOLDER / "end_date.csv", parse_dates=[1, 2])
    log = read_log(FOLDER / "end_date.csv", start="2024-01-01", end="2024-12-31")
    assert log.observed_time == 12 * 366 - (stops["failure_end"] - stops["failure_start"]).dt.days.sum()


def test_a_refusal_shows_terminal_codes_as_text(capsys):
    assert cli.main(["fit", str(FOLDER / "escape_codes.csv")]) == 2
    assert cli.main(["fit", str(FOLDER / "end_date.csv"), "--bad\x1b[2J"]) == 2
    message = capsys.readouterr().err
    assert "\\x1b[31mRED" in message
    assert not {"\x1b", "\x07"} & set(message)


def test_the_command_writes_utf_8_to_a_pipe_with_a_code_page(monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr("sys.stdout", pipe)
    assert cli.main(["fit", str(FOLDER / "life_table.csv"), "--method", "weibull"]) == 0
    pipe.flush()
    assert "β".encode() in pipe.buffer.getvalue()


def dated(times, **options):
    return read_log("\n".join(["date;failed", *(f"{t};{i % 2}" for i, t in enumerate(times))]).encode(), **options)


@pytest.mark.parametrize(
    ("form", "options"),
    [
        *((form, {}) for form in ("%Y%m%dT080000Z", "%Y%m%dT0800+0100", "%G-W%V-%uT08:00", "%GW%V%uT08", "%Y-%jT08")),
        *(
            (form, {})
            for form in ("%Y-%m-%dT08", "%Y-%m-%dT07:59,99999999999", "%Y-%m-%dT08:00:00,0−05", "%Y%m%d080000")
        ),
        ("%d%b%Y:08:00", {"time_format": "%d%b%Y:%H:%M"}),
        ("day %j of %y at 8", {"time_format": "day %j of %y at %H"}),
    ],
)
def test_iso_8601_and_patterns(form, options):
    log = dated(pd.date_range("2020-12-07", periods=6, freq="7D").strftime(form), **options)
    assert (log.origin, log.widths.tolist()) == (datetime(2020, 11, 30, 8), [7] * 6)


@pytest.mark.parametrize("form", ["%G-W%V-%u", "%Y-%j", "%Y%j"])
def test_iso_days(form):
    assert dated(pd.date_range("2020-12-07", periods=6, freq="7D").strftime(form)).origin == datetime(2020, 11, 30)


def test_a_week_as_the_start_is_kept_like_a_month():
    assert dated([f"2024-W0{week}" for week in range(1, 6)], start="2024-W01", end="2024-W04").n_intervals == 4
    assert dated([f"2024-W0{week}" for week in range(1, 6)], start="2024-W02").widths.tolist() == [7] * 4


def test_an_ambiguous_zone_is_asked_for():
    times = ["2024-01-01 00:00 UTC", "2024-01-01 11:30 IST", "2024-01-01 12:00 UTC"]
    with pytest.raises(LogError, match=r"IST may be \+05:30 in India or \+01:00 in Ireland.*--time-zone"):
        dated(times)
    assert dated(times, time_zone="+05:30", time_unit="hours").widths.tolist() == [6, 6, 6]
    assert dated([time.replace("UTC", "IST") for time in times]).n_intervals == 3


def test_negative_running_hours():
    text = b"hours,failed\n100,no\n200,yes\n-300,no\n400,no\n500,yes\n600,no\n"
    with pytest.raises(LogError, match=r"Row 4 has “-300”.*cannot be negative"):
        read_log(text)
    assert read_log(text, skip_bad_rows=True).observed_time == 500


def test_the_note_counts_only_the_failures_that_pass_the_filter():
    log = read_log(FOLDER / "reason_codes.csv", layout="failure-list", where={"reason": "Planned"})
    assert "with 8 failures" in log.notes[-1]


def test_a_span_without_a_start_can_be_skipped():
    text = b"from,to,failed\n0,10,no\n,20,yes\n20,30,yes\n"
    with pytest.raises(LogError, match="Row 3 is blank"):
        read_log(text)
    assert read_log(text, skip_bad_rows=True).starts.tolist() == [0, 20]


def test_hidden_rows_and_sheets_are_told():
    book, file = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet("Log")
    for row in [("hours", "failed"), (1, "no"), (2, "yes"), (3, "no")]:
        sheet.append(row)
    sheet.sheet_state, sheet.row_dimensions[3].hidden = "hidden", True
    book.save(file)
    first, second = read_log(file.getvalue()).notes
    assert ("is hidden" in first, "1 hidden row" in second) == (True, True)


def test_errors_and_hidden_rows_of_an_old_workbook():
    pytest.importorskip("xlrd")
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Log")
    for i, row in enumerate([("hours", "failed"), (1, ""), (2, "X"), (3, None), (4, "")]):
        sheet.write(i, 1, row[0])
        sheet.row(i).set_cell_error(2, "#N/A!") if row[1] is None else sheet.write(i, 2, row[1])
    sheet.row(2).hidden = True
    book.save(file)
    log = read_log(file.getvalue())
    assert (log.ends.tolist(), "1 hidden row" in log.notes[1]) == ([1, 2, 4], True)


def test_too_many_rows_are_refused_before_they_are_split():
    data = b"1 0\n" * 2_500_000
    tracemalloc.start()
    try:
        with pytest.raises(LogError, match="2,000,000"):
            read_log(data, delimiter=" ")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 6 * len(data)  # A few copies of the text. An object for each row or cell would take 15 or more.


@pytest.mark.parametrize(
    "sign", ["->", "<-", "--", "<=", ">=", "~=", "@12.com", "@example.com", ":smile:", "www.a", "http://a"]
)
def test_markdown_has_no_sign_for_streamlit_to_rewrite(sign):
    shown = markdown_text(f"A {sign} B").replace("\\", "")
    assert sign not in shown
    assert shown.replace("\u2060", "") == f"A {sign} B"


def test_a_name_that_is_not_utf_8_can_be_written():
    file = io.BytesIO(b"hours,failed\n1,no\n2,yes\n")
    file.name = "pump\udce9.csv"
    assert read(file).name.encode() == b"pump\\udce9.csv"


def test_blank_cells_of_a_wide_log_leave_out_no_row():
    assert read(FOLDER / "wide_blank_cells.csv").left_out.empty


def test_three_ids_in_a_file_without_a_header():
    rows = [f"{name},{day},{int(day % 4 == i)}" for i, name in enumerate(("A1", "A2", "A3")) for day in range(1, 9)]
    log = read_log("\n".join(rows).encode(), interval=1)
    assert (log.assets, log.n_failed) == (("A1", "A2", "A3"), 6)


def test_an_error_in_a_sheet_whose_cells_have_no_addresses(workbook):
    rows = [("hours", "failed"), (1, "-"), (2, "X"), (3, "#N/A"), (4, "-")]
    bare = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook("xlsx", {"Log": rows}))) as book, zipfile.ZipFile(bare, "w") as copy:
        for name in book.namelist():
            copy.writestr(name, re.sub(rb'(<(?:c|row)) r="\w+"', rb"\1", book.read(name)))
    reading = read(bare.getvalue())
    assert "“#N/A” = unobserved" in dict(reading.summary)["Outcome"]
    assert reading.log.ends.tolist() == [1, 2, 4]


def test_a_pattern_with_a_zone_keeps_the_files_zone():
    times = [f"2024-01-0{day} 08:00+0530" for day in (2, 3, 4)]
    assert dated(times, time_format="%Y-%m-%d %H:%M%z").origin == dated(times).origin == datetime(2024, 1, 1, 8)


@pytest.mark.parametrize("clock", [" 08:30:99", " 08:30+99:99", " 08:30+01:99", "T083099Z", " 08:61"])
def test_an_impossible_time_of_day_is_refused(clock):
    with pytest.raises(LogError, match="Row 4 has"):
        dated([f"2024-01-0{day}{clock if day == 3 else ' 08:30'}" for day in range(1, 7)])


@pytest.mark.parametrize(("day", "year"), [("31/12/68", 2068), ("31/12/69", 1969)])
def test_two_digit_years_run_from_1969_to_2068(day, year):
    assert dated([day], interval=1).origin.year == year
    assert read_log(f"year,month,failed\n{day[-2:]},5,no\n{day[-2:]},6,yes\n".encode()).origin.year == year


@pytest.mark.parametrize(
    "options", [{"interval": 10**400}, {"fleet_size": 10**400}, {"asset": "\ud800"}, {"\ud800": 1}], ids=ascii
)
def test_a_recipe_with_what_no_option_can_hold(options):
    recipe = json.dumps({"format": "inspection-estimator recipe", "version": 1, "options": options})
    with pytest.raises(LogError, match=r"must be|does not know") as refusal:
        read_log(b"hours,failed\n1,no\n", recipe=recipe.encode())
    assert str(refusal.value).encode()


@pytest.mark.parametrize("delimiter", "#~¦")
def test_any_one_character_can_be_the_delimiter(delimiter):
    text = "hours,failed\n1,no\n2,yes\n".replace(",", delimiter)
    assert read_log(text.encode(), delimiter=delimiter).n_failed == 1


def test_a_year_is_written_without_a_comma():
    years = [1990, 1991, 1992, 1993, 2008, 2009]
    assert "ending at 2008" in read_log(pd.DataFrame({"year": years, "failed": [0, 1] * 3})).notes[0]
