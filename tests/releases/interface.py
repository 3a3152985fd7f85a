"""What a program can see of the product. ``python -m tests.releases.interface`` prints it, to pin a release."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
from pathlib import Path

import numpy as np
from scipy import stats

import estimator as es
from estimator import cli

ROOT = Path(__file__).parents[2]
PUMPS = ROOT / "estimator" / "examples" / "pumps.csv"


def run_command(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
        cli.main(list(map(str, arguments)))
    return printed.getvalue()


def public_members(value):
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    return sorted(name for name in {*dir(value), *fields} if not name.startswith("_"))


def signatures():
    """Each public function's and method's arguments, as name, kind and default."""
    callables = {name: getattr(es, name) for name in es.__all__ if name != "LogError"}
    for owner in (es.InspectionLog, es.Estimate):
        for name, member in inspect.getmembers(owner, inspect.isroutine):
            if not name.startswith("_") and callable(member):
                callables[f"{owner.__name__}.{name}"] = member
    return {
        name: [
            [argument.name, argument.kind.name, None if argument.default is argument.empty else repr(argument.default)]
            for argument in inspect.signature(function).parameters.values()
            if not argument.name.startswith("_")
        ]
        for name, function in callables.items()
    }


def members():
    """The attributes of each kind of object that the library returns."""
    fit, pump = es.estimate(es.read_log(PUMPS)), stats.weibull_min(2.5, scale=60)
    schedule = es.plan_schedule(pump, precision=0.2, assets=12)
    objects = {
        "log": fit.log,
        "estimate": fit,
        "shape": fit.shape,
        "family score": fit.ranking[0],
        "check": es.check_assumptions(fit)[0],
        "replacement": es.plan_replacement(pump, planned_cost=1, unplanned_cost=5),
        "spares": es.plan_spares(pump, spares=1, interval=30),
        "stock": es.plan_stock(pump, assets=12, horizon=365),
        "schedule": schedule,
        "schedule check": es.check_schedule(schedule, runs=2, rng=1),
    }
    return {name: public_members(value) for name, value in objects.items()}


def flags():
    return {
        name: sorted(set(re.findall(r"--[a-z-]*[a-z]\b", run_command(name, "--help")))) for name in ("fit", "study")
    }


def json_keys():
    def paths(value, prefix):
        if isinstance(value, dict):
            return [path for key, item in value.items() for path in [prefix + key, *paths(item, f"{prefix}{key}.")]]
        return paths(value[0], prefix) if isinstance(value, list) and value else []

    return sorted(paths(json.loads(run_command("fit", PUMPS, "--json", "--method", "weibull")), ""))


def pages():
    """Each page's address, and the settings that a link to it can hold."""
    scripts = {page.stem: page.read_text(encoding="utf-8") for page in sorted((ROOT / "pages").glob("*.py"))}
    linked = r'(?:key="(?=\w+",[^\n]*\*\*LINKED)|read_from_link\(")(\w+)'
    return {name: sorted(re.findall(linked, text)) for name, text in scripts.items()}


def results():
    """Figures from every part of the library, on the paper's process."""
    pumps, weibull = es.read_log(PUMPS), stats.weibull_min(2.5, scale=60)
    rng = np.random.default_rng(1)
    times = rng.uniform(0.2, 0.8, 401).cumsum()
    uneven = es.InspectionLog.from_indicators(np.histogram(rng.weibull(2, 400).cumsum(), times)[0] > 0, times=times)
    logs = {
        "pumps": pumps,
        "coarse": es.simulate_log(stats.lognorm(0.8), 300, 1, rng=1),
        "counts": es.simulate_log(stats.gamma(3), 2000, 10, rng=2, counts=True),
        "uneven with gaps": uneven.subset(np.arange(400) % 50 > 3),
    }
    found = {}
    for name, log in logs.items():
        found[f"{name}: failures"] = [log.n_failed, log.n_failures]
        found[f"{name}: likelihood"] = [es.log_likelihood(log, stats.gamma(2, scale=log.typical_interval))]
        for method in ("auto", "weibull", "lognormal", "exponential", *(["wang"] if log.is_even else [])):
            fit = es.estimate(log, method)
            found[f"{name}: {method}"] = [fit.mean, *fit.mean_interval(), fit.quantile(0.1), fit.cdf(fit.mean)]
    fit = es.estimate(pumps)
    study = es.run_study([weibull], [3000], [30], runs=50, assets=2, rng=1)
    found["study"] = [study["max_cdf_error"].item(), study["mean_bias"].item()]
    found["replacement"] = [es.plan_replacement(fit, planned_cost=1, unplanned_cost=5).age]
    found["spares"] = [es.plan_spares(fit, spares=1, interval=30).risk]
    found["stock"] = [es.plan_stock(fit, assets=12, horizon=365).stock]
    found["schedule"] = [es.plan_schedule(weibull, precision=0.05, assets=12).period]
    return {name: [float(f"{value:.8g}") for value in values] for name, values in found.items()}


if __name__ == "__main__":
    parts = (signatures, members, flags, json_keys, pages, results)
    print(json.dumps({part.__name__: part() for part in parts}, indent=1))
