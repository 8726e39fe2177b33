/* What is known of each type of value. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "include/memcodec.h"

enum { MC_TYPES = MEMCODEC_FLOAT64 + 1 };

static inline size_t mc_type_size(memcodec_type type) {
    static const uint8_t sizes[MC_TYPES] = {1, 1, 2, 4, 8, 1, 2, 4, 8, 2, 4, 8};
    return sizes[type];
}

/* NumPy's name for it. */
static inline const char *mc_type_name(memcodec_type type) {
    static const char *const names[MC_TYPES] = {"bool",   "int8",    "int16",   "int32",
                                                "int64",  "uint8",   "uint16",  "uint32",
                                                "uint64", "float16", "float32", "float64"};
    return names[type];
}

static inline bool mc_is_float(memcodec_type type) { return type >= MEMCODEC_FLOAT16; }

static inline bool mc_is_signed(memcodec_type type) {
    return type >= MEMCODEC_INT8 && type <= MEMCODEC_INT64;
}
