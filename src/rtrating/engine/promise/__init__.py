"""The promise: margins learnt from outcomes, so that a rating holds for the minutes after it."""
