"""Every real file through ``fit``, ``fleet`` and ``due``: the slowest for their size, and the cost against a release.

    python benchmarks/real_files.py FOLDER [--release CHECKOUT] [--only PATTERN]

FOLDER holds the public files, which belong to others and are not part of this project.
"""

import argparse
import os
import re
import shlex
import subprocess
from pathlib import Path
from typing import NamedTuple

from timing import CHECKOUT, python_in

COMMANDS = ("fit", "fleet", "due")
#: What the owner of a file has to say about it. The other files need no flag.
FLAGS = {
    "logs/allegheny_pool_inspections.csv": (
        "--asset 'Facility ID' --time 'Inspection Date' --outcome 'Inspection Passed' --skip-bad-rows"
    ),
    "logs/azure_pdm_failures.csv": (
        "--register {folder}/logs/azure_pdm_machines.csv --replacements {folder}/logs/azure_pdm_maint.csv"
    ),
    "logs/backblaze_smart.csv": "--outcome smart_5_raw",
    "logs/island_traps_wide.csv": "--failed-values X --clean-values A D --unobserved-values NA",
    "logs/mta_monthly_outages.csv": "--outcome Entrapments",
    "logs/mta_outage_events.csv": "--outcome= --where 'reason=Under Investigation' --where reason=Repair",
    "logs/nyc_facade_reinspections.csv": (
        "--asset BIN --time ReInspectedDate --outcome AttemptResult --skip-bad-rows "
        "--failed-values 'Not In Compliance' 'Work in Progress' --clean-values Compliance 'Records Show Compliance' "
        "--unobserved-values 'No Access' ''"
    ),
    "logs/rural_water_points.csv": (
        "--layout inspected-once --time wp_age --outcome wateravailable --failed-values No --clean-values Yes "
        "--skip-bad-rows"
    ),
    "conditions/crack_growth.csv": "--fails-above 1.6",
    "conditions/joint_grades.csv": "--grades 1 2 3 4 --failed-values 4",
    "conditions/laser_degradation.csv": "--fails-above 10",
    "conditions/milling_tool_wear.csv": "--asset case --time time --outcome VB --fails-above 0.6",
    "conditions/ontario_bridge_index_wide.csv": "--fails-below 60",
    "conditions/road_roughness.csv": "--asset 'STATE_CODE + SHRP_ID' --time VISIT_DATE --outcome MRI --fails-above 2.7",
}
#: These only go with another file.
COMPANIONS = {"logs/azure_pdm_machines.csv", "logs/azure_pdm_maint.csv"}
_MAIN = "import sys; from estimator.cli import main; sys.exit(main())"


class Cost(NamedTuple):
    """One run of the command, from its start to its end."""

    seconds: float
    megabytes: float
    refused: bool


def real_files(folder: Path) -> dict[str, list[str]]:
    """For each file's name, the arguments that follow the subcommand."""
    subfolders = ("logs", "conditions", "fleets", "lives", "events")
    names = [f"{path.parent.name}/{path.name}" for part in subfolders for path in sorted((folder / part).iterdir())]
    return {
        name: [str(folder / name), *(word.format(folder=folder) for word in shlex.split(FLAGS.get(name, "")))]
        for name in names
        if name not in COMPANIONS
    }


def cost_of(checkout: Path, arguments: list) -> Cost:
    """The processor time and the peak memory of one run of a checkout's command."""
    with python_in(checkout, _MAIN, *arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if (code := os.waitstatus_to_exitcode(status)) not in (0, 2):
        raise SystemExit(f"The command of {checkout} crashed on {arguments}.")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, refused=code == 2)


def least_costs(checkouts: list[Path], arguments: list, repeats: int) -> list[Cost]:
    """Each checkout's quickest run. They take turns, so that a slow moment of the machine hits them all."""
    rounds = [[cost_of(checkout, arguments) for checkout in checkouts] for _ in range(repeats)]
    return [min(runs, key=lambda cost: cost.seconds) for runs in zip(*rounds, strict=True)]


def main() -> None:
    """Print a line for each file and subcommand."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--release", type=Path, help="a checkout of an earlier release, to time as well")
    parser.add_argument("--only", default="", help="a pattern that 'subcommand subfolder/file' must hold")
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()
    checkouts = [CHECKOUT, options.release] if options.release else [CHECKOUT]
    (pumps,) = least_costs([CHECKOUT], ["fit", CHECKOUT / "estimator/examples/pumps.csv"], repeats=3)
    for name, arguments in real_files(options.folder.resolve()).items():
        n_rows = len(Path(arguments[0]).read_bytes().splitlines())
        for command in COMMANDS:
            if not re.search(options.only, f"{command} {name}"):
                continue
            ours, *earlier = least_costs(checkouts, [command, *arguments, "--json"], options.repeats)
            line = f"{command:<6}{name:<44}{n_rows:>7,} rows {ours.seconds / pumps.seconds:5.1f} × pumps.csv"
            line += f" {ours.megabytes:4.0f} MB{', refused' * ours.refused}"
            for theirs in earlier:
                time, memory = ours.seconds / theirs.seconds, ours.megabytes / theirs.megabytes
                line += f"; ÷ the release: time {time:.2f}, memory {memory:.2f}{', which refused' * theirs.refused}"
            print(line, flush=True)


if __name__ == "__main__":
    main()
