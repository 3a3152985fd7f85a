"""CSV that we write."""

import csv
import io
import pickle
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from estimator import InspectionLog, LogError
from estimator._util.errors import kind_of
from estimator.data.readings import Scale
from estimator.io import log_to_csv, read_log
from estimator.io.csv_writer import table_to_csv
from estimator.ui.source.panel import template_csv

#: Users keep such files. These are never to be changed, and every release has to read them.
VERSION_1 = Path(__file__).with_name("cleaned_v1.csv").read_bytes()
VERSION_2 = Path(__file__).with_name("cleaned_v2.csv").read_bytes()
VERSION_3_GRADES = Path(__file__).with_name("cleaned_v3_grades.csv").read_bytes()
VERSION_3_MEASUREMENTS = Path(__file__).with_name("cleaned_v3_measurements.csv").read_bytes()
VERSION_3_MODES = Path(__file__).with_name("cleaned_v3_modes.csv").read_bytes()
VERSION_4 = Path(__file__).with_name("cleaned_v4_calibrations.csv").read_bytes()
SAVED = [VERSION_1, VERSION_2, VERSION_3_GRADES, VERSION_3_MEASUREMENTS, VERSION_3_MODES, VERSION_4]


def test_version_4_still_opens_with_adjustments_and_bounds():
    log = read_log(VERSION_4)
    readings = log.readings
    assert (readings.at_starts.tolist(), readings.at_ends.tolist()) == ([0.1, 0.7, 0.2], [0.7, 2, 0.1])
    np.testing.assert_array_equal(
        [readings.left_at_starts, readings.left_at_ends], [[np.nan, 0, 0.05], [0, -0.02, np.nan]]
    )
    assert (readings.sides_at_starts.tolist(), readings.sides_at_ends.tolist()) == ([-1, 0, 0], [0, 1, -1])
    assert (log.repair, log.n_failures) == ("when-found", 2)


def test_a_list_of_events_stays_marked_as_one():
    events = read_log(b"failure_hours\n13\n41\n", start=0, end=50)
    copies = [read_log(log_to_csv(events).encode()), pickle.loads(pickle.dumps(events)), events.subset(events.ends > 9)]
    for log in (events, *copies):
        assert "event-list" in map(kind_of, log.notes)
    assert "event-list" not in map(kind_of, read_log(VERSION_1).notes)


def test_version_3_still_opens_with_measurements():
    log = read_log(VERSION_3_MEASUREMENTS)
    assert log.readings.scale == Scale(-1.5, 14.25, name="=gap", unit="mm")
    np.testing.assert_array_equal(log.readings.at_starts, [4.2, 9, np.nan])
    assert (log.readings.at_ends.tolist(), log.counts.tolist()) == ([9, 15, -2], [0, 1, 1])
    np.testing.assert_array_equal(log.upkeep.retired, [np.nan, 30])
    assert log.attributes["modes"].tolist() == ["a", "b"]


def test_version_3_still_opens_with_grades():
    readings = read_log(VERSION_3_GRADES).readings
    assert readings.scale == Scale.of_grades(["good", "fair, just", "-3"], "fair, just", "state")
    assert (readings.at_starts.tolist(), readings.at_ends.tolist()) == ([0, 0, 1], [0, 1, 2])


def test_version_3_still_opens_with_modes():
    log = read_log(VERSION_3_MODES)
    assert {name: log.modes.counts_of(name, 3).tolist() for name in log.modes.names} == {
        "seal": [2, 0, 1],
        'Ölleck "B"': [1, 0, 0],
    }


@pytest.mark.parametrize(
    ("saved", "old", "new", "message"),
    [
        (VERSION_3_MEASUREMENTS, b"14.25", b"high", "a limit is not a number"),
        (VERSION_3_MEASUREMENTS, b"reading_at_end", b"value", "is missing"),
        (VERSION_3_MEASUREMENTS, b"15.0", b"1.0", "must have failed just if"),
        (VERSION_3_MODES, b": 2", b": two", "under “modes”"),
    ],
    ids=range(4),
)
def test_damaged_readings_and_modes(saved, old, new, message):
    with pytest.raises(LogError, match=message):
        read_log(saved.replace(old, new))


def test_version_2_still_opens():
    log = read_log(VERSION_2)
    assert (log.kind, log.repair, log.origin) == ("indicator", "never", datetime(2024, 1, 1, 6, 30))
    assert (log.assets, log.groups) == (("007", "NA", "=cmd"), ("North", "-40 °C", "North"))
    assert (log.starts.tolist(), log.ends.tolist()) == ([0, 7, 100, 0, 5.5, -7], [7, 14.25, 107, 5.5, 5.5, 0])
    assert (log.counts.tolist(), log.notes) == ([0, 1, 0, 0, 1, 0], ("A note, with a comma.",))
    np.testing.assert_array_equal(log.upkeep.installed, [-30.5, np.nan, -7])
    assert (log.upkeep.replaced_assets.tolist(), log.upkeep.replaced_times.tolist()) == ([0, 0, 2], [-3, 50.125, -1])
    attributes = {"site": ["North", None, "=1+1"], "bar": [-2.5, None, 4], "stages": [1, 2, 3]}
    pd.testing.assert_frame_equal(log.attributes, pd.DataFrame(attributes | {"spare": [True, False, True]}))


@pytest.mark.parametrize("answers", [{}, {"repair": "at-once"}, {"age": np.nan}, {"repair": "later", "age": [0.1, 3]}])
def test_upkeep_and_attributes_read_back_exactly(answers):
    attributes = pd.DataFrame(
        {"start": ["", "(empty text)"], "a,b": [0.1 + 0.2, np.inf], "id": [2**60 + 1, -1], "-": ["'x", "1"]}
    )
    log = InspectionLog.from_indicators([[0, 1], [1, 0]], interval=1 / 3, replaced=[1, 0]).with_upkeep(**answers)
    again = read_log(log_to_csv(log.with_attributes(attributes)).encode())
    np.testing.assert_equal(vars(again.upkeep), vars(log.upkeep))
    pd.testing.assert_frame_equal(again.attributes, attributes, check_exact=True)


def test_a_cleaned_log_takes_answers_on_upkeep():
    log = read_log(VERSION_2, installed="unknown")
    assert (log.upkeep.installed.size, len(log.notes)) == (0, 1)
    assert read_log(log_to_csv(read_log(template_csv().encode())).encode(), repair="later").repair == "later"


def test_a_cell_with_another_delimiter_is_quoted():
    assert table_to_csv(pd.DataFrame({"a": ["a;=1+1;"]})) == 'a\n"a;=1+1;"\n'


def test_version_1_still_opens():
    log = read_log(VERSION_1)
    assert (log.kind, log.time_unit, log.origin) == ("count", "days", datetime(2024, 1, 1, 6, 30))
    assert (log.assets, log.groups) == (("007", "NA", "=cmd"), ("North", "-40 °C", "North"))
    assert (log.starts.tolist(), log.ends.tolist()) == ([0, 7, 100, 0, -7], [7, 14.25, 107, 7, 0])
    assert (log.counts.tolist(), log.asset_index.tolist()) == ([0, 2, 1, 0, 3], [0, 0, 0, 1, 2])
    assert log.notes == ("Treated 1 long gap as unobserved time, not as clean.",)


@pytest.mark.parametrize("saved", SAVED, ids=range(len(SAVED)))
def test_a_cleaned_log_saved_again_by_a_spreadsheet(workbook, saved):
    rows = list(csv.reader(io.StringIO(saved.decode())))
    csv.writer(text := io.StringIO(), delimiter=";").writerows(rows)
    semicolons = text.getvalue().replace("14.25", "14,25").encode("cp1252")
    for data in (semicolons, workbook("xlsx", {"Log": rows})):
        assert log_to_csv(read_log(data)) == log_to_csv(read_log(saved))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"log,1", b"log,99", "version “99”"),
        (b"'=cmd,North,-7,0,3", b"", "cut off"),
        (b"14.25", b"soon", "row 9"),
        (b"2024-01-01T", b"noon", "origin"),
        (b"asset,group", b"pump,group", "is missing"),
    ],
)
def test_a_damaged_cleaned_log(old, new, message):
    with pytest.raises(LogError, match=message):
        read_log(VERSION_1.replace(old, new))


def test_options_on_a_cleaned_log_are_reported():
    assert "no effect" in read_log(VERSION_1, time_unit="hours").notes[-1]


def test_tables_hold_no_live_formula():
    texts = ["=1+1", "+1", "-1", "@A1", " =1", "\t=1"]
    frame = pd.DataFrame({"=name": texts, "kind": pd.Categorical(texts), "mixed": [-1, *texts[1:]], "number": -0.5})
    header, first, *rest = csv.reader(io.StringIO(table_to_csv(frame)))
    assert header == ["'=name", "kind", "mixed", "number"]
    assert first == ["'=1+1", "'=1+1", "-1", "-0.5"]
    assert [row[:3] for row in rest] == [["'" + text] * 3 for text in texts[1:]]


def test_the_template_is_a_log():
    log = read_log(template_csv().encode())
    assert (log.n_assets, log.n_intervals, log.n_failed, log.notes) == (2, 12, 3, ())
