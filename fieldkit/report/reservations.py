"""What a client should know of a station's doubts and corrections, in words that ask nothing of the crew."""

from collections import Counter
from collections.abc import Sequence

from fieldkit.data.curve import NOT_LAYERED
from fieldkit.report.findings import Finding

_NOT_FLAT = "the ground is not made of flat layers"
# By the codes of flags, gravest first. The appendix has every flag, with its figures.
_DOUBTS = {
    ("no_signal", "no_data"): "there is little or no signal",
    ("saturated",): "the receiver was overloaded",
    (NOT_LAYERED,): _NOT_FLAT,
    ("coupling",): "a cable or a fence seems to disturb the readings",
    ("static_shift",): "small bodies near the surface shift the resistivities",
    ("polarisable", "sign_change"): "the ground polarises, as clay or ice can",
    ("steep_rise",): "the curve climbs faster than layers allow",
    ("mn_step",): "the curve steps where the inner electrodes were moved",
    ("overlap", "gain_slip", "timing"): "the receiver's channels or times disagree",
    ("repeats_disagree", "reciprocal"): "some repeated readings disagree",
    ("drift", "unsteady"): "the meter drifted",
    ("negative",): "some readings are negative, as metal or a wrong zero would make them",
    ("height",): "the readings do not suit the height of the coils",
    ("near_field",): "the transmitter was too near for the deepest readings",
    ("electrode", "contact"): "some electrodes had poor contact",
    (
        "noisy",
        "low_coherence",
        "dead_band",
        "impossible_phase",
        "impossible_slope",
    ): "some readings are noisy",
    ("outlier",): "a few readings stand apart from the rest",
    ("unconfirmed",): "the readings were not checked against the meter's display",
}
# By the keys of a model's set-up.
_ALLOWANCES = {
    "segment_shifts": "a step in the curve wherever the inner electrodes were moved",
    "ramp_off_s": "a turn-off time that was found from the data",
    "gains": "a small difference in gain between the channels",
}
_MOST_TOLD = 3
_A_CLAUSE = 25  # letters: after so many, a comma helps


def doubts(finding: Finding) -> list[str]:
    """Two kinds of note count too, since they bear on the depths."""
    flags = finding.assessment.flags
    codes = {flag.code for flag in flags if flag.severity != "note" or flag.code in (NOT_LAYERED, "negative")}
    return [text for own, text in _DOUBTS.items() if codes.intersection(own)]


def of_station(finding: Finding) -> list[str]:
    """A sentence on its readings, and what there is to add on its model."""
    fitted = finding.model if finding.model and finding.model.fits else None
    allowed = [text for key, text in _ALLOWANCES.items() if fitted and fitted.set_up.get(key)]
    told = doubts(finding)[:_MOST_TOLD]
    on_model = [f"It allows for {listed(allowed)}."] * bool(allowed)
    on_model += ["Over such ground, its depths are only a rough guide."] * bool(fitted and _NOT_FLAT in told)
    return [f"The checks show that {listed(told)}." * bool(told), " ".join(on_model)]


def of_survey(findings: Sequence[Finding]) -> list[str]:
    """The gravest of the doubts that hold at a quarter of the stations or more."""
    judged = [each for each in findings if each.verdict]
    counts = Counter(text for each in judged for text in doubts(each))
    common = [text for text in _DOUBTS.values() if counts[text] and 4 * counts[text] >= len(judged)]
    if len(judged) == 1:
        return of_station(judged[0])[:1]
    return [f"At {share(counts[text], len(judged))}, {text}." for text in common[:_MOST_TOLD]]


def share(count: int, total: int) -> str:
    """
    >>> share(4, 4), share(2, 2), share(1, 4)
    ('all 4 stations', 'both stations', '1 of the 4 stations')
    """
    if count < total:
        return f"{count} of the {total} stations"
    return {1: "the station", 2: "both stations"}.get(total, f"all {total} stations")


def listed(texts: Sequence[str]) -> str:
    """
    >>> listed(["a"]), listed(["a", "b"]), listed(["a", "b", "c"])
    ('a', 'a and b', 'a, b, and c')
    """
    short = len(texts) < 2 or (len(texts) == 2 and len(texts[0]) < _A_CLAUSE)
    return " and ".join(texts) if short else f"{', '.join(texts[:-1])}, and {texts[-1]}"
