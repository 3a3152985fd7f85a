"""Measurements as paths toward a limit, each at its own rate.

``parameters`` states the model. ``records`` lays a log's readings out for the multi-process ``filter``, which finds
what may have happened at each of them, and ``events`` learns how often such things happen. ``fit`` estimates the
parameters. ``present`` is where each asset stands, ``outlook`` and ``renewals`` carry it forward, and ``model``
answers the questions with them.
"""
