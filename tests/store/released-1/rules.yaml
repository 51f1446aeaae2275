# The preset nyto, with lower limits for overhead ACSR.
version: 1

levels:
  - {name: normal, lifetime: 7665 h}
  - {name: lte, duration: 4 h, lifetime: 300 h}
  - {name: ste, duration: 15 min, method: transient, lifetime: 12.5 h}

seasons:
  - name: summer
    first_day: 06-01
    last_day: 09-30
    air_temperature: 35 degC
    mean_air_temperature: 30 degC
    sun: {flux: 94 W/ft^2, altitude: 65, azimuth: 149}
  - name: winter
    first_day: 12-01
    last_day: 02-29
    air_temperature: 10 degC
    mean_air_temperature: 5 degC
    sun: {flux: 67 W/ft^2, altitude: 22, azimuth: 166}

overhead:
  wind_speed: 3 ft/s
  sheltered_wind_speed: 0.4 m/s
  wind_shear: 0.143
  emissivity: 0.6
  absorptivity: 0.6
  limits:
    acsr: {normal: 90 degC, lte: 110 degC, ste: 125 degC}
    aac: {normal: 85 degC, lte: 95 degC, ste: 105 degC}
    acar: {normal: 95 degC, lte: 110 degC, ste: 120 degC}
    aaac: {normal: 95 degC, lte: 110 degC, ste: 120 degC}
    copper: {normal: 75 degC, lte: 100 degC, ste: 125 degC}

bus:
  wind_speed: 2 ft/s
  sheltered_wind_speed: 0.4 m/s
  wind_shear: 0.143
  rigid:
    aluminium:
      emissivity: 0.5
      absorptivity: 0.5
      limits: &bus-aluminium {normal: 85 degC, lte: 95 degC, ste: 105 degC}
    copper:
      emissivity: 0.8
      absorptivity: 0.8
      limits: &bus-copper {normal: 75 degC, lte: 100 degC, ste: 125 degC}
  stranded:
    emissivity: 0.6
    absorptivity: 0.6
    strain: &bus-wire
      acsr: {normal: 95 degC, lte: 115 degC, ste: 125 degC}
      aac: *bus-aluminium
      acar: *bus-aluminium
      aaac: *bus-aluminium
      copper: *bus-copper
    non_strain: *bus-wire
  connection_limits: {normal: 85 degC, lte: 95 degC, ste: 105 degC}


switch:
  unmaintained_gain: 0.5
  classes:
    30 K:
      rise: 30 K
      limits: {continuous: 70 degC, 4 h: 105 degC, 15 min: 125 degC}
      exponent: 2
      time_constant: 30 min
      coldest_air: -40 degC
      cap: 2
    53 K:
      rise: 53 K
      limits: {continuous: 93 degC, 4 h: 120 degC, 15 min: 123.4 degC}
      exponent: 2
      time_constant: 30 min
      coldest_air: -40 degC
      cap: 1.8

breaker:
  exponent: 1.8
  time_constant: 30 min
  coldest_air: -30 degC
  cap: 2
  recovery_load: 0.95
  recovery_time: 2 h
  inspection_after: 16 h
  emergency_period: 4 h
  components:
    handled_parts: {rise: 10 K, limits: {continuous: 50 degC}}
    copper_contacts: {rise: 30 K, limits: {continuous: 70 degC, 8 h: 80 degC, 4 h: 85 degC}}
    top_oil: {rise: 40 K, limits: {continuous: 80 degC, 8 h: 90 degC, 4 h: 94 degC}}
    cable_terminals: {rise: 45 K, limits: {continuous: 85 degC, 8 h: 93.9 degC, 4 h: 100 degC}}
    parts_in_oil: {rise: 50 K, limits: {continuous: 90 degC, 8 h: 98.5 degC, 4 h: 103 degC}}
    silver_contacts:
      rise: 65 K
      limits: {continuous: 105 degC, 8 h: 115 degC, 4 h: 120 degC}
      normal_cap: {-30 degC: 150.1 %, 10 degC: 122 %, 35 degC: 104.3 %}
    outer_surfaces: {rise: 70 K, limits: {continuous: 110 degC, 8 h: 120 degC, 4 h: 125 degC}}
    dry_windings: {rise: 110 K, limits: {continuous: 150 degC, 8 h: 160 degC, 4 h: 165 degC}}

current_transformer:
  tap_cap: 2
  margin: 55 K
  factors:
    5 degC: {continuous: 122 %, 4 h: 148 %, 15 min: 150 %}
    30 degC: {continuous: 100 %, 4 h: 128 %, 15 min: 150 %}

line_trap:
  margin: 60 K
  factors:
    -40 degC: {continuous: 110 %, 4 h: 130 %, 1 h: 140 %, 30 min: 150 %, 15 min: 160 %}
    -20 degC: {continuous: 110 %, 4 h: 125 %, 1 h: 135 %, 30 min: 145 %, 15 min: 155 %}
    0 degC: {continuous: 110 %, 4 h: 120 %, 1 h: 130 %, 30 min: 140 %, 15 min: 150 %}
    10 degC: {continuous: 107 %, 4 h: 118 %, 1 h: 129 %, 30 min: 139 %, 15 min: 150 %}
    20 degC: {continuous: 105 %, 4 h: 115 %, 1 h: 125 %, 30 min: 135 %, 15 min: 145 %}
    35 degC: {continuous: 101 %, 4 h: 111 %, 1 h: 121 %, 30 min: 131 %, 15 min: 141 %}
    40 degC: {continuous: 100 %, 4 h: 110 %, 1 h: 120 %, 30 min: 130 %, 15 min: 140 %}
    45 degC: {continuous: 98 %, 4 h: 108 %, 1 h: 118 %, 30 min: 128 %, 15 min: 138 %}

reactor:
  preload: 0.9
  least_preload: 0.5
  dry:
    55 K:
      rise: 65 K
      limits: {continuous: 95 degC, 2 h: 95 degC, 1 h: 95 degC, 30 min: 95 degC}
      exponent: 2
      time_constant: 87 min
      coldest_air: 0 degC
      cap: 1.7
    80 K:
      rise: 110 K
      limits: {continuous: 140 degC, 2 h: 140 degC, 1 h: 140 degC, 30 min: 140 degC}
      exponent: 2
      time_constant: 87 min
      coldest_air: 0 degC
      cap: 1.7
  oil:
    55 K:
      rise: 65 K
      limits:
        {continuous: 95 degC, 8 h: 102 degC, 4 h: 109 degC, 2 h: 118 degC, 1 h: 126 degC,
         30 min: 130 degC}
      exponent: 2
      time_constant: 1 h
      coldest_air: 30 degC
      cap: 1.89

transformer:
  classes:
    65 K:
      hot_spot: {continuous: 110 degC, long_time: 140 degC, short_time: 180 degC}
      top_oil: {continuous: 105 degC, long_time: 110 degC, short_time: 110 degC}
      normal_ageing: 110 degC
    55 K:
      hot_spot: {continuous: 95 degC, long_time: 140 degC, short_time: 150 degC}
      top_oil: {continuous: 95 degC, long_time: 100 degC, short_time: 100 degC}
      normal_ageing: 95 degC
  long_time: 4 h
  short_time: 15 min
  cap: 1.5
  loss_of_life: 0.25 %
  normal_life: 180000 h
  plain_paper: {normal_ageing: 98 degC, doubling: 6 K}
  design_water_temperature: 30 degC
  self_cooled_share: 0.6
  top_oil_tolerance: 10 K
  top_oil_lag: 30 min
  models:
    ieee:
      natural: {x: 0.8, y: 1.6}
      fans: {x: 0.9, y: 1.6}
      pumped: {x: 0.9, y: 1.6}
      directed: {x: 1, y: 2}
    iec:
      natural: {x: 0.8, y: 1.3, k11: 0.5, k21: 2, k22: 2, oil_time_constant: 210 min, winding_time_constant: 10 min}
      fans: {x: 0.8, y: 1.3, k11: 0.5, k21: 2, k22: 2, oil_time_constant: 150 min, winding_time_constant: 7 min}
      pumped: {x: 1, y: 1.3, k21: 1.3, oil_time_constant: 90 min, winding_time_constant: 7 min}
      directed: {x: 1, y: 2, oil_time_constant: 90 min, winding_time_constant: 7 min}
