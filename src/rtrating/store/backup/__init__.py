"""Backups of a state directory: the archive, and taking and restoring one."""
