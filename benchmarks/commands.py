"""The processor time and peak memory of the command on short, uneven records, against ``fit`` on pumps.csv."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from real_files import cost_of, real_files
from timing import CHECKOUT


def short_records(n_assets: int = 16_000, fewest: int = 1) -> pd.DataFrame:
    """Assets of four kinds that differ and drift, each with up to three inspections about a year apart."""
    rng = np.random.default_rng(1)
    assets = np.repeat(np.arange(n_assets), rng.integers(fewest, 4, n_assets))
    kinds = rng.integers(4, size=n_assets)
    mtbfs = 900 * 1.4 ** (kinds - 1.5) * rng.lognormal(0, 0.5, n_assets)
    gaps = rng.integers(180, 540, assets.size)
    # Each record ends within the last year of the log.
    to_come = np.bincount(assets, gaps)[assets] - pd.Series(gaps).groupby(assets).cumsum()
    days = rng.integers(365, size=n_assets)[assets] - to_come
    return pd.DataFrame(
        {
            "asset": [f"A{asset:05}" for asset in assets],
            "kind": np.array(list("PQRS"))[kinds[assets]],
            "date": pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D"),
            "result": np.where(rng.exponential(mtbfs[assets] * np.exp(-days / 3000)) < gaps, "fail", "pass"),
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="the folder of the real data")
    parser.add_argument("--release", type=Path, help="a checkout of an earlier release, to time as well")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        large, small = Path(folder) / "large.csv", Path(folder) / "small.csv"
        short_records().to_csv(large, index=False)
        short_records(2700, fewest=2).to_csv(small, index=False)
        cases: dict[str, list] = {
            "fit, pumps.csv": ["fit", CHECKOUT / "estimator/examples/pumps.csv"],
            "fit, 16,000 assets": ["fit", large],
            "fleet, 2,700 assets": ["fleet", small],
        }
        if options.data:
            files = real_files(options.data.resolve())
            facades = ["fleet", *files["logs/nyc_facade_reinspections.csv"]]
            cases["fit, the pools"] = ["fit", *files["logs/allegheny_pool_inspections.csv"]]
            cases["fleet, the facades"] = facades
            cases["fleet, the facades, repaired later"] = [*facades, "--repair", "later"]
        checkouts = {"This code": CHECKOUT} | ({"The release": options.release} if options.release else {})
        # Axes (repeat, checkout, case, field of the cost). They take turns, so that a slow spell hits them all.
        costs = [
            [[cost_of(checkout, arguments) for arguments in cases.values()] for checkout in checkouts.values()]
            for _ in range(options.repeats)
        ]
    for title, least in zip(checkouts, np.min(costs, axis=0), strict=True):
        print(title)
        for name, (seconds, megabytes, refused) in zip(cases, least, strict=True):
            cost = f"{seconds:.1f} s, {seconds / least[0, 0]:.2f} × pumps.csv; {megabytes:.0f} MB"
            print(f"  {name}: {'refused' if refused else cost}")


if __name__ == "__main__":
    main()
