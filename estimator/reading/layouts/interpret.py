"""A table to a log: settle what one row is, and hand the table to the module that reads such rows."""

from dataclasses import replace

from estimator.log import InspectionLog
from estimator.reading.files.loading import Loaded
from estimator.reading.findings import Findings
from estimator.reading.layouts import life_roles, rivals, rows
from estimator.reading.layouts.arrange import arrange
from estimator.reading.layouts.assembly import assemble
from estimator.reading.layouts.events import read_events
from estimator.reading.layouts.inspections import read_inspections
from estimator.reading.layouts.lives import read_lives
from estimator.reading.layouts.register import guess_key, offer_register
from estimator.reading.options import EVENTS, OPTIONS, ReadOptions
from estimator.reading.table import Table

_ROW_IS = {
    "long": "one row per inspection",
    "wide": "one row per asset, one column per date",
    "asset-columns": "one row per date, one column per asset",
    EVENTS: "one row per failure or other event",
    "lives": "one row per life",
    "inspected-once": "one row per unit that was inspected once",
}


def interpret(table: Table, loaded: Loaded, options: ReadOptions, found: Findings) -> InspectionLog:
    """The log that a table holds, together with the register and the replacements beside it."""
    given = options
    if loaded.register and options.asset is None and (key := guess_key(table, loaded.register)):
        options = replace(options, asset=key.name)
    if life := life_roles.life_table(table, options):
        _settle_layout(life.layout, table, given, found)
        return read_lives(table, life, loaded, options, found)
    arranged = arrange(table, options, loaded.decimal, found)
    rivals.ask_about_roles(arranged, options, found)
    are_events, outcome = rows.meaning_of_rows(arranged, options, found)
    _settle_layout(EVENTS if are_events else found.chosen.get("layout", options.layout or "long"), table, given, found)
    rivals.ask_about_asset(arranged, options, found, are_events=are_events, outcome=outcome)
    if options.register is None:
        offer_register(arranged.records, loaded.spare, found)
    draft = (read_events if are_events else read_inspections)(arranged, outcome, loaded, options, found)
    return assemble(draft, options, loaded.decimal, found)


def _settle_layout(layout: str, table: Table, options: ReadOptions, found: Findings) -> None:
    """Record what one row is, and tell of each option that can have no effect on such rows."""
    found.chosen["layout"] = layout
    found.summary["Layout"] = f"{_ROW_IS[layout]}; {table.rows.size:,} rows"
    for option, value in options.given.items():
        if layout not in OPTIONS[option].layouts and value != "":
            found.note(
                f"The option “{option.replace('_', ' ')}” had no effect, since the file was read as {_ROW_IS[layout]}.",
                option,
                "layout",
            )
