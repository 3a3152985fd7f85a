"""The panel that takes a log, driven as a visitor would."""

import numpy as np
from streamlit.testing.v1 import AppTest

from estimator import read_log
from estimator.io import log_to_csv
from estimator.io.recipes import recipe_text

TYPED = {"start": ["2020-01-01", "0", "soon", ""], "end": ["2030-01-01", "500", "1999", ""]}


def script():
    import streamlit as st

    from estimator.ui.source import answer_maintenance, choose_log, current_reading, open_maintenance_questions

    st.session_state.imported = None
    st.session_state.imported = current_reading() if st.session_state.get("elsewhere") else choose_log()
    st.button("Ask me", on_click=open_maintenance_questions)
    st.button("They stay failed", on_click=answer_maintenance, kwargs={"repair": "never"})


def start():
    return run(AppTest.from_function(script, default_timeout=60))


def run(app):
    app = app.run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def upload(app, data, name="log.csv", box=0):
    run(app.file_uploader[box].set_value([(name, data, "text/csv")]))


def controls(app):
    """The controls of the file on the page, by the option that each sets."""
    kinds = ("selectbox", "multiselect", "number_input", "text_input", "checkbox")
    widgets = [widget for kind in kinds for widget in app.get(kind) if (widget.key or "").startswith("log:")]
    return {widget.key.split(":", 2)[2]: widget for widget in widgets}


def change(app, **values):
    for option, value in values.items():
        run(controls(app)[option.replace("__", ":")].set_value(value))


def click(app, text):
    run(next(button for button in app.button if text in button.label.replace("\\", "")).click())


def analyse(app):
    assert app.session_state.imported is None
    assert not app.button("log_analyse").disabled, shown(app)
    run(app.button("log_analyse").click())
    return app.session_state.imported.log


def shown(app):
    texts = [element.value for kind in ("markdown", "caption", "info", "error") for element in getattr(app, kind)]
    return " ".join([*texts, *(fold.label for fold in [*app.expander, *app.status])]).replace("\\", "")


def change_at_random(app, rng):
    """Set one control to anything that it offers. The main ones come up more often."""
    widgets = controls(app)
    weights = np.array([4.0 if name in ("layout", "asset", "time", "outcome", "kind") else 1.0 for name in widgets])
    option = rng.choice(list(widgets), p=weights / weights.sum())
    widget = widgets[option]
    if widget.type == "selectbox" and widget.options:
        widget.select_index(int(rng.integers(len(widget.options))))
    elif widget.type == "multiselect":
        attempt = app.session_state.log_source.shown.read()
        raw = {
            widget.format_func(value): value for value in (*attempt.job.codes, *attempt.names_of_facts, *widget.value)
        }
        widget.set_value([raw[label] for label in rng.permutation(widget.options)[: rng.integers(4)] if label in raw])
    elif widget.type == "number_input":
        number = [None, 1, 3, 70, 5000][rng.integers(5)]
        widget.set_value(number if number is None or option in ("fleet_size", "header_row") else float(number))
    elif widget.type == "text_input":
        widget.set_value(str(rng.choice(TYPED.get(option, ["", "x"]))))
    elif widget.type == "checkbox":
        widget.set_value(not widget.value)
    run(app)


def wander(app, data, rng, steps):
    """Make random choices. Each must leave a log that its recipe makes again, or a reason and a control for it."""
    upload(app, data)
    click(app, "Ask me")
    first = app.session_state.log_source.shown.read().options
    for _ in range(steps):
        app.session_state.log_more = bool(rng.random() < 0.25)
        if app.session_state.log_more:
            run(app).session_state.log_more = True
        change_at_random(app, rng)
        attempt = app.session_state.log_source.shown.read()
        assert app.button("log_analyse").disabled == bool(attempt.refusals) == bool(app.info)
        if attempt.imported:
            again = read_log(data, recipe=recipe_text(attempt.options).encode())
            assert log_to_csv(again) == log_to_csv(attempt.imported.log), attempt.options.given
        elif attempt.refusals[0].options:
            in_reach = controls(app).keys() | {"failed_values" for name in controls(app) if name == "first failed"}
            assert in_reach & attempt.refusals[0].options.keys(), (attempt.refusals[0], attempt.options.given)
    click(app, "Start again")
    assert app.session_state.log_source.shown.read().options == first
