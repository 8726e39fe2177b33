/* One HDF5 chunk to one .memc file, and back. */
#pragma once

#include "hdf5/parameters.h"

/* Memory from malloc. Coding may replace it, and a failure leaves it as it was. */
typedef struct {
    void *at;
    size_t size, room;
} mc_block;

const char *mc_encode_block(memcodec *coder, const mc_parameters *given, mc_block *block);
const char *mc_decode_block(memcodec *coder, const mc_parameters *given, mc_block *block);
