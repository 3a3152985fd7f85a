"""The words that people put in headers and cells, in English and the larger European languages."""

import re
import unicodedata
from itertools import pairwise


def key(text: str) -> str:
    """A cell without what does not change its meaning: case, letter width, a closing full stop, a zero decimal.

    >>> key(" Yes."), key("1.0"), key("ＯＫ")
    ('yes', '1', 'ok')
    """
    if text.isascii() and text.isalnum():
        return text.lower()
    folded = " ".join(unicodedata.normalize("NFKC", text).casefold().replace("\ufe0f", "").split())
    return re.sub(r"(?<=\d)[.,]0{1,2}$", "", folded.rstrip(".!") or folded)


def plain(text: str) -> str:
    """A header or a word as lower-case words without accents or punctuation.

    >>> plain("FlightHours_(h)"), plain("Défaut?")
    ('flight hours h', 'defaut')
    """
    if text.isdecimal() or (text.isascii() and text.isalpha() and (text.isupper() or text[1:].islower())):
        return text.lower()  # Most cells are one number or one word.
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]).replace("#", " number ")
    bare = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced.casefold()))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", bare))


class Vocabulary:
    """Words to look for in a header. A ``*`` stands for any letters, and ``_`` for a space.

    >>> "Pump failures" in Vocabulary("fail* out_of_order"), "Outage" in Vocabulary("out")
    (True, False)
    """

    def __init__(self, entries: str) -> None:
        choices = "|".join(entry.replace("_", " ?").replace("*", r"\w*") for entry in entries.split())
        self._pattern = re.compile(rf"\b(?:{choices})\b")

    def __contains__(self, header: str) -> bool:
        return self._pattern.search(plain(header)) is not None

    def removed_from(self, header: str) -> str:
        """The header's other words."""
        return " ".join(self._pattern.sub("", plain(header)).split())


def _set(entries: str) -> frozenset[str]:
    return frozenset(entry.replace("_", " ") for entry in entries.split())


# Cells.
FAILED = _set(
    "fail failed failure failing fault faulty nok n_ok not_ok ko ng no_go nogo bad broken broke defect defective "
    "down tripped trip alarm error leak leaking breakdown not_working out_of_order out_of_service unsatisfactory "
    "unsat unsuccessful non_compliant not_in_compliance reject rejected damaged dead abnormal inoperative nio "
    "n_i_o defekt ausfall ausgefallen fehler storung panne en_panne defaut defaillant non_conforme no_conforme hs "
    "falla fallo averia averiado malo guasto falha storing отказ 故障 異常 异常 不合格"
)
CLEAN = _set(
    "ok okay o_k pass passed good fine clean clear normal working up running healthy operational in_service go "
    "sat success successful succeeded compliant compliance in_compliance satisfactory accepted acceptable "
    "serviceable no_failure no_failures no_fault no_faults no_defect no_defects not_failed no_leak nff "
    "no_fault_found io i_o in_ordnung gut bon conforme ras bien bueno correcto goed норма 正常 合格"
)
YES = _set("yes y true 1 ja j oui si sí sì sim tak wahr vrai verdadero vero waar да 是 positive pos present detected")
NO = _set(
    "no n false 0 nein non nao não nie nee nej falsch faux falso onwaar нет 否 negative neg absent none nil "
    "not_detected"
)
TICKS = _set("✓ ✔ ☑ ✅ √")
CROSSES = _set("✗ ✘ ❌ ✖")
MARKS = _set("x × *")
VERDICTS = FAILED | CLEAN
_ANSWERS = YES | NO | TICKS | CROSSES | MARKS
DASHES = _set("- – — --")
MISSING = DASHES | _set(
    "na n/a n.a nan nat null <na> ? unknown missing missed skipped not_inspected not_checked no_data n/d #n/a #value "
    "#div/0 #ref #name? #num #null #nv not_rated unrated n/r not_measured not_tested not_applicable no_reading "
    "no_access no_entry"
)
#: Words for a condition, best first.
_GRADES = "new excellent very_good sehr_gut tres_bon good gut bon bueno satisfactory befriedigend fair average moyen "
_GRADES += "regular ausreichend marginal poor mangelhaft mauvais malo bad very_poor serious critical failed"
GRADES = tuple(word.replace("_", " ") for word in _GRADES.split())
#: Ways to say that a unit failed, or when, that do not say how.
MERELY_FAILED = YES | MARKS | _set("f fail failed failure nok ko ng bad l i left interval exact")

#: How a life ended, as Weibull++, Minitab and R write it, if it was not by a failure at the given age.
CENSORED = _set("right r s c censored suspended suspension susp right_censored right-censored survived survivor")
LIFE_ENDS = dict.fromkeys(CENSORED | _set("alive sound active installed unfailed still_running uncracked"), "clean")
LIFE_ENDS |= dict.fromkeys(_set("f l i left interval exact died death cracked worn"), "failed")
#: What stands for the upper bound of a life that has not ended.
OPEN_END = _set("* inf +inf infinity ∞ .")
END_OF_RECORD = _set(
    "end eol eoo end_of_record end_of_observation end_of_test censored censor suspension retired ende fin"
)

# Headers of outcomes.
CENSORING = Vocabulary("cens censor* suspen* delta f_or_s f_s")
KIND = Vocabulary(
    "reason *cause *type kind category class mode event activity action component comp part *failure grund art"
)
FAILURE = Vocabulary(
    "*fail* fault* *defect* broke* break* outage* trip trips tripped leak* *alarm* error* incident* event* repair* "
    "*down_time down entrap* damage* crack* problem* issue issues stoppage* *present positive* detected found "
    "triggered replaced nok ng ko *ausfall* ausgefallen *fehler* *storung* defekt* panne* defaill* defaut* falla* "
    "violation* deficienc* fallo* averia* guast* falha* storing* awaria* отказ* *故障*"
)
#: What an inspection writes down only if it finds something, so that a blank is a pass.
FINDING = Vocabulary("violation* deficienc* nonconform* non_conform* finding* mangel*")
#: A grade that has one of these words is a bad one, unless it also has a negation.
ACTION = Vocabulary("action accion acao azione massnahme* handlungsbedarf urgen* immediate* critic* sever* worn")
HEALTH = Vocabulary(
    "ok okay pass passed passing good clean working works healthy operational functional functioning ^up is_up alive "
    "running success* surviv* intact censored suspended suspension available compliant satisfactory serviceable "
    "in_service io in_ordnung bestanden conforme funciona*"
)
_NEGATION_BEFORE = _set("no not non without zero never kein keine ohne nicht sans pas sin")
#: "No" is also short for "number", as in "no of faults", "pump no 3" and "fault no".
_NEGATION = Vocabulary(" ".join(_NEGATION_BEFORE - {"no"}) + r" free no(?!_of)(?!_\d)(?!$)")
_ABOUT_A_TEST = Vocabulary("test tested check checked cleared fixed resolved safe")
PLAIN_FAILURE = Vocabulary("*fail* fault*")
RESULT = Vocabulary(
    "*result* outcome* *status state condition finding* indicator* flag verdict observation ergebnis* befund zustand "
    "etat statut estado esito stato"
)
CONDITION = Vocabulary("cond condition score rating grade index thickness wear")
AS_LEFT = Vocabulary("as_left ^left$ after$ after_adj* after_cal* post_adj* post_cal* adjusted_to set_to nach_just*")
COUNT = Vocabulary("*count counts number num n nr no_of qty quantity anzahl nombre numero cantidad")
TALLY = Vocabulary("*count counts ^number_of ^num ^n ^no_of qty quantity anzahl cantidad")
UNITS_IN_ROW = re.compile(
    r"(n|num|number|no|counts?|freq\w*|qty|quantity|units|weights?|anzahl)?"
    r"( ?(of |in )?(units|items|parts|state|inspected|tested|examined))?"
)
SYMPTOM = Vocabulary("symptom* reason *cause")
CODE = Vocabulary("*code mode type class category severity level grade")
METER = Vocabulary(
    "cum cumul* accum* acumul* kumul* (?!dia|para)*meter *counter to_date running_total lifetime *zahler* compteur"
)
AMOUNT = Vocabulary("*time duration hours hrs h minutes min mins seconds cost* dauer duree stunden")
UNPLANNED = Vocabulary("unscheduled unplanned correc?tiv* correttiv* forced emergency not_planned non_planned")
PLANNED = Vocabulary("scheduled planned preventiv* preventative pm")

OF_OUTCOMES = (FAILURE, HEALTH, RESULT, METER)
ROUTINE = Vocabulary("maintenance inspection cleaning lubrication test overhaul wartung entretien mantenimiento")

# Headers of times.
DATE = Vocabulary("*date dates *datum fecha* data *timestamp when inspected checked дата 日期 日付")
CALENDAR = Vocabulary("*date dates *datum fecha* data")
TIME = Vocabulary("*time t age runtime odometer mileage elapsed epoch *zeit temps tiempo")
ORDINAL = Vocabulary("inspection check round visit period interval step k seq sequence")
NOT_A_TIME = Vocabulary(
    "*down_time repair* labou?r duration gap between since_last since_previous m?tbf m?ttr cost* id available "
    "time_to ttf life*"
)
OTHER_DATE = Vocabulary(
    "next due install* commission* manufactur* purchase* planned scheduled export* updated last cod built"
)
AFTERWARDS = Vocabulary("complet* closed finish* repair* resolved restored fixed")
INSTALLATION = Vocabulary(
    "install* commission* insert* fitted in_service_date in_service_since start_of_operation cod built inbetriebnahme "
    "einbau* baujahr mise_en_service"
)
RETIREMENT = Vocabulary("remov* retire* scrap* decommission* dispos* ausbau* stilllegung")
STATUS_OF_SERVICE = Vocabulary("status state lifecycle")
OUT_OF_SERVICE = Vocabulary("retired scrapped decommissioned disposed abandoned inactive stillgelegt")
REMOVAL = Vocabulary("remov* retire* scrap* decommission* dispos* ausbau* replace* *fail* end pull* last_seen")
LIFE = Vocabulary("life* ttf tbf to_fail* between_fail* survival lebensdauer standzeit")
FORECAST = Vocabulary("remaining left expected design rated next due")
ENTRY = Vocabulary("entry entered trunc* age_at_start")
LOWER_BOUND = Vocabulary("^lower(?!_limit) ^left$ ^left_bound ^l$ last_inspected last_good last_ok last_pass*")
UPPER_BOUND = Vocabulary("^upper(?!_limit) ^right$ ^right_bound ^r$ found first_fail*")
INSPECTED = Vocabulary("inspected tested examined")
AGE = Vocabulary("age alter edad")
MEASURE = Vocabulary("depth height length size cost* capacity power kw mw by")
COORDINATE = Vocabulary("lat latitude lon lng longitude ^long$ easting northing elevation altitude coord*")
MOMENT = Vocabulary("start* begin* finish* end ended reported opened closed at$ on$")
FIRST = Vocabulary("first birth born")
BEGINS = Vocabulary("start* begin* from since previous prev von debut desde inicio")
ENDS = Vocabulary("end* finish* to until stop closed complet* bis fin hasta")
OF_TIMES = (TIME, DATE, ORDINAL, LIFE, ENTRY, LOWER_BOUND, UPPER_BOUND, BEGINS, ENDS, INSTALLATION, REMOVAL)
YEAR = re.compile("year|yr|jahr|annee|ano|anno")
MONTH = re.compile("month|mo|monat|mois|mes|mese")
WEEK = re.compile("week|wk|kw|woche|semaine|semana")
QUARTER = re.compile("quarter|qtr|quartal")
DAY = re.compile("day|tag|jour|dia|giorno")
HOUR = Vocabulary("hour heure hora uhrzeit")
PERIOD = Vocabulary("*month monthly period monat mois mes mese quarter")

# Other headers.
SUMS = Vocabulary("^total$ ^sum$")
ASSET = Vocabulary(
    "*asset* equip* machine* unit device* serial* sn tag trap* pump* aircraft vehicle* truck bus engine motor "
    "turbine* valve* compressor generator elevator lift sensor drive tail fleet_no "
    "functional_location anlage* maschine* gerat* equipo* maquina* activo macchina appareil 设备 оборудование"
)
PLACE = Vocabulary("site location plant building line station depot standort werk")
PART = Vocabulary("item component system object")
IDENTIFIER = Vocabulary(r"id name code number num no(?!_[a-z]) nr ref reference")
GROUP = Vocabulary(
    "site location plant group area region borough line building type model class make manufacturer vendor "
    "supplier fleet zone depot station standort werk"
)
_REPEAT = "^run$ run_n* replicate trial"
#: It numbers the measurements that are taken one after another.
REPEAT = Vocabulary(_REPEAT)
NOT_AN_ASSET = Vocabulary(
    "inspector* technician* tech operator* by user crew shift comment* note* remark* *description *text reason cause "
    "mode weather weekday order wo ticket row record inspection check prufer bemerkung* severity level grade "
    "priority zip postal postcode object_id fid turno schicht " + _REPEAT
)
REMARK = Vocabulary("comment* note* remark* *description *text bemerkung*")
EVENT = Vocabulary(
    "*fail* fault* event* incident* outage* repair* report* case job task log entry notif* request* alarm* stop*"
)
INSPECTION = Vocabulary("inspect* reinspect* check* visit* round")
WORK_ORDER = Vocabulary("work_order* wo order ticket* notification* auftrag* pm_type")

_PHYSICAL = "mm cm µm um inch inches mils bar psi kPa MPa ppm dB ohm mOhm mV Ah mAh kg % pct percent"
#: Units of what wears, by their lower-case spelling.
PHYSICAL_UNITS = {unit.lower(): unit for unit in _PHYSICAL.split(" ")}
UNITS = {
    spelling: unit
    for unit, spellings in {
        "seconds": "s sec secs second seconds",
        "minutes": "min mins minute minutes",
        "hours": "h hr hrs hour hours fh std stunden betriebsstunden heures horas ore",
        "days": "d day days tage jour jours dia dias",
        "weeks": "w wk wks week weeks kw woche wochen semaine semana",
        "months": "month months monat monate mois mes meses",
        "years": "yr yrs year years jahr jahre",
        "cycles": "cycle cycles zyklen ciclos",
        "km": "km kilometre kilometres kilometer kilometers",
        "miles": "mi mile miles",
        "landings": "landings",
    }.items()
    for spelling in spellings.split()
}
#: A header that is nothing but a unit of use, or a multiple of one, such as "starts" and "megacycles".
_OF_USE = re.compile(
    r"((k|kilo|mega|giga|(thousand|million)s?( of)?) ?)?(cycles|hours|miles|km|revolutions|revs|rotations|strokes"
    r"|starts|operations|actuations|demands|shots|flights|copies)"
)


def unit_of_times(header: str) -> str:
    """The unit of a column that is known to hold the times, or "".

    >>> [unit_of_times(header) for header in ("Megacycles", "thousand_cycles", "starts", "run_hrs", "times")]
    ['megacycles', 'thousand cycles', 'starts', 'hours', '']
    """
    return plain(header) if _OF_USE.fullmatch(plain(header)) else unit_in(header)


def unit_in(header: str) -> str:
    """The unit of time or use that a header names, or "".

    >>> unit_in("flight_hours"), unit_in("Odometer (km)"), unit_in("time")
    ('hours', 'km', '')
    """
    return next((UNITS[word] for word in reversed(plain(header).split()) if word in UNITS), "")


def names_an_id(header: str) -> bool:
    """Whether a header says what its column identifies.

    >>> [names_an_id(header) for header in ("source_id", "plantid", "Well name", "id", "fluid")]
    [True, True, True, False, False]
    """
    name = plain(header)
    is_english = re.search(r"(val|pa|flu|liqu|gr|sol|ac|vo|rap|hum|sk|\bl|\bm|\bb)id$", name)
    return bool(re.search(r"\w id$|\w\wid$|\wnum$|\w name$|^id \w|^serial", name)) and not is_english


def is_planned(code: str) -> bool:
    """Whether a kind of work is planned. "Not planned" holds the same word, and is not."""
    return code in PLANNED and code not in UNPLANNED


def is_answer(code: str) -> bool:
    """Whether a cell, as ``key`` gives it, says yes or no."""
    return code in _ANSWERS


def is_outcome_word(text: str) -> bool:
    """Whether a cell is one of the known ways to say failed or clean, yes or no."""
    return plain(text) in VERDICTS or key(text) in _ANSWERS


def yes_means_failed(header: str) -> bool | None:
    """What "yes" means under a header, or None if the header does not say.

    >>> [yes_means_failed(header) for header in ("Failed?", "passed", "not ok", "fault-free", "pass/fail", "status")]
    [True, False, True, False, None, None]
    >>> yes_means_failed("failed (0 = no, 1 = yes)"), yes_means_failed("status (1 = ok)")
    (True, False)
    """
    legend = re.findall(r"(\w+) ?= ?([^,;/()=]+?)(?=[,;/)]|$| \w+ ?=)", header[:200])
    asked = _polarity(re.split(r"\w+ ?=", header[:200])[0])
    for value, meaning in legend:
        is_answer = key(meaning) in YES | NO
        failed = (None if asked is None else asked == (key(meaning) in YES)) if is_answer else _polarity(meaning)
        if failed is not None and key(value) in YES | NO:
            return failed == (key(value) in YES)
    return asked


def sounds_bad(value: str) -> bool | None:
    """Whether the words within a value of unknown meaning are bad news or good, or None if they do not say.

    >>> [sounds_bad(value) for value in ("fault_pt", "Pass w/ conditions", "not functional", "No action needed", "D")]
    [True, False, True, False, None]
    """
    parts = set(plain(value).split())
    is_bad = value in FAILURE or value in ACTION or bool(parts & FAILED) or key(value) in MARKS | CROSSES
    if is_bad == (value in HEALTH or bool(parts & CLEAN)):
        return None
    return is_bad != bool(parts & _NEGATION_BEFORE)


def _polarity(header: str) -> bool | None:
    name = re.sub(r"\b(yes (or )?no|no (or )?yes|or not)\b", "", plain(header)).strip()
    side = FAILURE if name in FAILURE else HEALTH
    # "Leak test" may ask whether there was a leak, or whether the test was done or passed.
    if (name in FAILURE) == (name in HEALTH) or (side is FAILURE and name in _ABOUT_A_TEST):
        return None
    if name not in _NEGATION:
        return side is FAILURE
    words = name.split()
    negated = any(
        (first in _NEGATION_BEFORE and second in side) or (first in side and second == "free")
        for first, second in pairwise(words)
    )
    return side is HEALTH if negated else None
