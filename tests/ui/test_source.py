"""The panel that takes a log, driven as a visitor would."""

import gc
import importlib
import sys
import weakref
from dataclasses import fields, replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.uploaded_file_manager import DeletedFile
from streamlit.testing.v1 import AppTest

from estimator._util.escaping import markdown_text
from estimator.examples import EXAMPLES
from estimator.io import ReadOptions
from estimator.io.options import VALUES, options_of
from estimator.io.recipes import recipe_text
from estimator.ui.source import panel, state, uploads

FAULTS = Path(__file__).parents[1] / "io" / "faults"
TWO_OUTCOMES = b"pump,hours,failed,leak\nA,10,no,yes\nA,20,yes,no\nA,30,no,yes\nB,10,no,no\nB,20,no,yes\nB,30,no,no\n"


def script():
    import streamlit as st

    from estimator.ui.source import answer_maintenance, choose_log, current_reading, open_maintenance_questions

    if st.session_state.get("unfolded"):
        open_maintenance_questions()
    st.session_state.reading = current_reading() if st.session_state.get("elsewhere") else choose_log()
    st.button("Ask me", on_click=open_maintenance_questions)
    st.button("They stay failed", on_click=answer_maintenance, kwargs={"repair": "never"})


@pytest.fixture
def folded(monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # AppTest leaves its script there.
    return run(AppTest.from_function(script, default_timeout=30))


@pytest.fixture
def app(folded):
    """The panel with its details open."""
    folded.session_state.unfolded = True
    return run(folded)


def run(app):
    app = app.run()
    assert not app.exception
    return app


def upload(app, data, name="log.csv", box=0):
    run(app.file_uploader[box].set_value([(name, data, "text/csv")]))


def control(app, kind, label):
    return next(widget for widget in app.get(kind) if widget.label == label)


def change(app, kind, label, value):
    run(control(app, kind, label).set_value(value))


def click(app, text):
    run(next(button for button in app.button if text in button.label.replace("\\", "")).click())


def shown(app):
    texts = [element.value for kind in ("markdown", "caption", "info", "error") for element in getattr(app, kind)]
    return " ".join([*texts, *(fold.label for fold in [*app.expander, *app.status])])


def test_it_opens_on_the_first_example(app):
    assert app.session_state.reading.name == EXAMPLES[0].file_name
    assert markdown_text(EXAMPLES[0].lesson) in shown(app)
    run(app.selectbox("log_picker").set_value(EXAMPLES[1].title))
    assert app.session_state.reading.name == EXAMPLES[1].file_name


def test_an_example_begins_with_its_own_options(folded, monkeypatch):
    example = replace(EXAMPLES[0], title="Valves", options=(("repair", "when-found"),))
    for module in (panel, state):
        monkeypatch.setattr(module, "EXAMPLES", (*EXAMPLES, example))
    run(run(folded).selectbox("log_picker").set_value("Valves"))
    assert folded.session_state.reading.log.repair == "when-found"


def test_another_page_first(folded):
    del folded.session_state.log_source
    folded.session_state.elsewhere = True
    assert run(folded).session_state.reading.name == EXAMPLES[0].file_name


def test_a_clean_table_needs_no_click_and_shows_its_reading(folded):
    upload(folded, b"pump,hours,failed\nA,10,no\nA,20,yes\nB,10,no\nB,20,no\n")
    assert folded.session_state.reading.log.n_failed == 1
    assert (len(folded.markdown), len(folded.dataframe)) == (0, 0)
    assert [box.value for box in folded.selectbox[1:]] == ["long", "pump", "hours", "failed"]
    assert "2 assets · 4 intervals · 1 failed" in shown(folded)
    assert "assumed: repaired at once, ages unknown" in shown(folded).replace("\\", "")


def test_a_role_is_offered_the_columns_that_could_play_it_and_the_others_on_request(folded):
    upload(folded, (FAULTS / "passed_t_f.csv").read_bytes())
    assert not any("flow" in choice for choice in control(folded, "selectbox", "Asset").options)
    assert any("flow" in choice for choice in control(folded, "selectbox", "Outcome").options)
    run(control(folded, "selectbox", "Asset").set_value("(show all columns)"))
    assert any("flow" in choice for choice in control(folded, "selectbox", "Asset").options)
    assert folded.session_state.reading.log.n_assets == 8


def test_a_blank_among_counts_is_asked_about_with_its_control(folded):
    upload(folded, b"day,failures\n1,2\n2,\n3,1\n4,\n5,3\n6,1\n")
    change(folded, "radio", "Blank means", "clean")
    assert folded.session_state.reading.log.counts.tolist() == [2, 0, 1, 0, 3, 1]


def test_upkeep_is_assumed_until_it_is_answered(folded):
    assert not folded.session_state.reading.log.upkeep.repair_stated
    click(folded, "Ask me")
    assert "What happens when a unit fails?" in shown(folded)
    click(folded, "Yes, all new")
    click(folded, "They stay failed")
    log = folded.session_state.reading.log
    assert (log.repair, log.age.max()) == ("never", 0)
    assert f"{log.n_assets} units · {log.n_failures} failures" in shown(folded)


def test_a_rival_is_a_question_above_the_marked_rows(folded):
    upload(folded, TWO_OUTCOMES)
    assert folded.session_state.reading is None
    assert list(folded.dataframe[0].value.columns) == ["ASSET: pump", "TIME: hours", "OUTCOME: failed", "leak"]
    click(folded, "**leak** · 2 values")
    assert folded.session_state.reading.log.n_failed == 3


def test_a_question_spells_the_columns_as_the_file_does(folded):
    upload(folded, TWO_OUTCOMES.replace(b"leak", b"Oil Leak"))
    assert "“Oil Leak”" in shown(folded)


def test_choices_outlast_a_change_of_page_and_a_look_at_an_example(app):
    upload(app, TWO_OUTCOMES)
    change(app, "selectbox", "Outcome", "leak")
    for elsewhere in (True, False):
        app.session_state.elsewhere = elsewhere
        assert run(app).session_state.reading.log.n_failed == 3
    change(app, "selectbox", "Example", EXAMPLES[1].title)
    change(app, "selectbox", "Example", "Your file: log.csv")
    assert control(app, "selectbox", "Outcome").value == "leak"


@pytest.mark.parametrize("name", ["log.csv", "other.csv"])
def test_a_new_file_starts_afresh(app, name):
    upload(app, TWO_OUTCOMES)
    change(app, "selectbox", "Outcome", "leak")
    upload(app, TWO_OUTCOMES.replace(b"hours", b"km").replace(b"leak", b"x"), name)
    assert app.session_state.reading.options == ReadOptions()


@pytest.mark.parametrize("name", ["log.csv", "other.pdf"])
def test_a_refused_upload_loses_nothing(app, name):
    upload(app, TWO_OUTCOMES)
    change(app, "selectbox", "Outcome", "leak")
    upload(app, b"%PDF-1.7", name)
    assert (app.session_state.reading, len(app.error)) == (None, 1)
    assert app.session_state.log_source.last_good.log.n_failed == 3
    upload(app, TWO_OUTCOMES + b"B,40,no,yes\n")
    assert app.session_state.reading.log.n_failed == 4


def test_unknown_codes_are_asked_one_by_one(folded):
    upload(folded, b"id,2024-01-01,2024-01-02,2024-01-03\nT1,A,X,A\nT2,A,D,A\n")
    for code, meaning in (("A", "clean"), ("D", "unobserved"), ("X", "failed")):
        assert folded.session_state.reading is None
        change(folded, "radio", f"“{code}” means", meaning)
    assert "2 assets · 5 intervals · 1 failed" in shown(folded)


def test_a_limit_is_asked_for_over_a_picture_of_the_values(folded):
    upload(folded, (FAULTS / "score_below_limit.csv").read_bytes())
    assert (folded.session_state.reading, len(folded.get("plotly_chart"))) == (None, 1)
    assert [box.value for box in folded.number_input] == [None, None]
    change(folded, "number_input", "Fails below", 70.0)
    assert "6 assets · 54 readings · 15 below 70" in shown(folded)
    click(folded, "Ask me")
    assert "What happens when a unit fails?" not in shown(folded)
    folded.session_state.unfolded = True
    change(folded, "number_input", "Fails below", 80.0)
    assert folded.session_state.reading.log.readings.scale.fails_below == 80


def test_a_measurement_can_be_called_a_meter_after_all(app):
    upload(app, (FAULTS / "wear_read_as_meter.csv").read_bytes())
    change(app, "number_input", "Fails above", 10.0)
    change(app, "selectbox", "Kind of outcome", "meter")
    assert (app.session_state.reading.log.readings, app.session_state.reading.log.n_failed) == (None, 42)


def test_a_drop_to_zero_is_asked_about(folded):
    upload(folded, b"bridge,2010,2012,2014,2016\nA,90,85,0,80\nB,75,72,68,66\n")
    change(folded, "number_input", "Fails below", 70.0)
    assert folded.session_state.reading is None
    click(folded, "0 is a real reading")
    assert folded.session_state.reading.log.readings.at_ends.tolist() == [85, 0, 80, 72, 68, 66]


GRADED = b"pipe,year,condition\nA,2010,Good\nA,2012,Fair\nA,2014,Poor\nB,2010,Good\nB,2012,no access\nB,2014,Fair\n"


def test_the_order_of_grades_is_suggested_and_the_first_failed_one_is_not(folded):
    upload(folded, GRADED)
    assert control(folded, "multiselect", "The grades, best first").value == ["Good", "Fair", "Poor"]
    click(folded, "Use these grades")
    assert folded.session_state.reading is None
    control(folded, "button_group", "The first grade that counts as failed").set_value("Poor")
    click(folded, "Use these grades")
    assert folded.session_state.reading.log.readings.at_ends.tolist() == [1, 2, 1]


def test_what_looks_like_grades_can_be_given_meanings(folded):
    upload(folded, GRADED)
    for code, meaning in (("Fair", "clean"), ("Poor", "failed"), ("no access", "unobserved")):
        change(folded, "radio", f"“{code}” means", meaning)
    assert (folded.session_state.reading.log.readings, folded.session_state.reading.log.n_failed) == (None, 1)


def test_the_kinds_of_event_are_asked_in_one_form(folded):
    upload(folded, (FAULTS / "reason_codes.csv").read_bytes().replace(b"Planned", b"Rope change"))
    control(folded, "multiselect", "Planned replacements").set_value(["Rope change"])
    click(folded, "Continue")
    log = folded.session_state.reading.log
    assert (log.n_failures, log.upkeep.replaced_times.size) == (31, 8)


@pytest.mark.parametrize(
    ("data", "answers", "observed"),
    [
        (b"failed\nno\nyes\n", [("number_input", "Interval", 24.0)], 48),
        (b"date,failed\n01/01/24,no\n02/01/24,yes\n", [("selectbox", "Time format", "day-first")], 2),
        (b"failure_hours\n13\n41\n", [("text_input", "Start", "0"), ("text_input", "End", "50")], 50),
        (b"hours,failed\n1,no\nx,no\n3,yes\n4,no\n5,no\n6,no\ny,no\n", [("checkbox", "Skip bad rows", True)], 5),
    ],
)
def test_questions(folded, data, answers, observed):
    upload(folded, data)
    for answer in answers:
        assert (folded.session_state.reading, len(folded.dataframe)) == (None, 1)
        assert "--" not in shown(folded).replace("\\", "").replace("\u2060", "")
        change(folded, *answer)
    assert folded.session_state.reading.log.observed_time == observed


def test_a_survey_is_offered_as_lives(folded):
    upload(folded, (FAULTS / "one_off_survey.csv").read_bytes())
    click(folded, "A unit inspected once")
    click(folded, "**age**")
    click(folded, "water_available")
    assert "30 units · 8 failures" in shown(folded)


def test_a_few_unusable_rows_are_left_out_but_never_by_their_outcome(folded):
    upload(folded, (FAULTS / "blank_asset_row.csv").read_bytes())
    click(folded, "All assets")
    assert folded.session_state.reading.left_out["row"].tolist() == [9]
    rows = [f"{'?' if hour in (10, 30, 50) else hour},{'no' if hour % 10 else 'yes'}" for hour in range(1, 61)]
    upload(folded, "\n".join(["hours,failed", *rows]).encode(), "other.csv")
    assert folded.session_state.reading is None


def test_a_register_is_added_to_the_file_on_the_page(folded):
    upload(folded, (FAULTS / "one_repair_each.csv").read_bytes())
    click(folded, "well_id")
    assert "cannot tell" in shown(folded)
    upload(folded, "\n".join(["well,depth", *(f"W{i:02},{i % 7}" for i in range(1, 61))]).encode(), "wells.csv", box=1)
    change(folded, "selectbox", "Asset register", "wells.csv")
    click(folded, "All assets")
    assert "60 assets · 36 failures" in shown(folded)


def test_a_recipe_answers_the_questions(folded):
    recipe = recipe_text(ReadOptions(outcome="leak")).encode()
    run(folded.file_uploader[0].set_value([("r.json", recipe, "text/plain"), ("log.csv", TWO_OUTCOMES, "text/csv")]))
    assert folded.session_state.reading.log.n_failed == 3
    upload(folded, recipe.replace(b": 1", b": 9"), "later.json")
    assert "format version" in folded.error[0].value
    assert folded.session_state.reading.log.n_failed == 3


def test_a_note_has_the_button_that_it_suggests(folded):
    upload(folded, b"day,failed\n1,no\n2,no\n3,yes\n5,no\n6,no\n")
    click(folded, "Nobody watched")
    assert folded.session_state.reading.log.observed_time == 5


def test_paste_filter_and_reset(app):
    app.text_area[0].set_value(TWO_OUTCOMES.decode().replace(",", "\t").replace("leak", "x"))
    click(app, "Read")
    change(app, "selectbox", "Filter by", "pump")
    run(app.multiselect[0].set_value(["B"]))
    assert app.session_state.reading.log.assets == ("B",)
    assert app.dataframe[-1].value["row"].tolist() == [2, 3, 4]
    click(app, "Reset to the guesses")
    assert app.session_state.reading.log.n_assets == 2


def test_every_option_has_a_control(app):
    keys = set()
    zones = b"date,failed\n2024-01-01 00:00 UTC,no\n2024-01-02 00:00 IST,yes\n"
    wear = (FAULTS / "wear_read_as_meter.csv").read_bytes()
    for files in ([TWO_OUTCOMES] * 2, [b"failure_hours\n13\n41\n"], [b"lower,upper\n0,5\n5,\n"], [zones], [wear]):
        run(app.file_uploader[0].set_value([("log.csv", data, "text/csv") for data in files]))
        keys |= {key.split(":")[2] for key in app.session_state.keys() if key.startswith("log:")}  # noqa: SIM118
    missing = {field.name for field in fields(ReadOptions)} - keys
    # The tests above use the controls for codes, grades, filters and the repair; only a workbook has sheets.
    assert missing == {*options_of(VALUES), "grades", "where", "repair", "sheet"}


def test_text_of_the_file_stays_text(app):
    upload(app, b"hours,![a](b) result\n1,[x](y)\n2,a@b.org\n", "**name**.csv")
    texts = " ".join([shown(app), *(widget.label for widget in app.radio)])
    assert "\\[x\\]\\(y\\)" in texts
    assert not any(live in texts for live in ("![a]", "[x](y)", "**name**"))
    assert "a@b.org" not in texts.replace("\\", "")


def test_nothing_is_read_twice(app, monkeypatch):
    upload(app, TWO_OUTCOMES)
    monkeypatch.delattr(state, "load")
    change(app, "selectbox", "Outcome", "leak")
    reading = app.session_state.reading
    assert reading.log.n_failed == 3
    assert run(app).session_state.reading is reading


def test_only_the_current_upload_is_held(app):
    upload(app, EXAMPLES[0].read_bytes())
    earlier = [weakref.ref(app.session_state.log_source.own), weakref.ref(app.session_state.reading)]
    upload(app, EXAMPLES[0].read_bytes(), "second.csv")
    run(app)
    gc.collect()
    assert [reference() for reference in earlier] == [None, None]
    click(app, "Forget this file")
    assert (app.session_state.log_source.own, app.session_state.reading) == (None, None)
    change(app, "selectbox", "Example", EXAMPLES[0].title)
    assert app.session_state.reading.name == EXAMPLES[0].file_name


def test_streamlit_is_told_to_drop_its_copy_of_an_upload(folded, monkeypatch):
    dropped = []
    monkeypatch.setattr(MemoryUploadedFileManager, "remove_file", lambda _, session, file: dropped.append(file))
    upload(folded, TWO_OUTCOMES)
    assert len(dropped) == 1


def test_a_file_that_was_already_freed_is_not_taken_again(monkeypatch):
    fresh = SimpleNamespace(name="new.csv", file_id="2", getvalue=lambda: b"text")
    monkeypatch.setattr(uploads.st, "session_state", {"box": [DeletedFile("1"), fresh]})
    monkeypatch.setattr(uploads, "shelf", lambda: SimpleNamespace(n_uploads=0))
    taken = []
    uploads._hand_over("box", lambda _, files: taken.extend(files))
    assert [file.name for file in taken] == ["new.csv"]


def test_uploads_work_without_the_private_parts(folded, monkeypatch):
    monkeypatch.setitem(sys.modules, "starlette.formparsers", None)
    monkeypatch.setattr(MemoryUploadedFileManager, "remove_file", None)
    importlib.reload(uploads)
    upload(folded, EXAMPLES[1].read_bytes())
    assert folded.session_state.reading.name == "log.csv"
