# IEEE C57.91, Annex G. `y` is the exponent of the mean oil's rise with its heat, `x` that of the
# duct oil's, and `z` that of the difference between top and bottom oil. A winding sheds heat as its
# rise over the oil to the power `film`, and as the oil's fluidity to the power `viscosity`.
annex_g:
  ONAN: {x: 0.5, y: 0.8, z: 0.5, film: 1.25, viscosity: 0.25}
  ONAF: {x: 0.5, y: 0.9, z: 0.5, film: 1.25, viscosity: 0.25}
  OFAF: {x: 0.5, y: 0.9, z: 1, film: 1.25, viscosity: 0.25}
  ODAF: {x: 1, y: 1, z: 1, film: 1, viscosity: 0}

# The cooling classes of older American plates. They do not say whether pumped oil is directed.
# Directed oil heats faster with an overload in the loading guides, so it is the safe reading.
old_classes: {OA: ONAN, FA: ONAF, OW: ONWF, FOA: ODAF, FOW: ODWF}

# What a transformer that is given by its nameplate is taken to have. These are our choices.
typical:
  # In K, by the class of rise. Together they bring the hot spot to its continuous limit at rated
  # load and 30 °C. The oil has a large part, since it is the oil that limits most emergencies.
  rises:
    65: {top_oil_rise: 60, hot_spot_gradient: 20}
    55: {top_oil_rise: 50, hot_spot_gradient: 15}
  # A high ratio and short times make an overload heat the transformer more and sooner.
  others: {loss_ratio: 10, oil_time_constant: 75 min, winding_time_constant: 4 min}
