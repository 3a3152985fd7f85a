"""What every fleet offers, and what the models behind it share.

``FleetEstimate`` is the protocol. Its two siblings are ``renewal``, for passes, failures and counts, and
``estimator.degradation.fleet``, for readings. Both take their attributes from ``design`` and the schedule ahead from
``service``, and give a ``Forecast``.
"""

from estimator.fleet.change import Change
from estimator.fleet.estimate import FleetEstimate
from estimator.fleet.forecast import Forecast

__all__ = ["Change", "FleetEstimate", "Forecast"]
