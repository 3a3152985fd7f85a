"""Logs written in any form read back, and any bytes at all give a log or a ``LogError``."""

import csv
import io
from datetime import date, datetime, timedelta

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from estimator import InspectionLog, LogError
from estimator.io import ReadOptions, log_to_csv, read, read_log
from estimator.io.options import CHOICE, options_of
from estimator.io.options import OPTIONS as RECORDS


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, database=None, deadline=None)


IDS = st.lists(
    st.sampled_from(["007", "7", "NA", "P-1", "Süd 2", "=cmd", "a;b", 'x"y']), min_size=1, max_size=4, unique=True
)
WORDS = [
    ("failed", "yes", "no"),
    ("passed", "no", "yes"),
    ("result", "NOK", "OK"),
    ("fault", "X", ""),
    ("ok", "0", "1"),
]
DATE_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "serial"]


@st.composite
def written_logs(draw):
    """Rows of a log in some layout and spelling, the options that they need, and each asset's true counts."""
    ids, n, step = draw(IDS), draw(st.integers(16, 24)), draw(st.sampled_from([1, 7, 14]))
    # Each asset has a failed and a clean interval, and the dates run past the 12th: no form is then ambiguous.
    truth = {name: [1, 0, *draw(st.lists(st.integers(0, 1), min_size=n - 2, max_size=n - 2))] for name in ids}
    first = draw(st.dates(date(2000, 1, 1), date(2030, 1, 1)))
    days = [first + timedelta(step * i) for i in range(n + 1)]
    form = draw(st.sampled_from(DATE_FORMS))
    times = [str((day - date(1899, 12, 30)).days) if form == "serial" else day.strftime(form) for day in days]
    layout = draw(st.sampled_from(["long", "count", "meter", "wide", "list"]))
    header, options = ["asset", "date"], {}
    if layout == "long":
        name, *spelling = draw(st.sampled_from(WORDS))
        header.append(name)
        rows = [[i, time, spelling[1 - c]] for i in ids for time, c in zip(times[1:], truth[i], strict=True)]
    elif layout == "count":
        truth = {name: [count * (1 + i % 3) for i, count in enumerate(counts)] for name, counts in truth.items()}
        header.append("number of failures")
        rows = [[i, time, c] for i in ids for time, c in zip(times[1:], truth[i], strict=True)]
    elif layout == "meter":
        header.append("cumulative repair time")
        marks = draw(st.sampled_from([str.maketrans("", ""), str.maketrans(".,", ",."), str.maketrans(".,", ", ")]))
        meters = {i: 995 + 2.5 * np.cumsum([0, *truth[i]]) for i in ids}
        rows = [[i, time, f"{m:,.1f}".translate(marks)] for i in ids for time, m in zip(times, meters[i], strict=True)]
    elif layout == "wide":
        header = ["asset", *times[1:]]
        rows = [[i, *("fail" if count else "pass" for count in truth[i])] for i in ids]
    else:
        header[1] = "failure date"
        rows = [[i, time] for i in ids for time, count in zip(times, truth[i], strict=False) if count]
        options = {"start": days[0], "end": days[-1] - timedelta(1), "resolution": step}
        options["time_format"] = {"%d/%m/%Y": "day-first", "%m/%d/%y": "month-first"}.get(form)
    case = draw(st.sampled_from([str.lower, str.upper, str.title]))
    above = draw(st.sampled_from([[], [["Weekly round"], []], [["Site:", "North"], []]]))
    rows = [*above, [case(name) for name in header], *draw(st.permutations(rows))]
    return rows, options, (truth, step, datetime.combine(first, datetime.min.time()))


def assert_is(log, expected):
    truth, step, origin = expected
    assert {name: log.counts[log.asset_index == i].tolist() for i, name in enumerate(log.assets)} == truth
    assert (set(log.widths), log.origin, log.opens_stretch.sum()) == ({step}, origin, len(truth))


def as_text(rows, delimiter=",", line_end="\n"):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, lineterminator=line_end).writerows(rows)
    return file.getvalue()


@seeded(120)
@given(
    written_logs(),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_text_reads_back(written, delimiter, line_end, encoding):
    rows, options, expected = written
    assert_is(read_log(as_text(rows, delimiter, line_end).encode(encoding), **options), expected)


@seeded(15)
@given(written_logs(), st.sampled_from(["xlsx", "xls", "ods"]))
def test_workbooks_read_back(workbook, written, form):
    rows, options, (truth, *rest) = written
    # A cell that begins with "=" would be stored as a formula.
    rows = [["cmd" if cell == "=cmd" else cell for cell in row] for row in rows]
    truth = {name.lstrip("="): counts for name, counts in truth.items()}
    assert_is(read_log(workbook(form, {"Log": rows}), **options), (truth, *rest))


LABELS = st.text(st.characters(exclude_categories=["Cs", "Cc"]), min_size=1, max_size=8) | st.sampled_from(
    ["'a", "a\nb", "=1"]
)


@seeded(60)
@given(
    st.lists(LABELS, min_size=1, max_size=4, unique=True),
    st.lists(st.floats(1e-3, 1e6), min_size=6, max_size=6),
    st.sampled_from(["indicator", "count"]),
    st.none() | st.datetimes(),
    LABELS,
)
def test_a_cleaned_log_reads_back_exactly(assets, steps, kind, origin, label):
    edges, n = np.cumsum(steps) - 5, len(assets)
    spans = np.tile(edges[[0, 1, 3]], n), np.tile(edges[[1, 2, 5]], n)
    index = np.repeat(range(n), 3)
    log = InspectionLog(*spans, [0, 1, 1] * n, kind, index, assets, assets[::-1], label, origin, [label])
    again = read_log(log_to_csv(log).encode())
    for name in ("starts", "ends", "counts", "asset_index"):
        assert getattr(again, name).tolist() == getattr(log, name).tolist()
    for name in ("kind", "assets", "groups", "time_unit", "origin", "notes"):
        assert getattr(again, name) == getattr(log, name)


def is_read_or_refused(data, options=None):
    try:
        return read(data, ReadOptions(**options or {})).log.n_intervals > 0
    except LogError as error:
        return len(str(error)) > 20


@seeded(150)
@given(
    st.sampled_from([b"", b"PK\x03\x04", b"\xff\xfe", b"date,failed\n", b"inspection-estimator log,1\n"]), st.binary()
)
def test_any_bytes(beginning, rest):
    assert is_read_or_refused(beginning + rest)


CELLS = st.sampled_from(
    [
        *("", "0", "1", "2", "-1", "1,5", "1.000", "1e99", "1e-99", "45000", "yes", "no", "X", "NA", "Total", "A", '"'),
        *("2024-01-01", "2024-01-08", "01/02/24", "2024-03", "9999-12-31", "0001-01-01", "Jan", "12:30", "٣", "Week 2"),
    ]
)
NAMES = st.sampled_from(
    [
        "date",
        "hours",
        "failed",
        "asset",
        "meter",
        "failures",
        "failure date",
        "from",
        "to",
        "month",
        "",
        "start",
        "end",
        "lower",
        "upper",
        "count",
        "event",
        "entry",
        "installed",
        "removed",
    ]
)
CHOICES = {name: list(RECORDS[name].choices) for name in (*options_of(CHOICE), "time_format")}
OPTIONS = st.fixed_dictionaries(
    {},
    optional={name: st.none() | st.sampled_from(choices) for name, choices in CHOICES.items()}
    | dict.fromkeys(
        ("time", "outcome", "asset", "group", "time_from", "entry", "count", "installed", "replaced", "repaired"),
        st.none() | st.none() | NAMES,
    )
    | dict.fromkeys(("interval", "resolution", "max_gap"), st.none() | st.sampled_from([1e-300, 0.5, 7, 1e300]))
    | dict.fromkeys(("start", "end"), st.none() | st.none() | CELLS)
    | {"replaced_values": CELLS, "end_values": CELLS, "fleet_size": st.none() | st.integers(1, 9)}
    | {"skip_bad_rows": st.booleans(), "failed_values": CELLS, "header_row": st.none() | st.integers(0, 3)},
)


@seeded(250)
@given(st.lists(NAMES | CELLS, min_size=1, max_size=4), st.lists(st.lists(CELLS, max_size=4), max_size=6), OPTIONS)
def test_any_table(header, rows, options):
    assert is_read_or_refused(as_text([header, *rows]).encode(), options)


@seeded(100)
@given(written_logs(), st.data())
def test_a_log_with_slips_and_any_options(written, data):
    rows = [list(row) for row in written[0] if row]
    for _ in range(data.draw(st.integers(0, 2))):
        row = data.draw(st.sampled_from(rows))
        row[data.draw(st.integers(0, len(row) - 1))] = data.draw(CELLS)
    assert is_read_or_refused(as_text(rows).encode(), data.draw(OPTIONS))
