/* How an encoder cuts an array into chunks: runs of its values in C order. */
#pragma once

#include "file/description.h"

/* Long enough to pay for a model, and short enough for its integers to stay in the cache. */
#define MC_CHUNK_VALUES ((size_t)1 << 18)

/* A field's chunk grows to hold eight planes if it can, so most values have one before them. */
static inline uint64_t mc_chunk_values(const mc_description *about) {
    uint64_t plane = about->dimensions > 2 ? mc_values_from(about, about->dimensions - 2) : 0;
    if (plane > MC_MAX_VALUES / 2 || 8 * plane < MC_CHUNK_VALUES) return MC_CHUNK_VALUES;
    return 8 * plane < MC_MAX_VALUES ? 8 * plane : MC_MAX_VALUES;
}

static inline uint64_t mc_chunk_count(const mc_description *about) {
    uint64_t count = mc_values_from(about, 0);
    return count ? (count - 1) / mc_chunk_values(about) + 1 : 1;
}

/* The chunks are equal: a short last one would pay for its model with few values. */
static inline uint64_t mc_chunk_start(const mc_description *about, uint64_t chunk) {
    uint64_t count = mc_values_from(about, 0), chunks = mc_chunk_count(about);
    return count / chunks * chunk + count % chunks * chunk / chunks;
}

static inline mc_strides mc_strides_of(const mc_description *about) {
    size_t found[3] = {0}, count = 0, stride = 1;
    for (size_t axis = about->dimensions; axis-- && count < 3; stride *= (size_t)about->shape[axis])
        if (about->shape[axis] > 1 || (about->grown && !axis)) found[count++] = stride;
    return (mc_strides){found[1], found[2]};
}
