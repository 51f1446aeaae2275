"""Limits as steady-state hypotheses (SSH) of CGMES 3.0, each of which holds for one time."""

import time
import uuid
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

import numpy as np

from rtrating.base.errors import InputError
from rtrating.base.time import timestamp
from rtrating.engine.rounding import round_down
from rtrating.fleet.model import Fleet
from rtrating.study.power_flow.writer import Ratings

MOST_FILES = 10_000

_DOCUMENT = """\
<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
         xmlns:cim="http://iec.ch/TC57/CIM100#"
         xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#">
  <md:FullModel rdf:about="{model}">
    <md:Model.scenarioTime>{scenario_time}</md:Model.scenarioTime>
    <md:Model.created>{created}</md:Model.created>
    <md:Model.description>Current limits by rtrating, of fleet {fleet}</md:Model.description>
    <md:Model.version>1</md:Model.version>
    <md:Model.profile>http://iec.ch/TC57/ns/CIM/SteadyStateHypothesis-EU/3.0</md:Model.profile>
    <md:Model.modelingAuthoritySet>urn:rtrating</md:Model.modelingAuthoritySet>
  </md:FullModel>
{limits}</rdf:RDF>
"""
_LIMIT = """\
  <cim:CurrentLimit rdf:about={}>
    <cim:CurrentLimit.value>{:.1f}</cim:CurrentLimit.value>
  </cim:CurrentLimit>
"""


class _Limit(NamedTuple):
    """A `CurrentLimit`, and how its value follows from a facility's rating."""

    reference: str  # as a quoted XML attribute
    facility: int
    level: int
    ratio: float  # of the amperes at its terminal to the facility's


class Hypotheses:
    """Writes a file for each time, with the value of each `CurrentLimit` that a facility names."""

    def __init__(self, fleet: Fleet, level: str | None) -> None:
        """Prepare to write the limits of one level, or of all levels if `level` is None."""
        self._limits = [
            _Limit(
                quoteattr(f"#_{limit.id}"),
                index,
                fleet.levels.index(limit.level),
                facility.voltage / (limit.voltage or facility.voltage),
            )
            for index, facility in enumerate(fleet.facilities)
            for limit in facility.cgmes
            if level in (None, limit.level)
        ]
        self.facilities = {limit.facility for limit in self._limits}
        self._fingerprint, self._files = fleet.fingerprint, 0

    def add(self, ratings: Ratings, folder: Path) -> None:
        """Write a file such as 20260710T180000Z_SSH.xml for each time of the ratings."""
        self._files += len(ratings.times)
        if self._files > MOST_FILES:
            cause = f"writes a file for each time, and at most {MOST_FILES:,}"
            raise InputError(f"--format cgmes {cause}; give a longer --every")
        references, facilities, levels, ratios = zip(*self._limits, strict=True)
        values = round_down(ratings.amps[:, facilities, levels] * np.array(ratios), 1)
        for moment, amps in zip(map(timestamp, ratings.times), values.tolist(), strict=True):
            document = _DOCUMENT.format(
                model=uuid.uuid4().urn,
                scenario_time=moment,
                created=timestamp(time.time() // 1),
                fleet=self._fingerprint,
                limits="".join(map(_LIMIT.format, references, amps)),
            )
            name = moment.replace("-", "").replace(":", "")
            (folder / f"{name}_SSH.xml").write_text(document, encoding="utf-8")
