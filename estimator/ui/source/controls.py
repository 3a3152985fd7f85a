"""One control for each reading option. A control shows what was chosen, or else what the reader guessed."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from estimator.reading.cells import words
from estimator.reading.cells.codes import MEANINGS, OTHERS
from estimator.reading.files.delimited import DELIMITERS
from estimator.reading.options import CHOICES, COLUMN_OPTIONS, HELP, LENGTH_OPTIONS
from estimator.reading.table import Table
from estimator.text import markdown_text
from estimator.ui.source.state import Attempt, File, shelf

_NO_COLUMN = "(none)"
_AUTOMATIC = "Automatic"
_MOST_CODES = 12
_MOST_FILTER_VALUES = 1000
_MEANING_LABELS = {"failed": "Failed", "clean": "No failure", "unobserved": "Unobserved"}
_LABELS = {
    "long": "Long: a row per inspection",
    "wide": "Wide: a column per date",
    "asset-columns": "A column per asset",
    "failure-list": "Failure list: a row per failure",
    "indicator": "Indicator: yes or no",
    "count": "Count of failures",
    "meter": "Meter: a rise is a failure",
    "day-first": "Day first: 31/01/24",
    "month-first": "Month first: 01/31/24",
    "year-first": "Year first: 24/01/31",
    "excel": "Excel serial: 45322",
    "unix": "Unix time",
    "skipped": "Skipped: the next check covers it",
    "unobserved": "Unobserved: nobody watched",
    "shared": "Shared: the file's first row to its last",
    "per-asset": "Per asset: its first row to its last",
    "drop": "Drop: count once",
    "keep": "Keep: count each",
    ".": "Point: 1.5",
    ",": "Comma: 1,5",
}
_ENCODINGS = ("utf-8", "utf-16", *(f"cp{number}" for number in (*range(1250, 1258), 932, 949, 950)), "gb18030")


class Controls:
    """Draws the controls for one file, each at most once in a run."""

    def __init__(self, file: File, attempt: Attempt) -> None:
        self._file, self._attempt = file, attempt
        self._drawn: set[str] = set()

    def draw(self, option: str, **appearance: Any) -> None:
        """Draw an option's control, unless the page has it already."""
        if option in self._drawn:
            return
        self._drawn.add(option)
        table, found = self._attempt.table, self._attempt.found
        chosen = getattr(self._file.options, option)
        appearance = {"label": option.replace("_", " ").capitalize(), "help": _tip(option), "width": 250, **appearance}
        if option in ("repair", "installed"):
            return  # These have questions of their own.
        if option == "failed_values":
            self._codes()
        elif option == "where" and table:
            self._filter(table)
        elif option in COLUMN_OPTIONS and table:
            self._column(option, table, appearance)
        elif option in CHOICES:
            self._pick(option, CHOICES[option], _label, appearance)
        elif option == "sheet":
            self._pick(option, found.sheets, str, appearance)
        elif option == "encoding":
            self._pick(option, _ENCODINGS, str, appearance)
        elif option == "delimiter":
            self._pick(option, tuple(DELIMITERS), lambda mark: DELIMITERS[mark].capitalize(), appearance)
        elif option == "time_unit":
            self._pick(
                option, tuple(dict.fromkeys(words.UNITS.values())), str, appearance | {"accept_new_options": True}
            )
        elif option in LENGTH_OPTIONS:
            binding = bound(self._file, option, chosen, partial(_set_or_clear, option))
            st.number_input(
                min_value=0.0,
                value=None,
                step=1.0,
                format="%g",
                placeholder=self._hint(option),
                **binding,
                **appearance,
            )
        elif option == "header_row":
            st.number_input(
                min_value=0,
                value=None,
                placeholder=self._hint(option),
                **bound(self._file, option, chosen),
                **appearance,
            )
        elif option == "skip_bad_rows":
            st.checkbox(**bound(self._file, option, chosen), **appearance)
        elif option in ("start", "end"):
            binding = bound(self._file, option, chosen or "", partial(_set_or_clear, option))
            st.text_input(placeholder="YYYY-MM-DD, or a number", **binding, **appearance)

    def _hint(self, option: str) -> str:
        return "Needed" if option in self._attempt.asks else self._attempt.found.chosen.get(option, _AUTOMATIC)

    def _pick(self, option: str, choices: tuple[str, ...], label: Callable[[str], str], appearance: dict) -> None:
        chosen, guess = getattr(self._file.options, option), self._attempt.found.chosen.get(option)
        st.selectbox(
            options=list(dict.fromkeys([*choices, *filter(None, [chosen])])),
            index=None,
            format_func=label,
            placeholder="Choose" if option in self._attempt.asks else label(guess) if guess else _AUTOMATIC,
            **bound(self._file, option, chosen),
            **appearance,
        )

    def _column(self, option: str, table: Table, appearance: dict) -> None:
        name = self._attempt.found.chosen.get(option, getattr(self._file.options, option))
        shown = _NO_COLUMN if name == "" else name
        layout = self._attempt.found.chosen.get("layout")
        in_headers = option in {"wide": ("time", "outcome"), "asset-columns": ("asset", "outcome")}.get(
            layout or "", ()
        )
        st.selectbox(
            options=list(dict.fromkeys([*table.names, *filter(None, [shown]), _NO_COLUMN])),
            index=None,
            placeholder=("The cells" if option == "outcome" else "The headers") if in_headers else "Choose",
            disabled=in_headers,
            accept_new_options=option in ("time", "asset"),
            **bound(
                self._file,
                option,
                None if in_headers else shown,
                partial(_set_column, option),
            ),
            **appearance,
        )

    def _codes(self) -> None:
        """What each of the most common outcomes means."""
        codes = self._attempt.found.codes
        shown = dict(list(codes.items())[:_MOST_CODES])
        if len(codes) > _MOST_CODES:
            others = [meaning for meaning, option in MEANINGS.items() if OTHERS in getattr(self._file.options, option)]
            shown[OTHERS] = others[0] if others else None
        for code, meaning in shown.items():
            label = "Every other value" if code == OTHERS else f"“{markdown_text(code[:40])}”" if code else "Blank"
            st.radio(
                f"{label} means",
                list(_MEANING_LABELS),
                index=None,
                format_func=_MEANING_LABELS.__getitem__,
                horizontal=True,
                width=285,
                **bound(self._file, f"code:{code}", meaning, partial(_set_meaning, code)),
            )

    def _filter(self, table: Table) -> None:
        where = dict(self._file.options.where)
        key = f"log:{self._file.serial}:filter"
        names = list(dict.fromkeys(table.names))
        added = st.selectbox("Filter by", names, index=None, placeholder="No filter", key=key, width=250)
        for name in dict.fromkeys([*where, *filter(None, [added])]):
            kept = list(where.get(name, ()))
            values = table.column(name, "where").values[:_MOST_FILTER_VALUES].to_pylist() if name in names else []
            st.multiselect(
                f"Keep rows where “{markdown_text(name[:40])}” is",
                sorted({*values, *kept}),
                placeholder="Anything",
                accept_new_options=True,
                width=250,
                **bound(self._file, f"where:{name}", kept, partial(_set_filter, name)),
            )


def bound(file: File, name: str, value: object, store: Callable[[File, Any], None] | None = None) -> dict[str, Any]:
    """The arguments that make a control show ``value`` and report a change. The options are the only memory."""
    key = f"log:{file.serial}:{name}"
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": partial(_report, file.serial, key, store or partial(set_option, name))}


def _report(serial: int, key: str, store: Callable[[File, Any], None]) -> None:
    # Streamlit keeps the callbacks of controls that are gone, so they look the file up instead of holding on to it.
    file = shelf().shown
    if file and file.serial == serial:
        store(file, st.session_state[key])


def set_option(option: str, file: File, value: object) -> None:
    """Store the value of a control as an option."""
    file.choose(**{option: value})


def _set_or_clear(option: str, file: File, value: object) -> None:
    set_option(option, file, value or None)


def _set_column(option: str, file: File, name: str | None) -> None:
    set_option(option, file, "" if name == _NO_COLUMN else name)


def _set_meaning(code: str, file: File, answer: str) -> None:
    for meaning, option in MEANINGS.items():
        others = [text for text in getattr(file.options, option) if words.key(text) != words.key(code)]
        set_option(option, file, others + [code] * (meaning == answer))


def _set_filter(name: str, file: File, values: list[str]) -> None:
    file.choose(where={column: kept for column, kept in {**dict(file.options.where), name: values}.items() if kept})


def _label(choice: str) -> str:
    return _LABELS.get(choice, choice.capitalize())


def _tip(option: str) -> str:
    return markdown_text(f"{HELP[option][0].upper()}{HELP[option][1:]}.")
