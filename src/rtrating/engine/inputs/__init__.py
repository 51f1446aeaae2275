"""From readings to `Conditions`, and from those to the weather at each element's site."""
