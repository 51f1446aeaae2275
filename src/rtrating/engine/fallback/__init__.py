"""Which rating is in force: the choice of basis, the hold, and overrides."""
