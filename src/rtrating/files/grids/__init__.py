"""Weather models' grids in GRIB and NetCDF files, sampled at places.

Only `decoder` runs `grib` and `netcdf`, in a process of its own.
"""
