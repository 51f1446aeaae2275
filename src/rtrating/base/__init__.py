"""Errors, units, times and retries. This layer imports nothing else of the package."""
