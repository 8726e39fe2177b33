/* What an array's header says. */
#pragma once

#include "file/promise.h"

/* After the types come NumPy's datetime64 and timedelta64, which are coded as int64. */
enum { MC_DATETIME = MC_TYPES, MC_TIMEDELTA, MC_DTYPES };
enum { MC_TIME_UNITS = 14 };
extern const char *const MC_TIME_UNIT_NAMES[MC_TIME_UNITS];

typedef struct {
    unsigned dtype;
    bool big_endian; /* only in the dtype that NumPy gives back */
    unsigned time_unit;
    uint64_t time_multiple;
    memcodec_level level;
    mc_promise promise;
    size_t dimensions;
    uint64_t shape[MEMCODEC_MAX_DIMENSIONS];
    bool grown; /* written batch by batch: the first side is 0, and the index knows better */
    bool boxed; /* its chunks are boxes of these sides, and not runs of its values */
    uint64_t box[MEMCODEC_MAX_DIMENSIONS];
    mc_bytes fill; /* a masked array's fill value; no bytes if it has no mask */
} mc_description;

static inline memcodec_type mc_coded_type(const mc_description *about) {
    return about->dtype < MC_TYPES ? (memcodec_type)about->dtype : MEMCODEC_INT64;
}

/* The product of the sides from `first` on. */
static inline uint64_t mc_values_from(const mc_description *about, size_t first) {
    uint64_t product = 1;
    for (size_t axis = first; axis < about->dimensions; axis++) product *= about->shape[axis];
    return product;
}

/* Times are never rounded. */
static inline bool mc_grid_of(const mc_description *about, mc_grid *grid, mc_fault *fault) {
    mc_promise promise = about->dtype < MC_TYPES ? about->promise : (mc_promise){0};
    return mc_grid_for(mc_coded_type(about), promise, grid, fault);
}

bool mc_check_dimensions(uint64_t dimensions, mc_fault *fault);
bool mc_check_size(const mc_description *about, mc_fault *fault);
void mc_put_description(mc_buffer *out, const mc_description *about);
bool mc_read_description(mc_bytes whole, mc_description *about, mc_fault *fault);
