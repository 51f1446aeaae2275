# The examples of CIGRE TB 601, Annex E, as the tests of linerate 5.0.0 quote them. Times are solar
# time, given as UTC at 0° E. A period is air in °C, wind in m/s, its angle to the line, and amperes.

- source: CIGRE TB 601, Annex E, steady example A
  unit: A
  inputs:
    span: {wind_direction: 30, albedo: 0.1}
  printed: 976
  tolerance: 1.5

- source: CIGRE TB 601, Annex E, steady example B
  unit: A
  inputs:
    span:
      outer_strand_diameter: 0.0022
      emissivity: 0.9
      absorptivity: 0.9
      latitude: 50
      elevation: 500
      azimuth: 0
      inclination: 10
      albedo: 0.15
      clearness: 0.5
      time: 2023-10-03T14:00:00Z
      air_temperature: 20
      wind_speed: 1.66
      wind_direction: 80
  printed: 1504
  tolerance: 1.5

- source: CIGRE TB 601, Annex E, temperature tracking, at the start
  unit: °C
  inputs:
    periods: [[24, 1.9, 55, 802]]
  printed: 42.01
  tolerance: 0.02

- source: CIGRE TB 601, Annex E, temperature tracking, after 20 minutes
  unit: °C
  inputs:
    periods: [[24, 1.9, 55, 802], [23.7, 1.7, 62, 819], [23.5, 0.8, 37, 856]]
  printed: 51.233
  corrected: 51.001
  tolerance: 0.02
  reason: The brochure takes Euler steps of 60 s. A converged integration gives 51.0 °C.
