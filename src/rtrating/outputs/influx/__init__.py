"""Ratings, temperatures, alarms and forecasts, written to InfluxDB."""
