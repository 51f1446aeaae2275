"""The kinds of equipment: each one's fields, and the group that steps and rates that kind."""
