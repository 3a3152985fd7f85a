"""The log judges the models: cut it in time, refit what came before, and score the forecast against a hand rule.

``cuts``, ``hand_rules`` and ``scores`` are the three steps. With them, ``replay`` judges a fleet's total, ``backtest``
its ranking, and ``model_choice`` the model for a log of readings. ``attribute_choice`` leaves out assets instead.
"""
