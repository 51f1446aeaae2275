# A fleet to copy. docs/fleet.md has every key. Check it with: rtrating check config/fleet.yaml
version: 1
methodology: nyto              # nyto, pjm, cigre299, or the path of your own
timezone: America/New_York     # decides the date on which a season changes
confidence: 0.98               # the share of ticks in which the rating in force is to hold
response_time: 15 min          # and for how long after each

conductors:                    # your own conductors, in addition to the catalog
  Tern-ACSS:
    material: acss
    diameter: 1.063 in
    resistance: {25 degC: 0.116 ohm/mi, 200 degC: 0.197 ohm/mi}
    heat_capacity: 356 J/ft/K

stations:
  - {id: hilltop, latitude: 42.0, longitude: -76.0, anemometer_height: 10 m}

facilities:
  - id: north-tie
    voltage: 345 kV
    station: hilltop           # the elements inherit this station and location
    elevation: 1200 ft
    elements:
      - id: span-1
        kind: overhead
        conductor: Lapwing
        bundle: 2
        azimuth: 90
        radial_conductivity: 2 W/m/K  # for aluminium under tension; 1 W/m/K where it is slack
        limit_on: core         # in strong wind, the core runs far hotter than the surface
      - id: span-2
        kind: overhead
        conductor: Lapwing
        bundle: 2
        azimuth: 35            # degrees from north
        height: 18 m           # the wind is scaled from the anemometer's height to this
        sheltering: 0.7        # and 70 % of it reaches the span
        radial_conductivity: 2 W/m/K
        limit_on: core

  - id: mill-line
    voltage: 115 kV
    station: hilltop
    elevation: 900 ft
    pinned: aar                # never put the dynamic rating in force
    elements:
      - id: span-1
        kind: overhead
        conductor: Tern-ACSS
        azimuth: 10
        limits: {normal: 180 degC, lte: 200 degC, ste: 200 degC}
        radial_conductivity: 1 W/m/K
        limit_on: core
