"""The pass/fail fleet. Each asset lives on its own clock, and on that clock all are alike.

    clockᵢ(t) = exp(−θᵢ) · Λ(t),    θᵢ = xᵢ·γ + uᵢ,    uᵢ ~ Normal(0, spread²)

This is Lindqvist's trend-renewal process. θᵢ is the log of the asset's time scale, xᵢ its attributes and
Λ the trend (``clocks``). For one shape and one trend, ``likelihood`` tabulates each asset's log-likelihood over θ, and
``mixed_model`` integrates over the uᵢ, γ and the spread. ``search`` does so for all shapes and trends that matter.

A ``forecast`` takes each asset's figures from ``outlook``, and ``recent`` weighs them against the latest counts.
A change at a known time is a ``step`` in the clock, and ``rivals`` finds what else could pass for it.
"""
