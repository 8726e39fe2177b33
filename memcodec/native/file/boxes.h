/* An array is cut into boxes, each of which is a chunk. They follow one another in C order, and
   those at the far end of an axis are cut short. */
#pragma once

#include "file/description.h"

/* Long enough to pay for a model, and short enough for its integers to stay in the cache. */
#define MC_CHUNK_VALUES ((size_t)1 << 18)

typedef struct {
    uint64_t start[MEMCODEC_MAX_DIMENSIONS], side[MEMCODEC_MAX_DIMENSIONS];
    size_t values;
} mc_box;

/* Sets the sides of the boxes, and whether the header needs them. */
void mc_choose_boxes(mc_description *about);

mc_box mc_first_box(const mc_description *about);
bool mc_next_box(const mc_description *about, mc_box *box); /* false after the last */

/* Whether the boxes are runs of the array's values, and so need no copy. */
bool mc_boxes_are_runs(const mc_description *about);

/* Between the whole array and a box's own values. */
void mc_copy_box(const mc_description *about, const mc_box *box, uint8_t *array, uint8_t *own,
                 bool to_own);

mc_strides mc_strides_of(const uint64_t *sides, size_t dimensions);
