"""The controls for simulated equipment, which What if and Monte Carlo share."""

from typing import Any

import streamlit as st

from estimator.data.repair_policies import REPAIR_POLICIES
from estimator.studies.simulate import Equipment
from estimator.ui import fields


def equipment_controls(prefix: str, options: dict[str, Any]) -> tuple[Equipment, bool]:
    """The equipment, and whether to show what taking it for the paper's process does.

    Keys begin with the prefix. The ``options`` go to all controls but the repair policy, whose label no link may hold.
    """
    with st.container(horizontal=True, vertical_alignment="bottom"):
        assets = st.number_input("Assets", 1, key=f"{prefix}assets", width=110, **options)
        titles = {name: policy.labels.title for name, policy in REPAIR_POLICIES.items()}
        repair = fields.choice("A failed unit is", titles, f"{prefix}repair")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        meaning = "Replace a working unit by plan after so many inspections. 0 is never."
        every = st.number_input("Replace after", 0, key=f"{prefix}replace", help=meaning, width=110, **options)
        is_new = st.checkbox("New at the start", key=f"{prefix}new", **options)
    equipment = Equipment(assets, repair, 0 if is_new else None, every or None)
    label, meaning = "Also analyse it as the paper's process", "Shows what comes out if nobody states the maintenance."
    ignoring = st.checkbox(label, True, key=f"{prefix}compare", help=meaning, disabled=equipment.is_papers, **options)
    return equipment, ignoring and not equipment.is_papers
