"""The checks that a reading can fail, and how each failure is put in words."""

# A verdict is 0 for a reading that is believed, and else one of these. They are stored.
STEP, JUMP, STUCK, STEADY, CLIMATE, DARK, NIGHT, NEIGHBOURS, EXCESS = range(1, 10)

_WORDS = {
    STEP: ("step", "it changed faster than weather does"),
    JUMP: ("step", "it jumped and has not come back"),
    STUCK: ("persistence", "it is stuck on one value"),
    STEADY: ("persistence", "it is stuck, or varies less than weather does"),
    CLIMATE: ("climate", "it is colder than that place is on this date"),
    DARK: ("clear-sky", "it is darker than any cloud makes the day"),
    NIGHT: ("clear-sky", "it shows sun at night, so the place or the clock may be wrong"),
    NEIGHBOURS: ("neighbour", "it disagrees with each neighbour, backup and forecast that it has"),
    EXCESS: ("range", "it is many times the seasonal rating"),
}


def suspicion(verdict: int) -> str:
    """Return words such as "is suspect (step check): ..." for the code of a failed check."""
    check, why = _WORDS[verdict]
    return f"is suspect ({check} check): {why}"
