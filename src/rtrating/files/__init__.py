"""Readers of users' text files and tables, however they were saved."""
