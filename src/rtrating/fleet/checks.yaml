# The default thresholds of the checks on readings. A fleet file's `checks` may change any of them.
#
# The kinds of check are those of WMO-No. 8 and of WMO's Guidelines on Quality Control Procedures
# for Data from Automatic Weather Stations (Zahumenský, 2004), with the Oklahoma Mesonet's climate
# range test. A figure marked "WMO" is that guide's. One marked "tuned" is ours, and was set on the
# real data that docs/checks.md names. One marked "ours" is a judgement that no data has tested.
# A value counts as stuck only after six readings, unless a quantity's `stuck_readings` says more.
enabled: true
recovery_time: 10 min  # ours; by then a bad reading has left the mean wind
recovery_readings: 2  # ours
jump_lasts: 30 d  # ours
neighbours_within: 5 km  # ours

air_temperature:
  step: 3 K  # WMO
  jump: 7 K  # ours; the largest real step in the data was 3.1 K
  stuck_for: 110 min  # tuned; WMO asks for 0.1 K in an hour, which still nights do not give
  stuck_readings: 8  # tuned; hourly reports are coarse
  steady_within: 0.1 K  # tuned
  steady_for: 110 min  # tuned; it counts only under a high sun
  agreement: 1.5 K  # tuned
  first_agreement: 4 K  # tuned
  first_agreement_at_night: 6.5 K  # tuned; cold air pools in one place and not the next
  # The coldest air at sea level by degrees of latitude, in high summer and in deep winter. Ours: a
  # generous envelope of record lows, meant to catch a broken sensor and not a cold day.
  coldest:
    0: [5 degC, 5 degC]
    15: [5 degC, -2 degC]
    25: [2 degC, -12 degC]
    35: [-2 degC, -34 degC]
    45: [-6 degC, -52 degC]
    55: [-9 degC, -64 degC]
    65: [-15 degC, -70 degC]
    75: [-28 degC, -70 degC]
    90: [-45 degC, -70 degC]

wind_speed:
  step: 2 m/s  # tuned; WMO's 20 m/s would let a rating treble
  jump: 3.5 m/s  # tuned
  stuck_for: 1 h  # WMO
  steady_within: 0.2 m/s  # tuned; WMO's 0.5 m/s is for one-minute values
  steady_share: 0.1  # tuned
  steady_for: 90 min  # tuned
  coarse_stuck_for: 4 h  # ours; for speeds in whole m/s, knots, mph or km/h
  calm: 0.5 m/s  # ours; under every preset's assumed wind by day
  calm_for: 24 h  # ours
  agreement: 1.35  # tuned
  first_agreement: 2.2  # tuned

wind_direction:
  stuck_readings: 8  # tuned
  steady_within: 5  # tuned; WMO's 10° in an hour is for one-minute values
  steady_for: 110 min  # tuned
  turns_in: 2 m/s  # tuned; in less wind a vane that rests is ignored, but raises no alarm

irradiance:
  stuck_for: 90 min  # ours
  least_share: 0.01  # ours; of the sun on the ground with no atmosphere
  most_at_night: 50 W/m^2  # ours

water_temperature: {step: 3 K, jump: 5 K}  # ours
soil_temperature: {step: 2 K, jump: 4 K}  # ours

current:
  stuck_for: 1 h  # ours
  most_seasonal: 5  # ours; times the seasonal normal rating
