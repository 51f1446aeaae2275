"""Wire formats and connections that feeds and outputs share."""
