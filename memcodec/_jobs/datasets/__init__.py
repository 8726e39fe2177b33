"""The jobs for NetCDF files, which hold many variables and are written as NetCDF or Zarr."""
