"""The repair policies: what happens to a failed unit. Code asks for their traits, and never compares names."""

from dataclasses import dataclass
from math import inf


@dataclass(frozen=True, kw_only=True)
class Labels:
    """How a repair policy is put to the user."""

    #: Completes the sentence "A failed unit is …".
    phrase: str
    #: Completes the sentence "If …, the MTBF is".
    condition: str
    #: Among other policies: in a list of choices, on the button that answers the question, and on a chart's axis.
    title: str
    answer: str
    brief: str
    #: What the user would see happen, and the equipment that is typical of it, with what follows for its log.
    meaning: str
    typical_use: str
    #: For the pictures: from when to when an invented unit is dead. It is inspected at 1, 2, … and first fails at 1.3.
    dead_spans: tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True)
class RepairPolicy:
    """The traits and labels of one repair policy. Its likelihood and simulator are a subclass of ``Process``."""

    #: The value of ``repair`` that selects this policy, in calls, flags, links and stored files.
    name: str
    #: Whether a failed unit is ever renewed. If not, each unit has one life, whose end may be known exactly.
    renews: bool = True
    #: Whether it is renewed at the moment of its failure, as the paper's estimator, Π and ĝ assume.
    renews_at_once: bool = False
    #: Whether it is renewed at the very inspection that finds it, so that every later life begins at one.
    renews_at_inspections: bool = False
    #: Whether several failures can hide between two inspections. Only then can a log hold counts.
    hides_failures: bool = False
    #: Whether a failed unit can fail several inspections in a row, which are then one failure.
    stays_failed: bool = False
    labels: Labels

    @property
    def needs_finding(self) -> bool:
        """Whether a failed unit is renewed only once an inspection has found it, and lies dead until then."""
        return self.renews and not self.hides_failures

    @property
    def waits_for_repair(self) -> bool:
        """Whether a unit that was found failed is renewed after a delay, so that its repair can have a date."""
        return self.renews and self.stays_failed


AT_ONCE = RepairPolicy(
    name="at-once",
    renews_at_once=True,
    hides_failures=True,
    labels=Labels(
        phrase="repaired at once",
        condition="a failed unit is repaired at once",
        title="Repaired at once",
        answer="Fixed at once",
        brief="At once",
        meaning="It runs again straight away. The inspection only learns that it had failed.",
        typical_use="standby systems and meters. Several failures can hide in one interval.",
        dead_spans=((1.3, 1.3), (1.8, 1.8), (4.6, 4.6)),
    ),
)
WHEN_FOUND = RepairPolicy(
    name="when-found",
    renews_at_inspections=True,
    labels=Labels(
        phrase="repaired when an inspection finds it",
        condition="a failed unit stays failed until an inspection finds it",
        title="Repaired when found",
        answer="Fixed when found",
        brief="When found",
        meaning="It stays failed until an inspection finds it, as in a proof test.",
        typical_use="valves and detectors. The time that a unit lies dead is not part of its life.",
        dead_spans=((1.3, 2), (4.6, 5)),
    ),
)
LATER = RepairPolicy(
    name="later",
    stays_failed=True,
    labels=Labels(
        phrase="repaired some time after it is found",
        condition="a failed unit waits for its repair over several inspections",
        title="Repaired later",
        answer="Fixed later",
        brief="Later",
        meaning="It may still be failed at the next inspections, until the repair is done.",
        typical_use="open defects. A run of failed inspections is one failure.",
        dead_spans=((1.3, 3.4),),
    ),
)
NEVER = RepairPolicy(
    name="never",
    renews=False,
    stays_failed=True,
    labels=Labels(
        phrase="never repaired",
        condition="the units are never repaired",
        title="Never repaired",
        answer="Never fixed",
        brief="Never",
        meaning="It stays failed or is taken out, as with a cracked part.",
        typical_use="cracks and life tests. Each unit has one life, and its age is needed.",
        dead_spans=((1.3, inf),),
    ),
)

#: Every repair policy by its name, in the order in which they are offered.
REPAIR_POLICIES: dict[str, RepairPolicy] = {policy.name: policy for policy in (AT_ONCE, WHEN_FOUND, LATER, NEVER)}
#: What holds until the user has said: the paper's.
ASSUMED = AT_ONCE
