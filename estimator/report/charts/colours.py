"""The colours of all charts."""

#: Okabe and Ito's palette for colour-blind readers, with the blue lightened to show on dark as well.
COLOURS = {
    "auto": "#1F83C6",
    "wang": "#E69F00",
    "weibull": "#009E73",
    "gamma": "#CC79A7",
    "lognormal": "#D55E00",
    "exponential": "#56B4E9",
}
ACCENT, ALARM, GREY = COLOURS["auto"], "#D55E00", "#8A8F98"
#: For things that are not methods, such as assets or failure modes, in the order in which they are used.
DISTINCT = [COLOURS[name] for name in ("auto", "wang", "weibull", "gamma", "exponential")]
#: Pale to deep, and light enough throughout for dark figures to be read on it.
HEAT = [[0, "#F1F7FC"], [1, "#4DA3DD"]]


def pale(colour: str, opacity: float = 0.25) -> str:
    """A colour that lets the background through."""
    return f"rgba({', '.join(str(value) for value in bytes.fromhex(colour[1:]))}, {opacity})"
