"""How does it work?"""

import streamlit as st

from estimator.lifetimes.dispersion import LOG_CV
from estimator.lifetimes.families import FAMILIES
from estimator.methods.auto import PRIOR
from estimator.output.charts.timelines import the_idea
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

- A failed unit is at once replaced, or repaired as good as new.
- The times between failures are independent, and share one distribution $F$ with mean $\\mu$, the MTBF.
- Nothing drifts over time, and the assets of a fleet are alike.
- An inspection tells truly whether anything failed since the last one.

*Analyse a log* tests for a trend, for dependence, for assets that differ and for lack of fit. Each test compares the
log with logs simulated on the same schedule.
"""
    )

paper, ours = st.columns(2, border=True)
with paper:
    st.markdown(
        """
**The paper's method** (Zheng Wang, 2016, arXiv:1602.05656)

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

**Auto** scores four families and two flexible curves in this way, and averages all their shapes by how well each
explains the log. The spread of those shapes gives the intervals.
"""
    )

prior, limits = st.columns(2, border=True)
chances = ", ".join(f"{family.adjective} {PRIOR[name]:.0%}" for name, family in FAMILIES.items())
prior.markdown(
    f"""
**The prior: what auto believes before it sees a log**

- The candidates' chances: {chances}, and {PRIOR["bent"] + PRIOR["wavy"]:.0%} for the flexible curves.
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
"""
)
