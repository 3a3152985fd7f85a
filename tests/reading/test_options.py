"""The library, the command and the manual offer the same options."""

import argparse
import inspect
import re
import shlex
from dataclasses import fields
from pathlib import Path

import pytest

from estimator import LogError
from estimator.commands.log_files import add_arguments, options_from
from estimator.reading import ReadOptions, read, read_log

NAMES = {field.name for field in fields(ReadOptions)}
MANUAL = (Path(__file__).parents[2] / "docs" / "log-formats.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```csv\n(.*?)```\n\n(?:With `(.*?)`: )?\*\*(.*?)\*\*", MANUAL, re.DOTALL)


def parsed(flags):
    parser = argparse.ArgumentParser()
    add_arguments(parser)
    assert parser.format_help()
    return options_from(parser.parse_args(["log.csv", *shlex.split(flags)]))


def test_every_option_is_a_keyword_and_in_the_manual():
    assert set(inspect.signature(read_log).parameters) == {"source", *NAMES}
    assert set(re.findall(r"(?m)^\| `(\w+)` \|", MANUAL)) == NAMES


def test_flags():
    assert parsed("") == ReadOptions()
    options = parsed("--asset '' --failed-values X D --where site=N --where site=a=b --max-gap 30 --skip-bad-rows")
    expected = ReadOptions(
        asset="", failed_values=["X", "D"], where={"site": ["N", "a=b"]}, max_gap=30, skip_bad_rows=True
    )
    assert (options, hash(options)) == (expected, hash(expected))
    with pytest.raises(LogError, match="COLUMN=VALUE"):
        parsed("--where site")


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "counts"},
        {"interval": 0},
        {"interval": float("nan")},
        {"interval": "7"},
        {"header_row": -1},
        {"where": "a"},
        {"delimiter": "ab"},
    ],
)
def test_impossible_options(options):
    with pytest.raises(LogError, match=next(iter(options))):
        ReadOptions(**options)


def test_every_example_in_the_manual_is_found():
    assert len(EXAMPLES) == MANUAL.count("```csv") > 0


@pytest.mark.parametrize(("text", "flags", "claim"), EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_manual(text, flags, claim):
    log = read(text.encode(), parsed(flags)).log
    figures = [float(figure) for figure in re.findall(r"[\d.]+", claim)]
    assert figures == [log.n_assets, log.n_intervals, log.n_failed, log.observed_time]
    assert claim.endswith(log.time_unit)
