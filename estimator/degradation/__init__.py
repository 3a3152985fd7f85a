"""How measurements and grades move toward their limit.

A ``history`` holds a log's steps from one reading to the next. Two models of those steps answer the same questions
(``model``): ``paths``, for measurements that wear steadily, and ``markov``, for ratings that stand still and then step.
``life`` makes an ``Estimate`` of either, and ``fleet`` a ``FleetEstimate``.
"""
