"""The engine without a daemon: replays, rating tables, reports and audit queries."""
