"""What each word or code in an outcome column means."""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from estimator._util.arrays import Ints
from estimator._util.errors import LogError
from estimator.io.cells import words
from estimator.io.findings import Job, Question, listed, quoted, within
from estimator.io.options import EVENTS, INSPECTIONS, OTHERS, ReadOptions
from estimator.io.roles import Roles
from estimator.io.table import Column

#: What a code can mean, each with the option that lists such codes.
MEANINGS = {meaning: f"{meaning}_values" for meaning in ("failed", "clean", "unobserved", "replaced", "end")}
#: Letters that only mean something as a pair.
_PAIRS = {"fp": ("fail", "pass"), "ft": ("false", "true"), "ns": ("no", "si"), "no": ("non", "oui")}
_MOST_CODES = 10_000


def meanings_of(
    column: Column, rows: Ints, job: Job, usual: Callable[[str], str | None], roles: Roles
) -> pd.Categorical:
    """The meaning of each row. Unknown codes are put to the user.

    ``usual`` gives the meanings that codes have in this layout, unless the user says otherwise.
    """
    where = within(column.name)
    if len(column.values) > _MOST_CODES:
        raise Question(f"There are too many different outcomes{where}. Choose another outcome.", "outcome")
    keyed = column.rewritten([words.key(text) for text in column.texts])
    counts = dict(zip(keyed.texts, np.bincount(keyed.codes).tolist(), strict=True))
    given = given_meanings(job.options)
    if (named := given.keys() - {OTHERS}) and not named & counts.keys() and not any(map(words.is_answer, named)):
        fault = f"No row has {listed(sorted(named), last='or')}{where}, which holds {listed(sorted(column.texts))}."
        job.ask(f"{fault} Change the values, or choose another outcome.", "failed_values", "outcome")
    elif absent := sorted(c for c in named - counts.keys() if given[c] == "failed" and not words.is_answer(c)):
        job.note(f"No row has the failed value {listed(absent, last='or')}. Check its spelling.", "failed_values")
    if OTHERS not in given:
        given = {code: meaning for code in counts if code not in words.MISSING and (meaning := usual(code))} | given
    meanings = _meanings(column.name, counts, given, job)
    spelling = {words.key(text): text for text in sorted(column.texts, reverse=True)}
    job.codes = {spelling[code]: meanings[code] for code in sorted(counts, key=lambda code: (-counts[code], code))}
    unknown = [text for text, meaning in job.codes.items() if meaning is None]
    if unknown:
        row = rows[keyed.codes == keyed.texts.index(words.key(unknown[0]))].min()
        _ask_about(unknown, f"{where} (see row {row:,})", roles, job)
    having = {meaning: [text for text, its in job.codes.items() if its == meaning] for meaning in MEANINGS}
    sum_up(column, "; ".join(f"{listed(codes)} = {meaning}" for meaning, codes in having.items() if codes), job)
    return pd.Categorical([meanings[code] or "failed" for code in keyed.texts], list(MEANINGS))[keyed.codes]


def _ask_about(unknown: list[str], where: str, roles: Roles, job: Job) -> None:
    """Refuse codes of unknown meaning, with a suggestion for their owner to confirm."""
    settling = ("failed_values", "clean_values", "unobserved_values")
    if roles.looks_graded:
        job.refuse(
            f"The values {listed(roles.grades or sorted(filter(None, job.codes)), 20)}{where} look like grades. "
            f"{'Is that their order' if roles.grades else 'What is their order'}, best first? Give it, and the first "
            "grade that counts as failed. If they are no grades, say what each means.",
            *("grades", *settling),
        )
        if roles.grades:
            rated = set(map(words.key, roles.grades))
            unrated = [code for code in unknown if words.key(code) not in rated]
            job.suggested |= {"grades": roles.grades, "unobserved_values": unrated}
        return
    question = f"What {'do' if len(unknown) > 1 else 'does'} {listed(unknown)} mean{where}?"
    job.refuse(
        f"{question} Say which of them are failures, which are not, and which mean that nothing is known.", *settling
    )
    if not given_meanings(job.options):
        likely = _likely_meanings(job.codes, roles.layout)
        job.suggested |= {option: [c for c in likely if likely[c] == meaning] for meaning, option in MEANINGS.items()}


def _likely_meanings(codes: dict[str, str | None], layout: str) -> dict[str, str | None]:
    """A meaning for every code, of which the commonest comes first: by the words within it, or else by its share."""
    by_sound = {True: "failed", False: "clean", None: None}
    likely = {code: meaning or by_sound[words.sounds_bad(code)] for code, meaning in codes.items()}
    if layout == EVENTS:  # Most rows of such a list are failures, unless they are routine work.
        return {code: meaning or ("clean" if code in words.ROUTINE else "failed") for code, meaning in likely.items()}
    if "clean" not in likely.values():  # Most units pass.
        likely |= dict.fromkeys([code for code, meaning in likely.items() if meaning is None][:1], "clean")
    rest = "unobserved" if "failed" in likely.values() and layout in INSPECTIONS else "failed"
    return {code: meaning or rest for code, meaning in likely.items()}


def sum_up(column: Column, meaning: str, job: Job) -> None:
    """Say how the outcome was read. The cells of a wide log have no header."""
    job.summary["Outcome"] = f"{quoted(column.name)}: {meaning}" if column.name else meaning


def given_meanings(options: ReadOptions) -> dict[str, str]:
    """The meanings that the user gave, by code."""
    given: dict[str, str] = {}
    for meaning, option in MEANINGS.items():
        for text in getattr(options, option):
            if given.setdefault(words.key(text), meaning) != meaning:
                raise LogError(f"The value {quoted(text)} is given as {given[words.key(text)]} and as {meaning}.")
    return given


def _meanings(header: str, counts: dict[str, int], given: dict[str, str], job: Job) -> dict[str, str | None]:
    said = [code for code in counts if code and code not in words.MISSING]
    spelled = spelled_out(said)
    meanings: dict[str, str | None] = {code: _verdict(spelled[code]) for code in said}
    answers = _answers(spelled, meanings)
    # Among a site's own codes, an X or a 1 is one more of them.
    all_known = all(meanings[code] or code in answers for code in said)
    meanings |= {code: meaning for code, meaning in given.items() if code in meanings}
    open_answers = {code: yes for code, yes in answers.items() if meanings[code] is None}
    if open_answers:
        # To say what one of a pair means is to say it of the other.
        pairs = dict.fromkeys(words.YES, True) | dict.fromkeys(words.NO, False) | answers
        stated = {yes == (given[c] == "failed") for c, yes in pairs.items() if given.get(c) in ("failed", "clean")}
        yes_failed = stated.pop() if len(stated) == 1 else None if stated else words.yes_means_failed(header)
        if yes_failed is None and not stated and all_known:
            yes_failed = _assume(counts, answers, job)
        if yes_failed is not None:
            meanings |= {code: "failed" if yes == yes_failed else "clean" for code, yes in open_answers.items()}
    lists_findings = header in words.FINDING and "" in counts and not given and "clean" not in meanings.values()
    others = "failed" if lists_findings else given.get(OTHERS)
    meanings = {code: meaning or others for code, meaning in meanings.items()}
    return meanings | _silences(counts, meanings, given, job)


def spelled_out(codes: Collection[str]) -> dict[str, str]:
    """The word that each code stands for: the code itself, unless it is one of just two letters such as t and f."""
    letters = sorted(code for code in codes if len(code) == 1)
    return {code: code for code in codes} | dict(zip(letters, _PAIRS.get("".join(letters), ()), strict=False))


def _verdict(code: str) -> str | None:
    word = words.plain(code)
    return "failed" if word in words.FAILED else "clean" if word in words.CLEAN else None


def _answers(spelled: dict[str, str], meanings: dict[str, str | None]) -> dict[str, bool]:
    """The codes that say yes or no, and so depend on what the header asks."""
    answers = {code: word in words.YES for code, word in spelled.items() if word in words.YES or word in words.NO}
    ticks = [code for code in spelled if code in words.TICKS]
    marks = [code for code in spelled if code in words.MARKS or code in words.CROSSES]
    if ticks:
        return answers | dict.fromkeys(ticks, True) | dict.fromkeys(marks, False)
    if any(answers.values()) or "failed" in meanings.values():
        return answers  # Next to "yes" or "fail", an X has to mean something else.
    return answers | dict.fromkeys(marks, True)


def _assume(counts: dict[str, int], answers: dict[str, bool], job: Job) -> bool | None:
    """Under a header that asks nothing, a tick is good news, and "yes" is a failure only if it is the rarer answer."""
    yeses = sorted(code for code, yes in answers.items() if yes)
    if any(code in words.TICKS for code in yeses):
        return False
    total = sum(count for code, count in counts.items() if code not in words.MISSING - words.DASHES)
    if sum(counts[code] for code in yeses) > total / 2 or not yeses:
        return None
    if len(answers) == 1 and any(not code or code in words.DASHES for code in counts):
        return True  # The note on blanks says it.
    guess = f"The header does not say what {listed(yeses)} means, so it was read as a failure."
    job.note(f"{guess} If it means that all was well, say so.", "clean_values")
    return True


def _silences(
    counts: dict[str, int], meanings: dict[str, str | None], given: dict[str, str], job: Job
) -> dict[str, str | None]:
    """The meaning of blanks, dashes and the likes of "n/a": unobserved, unless only one side is ever written down."""
    silences: dict[str, str | None] = {code: "unobserved" for code in counts if code not in meanings}
    blanks = sorted(code for code in silences if not code or code in words.DASHES)
    sides = {*meanings.values(), *(given[code] for code in silences if code in given)} - {"unobserved"}
    if blanks and blanks[-1] not in given:
        # Where there are dashes as well as blanks, the dash is the one that says "nothing found".
        if sides == {"failed"}:
            silences[blanks[-1]] = "clean"
            guess = f"Only failures are marked, so {quoted(blanks[-1])} was read as no failure."
            job.note(f"{guess} If it means not inspected, say that it is unobserved.", "unobserved_values")
        elif "clean" not in sides or ("failed" not in sides and None not in sides):
            silences[blanks[-1]] = None
    return {code: given.get(code, meaning) for code, meaning in silences.items()}
