"""What a program can see of the product. ``python -m tests.releases.interface`` prints it, to pin a release."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
from functools import cache
from pathlib import Path

import numpy as np
from scipy import stats

import estimator as es
from estimator import cli

ROOT = Path(__file__).parents[2]
PUMPS, FANS, PIPES = (ROOT / "estimator" / "examples" / f"{name}.csv" for name in ("pumps", "two_sites", "pipe_walls"))
PIPE_FLAGS = ("--fails-below", 4.5, "--installed", "installed", "--time-unit", "years")


def run_command(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
        cli.main(list(map(str, arguments)))
    return printed.getvalue()


def public_members(value):
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    return sorted(name for name in {*dir(value), *fields} if not name.startswith("_"))


@cache
def signatures():
    """Each public function's and method's arguments, as name, kind and default."""
    callables = {name: getattr(es, name) for name in es.__all__ if name != "LogError"}
    for owner in (es.InspectionLog, es.Estimate, es.FleetEstimate):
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


@cache
def members():
    """The attributes of each kind of object that the library returns, and the columns of its tables."""
    fit, pump = es.estimate(es.read_log(PUMPS)), stats.weibull_min(2.5, scale=60)
    schedule = es.plan_schedule(pump, precision=0.2, assets=12)
    fleet = es.estimate_fleet(fit.log, trend="none", method="weibull")
    pipes = es.estimate_fleet(es.read_log(PIPES, fails_below=4.5, installed="installed", time_unit="years"))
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
        "proof test": es.plan_proof_test(pump, target=0.01),
        "turnbull": es.turnbull(es.InspectionLog.from_lives([0, 1, 2], [1, 2, None])),
        "fleet": fleet,
        "forecast": fleet.forecast(30),
        "backtest": es.backtest(fit.log, horizon=28, trend="none", method="weibull"),
        "fleet of readings": pipes,
        "due list": es.plan_inspections(fleet),
        "guess": es.guess_reading(PUMPS),
    }
    tables = {
        "fleet's assets": fleet.assets,
        "fleet's effects": fleet.effects,
        "forecast's assets": objects["forecast"].assets,
        "backtest's forecasts": objects["backtest"].forecasts,
        "assets with readings": pipes.assets,
        "forecast's assets with readings": pipes.forecast(2).assets,
        "due list's assets": objects["due list"].assets,
    }
    columns = {name: sorted(table.columns) for name, table in tables.items()}
    return {name: public_members(value) for name, value in objects.items()} | columns


@cache
def flags():
    return {
        name: sorted(set(re.findall(r"--[a-z-]*[a-z]\b", run_command(name, "--help"))))
        for name in ("read", "fit", "fleet", "due", "study")
    }


@cache
def json_keys():
    def paths(value, prefix):
        if isinstance(value, dict):
            return [path for key, item in value.items() for path in [prefix + key, *paths(item, f"{prefix}{key}.")]]
        return paths(value[0], prefix) if isinstance(value, list) and value else []

    quick = ("--method", "weibull", "--by", "site", "--trend", "none")
    commands = {
        "": ("fit", PUMPS, "--method", "weibull"),
        "fleet: ": ("fleet", FANS, *quick),
        "due: ": ("due", FANS, *quick, "--no-backtest"),
        "read: ": ("read", PUMPS),
        "fit of readings: ": ("fit", PIPES, *PIPE_FLAGS),
        "fleet of readings: ": ("fleet", PIPES, *PIPE_FLAGS),
    }
    return [
        path
        for prefix, command in commands.items()
        for path in sorted(paths(json.loads(run_command(*command, "--json")), prefix))
    ]


@cache
def pages():
    """Each page's address, and the settings that a link to it can hold."""
    scripts = {page.stem: page.read_text(encoding="utf-8") for page in sorted((ROOT / "pages").glob("*.py"))}
    linked = r'(?:key="(?=\w+",[^()]*\*\*LINKED)|read_from_link\(")(\w+)'
    settings = {name: re.findall(linked, text) for name, text in scripts.items()}
    shared = (ROOT / "estimator" / "ui" / "equipment.py").read_text(encoding="utf-8")
    settings["what_if"] += re.findall(r'key=f"\{prefix\}(\w+)', shared)
    return {name: sorted(set(keys)) for name, keys in settings.items()}


@cache
def results():
    """Figures from every part of the library on the paper's process, and the fits under each other way of repair."""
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
    for repair in ("when-found", "later", "never"):
        log = es.simulate_log(weibull, 100, 10, assets=80, repair=repair, age=0, rng=1)
        found[f"{repair}: likelihood"] = [log.n_failed, es.log_likelihood(log, weibull)]
        for method in ("auto", "weibull"):
            fit = es.estimate(log, method)
            found[f"{repair}: {method}"] = [fit.mean, *fit.mean_interval(), fit.quantile(0.1)]
    found["proof test"] = [es.plan_proof_test(weibull, target=0.01).interval]
    fans = es.estimate_fleet(es.read_log(FANS), by="site", trend="none", method="weibull")
    found["fleet"] = [
        fans.typical.mean,
        fans.parameters["spread"],
        fans.effects["ratio"].item(),
        *fans.assets["mean"][:3],
    ]
    return {name: [float(f"{value:.8g}") for value in values] for name, values in found.items()}


def as_json(value, indent=""):
    """JSON with each list on one line."""
    if not isinstance(value, dict):
        return json.dumps(value)
    lines = [f"{indent} {json.dumps(key)}: {as_json(item, indent + ' ')}" for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


if __name__ == "__main__":
    print(as_json({part.__name__: part() for part in (signatures, members, flags, json_keys, pages, results)}))
