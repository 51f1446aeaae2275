# How the variables that rtrating reads are marked in GRIB and NetCDF files.

# GRIB 2: discipline, category and number (WMO-No. 306, code table 4.2). Numbers from 192 on are a
# centre's own, and count only with that `centre`.
grib2:
  - {code: [0, 0, 0], variable: air}
  - {code: [0, 2, 2], variable: u}
  - {code: [0, 2, 3], variable: v}
  - {code: [0, 4, 3], variable: sun}
  - {code: [0, 4, 7], variable: sun}
  - {code: [0, 4, 192], variable: sun, centre: kwbc}
  - {code: [0, 4, 198], variable: direct_sun, centre: edzw}
  - {code: [0, 4, 199], variable: diffuse_sun, centre: edzw}

# GRIB 1: table and number. Tables 1 to 3 are the WMO's table 2, which HARMONIE's table 253 follows.
# Table 128 is ECMWF's, whose numbers imply the height.
grib1:
  - {tables: [1, 2, 3, 253], number: 11, variable: air}
  - {tables: [1, 2, 3, 253], number: 33, variable: u}
  - {tables: [1, 2, 3, 253], number: 34, variable: v}
  - {tables: [1, 2, 3, 253], number: 117, variable: sun}
  - {tables: [2], number: 204, variable: sun, centre: kwbc}
  - {tables: [128], number: 167, variable: air}
  - {tables: [128], number: 165, variable: u}
  - {tables: [128], number: 166, variable: v}
  - {tables: [128], number: 169, variable: sun}

# Names for messages, by centre and generating process (NCEP Office Note 388, table A).
models:
  kwbc: {81: GFS, 83: HRRR, 84: NAM, 96: GFS, 105: RAP}
centres: {kwbc: NCEP, ecmf: ECMWF, edzw: DWD, enmi: MET Norway}

# NetCDF: `names` imply the height. They are those of ECMWF and cfgrib, CDO, MET Norway, wgrib2 and
# CMIP. `at_height` are names or CF standard names that count only with a height coordinate.
netcdf:
  air:
    names: [t2m, 2t, t_2m, air_temperature_2m, tmp_2maboveground, tas]
    at_height: [air_temperature, temperature_height_above_ground]
  u:
    names: [u10, 10u, u_10m, x_wind_10m, ugrd_10maboveground, uas]
    at_height: [eastward_wind, x_wind, grid_eastward_wind, u-component_of_wind_height_above_ground]
  v:
    names: [v10, 10v, v_10m, y_wind_10m, vgrd_10maboveground, vas]
    at_height: [northward_wind, y_wind, grid_northward_wind, v-component_of_wind_height_above_ground]
  sun:
    names:
      - ssrd
      - sdswrf
      - dswrf
      - dswrf_surface
      - rsds
      - downward_short-wave_radiation_flux_surface
      - integral_of_surface_downwelling_shortwave_flux_in_air_wrt_time
      - surface_downwelling_shortwave_flux_in_air
    at_height: []
