"""How often ``guess_reading`` finds the layout, the asset and the time of real files at the first guess.

    python benchmarks/guessing.py FOLDER

FOLDER holds the public files that are listed below, which belong to others and are not part of this project. Each is
guessed with its own headers, and again with meaningless ones. Headers that are times stay, since they are data.
The right mappings are model-labelled, from the descriptions of the files.
"""

import argparse
import csv
import io
from dataclasses import dataclass
from pathlib import Path

from estimator import guess_reading
from estimator.io.files.header import time_headers

ROLES = ("layout", "asset", "time")
#: The right layout, asset and time. Where a column names only one asset, it is as right to choose none.
RIGHT = {
    "logs/aircon_every_24h.csv": ("long", "aircraft", "flight_hours"),
    "logs/allegheny_pool_inspections.csv": ("long", "Facility ID", "Inspection Date"),
    "logs/azure_pdm_failures.csv": ("failure-list", "machineID", "datetime"),
    "logs/azure_pdm_maint.csv": ("failure-list", "machineID", "datetime"),
    "logs/backblaze_smart.csv": ("long", "serial_number", "date"),
    "logs/chicago_mosquito_traps.csv": ("long", "Trap", "Date"),
    "logs/denver_bus_breakdowns.csv": ("failure-list", "VEHICLE_ID", "DATETIME_OCCURRED"),
    "logs/diesel_valve_seats.csv": ("failure-list", "engine", "days"),
    "logs/excavator_work_orders.csv": ("failure-list", "Asset", "BscStartDate"),
    "logs/island_traps_wide.csv": ("wide", "ID", ""),
    "logs/kitchener_main_breaks.csv": ("failure-list", "ASSETID", "INCIDENT_DATE"),
    "logs/mta_monthly_outages.csv": ("long", "Equipment Code", "Month"),
    "logs/mta_outage_events.csv": ("failure-list", "elevator", "out_of_service"),
    "logs/nyc_facade_reinspections.csv": ("long", "BIN", "ReInspectedDate"),
    "logs/pv_om_tickets.csv": ("failure-list", "randid", "EventStart"),
    "logs/rte_circuit_breakers.csv": ("lives", "", "time"),
    "logs/rural_water_points.csv": ("inspected-once", ("", "id"), "wp_age"),
    "logs/shock_absorber_modes.csv": ("lives", "", "miles"),
    "logs/turbine_wheel_cracks.csv": ("inspected-once", "", "hours"),
    "logs/uganda_borehole_repairs.csv": ("failure-list", "source_id", "repair_date"),
    "logs/uptime_probe_worldclock.log": ("long", "", "Column 1"),
    "logs/wind_turbine_events.csv": ("failure-list", "turbine_num", "time_on"),
    "conditions/crack_growth.csv": ("long", "specimen", "megacycles"),
    "conditions/joint_grades.csv": ("long", "ptnum", "months"),
    "conditions/laser_degradation.csv": ("long", "unit", "hours"),
    "conditions/milling_tool_wear.csv": ("long", "case", "time"),
    "conditions/road_roughness.csv": ("long", "STATE_CODE + SHRP_ID", "VISIT_DATE"),
    "conditions/ontario_bridge_index_wide.csv": ("wide", "ID", ""),
    "events/earthmover_maintenance.csv": ("failure-list", "unit", "time"),
    "events/gpu_cluster_hardware.csv": ("failure-list", ("unit", ""), "time"),
    "events/lhd_machines.csv": ("failure-list", "unit", "time"),
    "events/musa_ss2.csv": ("failure-list", ("unit", ""), "time"),
    "events/proschan_aircon.csv": ("failure-list", "unit", "time"),
    "events/uss_grampus.csv": ("failure-list", ("unit", ""), "time"),
    "fleets/bladder.csv": ("long", "unit", "end"),
    "fleets/cylinders.csv": ("failure-list", "unit", "time"),
    "fleets/halfbeak.csv": ("failure-list", ("unit", ""), "time"),
    "fleets/valve_seats.csv": ("failure-list", "unit", "time"),
    **{
        f"lives/{name}.csv": ("lives", "", "upper")
        for name in ("cracks", "heat_exchanger", "ic_device", "microprocessors", "turbine")
    },
}


@dataclass(frozen=True)
class Verdict:
    """How one guess compares with the right mapping."""

    #: The roles in which the first guess is wrong, and those whose right value is not among the first three.
    wrong: list[str]
    far: list[str]
    sure: bool

    def __str__(self) -> str:
        result = f"wrong {', '.join(self.wrong)}" if self.wrong else "right"
        return f"{result}{' (not in three)' if self.far else ''}, {'sure' if self.sure else 'not sure'}"


def without_meaning(data: bytes, names: set[str]) -> tuple[bytes, dict[str, str]]:
    """A file with made-up words in the row that has one of these names, and the name that each word replaced."""
    rows = list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))
    header = next((row for row in rows[:5] if names & set(row)), [])
    originals, times = {}, time_headers(header)
    for position, name in enumerate(header):
        if position not in times:
            header[position] = f"zq{chr(ord('a') + position * 7 % 26)}{chr(ord('k') + position // 26)}"
            originals[header[position]] = name
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode(), originals


def judge(data: bytes, right: tuple, *, is_blind: bool) -> Verdict:
    """Guess a file, and compare. A column's rivals depend on the layout, so they are counted under the right one."""
    accepted = {role: {each} if isinstance(each, str) else set(each) for role, each in zip(ROLES, right, strict=True)}
    originals: dict[str, str] = {}
    if is_blind:
        data, originals = without_meaning(data, (accepted["asset"] | accepted["time"]) - {""})

    def is_right(role: str, name: str) -> bool:
        parts = [originals.get(part, part) for part in name.split(" + ")]
        # A date may be joined with its time of day.
        return " + ".join(parts) in accepted[role] or (role == "time" and parts[0] in accepted[role])

    guess = guess_reading(data)
    wrong = [role for role in ROLES if not is_right(role, guess.options[role])]
    among = guess_reading(data, layout=min(accepted["layout"])) if "layout" in wrong else guess
    firsts = {role: [(g := guess if role == "layout" else among).options[role], *g.rivals[role][:2]] for role in ROLES}
    far = [role for role in ROLES if not any(is_right(role, name) for name in firsts[role])]
    return Verdict(wrong, far, guess.sure)


def report(folder: Path, right_mappings: dict[str, tuple]) -> None:
    """Print one line for each file, and the totals."""
    print(f"{'file':<44}{'with its headers':<44}with meaningless ones")
    verdicts = []
    for name, right in right_mappings.items():
        data = (folder / name).read_bytes()
        verdicts.append([judge(data, right, is_blind=is_blind) for is_blind in (False, True)])
        print(f"{name:<44}{verdicts[-1][0]!s:<44}{verdicts[-1][1]}")
    totals = {
        "all three right at the first guess": lambda verdict: not verdict.wrong,
        "each of the three among the first three": lambda verdict: not verdict.far,
        "right and sure": lambda verdict: verdict.sure and not verdict.wrong,
        "wrong and sure": lambda verdict: verdict.sure and bool(verdict.wrong),
    }
    print()
    for label, counts in totals.items():
        own, blind = (sum(map(counts, column)) for column in zip(*verdicts, strict=True))
        print(f"{label:<44}{f'{own} of {len(verdicts)}':<44}{blind} of {len(verdicts)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    report(parser.parse_args().folder, RIGHT)
