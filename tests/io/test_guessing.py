"""The guess at what a row is and which column is what, by itself."""

import json
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimator import LogError, cli, guess_reading, read_log
from estimator.io import log_to_csv
from estimator.io.files.header import time_headers
from tests.io.trades import TRADES, made_up

FAULTS = Path(__file__).with_name("faults")
TWO_OUTCOMES = b"tag,day,failed,leak\nA,1,no,yes\nA,2,yes,no\nB,1,no,no\nB,2,no,yes\n"
FILES = st.builds(made_up, st.sampled_from(sorted(TRADES)), st.integers(0, 3))
seeded = settings(max_examples=25, derandomize=True, database=None, deadline=None)


@pytest.mark.parametrize("name", TRADES)
def test_files_of_other_trades_and_languages(name):
    assert tuple(guess_reading(made_up(name).data).options.values()) == made_up(name).right


def assert_is_right_or_asks(file, frame, old_names=None):
    guess = guess_reading(replace(file, frame=frame).data)
    names = old_names or {}
    chosen = [" + ".join(names.get(part, part) for part in name.split(" + ")) for name in guess.options.values()]
    if file.right[0] == "lives":  # Each row is a unit, whichever column names it.
        chosen[1] = file.right[1]
    assert tuple(chosen) == file.right or not guess.sure


@seeded
@given(FILES, st.data())
def test_other_headers_give_the_same_reading_or_a_question(file, data):
    headers = list(file.frame.columns)
    free = [name for i, name in enumerate(headers) if i not in time_headers(headers)]
    renamed = data.draw(st.just(free) | st.lists(st.sampled_from(free), unique=True, min_size=1))
    old_names = {f"zq{letter}k": name for letter, name in zip("mbxhqcvd" + "wzfg", renamed, strict=False)}
    frame = file.frame.rename(columns={old: new for new, old in old_names.items()})
    assert_is_right_or_asks(file, frame, old_names)


@seeded
@given(FILES, st.data())
def test_another_order_of_columns_gives_the_same_reading_or_a_question(file, data):
    assert_is_right_or_asks(file, file.frame[data.draw(st.permutations(list(file.frame.columns)))])


UNRELATED = {
    "numbers": lambda rng, n: rng.normal(20, 5, n).round(1),
    "counts": lambda rng, n: rng.poisson(1, n),
    "labels": lambda rng, n: rng.choice(["red", "green", "blue"], n),
    "tags": lambda rng, n: [f"K{number}" for number in rng.integers(1, 12, n)],
    "answers": lambda rng, n: rng.choice(["yes", "no"], n),
    "dates": lambda rng, n: np.datetime64("2016-01-01") + rng.integers(0, 900, n),
    "row numbers": lambda rng, n: range(n),
    "one value": lambda rng, n: "export",
}


@settings(seeded, max_examples=50)
@given(FILES, st.sampled_from(sorted(UNRELATED)), st.booleans())
def test_an_unrelated_column_gives_the_same_reading_or_a_question(file, kind, is_first):
    frame = file.frame.copy()
    frame.insert(0 if is_first else frame.shape[1], "extra", UNRELATED[kind](np.random.default_rng(1), len(frame)))
    assert_is_right_or_asks(file, frame)


def test_the_guess_can_be_passed_on_and_is_then_sure():
    guess = guess_reading(TWO_OUTCOMES)
    assert (guess.sure, guess.rivals["outcome"][0]) == (False, "leak")
    assert guess_reading(TWO_OUTCOMES, **guess.options).sure
    assert read_log(TWO_OUTCOMES, **guess.options).notes == ()
    assert guess_reading(TWO_OUTCOMES, outcome="leak").reasons["outcome"] == ["it was given"]


@pytest.mark.parametrize("data", [b"a,b\nx,y\nz,w\n", b"pump,date\nA,2024-01-01\nA,2024-01-08\n", b"1\n0\n1\n"])
def test_there_is_a_guess_for_a_table_that_is_refused(data):
    assert list(guess_reading(data).options) == ["layout", "asset", "time", "outcome"]
    with pytest.raises(LogError):
        read_log(data)


def test_a_cleaned_log_needs_no_guess():
    assert guess_reading(log_to_csv(read_log(TWO_OUTCOMES)).encode()).sure


def test_columns_that_fit_equally_are_not_chosen_between():
    rises = np.random.default_rng(0).random((30, 2)) < 0.3
    rows = [f"{day},{a},{b}" for day, (a, b) in enumerate(rises.cumsum(axis=0))]
    with pytest.raises(LogError, match="--outcome"):
        read_log("\n".join(["day,raw a,raw b", *rows]).replace("raw a", "alpha").encode())


def test_spans_that_follow_each_other_are_timed_by_their_ends():
    rows = [f"{unit},{ends[0]},{ends[1]},1\n{unit},{ends[1]},{ends[2]},0" for unit, ends in enumerate(_spans(), 1)]
    assert guess_reading("\n".join(["id,start,stop,event", *rows]).encode()).options["time"] == "stop"


def _spans():
    return np.c_[np.zeros(12, int), np.random.default_rng(0).integers(1, 40, (12, 2)).cumsum(axis=1)]


def test_a_refusal_names_all_open_questions():
    with pytest.raises(LogError) as refusal:
        read_log(b"pump,date,result\nA,01/01/24,K\nA,02/01/24,Z\n,03/02/24,K\nB,01/01/24,K\nB,02/01/24,K\n")
    assert [
        flag for flag in ("--time-format", "--skip-bad-rows", "--failed-values") if flag not in str(refusal.value)
    ] == []


def test_the_command_shows_reasons_and_rivals_and_how_to_go_on(capsys):
    assert cli.main(["read", str(FAULTS / "passed_t_f.csv")]) == 0
    text = capsys.readouterr().out
    assert "Asset: “hydrant_id”\n  Why: the header names an id" in text
    assert "Rivals: “flow”" in text or "Rivals: “pressure”" in text
    _, *arguments = shlex.split(text.splitlines()[-1])
    assert cli.main([*arguments, "--method", "exponential"]) == 0
    assert "8 assets" in capsys.readouterr().out


def test_the_command_prints_json_even_while_questions_are_open(capsys):
    assert cli.main(["read", str(FAULTS / "one_off_survey.csv"), "--json"]) == 0
    printed, guess = json.loads(capsys.readouterr().out), guess_reading(FAULTS / "one_off_survey.csv")
    assert (printed["options"], printed["rivals"], printed["sure"]) == (guess.options, guess.rivals, False)
    assert "seen only once" in " ".join(printed["questions"])
