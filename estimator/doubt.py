"""A reason not to trust a figure, together with what can be done about it."""

from typing import Literal, Self

#: Open the fleet's analysis; plan a schedule; try another interval in a simulation; say how the equipment is kept;
#: switch to the default method; read the curve at an age; or look at the checks.
Remedy = Literal["fleet", "schedule", "what-if", "upkeep", "default-method", "read-curve", "checks"]


class Doubt(str):
    """A warning's text, which ends in something to do. A page offers the ``remedy`` as a button."""

    remedy: Remedy | None

    def __new__(cls, text: str, remedy: Remedy | None = None) -> Self:
        doubt = super().__new__(cls, text)
        doubt.remedy = remedy
        return doubt
