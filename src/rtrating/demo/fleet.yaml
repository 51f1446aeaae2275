# The demo's grid. Its names, places and equipment are made up.
version: 1
methodology: nyto
timezone: America/New_York
confidence: 0.98
telemetry: {hold: 10 min}  # shorter than the default, so that a recovery can be watched
nearest: {within: 11 km, warn_beyond: 11 km}
forecast: {dynamic: true}
tables: {towers: towers.csv}

stations:
  - {id: west-farm, latitude: 42.28101, longitude: -76.22701, elevation: 317 m}
  - {id: birch-hill, latitude: 42.41602, longitude: -76.22701, elevation: 451 m}
  - {id: airport, latitude: 42.31701, longitude: -76.06886, elevation: 409 m}
  - {id: north-ridge, latitude: 42.42502, longitude: -75.99586, elevation: 323 m}
  - {id: lorne-mast, latitude: 42.44302, longitude: -75.75255, elevation: 420 m}
  - {id: east-flats, latitude: 42.35302, longitude: -75.84988, elevation: 346 m}
  - {id: gorge, latitude: 42.191, longitude: -76.05669, elevation: 287 m}
  - {id: mill-pond, latitude: 42.27201, longitude: -75.93504, elevation: 364 m}
  - {id: norvale-mast, latitude: 42.218, longitude: -75.76472, elevation: 380 m}

types:
  line-69: &line {kind: overhead, conductor: Partridge, radial_conductivity: 2 W/m/K, limit_on: core}
  line-115: {<<: *line, conductor: Hawk}
  line-230: {<<: *line, conductor: Cardinal}
  line-345: {<<: *line, conductor: Drake, bundle: 2}
  bank:
    kind: transformer
    cooling: ONAF
    top_oil_rise: 55 K
    hot_spot_gradient: 25 K
    loss_ratio: 4.5
    oil_time_constant: 3 h
    winding_time_constant: 5 min
  # Two circuits share this trench. Each one's dynamic rating gains from the other's light load.
  city-cable:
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

facilities:
  - id: ashby-colden
    voltage: 345 kV
    station: nearest
    latitude: 42.33501
    longitude: -76.3
    elevation: 370 m
    elements:
      - {id: line, type: line-345, route: ashby-colden}
      - {id: breaker, kind: breaker, rated_current: 3000 A}
      - {id: bus, kind: bus, shape: tube, metal: aluminium, alloy: 6063, pipe_size: 4 in, schedule: 40, azimuth: 90}
      - {id: ct, kind: current_transformer, rated_current: 3000 A}
      - {id: trap, kind: line_trap, rated_current: 3000 A}
  - id: colden-fenner
    voltage: 345 kV
    station: nearest
    latitude: 42.33501
    longitude: -76.14185
    elevation: 340 m
    elements:
      - {id: line, type: line-345, route: colden-fenner}
      - {id: breaker, kind: breaker, rated_current: 3000 A}
  - id: fenner-ivers
    voltage: 345 kV
    station: nearest
    latitude: 42.36202
    longitude: -75.97153
    elevation: 387 m
    elements:
      - {id: line, type: line-345, route: fenner-ivers}
      - {id: breaker, kind: breaker, rated_current: 3000 A}
      - {id: capacitor, kind: series_capacitor, rated_current: 3300 A, overloads: {8 h: 110 %, 30 min: 135 %}}
      - {id: relay, kind: fixed, rated_current: 4500 A}
  - id: elkton-fenner
    voltage: 345 kV
    station: nearest
    latitude: 42.44302
    longitude: -76.06886
    elevation: 356 m
    elements:
      - {id: line, type: line-345, route: elkton-fenner}
      - {id: breaker, kind: breaker, rated_current: 3000 A}
  - id: ashby-birch
    voltage: 230 kV
    station: nearest
    latitude: 42.33501
    longitude: -76.3
    elevation: 370 m
    elements:
      - {id: line, type: line-230, route: ashby-birch}
      - {id: breaker, kind: breaker, rated_current: 2000 A}
  - id: birch-elkton
    voltage: 230 kV
    station: nearest
    latitude: 42.42502
    longitude: -76.21484
    elevation: 459 m
    elements:
      - {id: line, type: line-230, route: birch-elkton}
      - {id: breaker, kind: breaker, rated_current: 2000 A}
      - {id: switch, kind: switch, rated_current: 1200 A, rise: 53 K}
  - id: elkton-harlow
    voltage: 230 kV
    station: nearest
    latitude: 42.44302
    longitude: -76.06886
    elevation: 356 m
    elements:
      - {id: line, type: line-230, route: elkton-harlow}
      - {id: breaker, kind: breaker, rated_current: 2000 A}
      - id: switch
        kind: table
        table:
          0 degC: {continuous: 2000 A, 15 min: 2600 A}
          40 degC: {continuous: 1600 A, 15 min: 2200 A}
  - id: harlow-ivers
    voltage: 230 kV
    station: nearest
    latitude: 42.44302
    longitude: -75.88637
    elevation: 425 m
    elements:
      - {id: line, type: line-230, route: harlow-ivers}
      - {id: breaker, kind: breaker, rated_current: 2000 A}
  - id: colden-galway
    voltage: 230 kV
    station: nearest
    latitude: 42.33501
    longitude: -76.14185
    elevation: 340 m
    elements:
      - {id: line, type: line-230, route: colden-galway}
      - {id: breaker, kind: breaker, rated_current: 2000 A}
  - id: galway-jasper
    voltage: 230 kV
    station: nearest
    latitude: 42.26301
    longitude: -76.03236
    elevation: 366 m
    elements:
      - {id: line, type: line-230, route: galway-jasper}
      - {id: breaker, kind: breaker, rated_current: 2000 A}
      - {id: reactor, kind: reactor, rated_current: 1500 A, rise: 55 K}
  - id: ivers-jasper
    voltage: 230 kV
    station: nearest
    latitude: 42.34401
    longitude: -75.80122
    elevation: 329 m
    elements:
      - {id: line, type: line-230, route: ivers-jasper}
      - {id: breaker, kind: breaker, rated_current: 2000 A}
  - id: ashby-dunmore
    voltage: 115 kV
    station: nearest
    latitude: 42.33501
    longitude: -76.3
    elevation: 370 m
    elements:
      - {id: line, type: line-115, route: ashby-dunmore}
      - {id: breaker, kind: breaker, rated_current: 1600 A}
  - id: colden-dunmore
    voltage: 115 kV
    station: nearest
    latitude: 42.33501
    longitude: -76.14185
    elevation: 340 m
    elements:
      - {id: line, type: line-115, route: colden-dunmore}
      - {id: breaker, kind: breaker, rated_current: 1600 A}
  - id: birch-colden
    voltage: 115 kV
    station: nearest
    latitude: 42.42502
    longitude: -76.21484
    elevation: 459 m
    elements:
      - {id: line, type: line-115, route: birch-colden}
      - {id: breaker, kind: breaker, rated_current: 1600 A}
  - id: colden-elkton
    voltage: 115 kV
    station: nearest
    latitude: 42.33501
    longitude: -76.14185
    elevation: 340 m
    elements:
      - {id: line, type: line-115, route: colden-elkton}
      - {id: breaker, kind: breaker, rated_current: 1600 A}
  - id: colden-marlow
    voltage: 115 kV
    station: nearest
    latitude: 42.33501
    longitude: -76.14185
    elevation: 340 m
    elements:
      - {id: line, type: line-115, route: colden-marlow, spans: survey-colden-marlow.csv}
      - {id: breaker, kind: breaker, rated_current: 1600 A}
  - id: fenner-marlow
    voltage: 115 kV
    station: nearest
    latitude: 42.36202
    longitude: -75.97153
    elevation: 387 m
    elements:
      - {id: line, type: line-115, route: fenner-marlow}
      - {id: breaker, kind: breaker, rated_current: 1600 A}
  - id: fenner-harlow
    voltage: 115 kV
    station: nearest
    latitude: 42.36202
    longitude: -75.97153
    elevation: 387 m
    elements:
      - {id: line, type: line-115, route: fenner-harlow}
      - {id: breaker, kind: breaker, rated_current: 1600 A}
  - id: fenner-jasper
    voltage: 115 kV
    station: nearest
    latitude: 42.36202
    longitude: -75.97153
    elevation: 387 m
    elements:
      - {id: line, type: line-115, route: fenner-jasper}
      - {id: breaker, kind: breaker, rated_current: 1600 A}
  - id: fenner-galway
    voltage: 115 kV
    station: nearest
    latitude: 42.36202
    longitude: -75.97153
    elevation: 387 m
    elements:
      - {id: line, type: line-115, route: fenner-galway}
      - {id: breaker, kind: breaker, rated_current: 1600 A}
  - id: dunmore-kenyon
    voltage: 115 kV
    station: nearest
    latitude: 42.25401
    longitude: -76.22701
    elevation: 357 m
    elements:
      - {id: line, type: line-115, route: dunmore-kenyon, sheltering: 0.1}
      - {id: breaker, kind: breaker, rated_current: 1600 A}
  - id: galway-kenyon
    voltage: 115 kV
    station: nearest
    latitude: 42.26301
    longitude: -76.03236
    elevation: 366 m
    elements:
      - {id: line, type: line-115, route: galway-kenyon}
      - {id: breaker, kind: breaker, rated_current: 1600 A}
  - id: harlow-lorne
    voltage: 115 kV
    station: nearest
    latitude: 42.44302
    longitude: -75.88637
    elevation: 425 m
    elements:
      - {id: line, type: line-115, route: harlow-lorne}
      - {id: breaker, kind: breaker, rated_current: 1600 A}
  - id: ivers-lorne
    voltage: 115 kV
    station: nearest
    latitude: 42.34401
    longitude: -75.80122
    elevation: 329 m
    elements:
      - {id: line, type: line-115, route: ivers-lorne}
      - {id: breaker, kind: breaker, rated_current: 1600 A}
  - id: ivers-norvale
    voltage: 69 kV
    station: nearest
    latitude: 42.34401
    longitude: -75.80122
    elevation: 329 m
    elements:
      - {id: line, type: line-69, route: ivers-norvale}
      - {id: breaker, kind: breaker, rated_current: 1200 A}
  - id: jasper-norvale
    voltage: 69 kV
    station: nearest
    latitude: 42.25401
    longitude: -75.88637
    elevation: 354 m
    elements:
      - {id: line, type: line-69, route: jasper-norvale}
      - {id: breaker, kind: breaker, rated_current: 1200 A}
  - id: birch-orwell
    voltage: 69 kV
    station: nearest
    latitude: 42.42502
    longitude: -76.21484
    elevation: 459 m
    elements:
      - {id: line, type: line-69, route: birch-orwell}
      - {id: breaker, kind: breaker, rated_current: 1200 A}
  - id: ashby-orwell
    voltage: 69 kV
    station: nearest
    latitude: 42.33501
    longitude: -76.3
    elevation: 370 m
    elements:
      - {id: line, type: line-69, route: ashby-orwell}
      - {id: breaker, kind: breaker, rated_current: 1200 A}
  - id: jasper-quarry
    voltage: 69 kV
    station: nearest
    latitude: 42.25401
    longitude: -75.88637
    elevation: 354 m
    elements:
      - {id: line, type: line-69, route: jasper-quarry}
      - {id: breaker, kind: breaker, rated_current: 1200 A}
  - id: kenyon-quarry
    voltage: 69 kV
    station: gorge
    latitude: 42.2
    longitude: -76.11752
    elevation: 350 m
    elements:
      - {id: line, type: line-69, route: kenyon-quarry, spans: survey-kenyon-quarry.csv, sheltering: 0.1}
      - {id: breaker, kind: breaker, rated_current: 1200 A}
  - id: ashby-bank-1
    voltage: 230 kV
    station: nearest
    latitude: 42.33501
    longitude: -76.3
    elevation: 370 m
    elements:
      - {id: transformer, type: bank, rated_current: 1130 A}
      - {id: breaker, kind: breaker, rated_current: 1200 A, voltage: 345 kV}
  - id: colden-bank-1
    voltage: 230 kV
    station: nearest
    latitude: 42.33501
    longitude: -76.14185
    elevation: 340 m
    elements:
      - {id: transformer, type: bank, rated_current: 1130 A}
      - {id: breaker, kind: breaker, rated_current: 1200 A, voltage: 345 kV}
  - id: colden-bank-2
    voltage: 115 kV
    station: nearest
    latitude: 42.33501
    longitude: -76.14185
    elevation: 340 m
    elements:
      - {id: transformer, type: bank, rated_current: 1004 A}
      - {id: breaker, kind: breaker, rated_current: 1200 A, voltage: 345 kV}
  - id: fenner-bank-1
    voltage: 115 kV
    station: nearest
    latitude: 42.36202
    longitude: -75.97153
    elevation: 387 m
    elements:
      - {id: transformer, type: bank, rated_current: 1004 A}
      - {id: breaker, kind: breaker, rated_current: 1200 A, voltage: 345 kV}
  - id: ivers-bank-1
    voltage: 230 kV
    station: nearest
    latitude: 42.34401
    longitude: -75.80122
    elevation: 329 m
    elements:
      - {id: transformer, type: bank, rated_current: 1130 A}
      - {id: breaker, kind: breaker, rated_current: 1200 A, voltage: 345 kV}
  - id: birch-bank-1
    voltage: 69 kV
    station: nearest
    latitude: 42.42502
    longitude: -76.21484
    elevation: 459 m
    elements:
      - {id: transformer, type: bank, rated_current: 837 A}
      - {id: breaker, kind: breaker, rated_current: 1200 A, voltage: 230 kV}
  - id: jasper-bank-1
    voltage: 69 kV
    station: nearest
    latitude: 42.25401
    longitude: -75.88637
    elevation: 354 m
    elements:
      - {id: transformer, type: bank, rated_current: 837 A}
      - {id: breaker, kind: breaker, rated_current: 1200 A, voltage: 230 kV}
  - id: kenyon-bank-1
    voltage: 69 kV
    station: nearest
    latitude: 42.2
    longitude: -76.11752
    elevation: 350 m
    elements:
      - {id: transformer, type: bank, rated_current: 502 A}
      - {id: breaker, kind: breaker, rated_current: 1200 A, voltage: 115 kV}
  - id: marlow-cable-1
    voltage: 115 kV
    station: airport
    latitude: 42.33051
    longitude: -76.05669
    elevation: 416 m
    elements:
      - {id: cable, type: city-cable}
  - id: marlow-cable-2
    voltage: 115 kV
    station: airport
    latitude: 42.33051
    longitude: -76.05669
    elevation: 416 m
    elements:
      - {id: cable, type: city-cable, across: 2 ft}
