"""The library, the command and the manual offer the same options."""

import argparse
import inspect
import re
import shlex
from dataclasses import fields
from pathlib import Path

import pytest

from estimator import LogError
from estimator.commands import log_files
from estimator.io import ReadOptions, read_log
from estimator.io.options import OPTIONS

NAMES = {field.name for field in fields(ReadOptions)}
MANUAL = (Path(__file__).parents[2] / "docs" / "log-formats.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```csv\n([^`]*)```\n\n(?:With `([^`]*)`:\s)?\*\*([^*]*)\*\*", MANUAL)
SIDE_FILES = re.findall(r"`(\w+\.csv)`:\n\n```csv\n([^`]*)```", MANUAL)


def arguments_of(flags):
    parser = argparse.ArgumentParser()
    log_files.add_arguments(parser)
    assert parser.format_help()
    return parser.parse_args(shlex.split(flags))


def test_every_option_is_a_keyword_and_in_the_manual():
    assert set(inspect.signature(read_log).parameters) == {"source", "recipe", *NAMES}
    listed = re.findall(r"(?m)^\|[^|]*\|([^|]*)", MANUAL.partition("## Options")[2])
    assert set(re.findall(r"`(\w+)`", " ".join(listed))) == NAMES


def test_flags(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("day,site,found\n1,N,X\n2,a=b,ok\n3,N,D\n")
    flags = "--asset '' --failed-values X D --where site=N --where site=a=b --max-gap 30 --skip-bad-rows"
    options = log_files.read(arguments_of(f"{path.as_posix()} {flags}")).options
    expected = ReadOptions(
        asset="", failed_values=["X", "D"], where={"site": ["N", "a=b"]}, max_gap=30, skip_bad_rows=True
    )
    assert (options, hash(options)) == (expected, hash(expected))
    with pytest.raises(LogError, match="COLUMN=VALUE"):
        log_files.read(arguments_of("log.csv --where site"))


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
        {"fleet_size": 2.5},
        {"time_format": "iso"},
        {"time_zone": "IST"},
        {"time_zone": "+99:99"},
        {"interval": 10**400},
        {"fleet_size": 10**400},
        {"asset": "pump\ud800"},
        {"failed_values": ["\udc00"]},
        {"layout": []},
    ],
)
def test_impossible_options(options):
    with pytest.raises(LogError, match=next(iter(options))):
        ReadOptions(**options)


@pytest.mark.parametrize("delimiter", "#§")
def test_any_character_can_be_the_delimiter(delimiter):
    assert read_log("hours,failed\n1,no\n2,yes\n".replace(",", delimiter).encode(), delimiter=delimiter).n_failed == 1


def test_the_help_of_each_keyword_is_that_of_its_option():
    assert [name for name in OPTIONS if f"{name} : " not in read_log.__doc__] == []
    assert OPTIONS["max_gap"].sentence in read_log.__doc__


def test_every_example_in_the_manual_is_found():
    assert len(EXAMPLES) + len(SIDE_FILES) == MANUAL.count("```csv") > 0


@pytest.mark.parametrize(("text", "flags", "claim"), EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_manual(text, flags, claim, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in [("log.csv", text), *SIDE_FILES]:
        Path(name).write_text(content, encoding="utf-8")
    log = log_files.read(arguments_of(f"log.csv {flags}")).log
    counts = {"asset": log.n_assets, "unit": log.n_assets, "interval": log.n_intervals, "failure": log.n_failures}
    counts |= {"failed": log.n_failed, "renewal": log.upkeep.replaced_times.size}
    counts[log.time_unit.removesuffix("s")] = log.observed_time
    for figure, noun in re.findall(r"([\d,.]*\d) (\w+)", claim):
        assert float(figure.replace(",", "")) == pytest.approx(counts[noun.removesuffix("s")]), noun
