# What is assumed for a single-core XLPE cable that is given by its size. The texts of the standards
# were not at hand: docs/kinds/cable-xlpe.md says which figures were checked, and against what.

# The highest DC resistance at 20 °C in Ω/km, by area in mm²: IEC 60228, Table 2 (class 2).
areas: [50, 70, 95, 120, 150, 185, 240, 300, 400, 500, 630, 800, 1000, 1200, 1400, 1600, 1800, 2000,
        2500]
resistances:
  copper: [0.387, 0.268, 0.193, 0.153, 0.124, 0.0991, 0.0754, 0.0601, 0.0470, 0.0366, 0.0283,
           0.0221, 0.0176, 0.0151, 0.0129, 0.0113, 0.0101, 0.0090, 0.0072]
  aluminium: [0.641, 0.443, 0.320, 0.253, 0.206, 0.164, 0.125, 0.100, 0.0778, 0.0605, 0.0469,
              0.0367, 0.0291, 0.0247, 0.0212, 0.0186, 0.0165, 0.0149, 0.0127]

# The share of a conductor's circle that is metal. CIGRE TB 880's case 0 has 0.87. A thinner
# conductor runs hotter.
fill: 0.92

# By the highest voltage between phases in kV, the insulation's thickness in mm and its loss tangent
# (IEC 60287-1-1, Table 3). Up to 145 kV these are the traditional full walls of AEIC's
# specifications, which are thicker than European ones. Above that they are our own estimates.
classes:
  - {up_to: 15, thickness: 5.6, loss_tangent: 0.004}
  - {up_to: 25, thickness: 8.1, loss_tangent: 0.004}
  - {up_to: 36, thickness: 10.7, loss_tangent: 0.004}
  - {up_to: 72.5, thickness: 16.5, loss_tangent: 0.001}
  - {up_to: 123, thickness: 20.3, loss_tangent: 0.001}
  - {up_to: 145, thickness: 21.6, loss_tangent: 0.001}
  - {up_to: 245, thickness: 27, loss_tangent: 0.001}
  - {up_to: 420, thickness: 32, loss_tangent: 0.001}
  - {up_to: 550, thickness: 35, loss_tangent: 0.001}

# The thicknesses are those of CIGRE TB 880's case 0, which has a jacket of PE. PVC is worse
# (IEC 60287-2-1, Table 1).
layers:
  conductor_screen: {role: screen, thickness: 1.5 mm, thermal_resistivity: 2.5 K*m/W}
  insulation: {role: insulation, material: XLPE, thermal_resistivity: 3.5 K*m/W, permittivity: 2.5}
  insulation_screen: {role: screen, thickness: 1.3 mm, thermal_resistivity: 2.5 K*m/W}
  jacket: {role: jacket, material: PVC, thickness: 3.5 mm, thermal_resistivity: 6 K*m/W}

# Thicknesses in mm of the aluminium sheaths that stand in for an unknown screen, from a laminate
# to a corrugated tube. The one that loses most in the section's layout is taken.
sheaths: [3, 2, 1.3, 0.9, 0.6, 0.4]

# The fields of the section that may be left out, each with the words that `check` prints.
section:
  bonding:
    value: both_ends
    words: bonding both_ends
  limits:  # IEC 60502-2 and IEC 60840
    value: {normal: 90 degC}
    words: a limit of 90 degC at every level
  soil:  # IEC 60287-3-1's moist soil at its subtropical maximum, with a usual two-zone dry-out
    value:
      thermal_resistivity: 1 K*m/W
      temperature: 30 degC
      dry: {thermal_resistivity: 2.5 K*m/W, critical_rise: 15 K}
    words: soil of 1 K*m/W at 30 degC, which dries to 2.5 K*m/W above a rise of 15 K
