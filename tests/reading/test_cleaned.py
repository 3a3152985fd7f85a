"""CSV that we write."""

import csv
import io
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest

from estimator import LogError
from estimator.reading import log_to_csv, read_log, table_to_csv, template_csv

#: Users keep such files. This one is never to be changed, and every release has to read it.
VERSION_1 = Path(__file__).with_name("cleaned_v1.csv").read_bytes()


def test_version_1_still_opens():
    log = read_log(VERSION_1)
    assert (log.kind, log.time_unit, log.origin) == ("count", "days", datetime(2024, 1, 1, 6, 30))
    assert (log.assets, log.groups) == (("007", "NA", "=cmd"), ("North", "-40 °C", "North"))
    assert (log.starts.tolist(), log.ends.tolist()) == ([0, 7, 100, 0, -7], [7, 14.25, 107, 7, 0])
    assert (log.counts.tolist(), log.asset_index.tolist()) == ([0, 2, 1, 0, 3], [0, 0, 0, 1, 2])
    assert log.notes == ("Treated 1 long gap as unobserved time, not as clean.",)


def test_a_cleaned_log_saved_again_by_a_spreadsheet(workbook):
    rows = list(csv.reader(io.StringIO(VERSION_1.decode())))
    semicolons = "\r\n".join(";".join(row) for row in rows).replace("14.25", "14,25").encode("cp1252")
    for data in (semicolons, workbook("xlsx", {"Log": rows})):
        assert log_to_csv(read_log(data)) == log_to_csv(read_log(VERSION_1))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"log,1", b"log,2", "version 2"),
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
