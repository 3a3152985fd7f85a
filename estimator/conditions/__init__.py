"""How measurements and grades move toward their limit.

A ``history`` holds a log's steps from one reading to the next. Two models of those steps answer the same questions
(``model``): the ``drift``, for readings that wear steadily, and the ``chain``, for ratings that stand still and then
step. ``choice`` lets the log's own backtest pick one of them, or plain pass and fail.
"""

from estimator.conditions.choice import Choice, choice_for, fit_model, uses_readings
from estimator.conditions.model import WearModel

__all__ = ["Choice", "WearModel", "choice_for", "fit_model", "uses_readings"]
