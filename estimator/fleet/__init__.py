"""Fleets whose assets differ and drift. Each asset lives on its own clock, and on that clock all are alike.

    clockᵢ(t) = exp(−θᵢ) · Λ(t),    θᵢ = xᵢ·γ + uᵢ,    uᵢ ~ Normal(0, spread²)

This is Lindqvist's trend-renewal process. θᵢ is the log of the asset's time scale, xᵢ its attributes (``design``) and
Λ the trend (``clocks``). For one shape and one trend, ``records`` tabulates each asset's log-likelihood over θ, and
``mixed_model`` integrates over the uᵢ, γ and the spread. ``search`` does so for all shapes and trends that matter.
``seasons`` fits the year's part of the clock beforehand, and ``selection`` proposes the attributes.

A ``forecast`` takes the schedule ahead from ``service``, each asset's figures from ``outlook``, and the fleet's recent
good and bad ``spells``. The log then judges it: ``replay`` its total, and ``backtesting`` its ranking.
"""

from estimator.fleet.backtesting import Backtest, backtest
from estimator.fleet.fit import estimate_fleet
from estimator.fleet.forecast import Forecast
from estimator.fleet.result import FleetEstimate

__all__ = ["Backtest", "FleetEstimate", "Forecast", "backtest", "estimate_fleet"]
