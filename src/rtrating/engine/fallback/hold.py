"""Losing data never raises a rating at once."""

import numpy as np

from rtrating.base.arrays import Floats
from rtrating.engine.checkpoint import Checkpoint
from rtrating.engine.fallback.dropouts import RecentDropouts
from rtrating.engine.groups import Limiting
from rtrating.fleet.model import Fleet


class Hold:
    """Keeps the last good rating as a ceiling for a while after a facility loses an input.

    `ignorance` orders how much a facility lacks: any rise starts a hold, as does any lost input.
    It ends when its time is up, or the facility knows as much as before and misses none.
    """

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        count, shape = len(fleet.facilities), (len(fleet.levels), len(fleet.facilities))
        self.state = {
            "ignorance": np.full(count, np.inf),
            "in_force": np.full(shape, np.inf),
            "in_force_by": np.zeros(shape),  # counted from the facility's first element
            "ignorance_before": np.full(count, np.inf),
            "held": np.full(shape, np.inf),
            "held_by": np.zeros(shape),
            "until": np.full(count, np.nan),
        }

    def impose(self, ceiling: Floats, by: Floats, now: float) -> None:
        """Hold each facility that has a ceiling for the whole time, whatever it knows."""
        state, known = self.state, np.isfinite(ceiling[0])
        for name in ("held", "in_force"):
            state[name][:, known], state[f"{name}_by"][:, known] = ceiling[:, known], by[:, known]
        state["ignorance_before"][known] = -1.0
        state["until"][known] = now + self._fleet.telemetry.hold

    def apply(
        self,
        rating: Limiting,
        ignorance: Floats,
        lately: RecentDropouts,
        last_tick: float,
        now: float,
    ) -> Limiting:
        """The rating in force, given that of the basis in force."""
        state, first = self.state, self._fleet.first_element
        if (lost := (ignorance > state["ignorance"]) | lately.lost).any():
            anew = lost & np.isnan(state["until"])
            state["ignorance_before"][anew] = state["ignorance"][anew]
            state["held"][:, lost] = state["in_force"][:, lost]
            state["held_by"][:, lost] = state["in_force_by"][:, lost]
            state["until"][lost] = last_tick + self._fleet.telemetry.hold
        lacking = (ignorance > state["ignorance_before"]) | lately.missed
        holding = lacking & (now <= state["until"])
        state["until"][~holding] = np.nan
        if holding.any():
            lower = holding & (state["held"] < rating.value)
            # The fleet may have lost elements since the hold was stored.
            element = np.minimum(first[:-1] + state["held_by"].astype(int), first[1:] - 1)
            rating = Limiting(
                np.where(lower, state["held"], rating.value),
                np.where(lower, element, rating.element),
                np.where(lower & (element != rating.element), rating.element, rating.runner_up),
            )
        state["ignorance"][:] = ignorance
        state["in_force"][:], state["in_force_by"][:] = rating.value, rating.element - first[:-1]
        return rating


def last_rating(checkpoint: Checkpoint, fleet: Fleet) -> Limiting:
    """The rating that was in force but for overrides; infinite where there was none."""
    state = Hold(fleet).state
    columns = {("facility", f"hold.{name}"): column for name, column in state.items()}
    checkpoint.copy_into({"facility": list(fleet.facility_index)}, columns)
    element = fleet.first_element[:-1] + state["in_force_by"].astype(int)
    return Limiting(state["in_force"], element, np.full_like(element, -1))
