"""Ratings for the hours, days and seasons to come."""
