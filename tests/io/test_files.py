"""The same log, saved in many ways, is the same log. What is not a log gets a message."""

import hashlib
import io
import zipfile
from datetime import date, datetime
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pytest

from estimator import LogError
from estimator.io import ReadOptions, log_to_csv, read, read_log
from estimator.io.files import workbook as workbook_module
from estimator.io.files import workbook_worker
from estimator.io.files.limits import MEGABYTE
from estimator.io.table import Column

HEADER = ["pump", "date", "failed"]
ROWS = [
    [pump, date(2024, 1, 1 + 7 * week), "yes" if (week + i) % 3 == 0 else "no"]
    for i, pump in enumerate(["007", "NA", "Süd"])
    for week in range(4)
]
TEXT = "".join(",".join(map(str, row)) + "\n" for row in [HEADER, *ROWS])
LINES = TEXT.splitlines(keepends=True)
CLEAN = log_to_csv(read_log(TEXT.encode()))


def test_the_clean_file():
    reading = read(TEXT.encode(), name="pumps.csv")
    log = reading.log
    assert log.assets == ("007", "NA", "Süd")
    assert log.counts.tolist() == [1, 0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0]
    assert log.ends.tolist() == [7, 14, 21, 28] * 3
    assert (log.origin, log.time_unit, log.notes) == (datetime(2023, 12, 25), "days", ())
    assert (reading.name, reading.digest) == ("pumps.csv", hashlib.sha256(TEXT.encode()).hexdigest())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    assert log_to_csv(read_log(TEXT.encode(encoding))) == CLEAN


def test_cyrillic_code_page():
    text = TEXT.replace("Süd", "Насос охлаждения второй линии")
    assert read_log(text.encode("cp1251")).assets[-1] == "Насос охлаждения второй линии"


def test_a_given_encoding():
    assert read_log(TEXT.replace("Süd", "Plzeň").encode("cp1250"), encoding="cp1250").assets[-1] == "Plzeň"


FORMS = {
    "semicolons": TEXT.replace(",", ";"),
    "tabs": TEXT.replace(",", "\t"),
    "spaces": TEXT.replace(",", "   "),
    "padded": TEXT.replace(",", " , "),
    "quoted and padded": "".join('"' + line.strip().replace(",", '", "') + '"\n' for line in LINES),
    "markdown": "".join(f"| {line.strip().replace(',', ' | ')} |\n" for line in [LINES[0], "---,---,---", *LINES[1:]]),
    "windows": TEXT.replace("\n", "\r\n"),
    "old mac": TEXT.replace("\n", "\r"),
    "no last line end": TEXT.rstrip(),
    "empty rows": TEXT.replace("\n", "\n\n,,\n"),
    "trailing commas": TEXT.replace("\n", ",,\n"),
    "title": "Weekly round, 2024\n\nExported:,2024-02-01\n" + TEXT,
    "separator line": "sep=;\n" + TEXT.replace(",", ";"),
    "two headers": "Equipment,Inspection,\n" + TEXT,
    "units": LINES[0] + ",yyyy-mm-dd,(yes/no)\n" + "".join(LINES[1:]),
    "totals": TEXT + "Total,,4\n",
    "totals and average": TEXT + "Total,,4\nAverage,,0.33\n",
    "bare sum": TEXT + ",,4\n",
    "footer": TEXT + "\nPrinted on request\n",
    "header again": "".join([*LINES[:5], LINES[0], *LINES[5:]]),
    "reversed": LINES[0] + "".join(LINES[:0:-1]),
    "capitals": TEXT.replace("yes", "YES.").replace("pump,date,failed", "PUMP,Date,Failed?"),
    "one id in small letters": TEXT.replace("NA", "na", 1),
    "one accent apart": TEXT.replace("ü", "u\u0308", 1),
    "merged cells": "".join(
        line if "-01," in line or i == 0 else line[line.index(",") :] for i, line in enumerate(LINES)
    ),
    "a remark without quotes": TEXT.replace("failed", "failed,remark").replace("yes", "yes,seal, gasket"),
    "a remark of two lines": TEXT.replace("failed", "failed,remark").replace("yes", 'yes,"seal, nut, pin, ring\nsee"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_text(form):
    assert log_to_csv(read_log(FORMS[form].encode())) == CLEAN


def test_rows_left_out_keep_their_numbers():
    left_out = read(("Round\n\n" + TEXT + "\nTotal,,4\n").encode()).left_out
    assert left_out.to_numpy().tolist() == [[1, "Above the table"], [17, "Totals"]]


def test_totals_in_a_long_log():
    rows = "".join(f"{hour},{hour % 2}\n" for hour in range(1, 12_001))
    assert read(f"hours,failed\n{rows}Total,6000\n".encode()).left_out["row"].tolist() == [12_002]


@pytest.mark.parametrize("last", ["12001", "12000", "5"])
def test_a_long_column_in_order_may_still_repeat(last):
    column = Column.of("", ["hours", *map(str, range(1, 12_001)), last])
    assert (column.cells()[-2:], len(column.values)) == (["12000", last], len(set(column.cells())))
    assert len(Column.of("", ["11000", *map(str, range(1, 12_001))]).values) == 12_000


def test_subtotals():
    log = read_log(b"pump,hours,failures\nA,10,0\nA,20,2\nA Total,,2\nB,10,1\nB,20,0\nB Total,,1\nGrand Total,,3\n")
    assert (log.assets, log.n_failures) == (("A", "B"), 3)


def test_an_asset_may_be_called_total():
    assert "Total" in read_log(TEXT.replace("NA", "Total").encode()).assets


def test_sources(tmp_path):
    path = tmp_path / "pumps.csv"
    path.write_bytes(TEXT.encode())
    frame = pd.DataFrame(ROWS, columns=HEADER).astype({"date": "datetime64[s]"})
    frames = (frame, frame.assign(failed=frame["failed"] == "yes"), frame.set_index(["pump", "date"]))
    for source in (path, str(path), io.BytesIO(TEXT.encode()), io.StringIO(TEXT), *frames):
        assert log_to_csv(read_log(source)) == CLEAN
    assert read(path).name == "pumps.csv"
    with pytest.raises(LogError, match="Cannot open"):
        read_log(tmp_path / "absent.csv")


def test_floats_of_a_frame_are_not_thousands():
    frame = pd.DataFrame({"hours": [1.125, 2.25, 3.375], "failed": [0.0, 1.0, None]})
    assert read_log(frame).ends.tolist() == [1.125, 2.25]


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
def test_workbooks(workbook, form):
    data = workbook(form, {"Notes": [["Read me"], ["Weekly round"]], "Log": [["Round"], [], HEADER, *ROWS]})
    reading = read(data)
    assert log_to_csv(reading.log) == CLEAN
    assert dict(reading.summary)["Header"] == "row 3"
    with pytest.raises(LogError, match="damaged or cut off"):
        read_log(data[: len(data) // 2])


def test_choice_of_sheet(workbook):
    data = workbook("xlsx", {"2024": [HEADER, *ROWS], "2023": [HEADER, *ROWS[:4]]})
    assert "“2023” may also hold a log" in read_log(data).notes[0]
    assert read_log(data, sheet="2023").n_intervals == 4
    with pytest.raises(LogError, match="Choose among “2024” and “2023”"):
        read_log(data, sheet="2022")


def test_rows_of_a_sheet_are_counted_from_its_top(workbook):
    data = workbook(
        "xlsx", {"Log": [[], [], [None, "hours", "failed"], [None, 1.125, 0], [None, "x", 1], [None, 3, 0]]}
    )
    with pytest.raises(LogError, match="Row 5 has “x”"):
        read_log(data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b" \n,,\n", "is empty"),
        (b"pump,date,failed\n", "no rows below it"),
        (bytes(range(256)) * 8, "binary"),
        (b"%PDF-1.7", "a PDF"),
        (b"<html><table>", "HTML"),
        (b'[{"date": 1}]', "JSON"),
        (TEXT.encode("utf-16")[:-1], "cut off"),
        (TEXT[:-9].encode(), "middle of row 13"),
        (TEXT.replace("NA,", '"NA,', 1).encode(), "Row 6 opens a quote"),
        (b'date,failed,note\n2024-01-01,no,"\n2024-01-08,yes,"\n2024-01-15,no,\n', "Row 2 opens a quote"),
        (b"hours,failed\n800,0\n900,0\n1,000,1\n", "Row 4 has 3 cells"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_log(data, message):
    with pytest.raises(LogError, match=message):
        read_log(data)


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: bytes(100 * MEGABYTE + 1), "100 MB"),
        (lambda: b"failed\n" + b"0\n" * 2_000_001, "2,000,000 inspections"),
        (lambda: (b"a," * 5000 + b"a\n") * 2, "limit is 5,000"),
        (lambda: b"," * 3_000_000, "5,000 columns"),
        (lambda: b"a," * 4000 + b"a\n" + (b"1," * 4000 + b"1\n") * 300 + b"1\n" * 20_000, "50,000,000 cells"),
    ],
)
def test_limits(make, limit):
    with pytest.raises(LogError, match=limit):
        read_log(make())


def test_a_workbook_that_unpacks_too_far():
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/a", "w") as part,
    ):
        for _ in range(501):
            part.write(bytes(MEGABYTE))
    with pytest.raises(LogError, match="limit is 500 MB"):
        read_log(file.getvalue())


def test_a_cell_far_from_the_table():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file)
    with pytest.raises(LogError, match="cell far from its table"):
        read_log(file.getvalue())


def test_a_workbook_that_takes_too_long(workbook, monkeypatch):
    monkeypatch.setattr(workbook_module, "_SECONDS", 0)
    with pytest.raises(LogError, match="did not open within"):
        read_log(workbook("xlsx", {"Log": [HEADER, *ROWS]}))


def test_a_given_header_row():
    text = "hours,failed\nflight hours,leak\n24,no\n48,yes\n"
    assert dict(read(text.encode(), ReadOptions(header_row=2)).summary)["Outcome"].startswith("“leak”")
    assert read_log(b"fail\nok\n", header_row=0, interval=1).counts.tolist() == [1, 0]


def test_a_lone_header_is_not_an_outcome():
    with pytest.raises(LogError, match="no rows below"):
        read_log(b"failed\n", interval=7)


def test_a_far_cell_is_refused_before_its_memory_is_asked_for(monkeypatch):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["ZZ140000"] = "hours", 1
    book.save(file)
    monkeypatch.setattr(workbook_worker, "_cap_memory", lambda limit: None)  # As on a system that has no cap.
    monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=io.BytesIO(file.getvalue())))
    with pytest.raises(MemoryError):
        workbook_worker.main(2**31, 10**6, 5000, 10**8, 0)


def test_the_worker_has_the_hosts_path_and_a_sound_file_is_not_blamed(workbook, tmp_path, monkeypatch):
    (tmp_path / "python_calamine.py").write_text("raise ImportError('built for another Python')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(LogError, match=r"built for another Python.*The file may be sound"):
        read_log(workbook("xlsx", {"Log": [("hours", "failed"), (1, "no")]}))
