"""What to do next with each asset of a fleet, and when to inspect it.

``standing`` has the facts of each asset's last visit, and ``today`` the schedule to improve on. ``curves`` holds each
asset's chance of having failed against the wait, which ``rules`` turns into intervals, and ``caution`` keeps those from
growing unless the log has earned it. ``plan`` joins these. ``actions`` makes the list of work, or ``work_orders`` if
the log holds no inspections. ``reasons`` and ``wording`` explain it, and ``calendar`` gives its dates and its workload.
"""
