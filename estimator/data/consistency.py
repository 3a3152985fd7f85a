"""What the fields of every log satisfy together, whoever made it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from estimator._util.errors import LogError

if TYPE_CHECKING:
    from estimator.data.log import InspectionLog

#: Times that differ by less than this share of an interval are the same time: the rest is rounding.
ROUNDING = 1e-6


def require_consistent(log: InspectionLog) -> None:
    """Refuse a log whose fields contradict each other."""
    for check in (_check_assets, _check_times, _check_maintenance, _check_details):
        check(log)


def _check_assets(log: InspectionLog) -> None:
    steps = np.diff(log.asset_index, prepend=-1)
    if steps[0] != 1 or steps.min() < 0 or steps.max() > 1 or log.asset_index[-1] != len(log.assets) - 1:
        raise LogError("Intervals must be sorted by asset, and every asset needs at least one.")
    if log.groups and len(log.groups) != len(log.assets):
        raise LogError(f"Expected a group for each of the {len(log.assets)} assets, found {len(log.groups)}.")


def _check_times(log: InspectionLog) -> None:
    # An interval of no length is an exact age, which only the lives of units that are never repaired can have.
    backwards = log.ends <= log.starts if log.upkeep.policy.renews else log.ends < log.starts
    if backwards.any():
        i = int(backwards.argmax())
        raise LogError(f"Times must increase, but interval {i + 1} runs from {log.starts[i]:g} to {log.ends[i]:g}.")
    if not log.widths.any():
        raise LogError("No time was observed: every life ends at the age at which it enters.")
    if not 1e-100 < log.widths[log.widths > 0].min() <= log.widths.max() < 1e100:
        raise LogError("The intervals are too short or too long to compute with. Choose another time unit.")
    overlap = (log.starts[1:] < log.ends[:-1] - ROUNDING * log.widths[1:]) & (np.diff(log.asset_index) == 0)
    if overlap.any():
        raise LogError(f"Interval {int(overlap.argmax()) + 2} starts before the one before it ends.")


def _check_maintenance(log: InspectionLog) -> None:
    upkeep = log.upkeep
    if log.kind == "count" and not upkeep.policy.hides_failures:
        raise LogError(
            f"A unit that is {upkeep.policy.labels.phrase} cannot fail twice between two inspections, so its log "
            "holds yes/no outcomes and not counts."
        )
    named = upkeep.replaced_assets
    if upkeep.installed.size not in (0, log.n_assets) or ((named < 0) | (named >= log.n_assets)).any():
        raise LogError(f"The installations and planned replacements must be those of the {log.n_assets} assets.")
    if upkeep.retired.size not in (0, log.n_assets):
        raise LogError(f"The retirements must be those of the {log.n_assets} assets.")
    if upkeep.installed.size == 0:
        return
    early = log.starts < upkeep.installed[log.asset_index] - ROUNDING * log.widths
    if early.any():
        failed_early = early & (log.counts > 0) & (log.ends <= upkeep.installed[log.asset_index])
        asset = log.asset_index[(failed_early if failed_early.any() else early).argmax()]
        what = "a failure" if failed_early.any() else "a record that begins"
        raise LogError(f"Asset {log.assets[asset]!r} has {what} before its installation. Correct one of the two.")
    too_soon = upkeep.replaced_times < upkeep.installed[named]
    if too_soon.any():
        name = log.assets[named[too_soon.argmax()]]
        raise LogError(f"Asset {name!r} has a planned replacement before its installation. Correct one of the two.")


def _check_details(log: InspectionLog) -> None:
    """The readings and the modes must agree with the outcomes."""
    readings, modes = log.readings, log.modes
    if readings and not np.array_equal(readings.scale.is_beyond(readings.at_ends), log.counts):
        raise LogError("Each interval needs its readings, and must have failed just if it ends beyond the limit.")
    if modes and not np.isin(modes.intervals, np.flatnonzero(log.counts)).all():
        raise LogError("A failure mode is given for an interval that holds no failure.")
