"""Destinations for the engine's ratings and alarms. None of them can hold up a tick."""
