# A small fleet with every kind of equipment.
version: 1
methodology: nyto
timezone: America/New_York
confidence: 0.98

# Far shorter than the defaults, so that a lost station shows within a minute.
telemetry: {weather_max_age: 15 s, load_max_age: 15 s, hold: 1 min}

stations:
  - {id: hilltop, latitude: 42.1, longitude: -76.0, elevation: 420 m}
  - {id: valley, latitude: 42.4, longitude: -75.2, elevation: 260 m}

facilities:
  - id: north-tie
    voltage: 345 kV
    station: hilltop
    elements:
      - {id: span-1, kind: overhead, conductor: Lapwing, bundle: 2, azimuth: 90,
         radial_conductivity: 2 W/m/K, limit_on: core}
      - {id: span-2, kind: overhead, conductor: Lapwing, bundle: 2, azimuth: 35,
         radial_conductivity: 2 W/m/K, limit_on: core}
      - {id: bus-1, kind: bus, shape: tube, metal: aluminium, alloy: 6063, pipe_size: 4 in, schedule: 40, azimuth: 90}
      - {id: cb-1, kind: breaker, rated_current: 3000 A}
      - {id: sw-1, kind: switch, rated_current: 3000 A, rise: 53 K}
      - {id: ct-1, kind: current_transformer, rated_current: 3000 A}
      - {id: trap-1, kind: line_trap, rated_current: 3000 A}
      - {id: cap-1, kind: series_capacitor, rated_current: 3300 A, overloads: {8 h: 110 %, 30 min: 135 %}}
      - {id: relay-1, kind: fixed, rated_current: 4500 A}

  - id: mill-line
    voltage: 115 kV
    station: hilltop
    elements:
      - {id: span-1, kind: overhead, conductor: Linnet, azimuth: 10,
         radial_conductivity: 2 W/m/K, limit_on: core}
      - {id: gorge, kind: overhead, conductor: Linnet, azimuth: 60, sheltered: true,
         radial_conductivity: 2 W/m/K, limit_on: core}

  - id: river-line
    voltage: 230 kV
    station: valley
    elements:
      - {id: span-1, kind: overhead, conductor: Cardinal, azimuth: 150,
         radial_conductivity: 2 W/m/K, limit_on: core}
      - {id: crossing, kind: overhead, conductor: Drake, azimuth: 120,
         radial_conductivity: 2 W/m/K, limit_on: core}
      - {id: reactor, kind: reactor, rated_current: 1500 A, rise: 55 K}
      - id: sw-2
        kind: table
        table:
          0 degC: {continuous: 2000 A, 15 min: 2600 A}
          40 degC: {continuous: 1600 A, 15 min: 2200 A}

  - id: bank-1
    voltage: 115 kV
    station: hilltop
    elements:
      - id: t1
        kind: transformer
        rated_current: 1004 A
        cooling: ONAF
        top_oil_rise: 55 K
        hot_spot_gradient: 25 K
        loss_ratio: 4.5
        oil_time_constant: 3 h
        winding_time_constant: 5 min
      - {id: cb-2, kind: breaker, rated_current: 600 A, voltage: 345 kV}

  # Two circuits in one trench. Each one's dynamic rating gains from the other's light load.
  - id: city-1
    voltage: 138 kV
    station: hilltop
    elements:
      - &buried
        id: main-street
        kind: cable
        trench: main-street
        formation: trefoil
        bonding: single_point
        depth: 4 ft
        soil: {thermal_resistivity: 90 K*cm/W, temperature: {summer: 25 degC, winter: 10 degC}}
        limits: {normal: 90 degC, lte: 105 degC, ste: 105 degC}
        cable:
          conductor: {metal: copper, area: 630 mm^2, diameter: 30.3 mm, dc_resistance: 0.0283 ohm/km}
          layers:
            - {role: screen, thickness: 1.5 mm, thermal_resistivity: 2.5 K*m/W}
            - {role: insulation, material: XLPE, thickness: 15.5 mm, thermal_resistivity: 3.5 K*m/W,
               permittivity: 2.5, loss_tangent: 0.001}
            - {role: screen, thickness: 1.3 mm, thermal_resistivity: 2.5 K*m/W}
            - {role: sheath, material: aluminium, thickness: 0.8 mm}
            - {role: jacket, material: PE, thickness: 3.5 mm, thermal_resistivity: 3.5 K*m/W}

  - id: city-2
    voltage: 138 kV
    station: hilltop
    elements:
      - {<<: *buried, across: 2 ft}
