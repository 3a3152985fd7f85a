"""Made-up files of many trades and languages, laid out as people publish them, each with its right reading."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class File:
    frame: pd.DataFrame
    #: The layout, the asset, the time and the outcome.
    right: tuple[str, str, str, str]
    delimiter: str = ","

    @property
    def data(self):
        decimal = "," if self.delimiter == ";" else "."
        return self.frame.to_csv(index=False, sep=self.delimiter, decimal=decimal).encode()


class Rows:
    """Which asset each row is of, and on which day, with ways to fill the other columns."""

    def __init__(self, rng, assets, days, order):
        rows = {"asset": np.lexsort((days, assets)), "time": np.argsort(days), "none": rng.permutation(days.size)}
        self.rng, self.assets, self.days, self.size = rng, assets[rows[order]], days[rows[order]], days.size

    @classmethod
    def rounds(cls, rng, n_assets, n_rounds, step, *, jitter=0.1, kept=1.0, order="time"):
        assets, rounds = np.divmod(np.arange(n_assets * n_rounds), n_rounds)
        days = step * (rounds + (jitter > 0) * rng.random(n_assets)[assets] + rng.normal(0, jitter, assets.size))
        keep = rng.random(assets.size) < kept
        return cls(rng, assets[keep], days[keep], order)

    @classmethod
    def failures(cls, rng, n_assets, n_rows, span, *, order="time"):
        rates = rng.gamma(2, size=n_assets)
        return cls(rng, rng.choice(n_assets, n_rows, p=rates / rates.sum()), rng.uniform(0, span, n_rows), order)

    def dates(self, form="%Y-%m-%d", later=0):
        days = self.days + (self.rng.exponential(later, self.size) if later else 0)
        return (pd.Timestamp("2015-01-05") + pd.to_timedelta(days, "D")).strftime(form)

    def names(self, form, first=1):
        return [form.format(asset + first) for asset in self.assets]

    def ids(self, least, most):
        return (least + self.rng.choice(most - least, self.assets.max() + 1, replace=False))[self.assets]

    def fact(self, choices):
        return self.rng.choice(choices, self.assets.max() + 1)[self.assets]

    def quantity(self, mean, spread, digits=5):
        return self.rng.normal(mean, spread, self.assets.max() + 1).round(digits)[self.assets]

    def pick(self, choices):
        """The first is the commonest."""
        weights = 1 / np.arange(1, len(choices) + 1) ** 1.5
        return self.rng.choice(choices, self.size, p=weights / weights.sum())

    def noise(self, mean, spread, digits=1):
        return self.rng.normal(mean, spread, self.size).round(digits)

    def wear(self, new, per_day, noise):
        return new + per_day * self.quantity(1, 0.25) * self.days + self.rng.normal(0, noise, self.size)

    def tickets(self, first):
        return first + np.cumsum(self.rng.integers(1, 9, self.size))


PEOPLE = ["JM", "AK", "RS", "TL", "PB"]


def boilers(rng):
    r = Rows.rounds(rng, 60, 6, 365, kept=0.85, order="none")
    columns = {
        "Tracking Number": [f"2019-{number}-TR" for number in r.tickets(10_000)],
        "Boiler ID": r.names("1000{:04}Y0001"),
        "Report Type": r.pick(["Initial", "Subsequent"]),
        "Boiler Make": r.fact(["Burnham", "Weil", "Federal", "Rockmills"]),
        "Inspection Date": r.dates("%m/%d/%Y 12:00:00 AM"),
        "Defects Exist": r.pick(["No", "Yes"]),
        "Filing Fee": r.pick([30, 45]),
        "Report Status": r.pick(["Accepted", "Accepted - Defects Corrected"]),
        "BIN": r.ids(1_000_000, 4_000_000),
    }
    return File(pd.DataFrame(columns), ("long", "Boiler ID", "Inspection Date", "Defects Exist"))


def backflow_tests(rng):
    r = Rows.rounds(rng, 45, 5, 365, kept=0.9)
    columns = {
        "OBJECTID": np.arange(1, r.size + 1),
        "ACCT": r.ids(200_000, 900_000),
        "SIZE_IN": r.fact([0.75, 1, 2, 4]),
        "TESTER": r.pick(PEOPLE),
        "TEST_DT": r.dates("%Y/%m/%d 00:00:00+00"),
        "CV1_PSID": r.noise(6, 1),
        "P_F": r.pick(["P", "F"]),
        "X": r.quantity(-97.7, 0.1),
        "Y": r.quantity(30.2, 0.1),
    }
    return File(pd.DataFrame(columns), ("long", "ACCT", "TEST_DT", "P_F"))


def kitchens(rng):
    r = Rows.rounds(rng, 70, 7, 240, jitter=0.35, kept=0.7, order="none")
    columns = {
        "Inspection ID": r.tickets(2_000_000),
        "DBA Name": r.fact(
            [f"{a} {b}" for a in ("Blue", "Corner", "Lucky", "Park") for b in ("Cafe", "Deli", "Grill")]
        ),
        "License #": r.ids(10_000, 2_900_000),
        "Risk": r.fact(["Risk 1 (High)", "Risk 2 (Medium)"]),
        "Zip": r.fact(np.arange(60_601, 60_620)),
        "Inspection Date": r.dates("%m/%d/%Y"),
        "Inspection Type": r.pick(["Canvass", "Complaint", "License"]),
        "Results": r.pick(["Pass", "Fail", "Pass w/ Conditions", "No Entry"]),
    }
    return File(pd.DataFrame(columns), ("long", "License #", "Inspection Date", "Results"))


def extinguishers_in_german(rng):
    r = Rows.rounds(rng, 25, 5, 730, jitter=0.02, order="asset")
    columns = {
        "Inv.-Nr.": r.names("FL-{:03}"),
        "Gebäude": r.fact(["Halle A", "Halle B", "Verwaltung"]),
        "Löschmittel": r.fact(["Pulver", "Schaum", "CO2"]),
        "geprüft am": r.dates("%d.%m.%Y"),
        "Prüfer": r.pick(PEOPLE),
        "Mangel": r.pick(["nein", "ja"]),
        "nächste Prüfung": r.dates("%m/%Y", later=730),
    }
    return File(pd.DataFrame(columns), ("long", "Inv.-Nr.", "geprüft am", "Mangel"), ";")


def playgrounds_in_dutch(rng):
    r = Rows.rounds(rng, 30, 8, 91)
    columns = {
        "wijk": r.fact(["Noord", "Zuid", "Oost"]),
        "speeltoestel": r.ids(100, 999),
        "soort": r.fact(["schommel", "glijbaan", "wip"]),
        "gekeurd": r.dates("%d-%m-%Y"),
        "oordeel": r.pick(["goedgekeurd", "afgekeurd"]),
    }
    return File(pd.DataFrame(columns), ("long", "speeltoestel", "gekeurd", "oordeel"), ";")


def sirens_in_polish(rng):
    r = Rows.rounds(rng, 12, 20, 30, jitter=0)
    columns = {
        "Lp": np.arange(1, r.size + 1),
        "Dzień": r.dates("%d.%m.%Y"),
        "Syrena": np.array([f"{a}{b}" for a in ("Wol", "Bor", "Lip", "Dąb") for b in ("ice", "owo", "ka")])[r.assets],
        "Sprawna": r.pick(["tak", "nie"]),
    }
    return File(pd.DataFrame(columns), ("long", "Syrena", "Dzień", "Sprawna"), ";")


def vehicle_tests(rng):
    r = Rows.rounds(rng, 80, 5, 365, jitter=0.02, kept=0.9)
    columns = {
        "test_id": r.tickets(10**8),
        "vehicle_id": r.ids(10**6, 10**7),
        "test_date": r.dates(),
        "test_class_id": r.fact([4, 4, 4, 7]),
        "test_result": r.pick(["P", "F", "PRS"]),
        "test_mileage": r.wear(30_000, 25, 50).astype(int),
        "make": r.fact(["FORD", "FIAT", "AUDI", "SEAT"]),
        "first_use_date": r.fact(pd.date_range("2003", "2011", periods=70).strftime("%Y-%m-%d")),
    }
    return File(pd.DataFrame(columns), ("long", "vehicle_id", "test_date", "test_result"), "|")


def escalator_stops_in_french(rng):
    r = Rows.failures(rng, 40, 300, 700)
    starts = pd.to_datetime(r.dates("%Y-%m-%d %H:%M"))
    ends = starts + pd.to_timedelta(rng.exponential(9, r.size), "h")
    columns = {
        "Gare": [f"Porte {'ABCDEFGHIJ'[asset // 4]}" for asset in r.assets],
        "Équipement": r.names("ESC{:03}"),
        "Date de début": starts.strftime("%d/%m/%Y"),
        "Heure de début": starts.strftime("%H:%M"),
        "Date de fin": ends.strftime("%d/%m/%Y"),
        "Heure de fin": ends.strftime("%H:%M"),
    }
    return File(pd.DataFrame(columns), ("failure-list", "Équipement", "Date de début + Heure de début", ""), ";")


def work_orders(rng):
    r = Rows.failures(rng, 30, 250, 900)
    columns = {
        "WONUM": r.tickets(400_000),
        "ASSETNUM": r.names("AHU-{:02}"),
        "LOCATION": r.fact(["B1", "B2", "B3", "B4"]),
        "CREATED": r.dates("%Y-%m-%d %H:%M"),
        "ACTSTART": r.dates("%Y-%m-%d %H:%M", later=2),
        "ACTFINISH": np.where(rng.random(r.size) < 0.3, r.dates("%Y-%m-%d %H:%M", later=20), ""),
        "PRIORITY": r.pick([3, 2, 1]),
        "STATUS": r.pick(["CLOSE", "COMP", "INPRG"]),
    }
    return File(pd.DataFrame(columns), ("failure-list", "ASSETNUM", "CREATED", ""))


def tram_delays(rng):
    r = Rows.failures(rng, 90, 600, 365)
    columns = {
        "Report Date": r.dates("%d-%b-%y"),
        "Route": r.pick([501, 504, 505, 506, 510, 512]),
        "Time": r.dates("%H:%M"),
        "Day": r.dates("%A"),
        "Location": r.pick([f"{a} and {b}" for a in ("King", "Queen", "Dundas") for b in ("Bay", "Main", "Elm")]),
        "Min Delay": rng.integers(0, 30, r.size),
        "Direction": r.pick(["E/B", "W/B", "B/W"]),
        "Vehicle": r.ids(4000, 4250),
    }
    return File(pd.DataFrame(columns), ("failure-list", "Vehicle", "Report Date + Time", ""))


def power_cuts_in_portuguese(rng):
    r = Rows.failures(rng, 35, 400, 365)
    columns = {
        "NumOrdemInterrupcao": r.tickets(7_000_000),
        "DscAlimentador": r.names("ALM {:02}"),
        "DscSubestacao": [f"SE {'ABCDEFG'[asset // 5]}" for asset in r.assets],
        "DatInicioInterrupcao": r.dates("%Y-%m-%d %H:%M:%S"),
        "DatFimInterrupcao": r.dates("%Y-%m-%d %H:%M:%S", later=0.1),
        "NumConsumidores": rng.integers(1, 900, r.size),
        "NumAno": r.dates("%Y"),
    }
    return File(pd.DataFrame(columns), ("failure-list", "DscAlimentador", "DatInicioInterrupcao", ""), ";")


def street_lights_in_spanish(rng):
    r = Rows.failures(rng, 120, 320, 1100)
    columns = {
        "Aviso": r.tickets(5000),
        "Distrito": r.fact(["Centro", "Norte", "Sur", "Levante"]),
        "Farola": r.ids(10_000, 40_000),
        "Fecha aviso": r.dates("%d/%m/%Y"),
        "Fecha resolución": r.dates("%d/%m/%Y", later=4),
        "Potencia": r.fact([70, 100, 150, 250]),
    }
    return File(pd.DataFrame(columns), ("failure-list", "Farola", "Fecha aviso", ""), ";")


def cluster_nodes(rng):
    r = Rows.failures(rng, 64, 400, 500)
    columns = {
        "ts": (1.6e9 + r.days * 86_400).astype(int),
        "host": r.names("cn{:03}", first=0),
        "rack": r.assets // 16,
        "xid": r.pick([79, 48, 63, 31, 13, 94]),
        "uptime_s": rng.integers(1000, 10**6, r.size),
    }
    return File(pd.DataFrame(columns), ("failure-list", "host", "ts", ""))


def looms_in_chinese(rng):
    r = Rows.failures(rng, 18, 160, 200)
    columns = {
        "序号": np.arange(1, r.size + 1),
        "机台": r.names("{}#"),
        "班次": r.pick(["甲", "乙", "丙"]),
        "发生时间": r.dates("%Y/%m/%d %H:%M"),
        "停机分钟": rng.integers(5, 200, r.size),
    }
    return File(pd.DataFrame(columns), ("failure-list", "机台", "发生时间", ""))


def monthly_faults_in_italian(rng):
    r = Rows.rounds(rng, 15, 24, 30.44, jitter=0)
    months = np.round(r.days / 30.44).astype(int)
    columns = {
        "anno": 2020 + months // 12,
        "mese": 1 + months % 12,
        "impianto": r.names("Funivia {}"),
        "passeggeri": rng.integers(2000, 90_000, r.size),
        "guasti": rng.poisson(0.5, r.size),
    }
    return File(pd.DataFrame(columns), ("long", "impianto", "anno + mese", "guasti"), ";")


def bridge_ratings(rng):
    r = Rows.rounds(rng, 50, 12, 365, jitter=0, kept=0.95)
    columns = {
        "STRUCTURE_NUMBER_008": r.names("{:07}B"),
        "YEAR": 2005 + np.round(r.days / 365).astype(int),
        "YEAR_BUILT_027": r.fact(np.arange(1940, 2000)),
        "ADT_029": (r.quantity(5000, 1500) * (1 + r.days / 40_000)).astype(int),
        "DECK_COND_058": (r.fact([9, 8, 7, 6]) + r.wear(0, -0.0005, 0)).round().astype(int),
    }
    return File(pd.DataFrame(columns), ("long", "STRUCTURE_NUMBER_008", "YEAR", "DECK_COND_058"))


def wall_thickness(rng):
    r = Rows.rounds(rng, 24, 6, 540, jitter=0.15, order="asset")
    columns = {
        "Circuit": [f"C-{asset // 8 + 1}0" for asset in r.assets],
        "CML": r.names("CML-{:02}"),
        "Nominal (mm)": r.fact([8.2, 9.5]),
        "Survey date": r.dates(),
        "Technician": r.pick(PEOPLE),
        "Thickness (mm)": r.wear(8.2, -0.0008, 0.08).round(2),
    }
    return File(pd.DataFrame(columns), ("long", "CML", "Survey date", "Thickness (mm)"))


def battery_cells(rng):
    r = Rows.rounds(rng, 6, 60, 1, jitter=0, order="asset")
    columns = {
        "battery_id": r.names("B{:04}", first=5),
        "cycle": r.days.astype(int) + 1,
        "ambient_temperature": r.fact([4, 24, 43]),
        "capacity": r.wear(1.9, -0.008, 0.01).round(4),
    }
    return File(pd.DataFrame(columns), ("long", "battery_id", "cycle", "capacity"))


def beach_samples(rng):
    r = Rows.rounds(rng, 8, 40, 7, jitter=0, kept=0.9)
    counts = rng.lognormal(3, 1.4, r.size).round().astype(int)
    columns = {
        "Beach": np.array(["Ash", "Birch", "Cedar", "Dune", "Elm", "Fern", "Gull", "Heron"])[r.assets],
        "Sample Date": r.dates(),
        "Enterococci Results": [str(count) if count >= 10 else "<10" for count in counts],
        "Units": "MPN/100 ml",
    }
    return File(pd.DataFrame(columns), ("long", "Beach", "Sample Date", "Enterococci Results"))


def sewer_grades(rng):
    r = Rows.rounds(rng, 60, 4, 1500, jitter=0.2, kept=0.85, order="none")
    grades = np.array(["Very good", "Good", "Fair", "Poor", "Very poor"])
    columns = {
        "Pipe ref": r.names("SW{:05}", first=310),
        "Material": r.fact(["VC", "PVC", "CONC"]),
        "Length": r.quantity(50, 12, 1),
        "Surveyed": r.dates("%d/%m/%Y"),
        "Condition": grades[np.clip(r.fact([0, 0, 1, 2]) + r.wear(0, 0.0004, 0.1), 0, 4).astype(int)],
    }
    return File(pd.DataFrame(columns), ("long", "Pipe ref", "Surveyed", "Condition"))


def road_roughness_by_year(rng):
    roughness = (1 + rng.gamma(2, 0.08, (30, 8)).cumsum(axis=1)).round(2)
    columns = {"Road": rng.choice(["A1", "A4", "B12"], 30), "Section": [f"S{i:03}" for i in range(30)]}
    columns |= {f"IRI_{2014 + i}": roughness[:, i] for i in range(8)}
    return File(pd.DataFrame(columns), ("wide", "Section", "", ""))


def bearing_lives(rng):
    hours = (9000 * rng.weibull(1.8, 60)).round().astype(int)
    columns = {
        "S/N": [f"BRG{number}" for number in rng.choice(9000, 60, replace=False)],
        "Supplier": rng.choice(["North", "South"], 60),
        "TSN (h)": np.minimum(hours, 9000),
        "Removal reason": np.where(hours < 9000, rng.choice(["Spalling", "Cage", "Seal"], 60), "Still running"),
    }
    return File(pd.DataFrame(columns), ("lives", "S/N", "TSN (h)", "Removal reason"))


def meters_in_swedish(rng):
    fitted = pd.Timestamp("2001-01-01") + pd.to_timedelta(rng.integers(0, 4000, 80), "D")
    removed = fitted + pd.to_timedelta(rng.integers(200, 6000, 80), "D")
    columns = {
        "Mätare": rng.choice(10**6, 80, replace=False) + 10**7,
        "Uppsatt": fitted.strftime("%Y-%m-%d"),
        "Nedtagen": removed.strftime("%Y-%m-%d"),
        "Trasig": rng.choice(["ja", "nej"], 80, p=[0.3, 0.7]),
    }
    return File(pd.DataFrame(columns), ("lives", "", "Nedtagen", "Trasig"), ";")


MAKERS = (
    *(boilers, backflow_tests, kitchens, extinguishers_in_german, playgrounds_in_dutch, sirens_in_polish),
    *(vehicle_tests, escalator_stops_in_french, work_orders, tram_delays, power_cuts_in_portuguese),
    *(street_lights_in_spanish, cluster_nodes, looms_in_chinese, monthly_faults_in_italian, bridge_ratings),
    *(wall_thickness, battery_cells, beach_samples, sewer_grades, road_roughness_by_year, bearing_lives),
    meters_in_swedish,
)
TRADES = {make.__name__: make for make in MAKERS}


@cache
def made_up(name, seed=0):
    return TRADES[name](np.random.default_rng(seed))
