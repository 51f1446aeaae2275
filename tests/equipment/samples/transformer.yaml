- &ieee
  id: ieee-onaf
  kind: transformer
  rated_current: 1004 A
  cooling: ONAF
  top_oil_rise: 55 K
  hot_spot_gradient: 25 K
  loss_ratio: 4.5
  oil_time_constant: 3 h
  winding_time_constant: 5 min
- {<<: *ieee, id: ieee-onan-55, cooling: ONAN, rise: 55 K, top_oil_rise: 45 K, hot_spot_gradient: 20 K}
- {<<: *ieee, id: ieee-odaf, cooling: ODAF, top_oil_rise: 45 K, hot_spot_gradient: 35 K, oil_time_constant: 75 min}
- {<<: *ieee, id: ieee-water, cooling: OFWF}
- {<<: *ieee, id: tapped, taps: {-2: 1057 A, 0: 1004 A, 2: 956 A}, tap_caps: {-2: 1200 A}}
- <<: *ieee
  id: stage-out
  cooling: OFAF
  reduced_cooling: [{rated_current: 600 A, cooling: ONAN}, {rated_current: 800 A, cooling: ONAF}]
  stages_in_service: 1
- &iec
  id: iec-onaf
  kind: transformer
  model: iec
  rated_current: 2000 A
  cooling: ONAF
  top_oil_rise: 52 K
  hot_spot_gradient: 26 K
  loss_ratio: 6
- {<<: *iec, id: iec-onan-plain, cooling: ONAN, plain_paper: true}
- {<<: *iec, id: iec-ofaf, cooling: OFAF, top_oil_rise: 56 K, hot_spot_gradient: 22 K}
- {<<: *iec, id: iec-odaf, cooling: ODAF, top_oil_rise: 49 K, hot_spot_gradient: 29 K, cap: 2}
- &annex
  <<: *ieee
  id: annex-g-onaf
  model: ieee_annex_g
  bottom_oil_rise: 25 K
  winding_rise: 63 K
  stray_loss_share: 0.26
- {<<: *annex, id: annex-g-ofaf, cooling: OFAF, top_oil_rise: 45 K, hot_spot_gradient: 35 K, bottom_oil_rise: 40 K}
- {<<: *annex, id: annex-g-odaf, cooling: ODAF, top_oil_rise: 45 K, hot_spot_gradient: 35 K, bottom_oil_rise: 42 K}
- {id: nameplate, kind: transformer, rated_power: 120/160/200 MVA, cooling: OA/FA/FOA}
