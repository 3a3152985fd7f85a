"""Measurements and grades."""

import numpy as np
import pandas as pd
import pytest

from estimator import InspectionLog, LogError, cli, guess_reading, read_log
from estimator.io import ReadOptions, read
from estimator.io.recipes import recipe_text
from tests.io.trades import made_up

WEAR = np.random.default_rng(0).gamma(4, 0.25, (4, 8)).cumsum(axis=1).round(2)
HOURS = 100 * np.arange(8)


def text_of(header, cells):
    return "\n".join([f"hours;{header}", *(f"{10 * i};{cell}" for i, cell in enumerate(cells, 1))]).encode()


def values_of(log):
    return [log.readings.at_starts[0], *log.readings.at_ends]


def long_table(header, values):
    units = np.repeat([f"U{i}" for i in range(len(values))], 8)
    return pd.DataFrame({"unit": units, "hours": np.tile(HOURS, len(values)), header: np.ravel(values)})


@pytest.mark.parametrize("limits", [{"fails_above": 6}, {"fails_below": 1.5}, {"fails_below": 1.5, "fails_above": 6}])
def test_long_and_wide_tables_equal_the_array(limits):
    expected = InspectionLog.from_readings(WEAR, HOURS, **limits)
    wide = pd.DataFrame(WEAR, columns=HOURS).assign(unit=["U0", "U1", "U2", "U3"]).iloc[:, ::-1]
    for table in (long_table("depth", WEAR).sample(frac=1, random_state=0), wide):
        log = read_log(table, **limits)
        assert (log.ends.tolist(), log.counts.tolist()) == (expected.ends.tolist(), expected.counts.tolist())
        assert log.readings.at_ends.tolist() == expected.readings.at_ends.tolist()


@pytest.mark.parametrize("header", ["x", "crack_length", "bore diameter", "cumulative wear (mm)", "condition score"])
def test_a_limit_is_never_guessed(header):
    with pytest.raises(LogError, match=r"limit.*--fails-above, --fails-below"):
        read_log(long_table(header, WEAR))


def test_coarse_wear_is_not_silently_a_meter():
    assert "--fails-above" in read_log(long_table("x", (WEAR * 0.7).round())).notes[0]
    with pytest.raises(LogError, match="--fails-above"):
        read_log(long_table("x_mm", (WEAR * 0.7).round()))


@pytest.mark.parametrize("header", ["cumulative repair time", "repair_hours", "downtime meter"])
def test_a_repair_meter_that_always_rises_is_still_one(header):
    log = read_log(long_table(header, WEAR))
    assert (log.readings, log.n_failed) == (None, 28)


@pytest.mark.parametrize(
    ("cells", "unit"),
    [
        (["4.2 mm", "4.0mm", "not rated", "3.1", "n/a"], "mm"),
        (["4,2 %", "4 %", "", "3,1%", "-"], "%"),
        ([">4.2", "4 µg/l", "N/R", "≤ ３.1 µg/l", "?"], "μg/l"),
    ],
)
def test_what_people_type(cells, unit):
    log = read_log(text_of("value", cells), fails_below=3.5)
    assert (values_of(log), log.ends.tolist(), log.readings.scale.unit) == ([4.2, 4, 3.1], [20, 40], unit)


@pytest.mark.parametrize(
    "text", [b"pipe,year,WALL_MM\n,,mm\nA,2010,6\nA,2011,5\nA,2012,4\n", b"pipe,2010,2011,2012\n,mm,mm,mm\nA,6,5,4\n"]
)
def test_a_row_of_units_is_no_reading(text):
    assert values_of(read_log(text, fails_below=4.5)) == [6, 5, 4]


@pytest.mark.parametrize("times", ["2005,2008,2014,2016", "100,250,500,1000"])
def test_rows_of_steady_wear_are_not_taken_for_the_header(times):
    rows = [f"U{i},{','.join(map(str, wear[:4]))}" for i, wear in enumerate(WEAR)]
    log = read_log("\n".join([f"unit,{times}", *rows]).encode(), fails_above=4)
    assert log.readings.at_ends.tolist() == WEAR[:, 1:4].ravel().tolist()


def test_a_bound_fails_only_if_its_whole_range_does():
    log = read_log(text_of("value", [9, "<10", 7, "<5"]), fails_below=5)
    assert (log.ends.tolist(), log.counts.tolist()) == ([30, 40], [0, 1])
    assert "1 reading such as “<10”, the value was left out" in log.notes[1]


def test_other_minus_signs():
    assert values_of(read_log(text_of("error", ["−0,2", "0,1", "0,7-", "<−2"]), fails_below=-0.5)) == [
        -0.2,
        0.1,
        -0.7,
        -2,
    ]


def test_a_bound_reaches_the_log_as_censored():
    readings = read_log(text_of("value", ["<0.5", 1, 3, ">2000"]), fails_above=5).readings
    assert (readings.sides_at_starts.tolist(), readings.sides_at_ends.tolist()) == ([-1, 0, 0], [0, 0, 1])


DRIFTS = np.random.default_rng(1).normal(0.3, 0.2, (6, 8)).round(2)


def test_readings_as_left_are_offered_and_then_kept():
    table = long_table("as_found", DRIFTS).assign(as_left=np.where(DRIFTS > 0.2, 0.01, np.nan).ravel())
    with pytest.raises(LogError, match="--as-left as_left"):
        read_log(table, fails_above=0.5)
    assert read_log(table, fails_above=0.5, as_left="").notes == ()
    assert "--as-left as_left" in read_log(table, fails_above=0.5, repair="when-found").notes[0]
    log = read_log(table, fails_above=0.5, as_left="as_left")
    np.testing.assert_array_equal(log.readings.left_at_starts, np.where(DRIFTS > 0.2, 0.01, np.nan)[:, :-1].ravel())
    assert (log.n_failures, log.notes, log.attributes) == ((DRIFTS[:, 1:] > 0.5).sum(), (), None)


def test_readings_that_look_reset_are_asked_about_and_wear_is_not():
    table = long_table("error", DRIFTS)
    assert "--as-left" in read_log(table, fails_above=0.5).notes[0]
    assert read_log(table, fails_above=0.5, as_left="").notes == ()
    log = read_log(table, recipe=recipe_text(ReadOptions(fails_above=0.5, as_left=0)).encode())
    assert (set(log.readings.left_at_starts), log.notes) == ({0}, ())
    assert read_log(long_table("depth", WEAR % 4), fails_above=3).notes == ()


def test_the_last_adjustment_of_a_visit_counts():
    data = b"day,found,left\n1,0.1,\n2,0.9,0.3\n2,0.3,0.02\n2,0.1,\n3,0.2,\n"
    readings = read_log(data, asset="", outcome="found", fails_above=0.5, as_left="left").readings
    assert (readings.at_ends[0], readings.left_at_ends[0]) == (0.9, 0.02)


@pytest.mark.parametrize("slip", ["0.4 cm", "replaced"])
def test_a_cell_that_is_no_reading(slip):
    data = text_of("value", ["4.2 mm", "4.1 mm", slip, "3.1 mm"])
    with pytest.raises(LogError, match=f"Row 4 has “{slip}”.*a number in mm"):
        read_log(data, fails_below=3.5)
    for answer in ({"skip_bad_rows": True}, {"unobserved_values": slip}):
        assert values_of(read_log(data, fails_below=3.5, **answer)) == [4.2, 4.1, 3.1]


def test_the_worst_reading_of_a_visit_counts():
    rows = ["01-01 08:00,5", "01-01 08:05,7.5", "02-01 08:00,3", "02-01 08:10,6", "03-01 08:00,9", "03-01 08:00,1.5"]
    data = "\n".join(["gauge,date,bar", *(f"G1,2024-{row}" for row in rows)]).encode()
    assert values_of(read_log(data, asset="gauge", fails_below=2, fails_above=8)) == [7.5, 3, 9]
    assert values_of(read_log(data, asset="gauge", fails_below=2)) == [5, 3, 1.5]


def test_a_drop_to_zero_is_a_question():
    data = text_of("index", [90, 85, 0, 80, 65])
    log = read_log(data, fails_below=70)
    assert values_of(log) == [90, 85, 80, 65]
    assert "--unobserved-values 0, --failed-values 0" in log.notes[1]
    assert read_log(data, fails_below=70, unobserved_values=0).notes[1:] == ()
    assert values_of(read_log(data, fails_below=70, failed_values=0)) == [90, 85, 0, 80, 65]
    assert read_log(text_of("wear", [0, 1, 2, 4]), fails_above=3).notes == ()


def test_a_limit_that_all_or_none_pass():
    data = text_of("wall (mm)", [8, 7.5, 7.1])
    assert "No reading is below 5 mm" in read_log(data, fails_below=5).notes[0]
    with pytest.raises(LogError, match=r"Every reading is above 5 mm.*from 7.1 mm to 8 mm.*--fails-above"):
        read_log(data, fails_above=5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fails_above": float("nan")}, "fails_above must be a number"),
        ({"fails_above": 7, "fails_below": 8}, "No reading could pass"),
        ({"fails_above": 7, "kind": "meter"}, "only one of"),
        ({"fails_above": 7, "grades": [7, 8]}, "only one of"),
        ({"grades": [8, 7]}, "first grade that counts as failed"),
        ({"grades": [8, 6], "failed_values": 6}, "The grades lack “7”"),
        ({"grades": [8, 7], "failed_values": 8}, "List the grades best first"),
    ],
)
def test_answers_that_cannot_be(options, message):
    with pytest.raises(LogError, match=message):
        read_log(text_of("state", [8, 8, 7]), **options)


def test_the_start_the_end_and_the_installation_trim_the_readings():
    table = long_table("depth", WEAR[:1])
    assert values_of(read_log(table, fails_above=6, start=100, end=300)) == WEAR[0, 1:4].tolist()
    log = read_log(table, fails_above=6, installed=200)
    assert (values_of(log), log.age.tolist()) == (WEAR[0, 2:].tolist(), [0])


def test_one_reading_of_each_asset_needs_their_installations():
    data = b"pipe,laid,date,wall_mm\nP1,2001,2024-01-01,4\nP2,2011,2024-03-01,7\nP3,2016,2024-03-21,8\n"
    with pytest.raises(LogError, match="No asset was read twice"):
        read_log(data, asset="pipe", fails_below=5)
    assert read_log(data, fails_below=5, installed="laid").age.tolist() == [0, 0, 0]


def test_a_copy_of_the_last_reading_is_no_attribute():
    table = long_table("depth", WEAR).assign(now=np.repeat(WEAR[:, -1], 8), size=np.repeat([1, 2, 2, 3], 8))
    assert list(read_log(table, fails_above=6).attributes) == ["size"]


def test_a_limit_points_to_its_column():
    table = long_table("a", WEAR).assign(b=WEAR.ravel() + 100, leak=np.arange(32) % 5 == 0)
    assert guess_reading(table, fails_above=106).options["outcome"] == "b"


STEPS = np.minimum((WEAR / 2.5).astype(int), 2)


@pytest.mark.parametrize(
    ("header", "grades"),
    [
        ("x", ["Good", "Fair", "Poor"]),
        ("condition", ["sano", "dañado", "roto"]),
        ("x", ["1", "2", "3"]),
        ("deck rating", ["9", "7", "5"]),
        ("grade", ["A", "B", "C"]),
        ("grade", ["5 - sound", "4 - worn", "3 - cracked"]),
    ],
)
def test_grades_are_recognised_and_then_read_in_the_order_given(header, grades):
    table = long_table(header, np.array(grades)[STEPS])
    with pytest.raises(LogError, match=f"“{grades[0]}”, “{grades[1]}” and “{grades[2]}”.*look like grades.*--grades"):
        read_log(table)
    log = read_log(table, grades=[grade.lower() for grade in grades], failed_values=grades[1].upper())
    assert log.readings.at_ends.tolist() == STEPS[:, 1:].ravel().tolist()
    assert (log.counts.tolist(), log.notes) == ((STEPS[:, 1:] > 0).ravel().tolist(), ())


def test_grades_in_the_wrong_direction_are_pointed_out():
    assert "best first?" in read_log(long_table("state", STEPS + 1), grades=[3, 2, 1], failed_values=1).notes[0]


def test_grades_can_still_be_read_as_pass_and_fail():
    log = read_log(long_table("state", STEPS + 1), failed_values=3, clean_values=[1, 2])
    assert (log.readings, log.n_failed) == (None, (STEPS == 2).sum())


def test_flags_and_recipes(tmp_path, capsys):
    (path := tmp_path / "log.csv").write_bytes(made_up("sewer_grades").data)
    grades = ["Very good", "Good", "Fair", "Poor", "Very poor"]
    flags = ["--grades", *grades, "--failed-values", "Poor", "--save-recipe", str(tmp_path / "recipe.json")]
    assert cli.main(["read", str(path), *flags]) == 0
    assert "--grades 'Very good' --grades Good" in capsys.readouterr().out
    assert read_log(path, recipe=tmp_path / "recipe.json").readings.scale.grades == tuple(grades)
    recipe = recipe_text(ReadOptions(fails_below=0, fails_above=np.float64(6))).encode()
    assert read_log(long_table("depth", WEAR), recipe=recipe).readings.scale.limits == [0, 6]


def test_a_limit_on_a_list_of_failures_has_no_effect():
    options = ReadOptions(layout="failure-list", fails_above=3)
    assert "“fails above” had no effect" in " ".join(read(made_up("cluster_nodes").data, options).log.notes)


def test_a_visit_has_its_worst_reading_and_its_last_adjustment():
    rows = ["2022-03-01,,0.0", "2023-03-01,0.2,0.3", "2023-03-01,0.61,0.2", "2023-03-01,0.3,0.02", "2023-03-01,0.1,"]
    text = "\n".join(["date,as_found,as_left", *rows, "2024-03-01,0.35,0.01"])
    options = ReadOptions(asset="", outcome="as_found", fails_above=0.5, as_left="as_left")
    readings = read(text.encode(), options).log.readings
    assert (readings.at_ends.tolist(), readings.left_at_ends.tolist()) == ([0.61, 0.35], [0.02, 0.01])


def test_an_adjustment_without_a_reading_as_found_is_reported():
    rows = "tag,day,found,left\nA,0,0.1,0\nA,100,0.2,0\nA,200,0.7,\nA,202,,0\n"
    log = read_log(rows.encode(), outcome="found", as_left="left", fails_above=0.5)
    assert any("1 adjustment without a reading as found, such as that in row 5" in note for note in log.notes)
