"""The analysis of a log with all its assets taken together."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from estimator._util.arrays import Frozen
from estimator._util.caching import cached_property
from estimator._util.errors import LogError, WarningText, kind_of
from estimator._util.text import number, quantity, range_text
from estimator.data.log import InspectionLog
from estimator.estimation import check_claim, estimate
from estimator.fleet.renewal.estimate import RenewalFleet
from estimator.inference.checks import Check, check_beside
from estimator.inference.checks.alarms import alarms, new_units_hint, sign_warnings
from estimator.inference.checks.assumptions import check_process
from estimator.inference.checks.signs import Sign, signs_of_maintenance
from estimator.inference.competing_risks import failures_by_mode
from estimator.inference.estimate import Estimate, Verdict
from estimator.inference.methods import estimate_outcomes
from estimator.inference.turnbull import Turnbull, plain_lives, turnbull
from estimator.inference.wang import EvenLog
from estimator.planning import InspectionPlan
from estimator.report.analysis.assumption import (
    Alternative,
    OpenQuestion,
    alternatives,
    assumption_sentence,
    open_question,
)
from estimator.report.analysis.figures import Figure, answer_sentence, headline
from estimator.report.analysis.findings import on_readings
from estimator.report.analysis.fleet import FleetAnalysis
from estimator.report.analysis.modes import ModeAnalysis
from estimator.validation.claim import Claim
from estimator.validation.model_choice import uses_readings

#: More than this share of assets without any failure may be a group of their own, such as those on standby.
_IDLE_GROUP = 0.2


@dataclass(frozen=True, eq=False)
class Analysis:
    """An estimate with Wang's beside it, a verdict, and the checks."""

    fit: Estimate
    #: The estimate that assumes no family. The verdict and the ranking come from it whatever the method.
    auto: Estimate
    #: None where Wang's estimator does not apply. The sentence then gives the reason.
    paper: Estimate | None
    paper_sentence: str
    #: The fleet's analysis, once there is one. All who need it then share one fit.
    _fleets: list[FleetAnalysis] = field(default_factory=list, kw_only=True)
    #: For calibrations, the share of them that should find the instrument within its tolerance.
    within_tolerance: float = field(default=0.9, kw_only=True)

    @classmethod
    def of(cls, log: InspectionLog, method: str = "auto", fleet: FleetAnalysis | None = None) -> Analysis:
        """Analyse a log. If its ``fleet`` has been analysed already, that is not done again."""
        fleets = [fleet] if fleet else []
        if uses_readings(log, method):
            fleet = fleet or FleetAnalysis.of(log)
            return ReadingsAnalysis(fleet.fleet.typical, fleet.fleet.typical, None, "", _fleets=[fleet])
        fit = estimate(log, method)
        auto = fit if method == "auto" else estimate_outcomes(log)
        try:
            paper = fit if method == "wang" else estimate(log, "wang")
        except LogError as error:
            return cls(fit, auto, None, str(error), _fleets=fleets)
        sentence = f"Wang's estimator gives a mean of {quantity(paper.mean, log.time_unit, 4)}"
        sentence += ", counting each failed interval as one failure." if log.kind == "indicator" else "."
        notes = () if paper is fit else EvenLog.of(log).notes
        return cls(fit, auto, paper, " ".join([sentence, *notes]), _fleets=fleets)

    @property
    def log(self) -> InspectionLog:
        """The log analysed."""
        return self.fit.log

    @property
    def model(self) -> Estimate:
        """The estimate to refit or plan from: the chosen one, or the default in place of Wang's."""
        return self.auto if self.fit.method == "wang" else self.fit

    @property
    def fits(self) -> list[Estimate]:
        """The estimates to draw: the chosen one, then Wang's."""
        return [self.fit] if self.paper is None or self.paper is self.fit else [self.fit, self.paper]

    @cached_property
    def turnbull(self) -> Turnbull | None:
        """The model-free points, where the lives are plainly censored."""
        return turnbull(self.log) if plain_lives(self.log) else None

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """The checks of the assumptions."""
        return check_beside(self.fit, self.auto)

    @cached_property
    def _broken_assumptions(self) -> set[str]:
        """The names of the checks that fire, but for that of a family's fit, which a fleet's answer does not need."""
        return {check.name for check in check_process(self.auto) if check.fired}

    @property
    def is_checked(self) -> bool:
        """Whether the checks that decide which answer leads have run already."""
        return not vars(self).keys().isdisjoint({"checks", "_broken_assumptions"})

    @cached_property
    def signs(self) -> list[Sign]:
        """What the log shows of a maintenance that the user has not stated."""
        return signs_of_maintenance(self.log)

    @property
    def assumption(self) -> str:
        """What was assumed about the maintenance, if anything."""
        return assumption_sentence(self.log)

    @cached_property
    def alternatives(self) -> list[Alternative]:
        """The other likely answers about the maintenance that would change the MTBF."""
        if fleet := self.fleet:
            return alternatives(fleet.fleet.typical, self.auto, self.signs, fleet.typical_of)
        return alternatives(self.model, self.auto, self.signs, lambda log: estimate_outcomes(log, self.model.method))

    @property
    def question(self) -> OpenQuestion | None:
        """The question on the maintenance that has to come before the MTBF, if there is one."""
        return open_question(self.fleet.fleet.typical if self.fleet else self.model, self.signs, self.alternatives)

    @property
    def assumption_sentences(self) -> list[str]:
        """The assumption, and those alternatives that no open question gives. They belong beside the MTBF."""
        asked = self.question.answers if self.question else ()
        others = [other.sentence for other in self.alternatives if other not in asked]
        return list(filter(None, [self.assumption, *others]))

    @cached_property
    def fleet(self) -> FleetAnalysis | None:
        """If a check finds a trend or assets that differ, the fleet's analysis. Its answer then leads."""
        # Records of units that are never repaired fail those checks too, and are no fleet until that is settled.
        if any(sign.says_one_life for sign in self.signs):
            return None
        if self._broken_assumptions.isdisjoint({"trend", "assets"}):
            return None
        try:
            return self.as_fleet()
        except LogError:
            return None  # The checks' own sentences still stand among the warnings.

    def as_fleet(self, progress: Callable[[float], object] | None = None) -> FleetAnalysis:
        """The fleet's analysis with the suggested settings, whether or not a check calls for it."""
        if not self._fleets:
            self._fleets.append(FleetAnalysis.of(self.log, method=self.model.method, progress=progress))
        return self._fleets[0]

    def check_claim(self, claim: float | Frozen, confidence_level: float = 0.9) -> Claim:
        """A claimed life against all assets together, since a vendor claims it of them all.

        Where they differ or drift, one curve for all mistakes that for bursts of failures that no inspection sees, and
        its MTBF is far too low. The fleet's model then gives their average.
        """
        fleet = self.fleet.fleet if self.fleet else None
        if isinstance(fleet, RenewalFleet) and self.log.upkeep.policy.renews and fleet.method != "exponential":
            whose = "fleet's " * (self.log.n_assets > 1) + "present " * (fleet.trend != "none")
            return replace(check_claim(fleet.average, claim, confidence_level=confidence_level), whose=whose)
        return check_claim(self.model, claim, confidence_level=confidence_level)

    def claim_sentence(self, claim: Claim) -> str:
        """Its sentence and, if the assets differ or drift, the ratio for the typical one."""
        is_pooled = claim.fit is not None and claim.fit.is_pooled
        if not (self.fleet and self.fit.is_pooled and (is_pooled or self.log.n_assets > 1)):
            return claim.sentence
        typical = replace(claim, fit=self.fleet.fleet.typical)
        ratio = f"{number(typical.ratio, 2)} ({range_text(*typical.ratio_interval(claim.confidence_level), 2)})"
        scope = "pools all assets and times" if is_pooled else "is over all assets"
        return f"{claim.sentence} That {scope}. For the typical asset at present, the ratio is {ratio}."

    def modes(self, renews: str = "unit") -> ModeAnalysis | None:
        """The failure modes, if the log tells several apart. ``renews`` is as in ``estimate_modes``."""
        if self.log.modes is None or len(failures_by_mode(self.log)) < 2:
            return None
        return self._modes if renews == "unit" else self._modes.other_answer or ModeAnalysis.of(self.model, renews)

    @cached_property
    def _modes(self) -> ModeAnalysis:
        return ModeAnalysis.of(self.model)

    def _why_the_fleet_leads(self, fleet: FleetAnalysis) -> WarningText:
        """What the checks found, and what the fleet's model made of it."""
        fired = self._broken_assumptions
        sentences = []
        if "assets" in fired and fleet.fleet.spread_chance <= 0.5 and not fleet.by:
            sentences.append("A check suggests that the assets differ, but too weakly for the figures to allow for it.")
        elif "assets" in fired:
            sentences.append("Some assets fail more often than others, so these figures are those of a typical one.")
        if fleet.fleet.trend != "none":
            sentences.append(
                f"The failure rate drifts, so the figures are those of the present.{new_units_hint(self.log)}"
            )
        elif "assets" not in fired:
            sentences.append(
                "A check suggests that the failure rate drifts, but too weakly for the figures to include a trend."
                + new_units_hint(self.log)
            )
        return WarningText(
            " ".join([*sentences, "The fleet's analysis has each asset's MTBF, and the trend."]), "fleet"
        )

    @property
    def sign_warnings(self) -> list[str]:
        """The signs, each with the question to answer."""
        return sign_warnings(self.signs)

    @property
    def warnings(self) -> list[str]:
        """All reasons not to trust the pooled figures, but for the reader's notes."""
        of_shape = () if self.fit.shape else self.auto.doubts
        return list(dict.fromkeys([*self.sign_warnings, *alarms(self.fit, self.checks), *self.fit.doubts, *of_shape]))

    @property
    def verdict(self) -> tuple[Verdict, str, str]:
        """The pooled pattern of failure, a sentence on it, and a few words to stand under it."""
        shape = self.auto.shape
        assert shape is not None
        # The check of the assets is blind to a group that never fails. That shows as early failures that fit no family.
        never_failed = np.mean(np.bincount(self.log.asset_index, self.log.counts) == 0)
        has_idle_group = self.log.upkeep.policy.renews and never_failed > _IDLE_GROUP
        telling = [check for check in self.checks if check.name != "fit" or has_idle_group]
        broken = any(check.fired for check in telling) or any(sign.repair for sign in self.signs)
        if broken and shape.verdict in ("early failures", "random"):
            look = "random" if shape.verdict == "random" else "like early failures"
            sentence = f"The gaps look {look}, but a broken assumption can give the same look."
            return "cannot tell", sentence, "an assumption is in doubt"
        return shape.verdict, shape.summary, shape.brief

    def headline(self, confidence_level: float = 0.9) -> list[Figure]:
        """The pooled MTBF, B10 life and median life, with what the log knows best first."""
        return headline(self.fit, confidence_level)

    def answer(self, confidence_level: float = 0.9, chosen: FleetAnalysis | None = None) -> Answer:
        """What leads the page, the command's text and the report. A ``chosen`` fleet's analysis leads in any case."""
        question = self.question
        if fleet := chosen or self.fleet:
            warnings = [*self.sign_warnings, *fleet.warnings, *([] if chosen else [self._why_the_fleet_leads(fleet)])]
            sentence, figures = fleet.sentence(confidence_level), fleet.headline(confidence_level)
            if not self.log.upkeep.policy.renews:
                # Units with one life have a share failed, which must be that of the whole file on every page.
                figures[0] = self.headline(confidence_level)[0]
                of_all = [text for text in self.fit.doubts if kind_of(text) == "read-curve"]
                warnings = [*of_all, *(text for text in warnings if kind_of(text) != "read-curve")]
            if fleet.fleet.change:
                sentence = f"{fleet.fleet.change.sentence} {sentence}"
            # What inspections will find does not hang on the maintenance as the first figure, the MTBF, does.
            figures = figures[1:] if question else figures
            return Answer(sentence, figures, fleet.verdict, warnings, question, fleet.remarks(confidence_level))
        if question:
            return Answer(on_readings(self.log), [], self.verdict, self.warnings, question)
        sentence = f"{on_readings(self.log)} {answer_sentence(self.fit, self.verdict[0], confidence_level)}".strip()
        return Answer(sentence, self.headline(confidence_level), self.verdict, self.warnings)

    def plan_warnings(self, plan: InspectionPlan, fleet: FleetAnalysis) -> list[str]:
        """The reasons not to trust a list of work that was made from this fleet: its own, then those of the model."""
        own = fleet.beyond_its_own(plan.doubts)
        if not plan.has_schedule:  # Repeat offenders are counted, and do not hang on the model.
            return own
        # The list takes each asset on its own, so it needs no warning that they differ or drift.
        of_log = self.answer(chosen=fleet if self.fleet else None).warnings
        return list(dict.fromkeys([*own, *of_log, *fleet.fleet.doubts]))

    def plan_sentences(self, plan: InspectionPlan) -> list[str]:
        """What a list of work comes to, and what its schedule assumes."""
        return list(dict.fromkeys([plan.summary, plan.headline, *plan.remarks, *self.plan_assumptions(plan)]))

    def plan_assumptions(self, plan: InspectionPlan) -> list[str]:
        """What a schedule takes for granted of the maintenance, with the open question if there is one."""
        if not plan.has_schedule:
            return []
        return [*self.assumption_sentences, *([self.question.text] if self.question else [])]


@dataclass(frozen=True, eq=False)
class ReadingsAnalysis(Analysis):
    """The analysis of measurements or grades. Their fleet always leads, and its backtest stands for the checks."""

    def __post_init__(self) -> None:
        # What would be worked out from the passes and failures is settled here.
        vars(self).update(fleet=self.as_fleet(), checks=(), signs=[], alternatives=[], turnbull=None)

    @property
    def assumption(self) -> str:
        """Nothing is assumed about the maintenance, since the readings show it."""
        return ""

    def answer(self, confidence_level: float = 0.9, chosen: FleetAnalysis | None = None) -> Answer:
        """How fast the assets wear, and how many will pass the limit."""
        fleet = chosen or self.as_fleet()
        sentence = f"{fleet.condition_sentence(confidence_level)} {fleet.sentence(confidence_level)}"
        figures, remarks = fleet.headline(confidence_level), fleet.remarks(confidence_level)
        if fleet.is_calibration:
            remarks.insert(0, fleet.tolerance_sentence(self.within_tolerance, confidence_level))
        return Answer(sentence, figures, fleet.verdict, fleet.warnings, None, remarks)


@dataclass(frozen=True)
class Answer:
    """A sentence, the figures, the verdict as in :attr:`Analysis.verdict`, and the warnings.

    An open question takes the place of every figure that hangs on it, and of the sentence if that gives one.
    """

    statement: str
    figures: list[Figure]
    verdict: tuple[Verdict, str, str]
    warnings: list[str]
    question: OpenQuestion | None = None
    #: Further sentences on a fleet's forecast.
    remarks: Sequence[str] = ()

    @property
    def sentence(self) -> str:
        """The statement, and the question with the figure under each answer."""
        return f"{self.statement} {self.question.text}".strip() if self.question else self.statement
