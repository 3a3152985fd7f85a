"""The panel that takes a log, driven as a visitor would."""

import gc
import weakref
from dataclasses import fields

import pytest
from streamlit.testing.v1 import AppTest

from estimator.examples import EXAMPLES
from estimator.reading import ReadOptions
from estimator.text import markdown_text
from estimator.ui.source import state

TWO_OUTCOMES = b"pump,hours,failed,leak\nA,10,no,yes\nA,20,yes,no\nA,30,no,yes\nB,10,no,no\nB,20,no,yes\nB,30,no,no\n"


def script():
    import streamlit as st

    from estimator.ui.source import choose_log, current_reading

    st.session_state.reading = current_reading() if st.session_state.get("elsewhere") else choose_log()


@pytest.fixture
def app():
    return run(AppTest.from_function(script, default_timeout=30))


def run(app):
    app = app.run()
    assert not app.exception
    return app


def upload(app, data, name="log.csv"):
    run(app.file_uploader[0].set_value((name, data, "text/csv")))


def control(app, kind, label):
    return next(widget for widget in getattr(app, kind) if widget.label == label)


def change(app, kind, label, value):
    run(control(app, kind, label).set_value(value))


def shown(app):
    return " ".join(
        element.value for kind in ("markdown", "caption", "info", "error") for element in getattr(app, kind)
    )


def test_it_opens_on_the_first_example(app):
    assert app.session_state.reading.name == EXAMPLES[0].file_name
    assert markdown_text(EXAMPLES[0].lesson) in shown(app)
    change(app, "selectbox", "Example", EXAMPLES[1].title)
    assert app.session_state.reading.name == EXAMPLES[1].file_name


def test_another_page_first():
    app = AppTest.from_function(script, default_timeout=30)
    app.session_state.elsewhere = True
    assert run(app).session_state.reading.name == EXAMPLES[0].file_name


def test_choices_outlast_a_change_of_page_and_a_look_at_an_example(app):
    upload(app, TWO_OUTCOMES)
    assert "2 assets · 6 intervals · 1 failed" in shown(app)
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
    upload(app, TWO_OUTCOMES.replace(b"hours", b"km"), name)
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


def test_unknown_codes_are_asked_one_by_one(app):
    upload(app, b"id,2024-01-01,2024-01-02,2024-01-03\nT1,A,X,A\nT2,A,D,A\n")
    for code, meaning in (("A", "clean"), ("D", "unobserved"), ("X", "failed")):
        assert app.session_state.reading is None
        change(app, "radio", f"“{code}” means", meaning)
    assert "2 assets · 5 intervals · 1 failed" in shown(app)


@pytest.mark.parametrize(
    ("data", "answers", "observed"),
    [
        (b"failed\nno\nyes\n", [("number_input", "Interval", 24.0)], 48),
        (b"date,failed\n01/01/24,no\n02/01/24,yes\n", [("selectbox", "Time format", "day-first")], 2),
        (b"failure_hours\n13\n41\n", [("text_input", "Start", "0"), ("text_input", "End", "50")], 50),
        (b"hours,failed\n1,no\nx,no\n3,yes\n4,no\n5,no\n6,no\n", [("checkbox", "Skip bad rows", True)], 5),
    ],
)
def test_questions(app, data, answers, observed):
    upload(app, data)
    for answer in answers:
        assert app.session_state.reading is None
        assert "\\-\\-" not in shown(app)
        change(app, *answer)
    assert app.session_state.reading.log.observed_time == observed


def test_paste_filter_and_reset(app):
    app.text_area[0].set_value(TWO_OUTCOMES.decode().replace(",", "\t"))
    run(control(app, "button", "Read").click())
    change(app, "selectbox", "Filter by", "pump")
    run(app.multiselect[0].set_value(["B"]))
    assert app.session_state.reading.log.assets == ("B",)
    assert app.dataframe[-1].value["row"].tolist() == [2, 3, 4]
    run(control(app, "button", "Reset to the guesses").click())
    assert app.session_state.reading.log.n_assets == 2


def test_upkeep_is_assumed_until_it_is_answered(app):
    upload(app, TWO_OUTCOMES)
    assert not app.session_state.reading.log.upkeep.repair_stated
    run(control(app, "button", "Fixed when found").click())
    run(control(app, "button", "Yes, all new").click())
    log = app.session_state.reading.log
    assert (log.repair, log.age.tolist()) == ("when-found", [0, 0])


def test_every_option_has_a_control(app):
    labels = {
        widget.label
        for kind in ("selectbox", "number_input", "text_input", "checkbox")
        for widget in getattr(app, kind)
    }
    upload(app, b"failure_hours\n13\n41\n")
    labels |= {widget.label for kind in ("selectbox", "number_input") for widget in getattr(app, kind)}
    missing = {field.name for field in fields(ReadOptions) if field.name.replace("_", " ").capitalize() not in labels}
    # The tests above use the controls for codes and filters; only a workbook has sheets.
    assert missing == {"failed_values", "clean_values", "unobserved_values", "where", "sheet", "repair"}


def test_text_of_the_file_stays_text(app):
    upload(app, b"hours,![a](b) result\n1,[x](y)\n2,ok\n", "**name**.csv")
    texts = " ".join([shown(app), *(widget.label for widget in [*app.radio, *app.expander])])
    assert "\\[x\\]\\(y\\)" in texts
    assert not any(live in texts for live in ("![a]", "[x](y)", "**name**"))


def test_nothing_is_read_twice(app, monkeypatch):
    upload(app, TWO_OUTCOMES)
    reading = app.session_state.reading
    monkeypatch.delattr(state, "load")
    assert run(app).session_state.reading is reading
    change(app, "selectbox", "Outcome", "leak")
    assert app.session_state.reading.log.n_failed == 3


def test_only_the_current_upload_is_held(app):
    upload(app, TWO_OUTCOMES)
    earlier = [weakref.ref(app.session_state.log_source.own), weakref.ref(app.session_state.reading)]
    upload(app, TWO_OUTCOMES, "second.csv")
    run(app)
    gc.collect()
    assert [reference() for reference in earlier] == [None, None]
    run(app.file_uploader[0].set_value(None))
    assert (app.session_state.log_source.own, app.session_state.reading) == (None, None)
    change(app, "selectbox", "Example", EXAMPLES[0].title)
    assert app.session_state.reading.name == EXAMPLES[0].file_name
