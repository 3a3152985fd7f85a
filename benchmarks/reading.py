"""How long ``read_log`` takes on large dated logs, as a ratio to ``pandas.read_csv`` plus ``to_datetime``.

    python benchmarks/reading.py [--rows 1000000] [--repeats 3]

Times are processor times, the least of the repeats. Memory is the peak of a fresh process that reads the file once.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_seconds

from estimator import read_log


@dataclass(frozen=True)
class Case:
    """One kind of large log."""

    assets: int = 1000
    step: str = "D"
    date_format: str = "%Y-%m-%d"
    shuffled: bool = False
    #: Adds a record number, a measurement and a comment, which differ in nearly every row and are not used.
    cluttered: bool = False
    #: What one row is: "inspection", "reading", "work order" or "life".
    row: str = "inspection"


LIMIT = 4.5
CASES = {
    "fleet, ISO dates": Case(),
    "fleet, shuffled": Case(shuffled=True),
    "fleet, day first": Case(date_format="%d/%m/%Y"),
    "fleet, 3 unused columns": Case(cluttered=True),
    "one asset, ISO stamps": Case(1, "h", "%Y-%m-%d %H:%M:%S"),
    "one asset, local stamps": Case(1, "h", "%d.%m.%Y %H:%M"),
    "fleet, measurements": Case(row="reading"),
    "work orders": Case(date_format="%Y-%m-%d %H:%M:%S", row="work order"),
    "lives, with dates": Case(row="life"),
}
# On Linux, the peak that getrusage reports is inherited from the parent, whereas this one starts afresh.
PEAK = """
import json, re, sys
from estimator import read_log
read_log(sys.argv[1], **json.loads(sys.argv[2]))
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def write_log(path: Path, rows: int, case: Case) -> int:
    """Write a log, and return how many failures it holds."""
    rng = np.random.default_rng(0)
    dates = pd.date_range("2001-01-01", periods=rows // case.assets, freq=case.step).strftime(case.date_format)
    failed = rng.random(dates.size * case.assets) < 0.1
    frame = pd.DataFrame(
        {
            "asset": np.repeat([f"P-{i:04}" for i in range(case.assets)], dates.size),
            "date": np.tile(dates, case.assets),
            "failed": np.where(failed, "yes", "no"),
        }
    )
    if case.row == "work order":
        stamps = pd.Timestamp("2001-01-01") + pd.to_timedelta(rng.integers(0, 10**9, len(frame)), "s")
        frame = frame[["asset"]].assign(
            date=stamps.strftime(case.date_format), reason=np.where(failed, "Breakdown", "Planned")
        )
    if case.row == "reading":
        frame = frame.drop(columns="failed").assign(
            wall_mm=(LIMIT + np.where(failed, -1, 1) * rng.uniform(0.1, 3, len(frame))).round(2)
        )
        failed[:: dates.size] = False  # An asset's first reading ends no interval.
    if case.row == "life":
        frame = frame.assign(asset="SN" + frame.index.astype(str), installed="2000-01-01")
        frame = frame.rename(columns={"date": "removed"})
    if case.cluttered:
        frame["record"] = frame.index
        frame["pressure"] = rng.normal(50, 5, len(frame)).round(4)
        frame["comment"] = "Réglé, voir fiche " + frame["record"].astype(str)
    (frame.sample(frac=1, random_state=rng) if case.shuffled else frame).to_csv(path, index=False)
    return int(failed.sum())


def with_pandas(path: Path, form: str) -> None:
    """The yardstick. It is told the date format, which ``read_log`` has to find out."""
    frame = pd.read_csv(path)
    for name in frame.columns.intersection(["date", "installed", "removed"]):
        pd.to_datetime(frame[name], format=form)


def peak_memory(path: Path, options: dict[str, float]) -> str:
    """The peak memory of a process that reads the file, where the system tells it."""
    if sys.platform != "linux":
        return "n/a"
    command = [sys.executable, "-c", PEAK, path, json.dumps(options)]
    kilobytes = subprocess.run(command, capture_output=True, check=True).stdout
    return f"{int(kilobytes) / 1024:.0f} MB"


def main() -> None:
    """Print one line for each case."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print(f"{'case':<25}{'read_log':>10}{'pandas':>9}{'ratio':>7}{'10× rows':>10}{'peak':>9}")
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder, "large.csv"), Path(folder, "small.csv")
        for name, case in CASES.items():
            write_log(small, arguments.rows // 10, case)
            options = {"fails_below": LIMIT} if case.row == "reading" else {}
            read = partial(read_log, **options)
            if write_log(large, arguments.rows, case) != read(large).counts.sum():
                sys.exit(f"{name}: the log was misread")
            works = partial(read, large), partial(read, small), partial(with_pandas, large, case.date_format)
            ours, tenth, theirs = best_seconds(*works, repeats=arguments.repeats)
            print(
                f"{name:<25}{ours:>8.2f} s{theirs:>7.2f} s{ours / theirs:>6.1f}×{ours / tenth:>9.1f}×"
                f"{peak_memory(large, options):>9}"
            )


if __name__ == "__main__":
    main()
