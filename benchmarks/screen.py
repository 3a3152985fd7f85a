"""How many changes take each real file from its upload to the right log, or to a fair refusal, in a real browser.

    python benchmarks/screen.py FOLDER [--only TEXT] [--pictures FOLDER]

FOLDER holds the public files that are listed below, which belong to others and are not part of this project. A change
is one choice, one typed value or one tick. The right figures are model-labelled, from the descriptions of the files.
"""

import argparse
import re
import sys
from pathlib import Path

from playwright.sync_api import Page, expect

sys.path.insert(0, str(ROOT := Path(__file__).parents[1]))
from tests.browser import PATIENCE, chromium, pick, server, settle

REFUSAL = "cannot tell"
TICK = True
#: For each upload: what the page must say in the end, and the changes, as the label of a control and its new value.
CASES: dict[str, tuple[str, list[tuple[str, str | float | bool]]]] = {
    "logs/aircon_every_24h.csv": ("13 assets · 173 of 820 visits failed", []),
    "logs/allegheny_pool_inspections.csv": ("602 assets · 744 of", []),
    "logs/azure_pdm_failures.csv logs/azure_pdm_machines.csv logs/azure_pdm_maint.csv": (
        "100 assets · 761 failures",
        [("Asset register", "azure_pdm_machines.csv"), ("Planned replacements", "azure_pdm_maint.csv")],
    ),
    "logs/backblaze_smart.csv": ("180 assets · 9 of", [("Outcome", "smart_5_raw")]),
    "logs/chicago_mosquito_traps.csv": ("46 assets · 92 of 1,425 visits failed", []),
    "logs/denver_bus_breakdowns.csv": ("1,190 assets · 5,354 failures", []),
    "logs/diesel_valve_seats.csv": ("41 assets · 48 failures", []),
    "logs/excavator_work_orders.csv": ("2 assets · 1,103 failures.*65 rows left out", []),
    "logs/island_traps_wide.csv": ("1,156 assets · 13 of", []),
    "logs/kitchener_main_breaks.csv": ("1,368 assets · 2,6.. failures", []),
    "logs/mta_monthly_outages.csv": (
        "213 assets · 284 of 2,508 visits failed.*413 failures",
        [("Outcome", "Entrapments")],
    ),
    "logs/mta_outage_events.csv": ("280 assets · 2,957 failures", []),
    "logs/nyc_facade_reinspections.csv": (
        "300 assets · 299 of 546 visits failed.*repaired some time after",
        [
            ("Asset", "BIN"),
            ("Time", "ReInspectedDate"),
            ("Skip unreadable rows", TICK),
            ("Means failed", "Work in Progress"),
        ],
    ),
    "logs/pv_om_tickets.csv": ("176 assets", []),
    "logs/rte_circuit_breakers.csv": ("4,204 units · 204 failures", []),
    "logs/rural_water_points.csv": (
        "1,776 units · 299 failures",
        [("One row is", "A unit inspected once"), ("Failed or not", "wateravailable"), ("Skip unreadable rows", TICK)],
    ),
    "logs/shock_absorber_modes.csv": ("38 units · 11 failures", []),
    "logs/turbine_wheel_cracks.csv": ("432 units · 106 failures", []),
    "logs/uganda_borehole_repairs.csv": (REFUSAL, []),
    "logs/uptime_probe_worldclock.log": ("1 asset · .*2,235 failures", []),
    "logs/wind_turbine_events.csv": ("2 assets · [0-9,]+ failures.*stop_cat", [("Kind of row", "stop_cat")]),
    "conditions/crack_growth.csv": ("21 assets · .* of 262 readings above 1.6", [("Fails above", 1.6)]),
    "conditions/joint_grades.csv": ("305 assets · .* of 806 readings graded 4", [("Failed from", "4")]),
    "conditions/laser_degradation.csv": ("15 assets · .* of 255 readings above 10", [("Fails above", 10)]),
    "conditions/milling_tool_wear.csv": ("16 assets · .* above 0.6", [("Outcome", "VB"), ("Fails above", 0.6)]),
    "conditions/ontario_bridge_index_wide.csv": ("2,7.. assets · .* below 60", [("Fails below", 60)]),
    "conditions/road_roughness.csv": (
        "48 assets · .* above 2.7",
        [("Asset", "STATE_CODE + SHRP_ID"), ("Outcome", "MRI"), ("Fails above", 2.7)],
    ),
}


def change(page: Page, label: str, value: str | float | bool) -> None:
    """Set one control."""
    if isinstance(value, str):
        pick(page, label, value)
        return
    if value is TICK:
        page.get_by_text(label, exact=True).click()
    else:
        page.get_by_role("spinbutton", name=label).fill(str(value))
        page.keyboard.press("Enter")
    settle(page)


def walk(page: Page, files: list[Path], expected: str, changes: list, picture: Path | None) -> str:
    """Upload, make the changes, and press Analyse. Says how that went."""
    page.set_input_files("input[type=file]", files)
    button, way_back = (page.get_by_role("button", name=name) for name in (re.compile("^Analyse$"), "Change"))
    expect(button.or_(way_back)).to_be_visible(timeout=PATIENCE)
    is_plain = way_back.is_visible()
    if not is_plain:
        settle(page)
        for label, value in changes:
            change(page, label, value)
        if picture:
            page.screenshot(path=picture)
        box = button.bounding_box()
        if box["y"] + box["height"] > page.viewport_size["height"]:
            return "WRONG: the button is out of view"
        if expected == REFUSAL:
            return "refused" if button.is_disabled() and page.get_by_text(REFUSAL).count() else "WRONG: not refused"
        button.click()
        way_back.wait_for(timeout=PATIENCE)
    line = " ".join(page.get_by_test_id("stExpander").first.inner_text().split())
    return f"{'right' if re.search(expected, line) else 'WRONG'}{', plain' * is_plain}: {line}"


def main() -> None:
    """Print one line for each upload."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="a pattern that the names of the files must hold")
    parser.add_argument("--pictures", type=Path, help="a folder for a picture of each screen")
    arguments = parser.parse_args()
    with server(ROOT / "app.py") as (url, _), chromium() as browser:
        for names, (expected, changes) in CASES.items():
            if re.search(arguments.only, names):
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(url)
                settle(page)
                files = [arguments.folder / name for name in names.split()]
                picture = arguments.pictures and arguments.pictures / f"{files[0].stem}.png"
                print(f"{files[0].name:<34}{len(changes)}  {walk(page, files, expected, changes, picture)}", flush=True)
                page.close()


if __name__ == "__main__":
    main()
