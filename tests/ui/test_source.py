"""The screen between an upload and its answer."""

import gc
import importlib
import sys
import weakref
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.uploaded_file_manager import DeletedFile

import estimator as es
from estimator.examples import EXAMPLES
from estimator.io import ReadOptions, log_to_csv
from estimator.io.options import OPTIONS
from estimator.io.recipes import recipe_text
from estimator.ui.source import panel, state, uploads
from tests.ui.driver import analyse, change, click, controls, run, shown, start, upload, wander

TWO_OUTCOMES = b"pump,hours,failed,leak\nA,10,no,yes\nA,20,yes,no\nA,30,no,yes\nB,10,no,no\nB,20,no,yes\nB,30,no,no\n"
GRADED = b"pipe,year,condition\nA,2010,Good\nA,2012,Fair\nA,2014,Poor\nB,2010,Good\nB,2012,flooded\nB,2014,Fair\n"


def fault(name):
    return (Path(__file__).parents[1] / "io" / "faults" / f"{name}.csv").read_bytes()


@pytest.fixture
def app(monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # AppTest leaves its script there.
    return start()


def unfolded(app, fold="log_more"):
    """Open a fold for one run, and keep it open for the next."""
    app.session_state[fold] = True
    run(app).session_state[fold] = True
    return app


def values(app, *options):
    return [controls(app)[option].value for option in options]


def test_it_opens_on_the_first_example(app):
    assert (app.session_state.imported.name, controls(app)) == (EXAMPLES[0].file_name, {})
    assert EXAMPLES[0].lesson in shown(unfolded(app, "log_details"))
    run(app.selectbox("log_picker").set_value(EXAMPLES[1].title))
    assert app.session_state.imported.name == EXAMPLES[1].file_name


def test_an_example_begins_with_its_own_options(app, monkeypatch):
    example = replace(EXAMPLES[0], title="Valves", options={"repair": "when-found"})
    for module in (panel, state):
        monkeypatch.setattr(module, "EXAMPLES", (*EXAMPLES, example))
    run(run(app).selectbox("log_picker").set_value("Valves"))
    assert app.session_state.imported.log.repair == "when-found"


def test_another_page_answers_for_the_example_but_not_for_an_upload_that_waits(app):
    app.session_state.elsewhere = True
    assert run(app).session_state.imported.name == EXAMPLES[0].file_name
    app.session_state.elsewhere = False
    upload(run(app), TWO_OUTCOMES)
    app.session_state.elsewhere = True
    assert (run(app).session_state.imported, "First say what is in “log.csv”" in shown(app)) == (None, True)


@pytest.mark.parametrize(
    "data",
    [panel.template_csv().encode(), log_to_csv(es.read_log(TWO_OUTCOMES)).encode(), fault("life_table")],
    ids=range(3),
)
def test_a_plain_file_and_a_cleaned_log_open_on_their_answer(app, data):
    upload(app, data)
    assert (app.session_state.imported.options, controls(app)) == (ReadOptions(), {})


def test_any_other_file_waits_with_our_suggestion_and_what_we_make_of_it(app):
    upload(app, fault("passed_t_f"))
    assert values(app, "layout", "asset", "failed_values", "clean_values") == ["long", "hydrant_id", ["f"], ["t"]]
    assert values(app, "repair", "installed") == ["at-once", "unknown"]
    assert "8 assets with 6 visits each" in shown(app)
    assert (len(app.get("plotly_chart")), app.dataframe[-1].value.columns[0]) == (1, "ASSET: hydrant_id")
    assert analyse(app).n_failed == 10
    assert ("8 assets · 10 of 48 visits failed" in shown(app), controls(app)) == (True, {})
    click(app, "Change")
    assert (app.session_state.imported, values(app, "asset")) == (None, ["hydrant_id"])


def test_any_column_can_take_any_part_and_gives_up_its_old_one(app):
    upload(app, TWO_OUTCOMES)
    assert "please check" in controls(app)["outcome"].label
    assert all(len(controls(app)[role].options) == 5 for role in ("asset", "time", "outcome"))
    change(app, asset="failed")
    assert values(app, "asset", "time", "outcome") == ["failed", "hours", "leak"]


def test_a_change_keeps_the_other_choices_that_still_make_sense(app):
    upload(app, TWO_OUTCOMES)
    change(app, outcome="leak", repair="later", failed_values=["yes", "no"], asset="(none)")
    assert values(app, "time", "outcome", "repair", "failed_values") == ["hours", "leak", "later", ["no"]]
    change(app, layout="inspected-once")
    assert (values(app, "outcome", "failed_values"), analyse(app).n_failures) == (["leak", ["no"]], 3)


def test_the_asset_can_be_taken_from_several_columns(app):
    upload(app, fault("asset_in_two_columns"))
    assert values(app, "asset") == ["truck + compartment"]
    change(app, asset__columns=["truck"])
    assert ("48 rows merged" in shown(app), "Over a tenth of the rows" in shown(app)) == (True, True)
    change(app, asset__columns=["compartment", "truck"])
    assert analyse(app).n_assets == 12


def test_an_implausible_asset_is_not_filled_in(app):
    upload(app, fault("count_as_asset"))
    assert (values(app, "asset"), app.button("log_analyse").disabled) == ([None], True)
    assert "no life can be told without their ages" in shown(app)


@pytest.mark.parametrize(("repair", "delay"), [("at-once", {}), ("later", {"repair_delay": 3})])
def test_the_repair_policy_is_suggested_from_the_log(app, repair, delay):
    log = es.simulate_log(stats.weibull_min(1, scale=6), 30, 1, assets=20, repair=repair, rng=3, **delay)
    rows = [
        f"P{asset},{day:g},{failed},x" for asset, day, failed in zip(log.asset_index, log.ends, log.counts, strict=True)
    ]
    upload(app, "\n".join(["pump,day,failed,remark", *rows]).encode())
    assert values(app, "repair") == [repair]


def test_assets_that_differ_are_not_taken_for_failures_that_stay_open(app):
    failed = np.random.default_rng(0).random((20, 30)) < np.repeat([0.05, 0.7], 10)[:, None]
    rows = [f"P{asset},{day},{it:d},x" for (asset, day), it in np.ndenumerate(failed.astype(int))]
    upload(app, "\n".join(["pump,day,failed,remark", *rows]).encode())
    assert values(app, "repair") == ["at-once"]


def test_maintenance_is_assumed_for_a_plain_file_until_it_is_answered(app):
    assert "assumed: repaired at once, ages unknown" in shown(app)
    click(app, "They stay failed")
    assert app.session_state.imported.log.repair == "never"
    click(app, "Ask me")
    change(app, installed="new")
    assert analyse(app).age.max() == 0


def test_choices_outlast_a_change_of_page_and_a_look_at_an_example(app):
    upload(app, fault("code_as_measurement"))
    change(app, layout="long", outcome="DELAY_MINUTES", kind="count")
    n_failures = analyse(app).n_failures
    for elsewhere in (True, False):
        app.session_state.elsewhere = elsewhere
        assert run(app).session_state.imported.log.n_failures == n_failures > 78
    for title in (EXAMPLES[1].title, "Your file: log.csv"):
        run(app.selectbox("log_picker").set_value(title))
    assert app.session_state.imported.log.n_failures == n_failures


def test_the_next_file_with_the_same_columns_gets_the_same_choices_also_after_a_wrong_upload(app):
    upload(app, TWO_OUTCOMES, "may.csv")
    change(app, outcome="leak")
    analyse(app)
    upload(app, b"%PDF-1.7", "may.csv")
    assert (app.session_state.imported, "is a PDF" in shown(app)) == (None, True)
    upload(app, TWO_OUTCOMES + b"B,40,no,yes\n", "june.csv")
    assert analyse(app).n_failed == 4
    upload(app, TWO_OUTCOMES.replace(b"hours", b"km"), "june.csv")
    assert values(app, "outcome") == ["failed"]


def test_a_recipe_opens_on_the_answer(app):
    upload(app, TWO_OUTCOMES)
    change(app, outcome="leak")
    analyse(app)
    recipe, app = recipe_text(app.session_state.imported.options).encode(), start()
    run(app.file_uploader[0].set_value([("r.json", recipe, "text/plain"), ("log.csv", TWO_OUTCOMES, "text/csv")]))
    assert app.session_state.imported.log.n_failed == 3
    upload(app, recipe.replace(b": 1", b": 9"), "later.json")
    assert ("format version" in app.error[0].value, app.session_state.imported.log.n_failed) == (True, 3)


def test_unknown_codes_are_filled_in_and_marked(app):
    upload(app, b"id,2024-01-01,2024-01-02,2024-01-03\nT1,A,X,A\nT2,A,D,A\n")
    assert values(app, "failed_values", "clean_values", "unobserved_values") == [["X"], ["A"], ["D"]]
    assert "please check" in controls(app)["failed_values"].label
    change(app, failed_values=["X", "D"])
    assert (values(app, "unobserved_values"), analyse(app).n_failed) == ([[]], 2)


def test_very_many_values_do_not_crowd_their_list(app):
    rows = [f"P{i % 4},{i // 4},{f'code {i}' if i % 2 else ''},x" for i in range(400)]
    upload(app, "\n".join(["pump,day,violation,remark", *rows]).encode())
    change(app, outcome="violation", repair="at-once")
    assert values(app, "failed_values") == [["(many values)"]]
    change(app, unobserved_values=["code 1"])
    assert analyse(app).n_failed == 199


def test_a_blank_among_counts_is_asked_about(app):
    upload(app, b"day,failures\n1,2\n2,\n3,1\n4,\n5,3\n6,1\n")
    change(app, clean_values=[""])
    assert analyse(app).counts.tolist() == [2, 0, 1, 0, 3, 1]


def test_a_limit_is_never_filled_in_and_the_paths_show_without_one(app):
    upload(app, fault("score_below_limit"))
    assert (values(app, "fails_below", "fails_above"), len(app.get("plotly_chart"))) == ([None, None], 1)
    assert app.button("log_analyse").disabled
    change(app, fails_below=70.0)
    assert "15 of 54 readings below 70" in shown(app)


def test_a_measurement_can_be_called_a_meter_after_all(app):
    upload(app, fault("wear_read_as_meter"))
    change(app, fails_above=10.0, kind="meter", repair="at-once")
    log = analyse(app)
    assert (log.readings, log.n_failed) == (None, 42)


def test_the_column_of_readings_as_left_is_filled_in(app):
    upload(app, fault("calibration"))
    change(app, fails_below=-0.5, fails_above=0.5)
    assert (values(app, "as_left"), "13 of 98 readings" in shown(app)) == (["as_left"], True)
    assert analyse(app).n_failures == 12


def test_a_note_has_the_button_that_it_suggests(app):
    upload(app, b"bridge,2010,2012,2014,2016\nA,90,85,0,80\nB,75,72,68,66\n")
    change(app, fails_below=70.0)
    click(app, "0 is a real reading")
    assert analyse(app).readings.at_ends.tolist() == [85, 0, 80, 72, 68, 66]


def test_the_order_of_grades_is_suggested_and_the_first_failed_one_is_not(app):
    upload(app, GRADED)
    assert values(app, "grades", "first failed") == [["Good", "Fair", "Poor"], None]
    change(app, **{"first failed": "Poor"})
    assert analyse(app).readings.at_ends.tolist() == [1, 2, 1]


def test_what_looks_like_grades_can_be_given_meanings(app):
    upload(app, GRADED)
    change(app, kind="codes", failed_values=["Poor"], unobserved_values=["flooded"])
    log = analyse(app)
    assert (log.readings, log.n_failed) == (None, 1)


def test_a_list_of_events_shows_its_kinds_its_window_and_its_fleet(app):
    upload(app, fault("reason_codes").replace(b"Planned", b"Rope change"))
    assert values(app, "window", "start", "end", "fleet_size") == ["shared", "", "", None]
    change(unfolded(app), replaced_values=["Rope change"])
    log = analyse(app)
    assert (log.n_failures, log.upkeep.replaced_times.size) == (31, 8)


@pytest.mark.parametrize(
    ("data", "answers", "observed"),
    [
        (b"failed\nno\nyes\n", {"interval": 24.0}, 48),
        (b"date,failed\n01/01/24,no\n02/01/24,yes\n", {"time_format": "day-first"}, 2),
        (b"failure_hours\n13\n41\n", {"start": "0", "end": "50"}, 50),
        (b"hours,failed\n1,no\nx,no\n3,yes\n4,no\n5,no\n6,no\ny,no\n", {"skip_bad_rows": True}, 5),
        (b"date,failed\n2024-01-01 00:00 UTC,no\n2024-01-02 01:00 IST,yes\n", {"time_zone": "+01:00"}, 2),
    ],
    ids=range(5),
)
def test_what_is_open_has_its_control_in_view(app, data, answers, observed):
    upload(app, data)
    assert "--" not in shown(app).replace("\u2060", "")
    change(app, **answers)
    assert analyse(app).observed_time == observed


def test_a_survey_is_read_as_units_inspected_once(app):
    upload(app, fault("one_off_survey"))
    change(app, layout="inspected-once")
    log = analyse(app)
    assert (log.n_assets, log.n_failures) == (30, 8)


def test_a_few_unusable_rows_are_left_out_but_never_by_their_outcome(app):
    upload(app, fault("blank_asset_row"))
    assert ("1 row left out" in shown(app), app.dataframe[0].value["row"].tolist()) == (True, [9])
    rows = [f"{'?' if hour in (10, 30, 50) else hour},{'no' if hour % 10 else 'yes'}" for hour in range(1, 61)]
    upload(app, "\n".join(["hours,failed", *rows]).encode(), "other.csv")
    assert app.button("log_analyse").disabled


def test_a_register_is_added_to_the_file_on_the_page(app):
    upload(app, fault("one_repair_each"))
    assert "cannot tell" in shown(app)
    upload(app, "\n".join(["well,depth", *(f"W{i:02},{i % 7}" for i in range(1, 61))]).encode(), "wells.csv", box=1)
    change(app, register="wells.csv")
    log = analyse(app)
    assert (log.n_assets, log.n_failures) == (60, 36)


def test_paste_filter_and_start_again(app):
    app.text_area[0].set_value(TWO_OUTCOMES.decode().replace(",", "\t"))
    click(app, "Read")
    change(unfolded(app), filter="pump", where__pump=["B"])
    assert ("1 asset with" in shown(app), app.dataframe[0].value["row"].tolist()) == (True, [2, 3, 4])
    click(app, "Start again")
    assert analyse(app).n_assets == 2


def test_every_option_has_a_control(app):
    seen = set()
    for files in (
        [TWO_OUTCOMES] * 2,
        [fault("reason_codes")],
        [b"lower,upper\n0,5\n5,\n"],
        [GRADED],
        [fault("calibration")],
    ):
        run(app.file_uploader[0].set_value([("log.csv", data, "text/csv") for data in files]))
        click(app, "Ask me")
        seen |= controls(unfolded(app)).keys()
    # The tests above use the controls for filters and zones, and only a workbook has sheets.
    assert OPTIONS.keys() - seen == {"where", "time_zone", "sheet"}


@pytest.mark.parametrize(
    "name", ["hour_meter_as_lives", "code_as_measurement", "calibration", "grades_worst_first", "wide_blank_cells"]
)
def test_no_sequence_of_choices_leads_to_a_dead_end_or_an_error(app, name):
    wander(app, fault(name), np.random.default_rng(len(name)), steps=12)


def test_text_of_the_file_stays_text(app):
    upload(app, b"hours,![a](b) result,x\n1,a@b.org,[x](y)\n2,pass,\n3,fail,\n", "**name**.csv")
    change(app, time="x")
    texts = " ".join(element.value for element in (*app.markdown, *app.caption, *app.info))
    assert "\\[x\\]\\(y\\)" in texts
    assert not any(live in texts for live in ("![a]", "[x](y)", "**name**"))


def test_nothing_is_read_twice(app, monkeypatch):
    upload(app, TWO_OUTCOMES)
    monkeypatch.delattr(state, "load")
    change(app, outcome="leak")
    monkeypatch.delattr(state, "interpret")
    assert analyse(app).n_failed == 3


def test_only_the_current_upload_is_held(app):
    upload(app, TWO_OUTCOMES)
    earlier = [weakref.ref(app.session_state.log_source.own), weakref.ref(analyse(app))]
    upload(app, EXAMPLES[0].read_bytes(), "second.csv")
    run(app)
    gc.collect()
    assert [reference() for reference in earlier] == [None, None]
    click(unfolded(app, "log_details"), "Forget this file")
    assert (app.session_state.log_source.own, app.session_state.imported) == (None, None)


def test_streamlit_is_told_to_drop_its_copy_of_an_upload(app, monkeypatch):
    dropped = []
    monkeypatch.setattr(MemoryUploadedFileManager, "remove_file", lambda _, session, file: dropped.append(file))
    upload(app, TWO_OUTCOMES)
    assert len(dropped) == 1


def test_a_file_that_was_already_freed_is_not_taken_again(monkeypatch):
    fresh = SimpleNamespace(name="new.csv", file_id="2", getvalue=lambda: b"text")
    monkeypatch.setattr(uploads.st, "session_state", {"box": [DeletedFile("1"), fresh]})
    monkeypatch.setattr(uploads, "shelf", lambda: SimpleNamespace(n_uploads=0))
    taken = []
    uploads._hand_over("box", lambda _, files: taken.extend(files))
    assert [file.name for file in taken] == ["new.csv"]


def test_uploads_work_without_the_private_parts(app, monkeypatch):
    monkeypatch.setitem(sys.modules, "starlette.formparsers", None)
    monkeypatch.setattr(MemoryUploadedFileManager, "remove_file", None)
    importlib.reload(uploads)
    upload(app, EXAMPLES[1].read_bytes())
    assert app.session_state.imported.name == "log.csv"


def test_a_placeholder_is_left_out_until_its_owner_says_that_it_is_real(app):
    counts = [0, 2, 1, 0, 9999, 3, 0, 1, 2, 0, 1, 0]
    upload(app, b"month,failures\n" + "".join(f"2024-{i:02},{n}\n" for i, n in enumerate(counts, 1)).encode())
    assert values(app, "unobserved_values") == [["9999"]]
    assert analyse(app).n_failures == 10
