"""NetCDF files, and the Zarr stores that are made from them.

library, classic, stored - reading     a file to a Dataset
values                                 its variables, box by box
rounding                               how each of its variables is to be coded
cutting - writing, zarr_store          a Dataset to a file or a store
plugin                                 the HDF5 filter
"""
