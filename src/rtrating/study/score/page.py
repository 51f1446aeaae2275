"""Renders a score, and the same fleet's at other confidences, as one self-contained HTML page."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from rtrating.base.time import timestamp
from rtrating.fleet.model import Fleet
from rtrating.study.report import charts
from rtrating.study.report.page import MOST_LISTED, templates_of
from rtrating.study.score import summary
from rtrating.study.score.scorecard import Score, Scorecard

CONFIDENCES = (0.8, 0.9, 0.95, 0.98, 0.99)  # that the page compares


def with_confidence(fleet: Fleet, confidence: float) -> Fleet:
    """Return a copy of the fleet with one confidence target, replacing each facility's own.

    `confidence` is the fraction of the time for which a rating should not prove too high.
    """
    facilities = tuple(each.model_copy(update={"confidence": None}) for each in fleet.facilities)
    return replace(fleet, confidence=confidence, facilities=facilities)


def overall(card: Scorecard) -> dict[str, Score]:
    """Return the whole fleet's score of published ratings, by rating level (such as normal).

    All forecast lead times are pooled. Facilities fixed to one rating method are left out.
    """
    return card.in_force(np.flatnonzero(card.fleet.pinned == 0).tolist())


def render(
    card: Scorecard,
    trials: Mapping[float, Mapping[str, Score]],
    inputs: Sequence[Path],
    leave_out: bool = False,
) -> str:
    """Return an HTML report of how a fleet's ratings compared with the weather that came.

    `trials` holds the fleet's score by rating level from a rerun at each confidence target.
    `inputs` are the files to name on the page. `leave_out` says that each facility is a
    station's site, rated from the other stations.
    """
    fleet = card.fleet
    normal = {100 * c: levels["normal"] for c, levels in trials.items() if "normal" in levels}
    own = [(name, card.in_force([i]).get("normal"), i) for name, i in fleet.facility_index.items()]
    facilities = [(name, score, fleet.confidences[i]) for name, score, i in own if score]
    facilities.sort(key=lambda each: -each[1]["too_high"])
    page = templates_of(__package__).get_template("score.html")
    return page.render(
        card=card,
        leave_out=leave_out,
        fleet=fleet,
        summary=summary,
        trials=trials,
        plots=_plots(normal) if normal else None,
        pooled=list(card.pooled(range(len(fleet.facilities)))),
        facilities=facilities[:MOST_LISTED],
        unlisted=len(facilities[MOST_LISTED:]),
        period=[timestamp(card.start), timestamp(card.end)],
        inputs=[path.name for path in inputs],
        version=version("rtrating"),
    )


def _plots(normal: Mapping[float, Score]) -> dict[str, charts.Chart]:
    """Return two charts against the confidence target: confidence achieved, and rating gain.

    `normal` maps each target, in percent, to the score of the normal ratings at that target.
    """
    promised = np.array(list(normal))
    too_high, seasonal, aar = (
        100 * np.array([score[name] for score in normal.values()])
        for name in ("too_high", "gain_over_seasonal", "gain_over_aar")
    )
    return {
        "achieved": charts.curves(promised, {"dynamic": 100 - too_high, "seasonal": promised}),
        "gain": charts.curves(promised, {"dynamic": seasonal, "aar": aar}, through=0.0),
    }
