"""A table as an Excel workbook, with a second sheet that says how it was made."""

from collections.abc import Mapping
from dataclasses import fields
from io import BytesIO

import numpy as np
import pandas as pd
import xlsxwriter

from estimator._util.errors import LogError
from estimator._util.text import level_text
from estimator.examples import marked_name
from estimator.io import ImportedLog
from estimator.planning import InspectionPlan
from estimator.report.analysis import Analysis, FleetAnalysis
from estimator.report.due import work_table
from estimator.version import VERSION

MIME = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
#: Excel's own limits: the rows under a header, and the first and the last year that a date can have.
_MOST_ROWS, _YEARS = 1_048_575, (1900, 9999)
#: A column is as wide as the texts in its first so many rows, within these numbers of characters.
_ROWS_MEASURED, _NARROWEST, _WIDEST = 500, 10, 70
#: Left to itself, the library would make formulas and links of some texts.
_TEXT_STAYS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}


def workbook(title: str, table: pd.DataFrame, about: Mapping[str, str]) -> bytes:
    """Dates and numbers are real ones, and a name such as ``=1+1`` or ``007`` stays text."""
    if len(table) > _MOST_ROWS:
        raise LogError(f"A sheet holds at most {_MOST_ROWS:,} rows, and this table has {len(table):,}. Save it as CSV.")
    with BytesIO() as file:
        with xlsxwriter.Workbook(file, _TEXT_STAYS_TEXT) as book:
            sheet, bold = book.add_worksheet(title), book.add_format({"bold": True, "valign": "top"})
            for position, (name, column) in enumerate(table.items()):
                sheet.write_string(0, position, str(name), bold)
                _write_column(book, sheet, position, column)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
            sheet, wrapped = book.add_worksheet("How it was made"), book.add_format({"text_wrap": True})
            sheet.set_column(0, 0, 20)
            sheet.set_column(1, 1, 110)
            for row, (label, text) in enumerate({**about, "Made by": f"Inspection Estimator {VERSION}"}.items()):
                sheet.write_string(row, 0, label, bold)
                sheet.write_string(row, 1, text.encode(errors="replace").decode(), wrapped)
        return file.getvalue()


def _write_column(
    book: xlsxwriter.Workbook, sheet: xlsxwriter.worksheet.Worksheet, position: int, column: pd.Series
) -> None:
    known, look = column.dropna(), None
    if column.dtype.kind == "M" and known.dt.year.between(*_YEARS).all():
        has_clock = (known != known.dt.normalize()).any()
        write, look = sheet.write_datetime, book.add_format({"num_format": "yyyy-mm-dd" + " hh:mm" * bool(has_clock)})
    else:
        write = {"b": sheet.write_boolean}.get(column.dtype.kind, sheet.write_number)
    for row, value in zip(np.flatnonzero(column.notna()) + 1, known.tolist(), strict=True):
        if look or (isinstance(value, int | float) and np.isfinite(value)):
            write(row, position, value, look)
        else:
            sheet.write_string(row, position, str(value))
    lengths = [len(str(value)) for value in known.head(_ROWS_MEASURED) if not isinstance(value, float)]
    sheet.set_column(position, position, np.clip(max([len(str(column.name)) + 2, *lengths]) + 1, _NARROWEST, _WIDEST))


def work_workbook(imported: ImportedLog, plan: InspectionPlan, fleet: FleetAnalysis, pooled: Analysis) -> bytes:
    """The list of work."""
    about = _about_log(imported, " ".join(pooled.plan_sentences(plan)), pooled.plan_warnings(plan, fleet))
    return workbook("List of work", work_table(plan), about)


def fleet_workbook(imported: ImportedLog, fleet: FleetAnalysis, pooled: Analysis, confidence_level: float) -> bytes:
    """Every asset of a fleet, the likeliest to fail first."""
    answer = pooled.answer(confidence_level, fleet)
    sentences = [answer.sentence, *answer.remarks, *pooled.assumption_sentences]
    about = _about_log(imported, " ".join(sentences), [*fleet.replay_warnings, *answer.warnings])
    settings = {"Horizon": fleet.horizon_text, "Intervals": level_text(confidence_level), "Method": fleet.fleet.method}
    return workbook("Assets", fleet.ranking(confidence_level), about | settings)


def _about_log(imported: ImportedLog, answer: str, warnings: list[str]) -> dict[str, str]:
    """What the second sheet says of a table that was made from a log."""
    return {
        "Answer": answer,
        **{f"Warning {number}": text for number, text in enumerate([*warnings, *imported.log.notes], 1)},
        "Log": marked_name(imported.name, imported.digest),
        "SHA-256": imported.digest,
        **dict(imported.summary),
        "Options": "; ".join(chosen_options(imported)) or "none: all were suggested",
        "Unit of times": imported.log.time_unit or "that of the file",
    }


def chosen_options(imported: ImportedLog) -> list[str]:
    """The options of an import that differ from their defaults, each as ``name = value``."""
    options = [(field.name, getattr(imported.options, field.name), field.default) for field in fields(imported.options)]
    return [f"{name} = {getattr(value, 'name', value)}" for name, value, default in options if value != default]
