"""What if: whether a facility can carry a load for a time, now or later."""
