"""Small pictures of one unit's history: the line is high while it works, and the dashed marks are inspections."""

from estimator.data.repair_policies import RepairPolicy

#: Mid tones, which show on a light and on a dark page. A picture cannot see the theme.
_WORKING, _FAILED, _GREY = "#2B8CCB", "#D55E00", "#8A8F98"
_INSPECTIONS = (30, 65, 100, 135)
_HIGH, _LOW, _FAILURE = 10, 30, 42
WIDTH = 150


def _picture(*shapes: str) -> str:
    marks = "".join(f"M{x} 2V38" for x in _INSPECTIONS)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="40" viewBox="0 0 {WIDTH} 40" fill="none" '
        f'stroke-linecap="round"><path d="{marks}" stroke="{_GREY}" stroke-dasharray="2 4"/>{"".join(shapes)}</svg>'
    )


def _line(path: str, colour: str = _WORKING, dashes: str = "none") -> str:
    return f'<path d="{path}" stroke="{colour}" stroke-width="2.5" stroke-dasharray="{dashes}"/>'


def _installation(x: int) -> str:
    return f'<circle cx="{x}" cy="20" r="5" fill="{_WORKING}"/>'


def _failed_until(x: int) -> str:
    """A unit that fails between the first two inspections, and works again from ``x``."""
    cross = _line(f"M{_FAILURE - 4} {_LOW - 4}l8 8m0 -8l-8 8", _FAILED)
    down = _line(f"M{_FAILURE} {_HIGH}V{_LOW}H{x}", _FAILED)
    again = _line(f"M{x} {_LOW}V{_HIGH}H{WIDTH}") if x < WIDTH else ""
    return _picture(_line(f"M0 {_HIGH}H{_FAILURE}"), down, again, cross)


def of_repair(policy: RepairPolicy) -> str:
    """What happens to a unit after its first failure."""
    renewal = _INSPECTIONS[0] + (_INSPECTIONS[1] - _INSPECTIONS[0]) * (policy.labels.dead_spans[0][1] - 1)
    return _failed_until(round(min(max(renewal, _FAILURE + 3), WIDTH)))


_SINCE_FIRST_INSPECTION = _line(f"M{_INSPECTIONS[0]} 20H{WIDTH}")
INSTALLED = {
    "unknown": _picture(_line(f"M0 20H{_INSPECTIONS[0]}", _GREY, "1 6"), _SINCE_FIRST_INSPECTION),
    "new": _picture(_SINCE_FIRST_INSPECTION, _installation(_INSPECTIONS[0])),
    "known": _picture(_line(f"M6 20H{_INSPECTIONS[0]}", _GREY), _SINCE_FIRST_INSPECTION, _installation(6)),
}
