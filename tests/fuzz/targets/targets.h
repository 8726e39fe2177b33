/* What the fuzzer's targets share. */
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "vector/processor.h"

extern uint32_t results_checksum; /* of every payload and its values, for replay.c */

#define CHECK(holds) \
    if (!(holds)) fprintf(stderr, "%s, line %d: %s\n", __FILE__, __LINE__, #holds), abort()

/* Every buffer is allocated at its exact size, so that a byte past its end is seen. */
static inline void *copy_of(const void *bytes, size_t size) {
    return memcpy(malloc(size ? size : 1), bytes, size);
}

void seal_all(uint8_t *file, size_t size);

/* chunks.c */
void *scratch(void);
mc_grid grid_of(unsigned type, unsigned choice);
void *decode_both_ways(const uint8_t *payload, size_t size, mc_grid grid, size_t count,
                       const void *centres);
void *values_from(const uint8_t *material, size_t size, unsigned form, memcodec_type type,
                  size_t count);

void fuzz_chunk(const uint8_t *data, size_t size);
void fuzz_file(const uint8_t *data, size_t size);
void fuzz_table(const uint8_t *data, size_t size);
void fuzz_filter(const uint8_t *data, size_t size);
