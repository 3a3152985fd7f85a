"""What the outcome column means."""

import pytest

from estimator import LogError
from estimator.io import ReadOptions, read, read_log


def text_of(header, outcomes):
    return "\n".join([f"hours;{header}", *(f"{10 * i};{cell}" for i, cell in enumerate(outcomes, 1))]).encode()


def log_of(header, outcomes, **options):
    return read_log(text_of(header, outcomes), **options)


@pytest.mark.parametrize(
    ("header", "failed", "clean"),
    [
        ("failed", "Yes", "no"),
        ("failed", "1.0", "0.0"),
        ("Leak found?", "TRUE", "FALSE"),
        ("passed", "no", "yes"),
        ("ok", "0", "1"),
        ("not ok", "y", "n"),
        ("no_failure", "0", "1"),
        ("fault-free", "no", "yes"),
        ("Pump no 3 failed", "yes", "no"),
        ("Failed (yes/no)", "yes", "no"),
        ("failed (0=no, 1=yes)", "1", "0"),
        ("status (1 = ok)", "0", "1"),
        ("result", "Fail", "Pass"),
        ("passed", "NOK", "OK"),
        ("result", "F", "P"),
        ("failed", "T", "F"),
        ("Ergebnis", "n.i.O.", "i.O."),
        ("Ausfall", "ja", "nein"),
        ("status", "✗", "✓"),
        ("fault", "X", ""),
        ("fault", "x", "-"),
    ],
)
def test_words_and_polarity(header, failed, clean):
    log = log_of(header, [clean, failed, clean, clean, failed])
    assert (log.kind, log.counts.tolist()) == ("indicator", [0, 1, 0, 0, 1])


def test_the_papers_convention():
    assert log_of("indicator", [1, 1, 0, 1], clean_values=1).counts.tolist() == [0, 0, 1, 0]
    assert log_of("failed", [1, 1, 0, 1], failed_values=0).counts.tolist() == [0, 0, 1, 0]


@pytest.mark.parametrize("header", ["status", "leak test", "follow up"])
def test_a_header_that_asks_nothing(header):
    assert "read as a failure" in log_of(header, [0, 0, 1, 0]).notes[0]
    with pytest.raises(LogError, match="What do “1” and “0” mean"):
        log_of(header, [1, 1, 0, 1])


def test_unknown_codes_are_never_guessed():
    codes = ["A", "X", "D", "A", "NA", "A"]
    with pytest.raises(LogError, match=r"“A”, “D” and “X” mean.*row 2"):
        log_of("status", codes)
    with pytest.raises(LogError, match="What does “X” mean"):
        log_of("status", codes, clean_values="A", unobserved_values="D")
    log = log_of("status", codes, failed_values="x", clean_values="A", unobserved_values="D")
    assert (log.ends.tolist(), log.counts.tolist()) == ([10, 20, 40, 60], [0, 1, 0, 0])
    assert log_of("status", codes, clean_values="A", failed_values="...").n_failed == 2
    with pytest.raises(LogError, match="given as failed and as clean"):
        log_of("status", codes, failed_values="A", clean_values="a")


@pytest.mark.parametrize(
    ("header", "outcomes", "code"),
    [
        ("failed", ["no", "yes", "maybe"], "“maybe”"),
        ("failed", [0, 1, 0, 9, 0], "“9”"),
        ("status", [0, 1, 2, 0], "“2”"),
        ("condition", ["Good", "Average", "Good", "Bad"], "“Average”"),
        ("ok", ["X", "", "X"], "blank"),
        ("failures", [2, "", 1, "", 3, 1], "blank"),
    ],
)
def test_doubtful_values_are_put_to_the_user(header, outcomes, code):
    with pytest.raises(LogError, match=code):
        log_of(header, outcomes)


def test_a_blank_among_answers_is_unobserved_or_skipped():
    outcomes = ["no", "", "yes", "n/a", "no"]
    reading = read(text_of("failed", outcomes))
    assert reading.log.starts.tolist() == [0, 20, 40]
    assert reading.left_out["row"].tolist() == [3, 5]
    assert log_of("failed", outcomes, gaps="skipped").starts.tolist() == [0, 10, 30]


def test_counts():
    log = log_of("failures", [0, 2, 1, 0, 3])
    assert (log.kind, log.counts.tolist()) == ("count", [0, 2, 1, 0, 3])
    assert log_of("failures", [0, 2, 1], kind="indicator").counts.tolist() == [0, 1, 1]
    assert log_of("failed", [0, 1, 1], kind="count").kind == "count"
    assert log_of("failures", [0, 2, 99, 0, 1], unobserved_values=99).n_failures == 3


@pytest.mark.parametrize("slip", ["-1", "1.5", "two"])
def test_a_count_that_cannot_be(slip):
    with pytest.raises(LogError, match=f"Row 4 has “{slip}”"):
        log_of("failures", [0, 2, slip, 0, 1], kind="count")


def test_minutes_of_downtime_are_not_a_count():
    log = log_of("downtime_min", [0, 45, 0, 120, 0])
    assert (log.kind, log.n_failures) == ("indicator", 2)


def test_a_meter():
    reading = read(text_of("accumulated repair time", ["5,0", "5,0", "6,5", "", "7", "0", "0", "2"]))
    log = reading.log
    assert list(zip(log.starts, log.ends, log.counts, strict=True)) == [
        (10, 20, 0),
        (20, 30, 1),
        (30, 50, 1),
        (60, 70, 0),
        (70, 80, 1),
    ]
    assert "The meter falls 1 time (first at 60)" in log.notes[-1]
    assert reading.left_out["row"].tolist() == [5, 7]


def test_a_meter_is_known_by_its_climb():
    log = log_of("errors", [3, 3, 3, 4, 4, 4, 4, 6, 6, 6, 7, 7])
    assert (log.kind, log.n_intervals, log.n_failed) == ("indicator", 11, 3)
    assert "cumulative meter" in log.notes[0]


def test_numbers_that_could_be_a_count_or_a_meter():
    with pytest.raises(LogError, match="--kind"):
        log_of("total failures", [0, 1, 1, 2, 4, 4])
    assert read(text_of("total failures", [0, 1, 1, 2, 4, 4]), ReadOptions(kind="meter")).log.n_failed == 3
