/* The HDF5 library that called the filter, 1.10 or later.

   h5py, netCDF4 and the system each bring their own, and one process may hold them all. So the
   filter links to none, and finds the one in which its caller's code lies. */
#pragma once

#include "hdf5/parameters.h"

typedef int64_t hid_t;

/* Completes the parameters in a new dataset's properties, or gives the cause of its refusal. */
const char *mc_set_up_dataset(const void *caller, memcodec *coder, hid_t properties, hid_t type);

/* Puts the cause on HDF5's stack of errors, from which h5py and h5dump show it. HDF5 2.0 drops
   what is put there while a chunk is coded. */
void mc_complain(const void *caller, const char *cause);
