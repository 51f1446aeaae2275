"""Ratings of the past, judged against the weather that then came."""
