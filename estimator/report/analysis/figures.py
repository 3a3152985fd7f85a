"""An estimate's headline figures, each worded so that it claims no more than the log can support."""

from __future__ import annotations

from dataclasses import dataclass

from estimator._util.text import duration, level_text, number, quantity, range_text, share_text, supported_digits
from estimator._util.units import spoken_unit
from estimator.data.summary import early_age
from estimator.distributions.draws import Interval
from estimator.inference.estimate import Estimate

#: A life this many times below the youngest age that a log sees, or an extrapolated one this far beyond the oldest,
#: is given only as a bound. So is any life whose interval spans the second factor.
_FAR, _VAGUE = 5, 100


@dataclass(frozen=True)
class Figure:
    """A headline figure with its interval."""

    key: str
    label: str
    meaning: str
    value: float
    interval: Interval
    #: The two as text, with the unit.
    text: str
    interval_text: str
    #: Whether the text is only a bound, such as "under 30 days".
    is_bound: bool = False

    @property
    def phrase(self) -> str:
        """The figure inside a sentence."""
        return self.text if self.is_bound else f"about {self.text}"


def time_figure_texts(
    value: float, span: Interval, unit: str, confidence_level: float, *, from_zero: bool = False
) -> tuple[str, str, bool]:
    """A time and its interval in one unit that people would say, with no more digits than the interval supports."""
    spoken, size = spoken_unit(value, unit)
    value, low, high = value / size, span.low / size, span.high / size
    digits = supported_digits(value, low, high)
    ends = f"near 0 to {number(high, digits)}" if from_zero and high < float("inf") else range_text(low, high, digits)
    return quantity(value, spoken, digits), f"{level_text(confidence_level)}: {ends}", False


def mean_figure(fit: Estimate, confidence_level: float, label: str = "MTBF") -> Figure:
    """The mean time between failures."""
    span, unit = fit.mean_interval(confidence_level), fit.log.time_unit
    texts = time_figure_texts(fit.mean, span, unit, confidence_level, from_zero=span.low < fit.mean / _VAGUE)
    if fit.only_upper_bound:
        texts = f"at most {duration(span.high, unit, 2)}", "every interval failed", True
    elif fit.extrapolated and span.high > _VAGUE * span.low:
        texts = f"over {duration(span.low, unit, 2)}", "no upper bound is known", True
    label += ", extrapolated" * fit.extrapolated
    return Figure("mean", label, "Mean time between failures, μ", fit.mean, span, *texts)


def life_figure(fit: Estimate, share: float, confidence_level: float) -> Figure:
    """The age by which a share of the units has failed."""
    key, label = {0.1: ("b10", "B10 life"), 0.5: ("median", "Median life")}.get(share, ("life", "Life"))
    value, span, unit = fit.quantile(share), fit.quantile_interval(share, confidence_level), fit.log.time_unit
    youngest, oldest = fit.youngest_age, fit.oldest_age
    from_zero = span.low < min(youngest / _FAR**2, value / _VAGUE)
    texts = time_figure_texts(value, span, unit, confidence_level, from_zero=from_zero)
    if fit.only_upper_bound:
        texts = f"at most {duration(max(span.high, youngest), unit, 2)}", "every interval failed", True
    elif value > fit.known_up_to:
        texts = f"over {duration(span.low, unit, 2)}", "beyond the longest record", True
    elif value < youngest / _FAR:
        texts = f"under {duration(max(span.high, youngest), unit, 2)}", "too short for this log to see", True
    elif value > oldest and (span.high > _VAGUE * span.low or (fit.extrapolated and value > _FAR * oldest)):
        texts = f"over {duration(min(span.low, oldest), unit, 2)}", "beyond the ages seen", True
    elif not youngest <= value <= oldest:
        label += ", extrapolated"
    return Figure(key, label, f"The age by which {level_text(share)} of new units fail", value, span, *texts)


def share_figure(fit: Estimate, age: float, confidence_level: float) -> Figure:
    """The share of the units that fail by an age."""
    value, span = fit.cdf(age), fit.cdf_band(age, confidence_level)
    ends = " to ".join(dict.fromkeys(map(share_text, span)))
    texts = share_text(value), f"{level_text(confidence_level)}: {ends}", not 1e-5 <= value <= 0.99
    if fit.only_upper_bound or age > fit.known_up_to:
        texts = f"at least {number(100 * span.low, 2)}%", "the log sets no upper bound", True
    label = f"Failed by {duration(age, fit.log.time_unit)}"
    label += "" if fit.youngest_age <= age <= fit.oldest_age else ", extrapolated"
    return Figure("share", label, "The share of new units that fail by this age", value, span, *texts)


def headline(fit: Estimate, confidence_level: float, mean_label: str = "MTBF") -> list[Figure]:
    """The MTBF, the B10 life and the median life. If the MTBF is extrapolated, what the log does know comes first."""
    mean = mean_figure(fit, confidence_level, mean_label)
    lives = [life_figure(fit, share, confidence_level) for share in (0.1, 0.5)]
    if fit.extrapolated:
        return [share_figure(fit, fit.oldest_age, confidence_level), *lives, mean]
    return [mean, *lives]


def answer_sentence(fit: Estimate, verdict: str | None, confidence_level: float) -> str:
    """The result as an engineer would say it in a meeting."""
    pattern = {
        "wear-out": " The equipment wears out.",
        "random": " Failures come at random, whatever the age.",
        "early failures": f" Failures are most likely {early_age(fit.log)}.",
        "cannot tell": " This log cannot tell whether the equipment wears out.",
        None: "",
    }[verdict]
    mean, b10 = mean_figure(fit, confidence_level), life_figure(fit, 0.1, confidence_level)
    if fit.extrapolated:
        share, age = share_figure(fit, fit.oldest_age, confidence_level), duration(fit.oldest_age, fit.log.time_unit)
        opening = f"{share.phrase[0].upper()}{share.phrase[1:]} of units fail by an age of {age}"
        return f"{opening}; too few have grown old to fix the MTBF.{pattern}"
    is_vague = b10.is_bound or b10.interval.high > _FAR * b10.interval.low
    early = "" if is_vague else f", and one in ten fails within {b10.text}"
    unit = "" if fit.log.time_unit else " units of time"
    return f"A unit lasts {mean.phrase}{unit} on average{early}.{pattern}"
