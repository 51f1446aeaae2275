"""Alarms to people, through Apprise and Alertmanager."""
