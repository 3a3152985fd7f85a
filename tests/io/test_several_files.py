"""Several files as one log, and recipes."""

import json
from pathlib import Path

import pytest

from estimator import LogError, cli
from estimator.io import ReadOptions, read, read_log
from estimator.io.files.limits import MEGABYTE
from estimator.io.files.parts import Named
from estimator.io.recipes import options_in, recipe_text

JANUARY = Named("jan.csv", b"pump,day,failed\nA,1,no\nA,2,yes\nB,1,no\nB,2,no\n")
FEBRUARY = Named("feb.csv", b"February\n\nFailed;Pump;Day\nyes;B;3\nno;A;3\n")
STOPS = Path(__file__).with_name("faults") / "reason_codes.csv"
#: Users keep such files. This one is never to be changed, and every release has to read it.
RECIPE_1 = Path(__file__).with_name("recipe_v1.json")


def test_files_with_the_same_columns_are_one_log():
    reading = read([JANUARY, FEBRUARY])
    assert (reading.log.counts.tolist(), reading.name) == ([0, 1, 0, 0, 0, 1], "jan.csv, feb.csv")
    assert reading.left_out.to_numpy().tolist() == [[1, "Above the table (feb.csv)"]]
    assert reading.digest != read([JANUARY, JANUARY]).digest


def test_a_refusal_names_the_file_and_its_own_row():
    with pytest.raises(LogError, match=r"Row 5 of “feb\.csv” has “x”"):
        read_log([JANUARY, Named("feb.csv", FEBRUARY.source.replace(b"A;3", b"A;x"))])
    with pytest.raises(LogError, match=r"“assets\.csv” has “pump” and “site”.*--register"):
        read_log([JANUARY, Named("assets.csv", b"pump,site\nA,N\nB,S\n")])


def test_exports_that_overlap_count_each_failure_once():
    first, second = b"unit,failure_day,note\nA,3,x\nA,9,y\n", b"unit,failure_day,note\nA,9,y\nA,12,z\n"
    assert read_log([first, second], start=0, end=20).n_failures == 3


def test_each_file_may_be_one_asset():
    files = [Named(name, b"day,failed\n1,no\n2,yes\n3,no\n") for name in ("P1", "P2")]
    with pytest.raises(LogError, match="File or sheet"):
        read_log(files)
    assert read_log(files, asset="File or sheet").assets == ("P1", "P2")


def test_the_limits_hold_for_all_files_together():
    with pytest.raises(LogError, match="100 MB"):
        read_log([bytes(60 * MEGABYTE)] * 2)
    with pytest.raises(LogError, match="2,000,000"):
        read_log([b"failed\n" + b"0\n" * 1_100_000] * 2)


def test_recipe_version_1_still_opens():
    log = read_log(STOPS, recipe=RECIPE_1)
    assert (log.n_assets, log.n_failures, log.upkeep.replaced_times.size) == (3, 31, 8)
    assert (log.time_unit, log.typical_interval, log.age.tolist()) == ("weeks", 0.5, [0, 0, 0])
    assert read_log(STOPS, recipe=RECIPE_1, fleet_size=5).n_assets == 5


def test_a_recipe_reads_back():
    options = ReadOptions(asset="", where={"Süd": ["a", ""]}, clean_values=["", 1], header_row=0, max_gap=1.5)
    assert options_in(recipe_text(options).encode()) == options


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 2}, "version “2”"), ({"format": "x"}, "not a recipe"), ({"options": {"colour": 1}}, "“colour”")],
)
def test_a_recipe_that_cannot_be_followed(change, message):
    with pytest.raises(LogError, match=message):
        options_in(json.dumps(json.loads(RECIPE_1.read_text()) | change).encode())


def test_a_recipe_opens_no_file(tmp_path):
    register = tmp_path / "assets.csv"
    register.write_text("pump,site\nA,N\nB,S\n")
    with pytest.raises(LogError, match="no file or sheet"):
        read_log(JANUARY, recipe=recipe_text(ReadOptions(register=str(register))).encode())


def test_the_command_saves_and_follows_a_recipe(tmp_path, capsys):
    recipe, log = tmp_path / "recipe.json", tmp_path / "log.csv"
    log.write_bytes(STOPS.read_bytes())
    fit = ["fit", str(log), "--json", "--method", "exponential"]
    assert cli.main([*fit, "--failed-values", "Planned", "--save-recipe", str(recipe)]) == 0
    answered = capsys.readouterr().out
    assert cli.main([*fit, "--recipe", str(recipe)]) == 0
    assert capsys.readouterr().out == answered
    assert cli.main([*fit, "--save-recipe", str(log)]) == 2
    assert log.read_bytes() == STOPS.read_bytes()
