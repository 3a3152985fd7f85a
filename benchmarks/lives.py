"""Published life tables: our likelihood and intervals against R's survreg, and Turnbull's estimate against a table."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import estimator as es

#: The maximum-likelihood fits of survreg (R package survival 3.5-3): Weibull α, β and the log-likelihood,
#: then lognormal μ, σ and the log-likelihood.
SURVREG = {
    "cracks": ((2182.0, 1.48477, -309.6312), (7.44242, 0.99900, -311.8823)),
    "turbine": ((46.7772, 2.17578, -189.2872), (3.69991, 0.719886, -190.7315)),
    "heat_exchanger": ((23.6199, 1.34552, -54.4147), (3.73757, 1.69629, -54.3505)),
    "microprocessors": ((7.38123e8, 0.298881, -103.9186), (26.6131, 9.30118, -104.1208)),
}


def compare(name: str, data: Path, turnbull: pd.DataFrame) -> dict[str, object]:
    table = pd.read_csv(data / "lives" / f"{name}.csv")
    log = es.InspectionLog.from_lives(table["lower"], table["upper"], table["count"])
    (alpha, beta, weibull_value), (mu, sigma, lognormal_value) = SURVREG[name]
    weibull, lognormal = (es.estimate(log, family).parameter_intervals() for family in ("weibull", "lognormal"))
    intervals = weibull | lognormal
    theirs = {"alpha": alpha, "beta": beta, "median": np.exp(mu), "sigma": sigma}
    inside = sum(low < theirs[parameter] < high for parameter, (low, high) in intervals.items())
    points = turnbull[turnbull["data"] == name]
    return {
        "data": name,
        "Weibull log-likelihood": es.log_likelihood(log, stats.weibull_min(beta, scale=alpha)) - weibull_value,
        "lognormal log-likelihood": es.log_likelihood(log, stats.lognorm(sigma, scale=np.exp(mu))) - lognormal_value,
        "Turnbull": np.abs(es.turnbull(log).cdf(points["time"]) - points["cdf"]).max(),
        "of 4 parameters inside the 90% intervals": inside,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with the folder lives and the file reference/turnbull.csv")
    data = parser.parse_args().data
    turnbull = pd.read_csv(data / "reference" / "turnbull.csv")
    print("Differences from the references")
    print(pd.DataFrame([compare(name, data, turnbull) for name in SURVREG]).to_string(index=False))


if __name__ == "__main__":
    main()
