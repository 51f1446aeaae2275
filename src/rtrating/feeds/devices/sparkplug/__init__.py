"""Telemetry from Sparkplug B edge nodes."""
