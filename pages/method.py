"""How does it work?"""

import streamlit as st

from estimator._util.text import share_text
from estimator.data.repair_policies import REPAIR_POLICIES
from estimator.distributions.dispersion import LOG_CV
from estimator.distributions.families import FAMILIES
from estimator.inference.auto import PRIOR
from estimator.report.charts.timelines import repair_policies, the_idea
from estimator.ui import parts
from estimator.ui.navigation import open_page

open_page(__file__, "How yes/no answers become a distribution, and where that ends.")

picture, assumptions = st.columns([3, 2])
with picture:
    parts.card(the_idea(), "idea")
with assumptions.container(border=True, height="stretch"):
    st.markdown(
        """
**What is assumed**

- A repair or replacement makes a unit as good as new.
- The lives of the units are independent, and share one distribution $F$ with mean $\\mu$, the MTBF.
- An inspection tells truly whether anything failed since the last one.
- Until you say otherwise, a failed unit is repaired at once, and the units are of all ages when the log begins.

*Analyse a log* tests for a trend, for dependence, for assets that differ and for lack of fit. Where it finds a trend
or differences, the fleet's model takes over.
"""
    )

picture, maintenance = st.columns([3, 2])
with picture:
    parts.card(repair_policies(), "maintenance")
policies = "\n".join(f"- **{policy.labels.brief}:** {policy.labels.typical_use}" for policy in REPAIR_POLICIES.values())
maintenance.container(border=True, height="stretch").markdown(
    f"""
**Repair policies**

{policies}

Each has its own likelihood. Known ages and planned replacements tell it when a life began. If few units have grown
old, the MTBF is an extrapolation, and the result says so.
"""
)

paper, ours = st.columns(2, border=True)
with paper:
    st.markdown(
        """
**Wang's estimator** (Zheng Wang, 2016, arXiv:1602.05656)

Inspect every $t$ for a period $T$. Let $\\Pi(kt)$ be the share of runs of $k$ inspections that were all clean.
Its fall gives $g$, the density of the wait for the next failure, and $g$ gives $F$. A hat marks an estimate.
"""
    )
    st.latex(r"\hat g(kt) = \frac{\Pi(kt - t) - \Pi(kt + t)}{2t}")
    st.latex(r"\hat\mu = \frac{T}{\text{failed intervals}} \qquad \hat F = 1 - \hat\mu\,\hat g")
    st.markdown(
        "The curve is made to rise, and joined by straight lines. An interval with two failures counts once, so "
        "the mean is too high however long the log. The bootstrap intervals do not cover that bias."
    )
with ours:
    st.markdown(
        """
**The likelihood of the whole log**

For any $F$, a window of length $x$ is clean with the chance
"""
    )
    st.latex(r"\Pi(x) = \frac{1}{\mu} \int_x^\infty \bigl(1 - F(u)\bigr)\,du")
    st.markdown(
        """
From this a filter gets the chance of the whole log, by following where in each failed interval the last failure may
lie. It allows for hidden failures, counts, uneven intervals and unobserved time.

**The default method** scores four families and two flexible curves in this way, and averages all their shapes by how
well each explains the log. The spread of those shapes gives the intervals.
"""
    )

fleets, tests = st.columns(2, border=True)
with fleets:
    st.markdown("**Fleets: one clock for each asset**\n\nOn its own clock, every asset has the same $F$.")
    st.latex(r"\text{clock}_i(t) = e^{-x_i \cdot \gamma - u_i}\,\Lambda(t)")
    st.markdown(
        "The attributes $x_i$, a random term $u_i$ and the trend $\\Lambda$ set how fast that clock runs. An asset "
        "with few failures borrows from the others. A forecast also uses the time since each asset's last failure."
    )
with tests:
    st.markdown(
        "**Proof tests**\n\nA unit that is tested every $\\tau$ is dead, unnoticed, for this share of the time:"
    )
    st.latex(r"U(\tau) = 1 - \frac{\mu}{\tau \sum_{j \ge 0} \bigl(1 - F(j\tau)\bigr)}")
    st.markdown(
        "That is its unavailability, or PFDavg. For random failures it is about $\\tau / 2\\mu$. A log without a "
        "failure still gives a lower bound on $\\mu$, and so a safe interval."
    )

prior, limits = st.columns(2, border=True)
chances = ", ".join(f"{family.adjective} {share_text(PRIOR[name])}" for name, family in FAMILIES.items())
prior.markdown(
    f"""
**The prior: what the default method believes before it sees a log**

- The candidates' chances: {chances}, and {share_text(PRIOR["bent"] + PRIOR["wavy"])} for the flexible curves.
- The spread of the gaps: the log of (standard deviation ÷ mean) is normal, with mean {LOG_CV.prior_centre:g} and
  standard deviation {LOG_CV.prior_deviation:g}. For a Weibull, that puts the shape β between about 0.5 and 8.
- Of two shapes that fit equally well, the estimate prefers the one that hides fewer failures. The intervals hold
  with that preference and without it.

With frequent inspections and many failures, the prior hardly matters.
"""
)
limits.markdown(
    """
**What a log cannot tell**

- What happens below one inspection interval. There the curve is extrapolated, and failures that come just after a
  repair may be missed.
- The shape, when inspections are about one MTBF apart or failures are few. The result then gives the range that fits,
  and an interval that would settle it.
- More than an upper bound on the MTBF, when every interval failed.
- More than a lower bound, when none did.
- What happens beyond the oldest age that any unit reached. Wear-out may set in just after it.
"""
)
