# The 24-hour example of IEEE C57.91, Annex G, with the inputs that public programs of the annex
# quote. They are in tests/annex_g.py. We have not seen the standard's printed results, so `printed`
# is what the annex's equations give with its own steps of 30 s. `tick` is the seconds between the
# readings that are replayed.

- source: IEEE C57.91, Annex G, peak hot spot of the 24-hour example; computed, not printed
  unit: °C
  tolerance: 0.5
  printed: 130.085
  columns: [tick]
  rows: [[300], [900], [1800]]
