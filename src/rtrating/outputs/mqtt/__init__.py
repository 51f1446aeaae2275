"""Ratings, forecasts, alarms and status, published to an MQTT broker."""
