/* What samples say that a column would take, alone and from others, in bits for each value. */
#pragma once

#include "table/search.h"

typedef uint32_t mc_set; /* of columns */

static inline mc_set mc_only(size_t column) { return (mc_set)1 << column; }

/* sample.c */

/* Row number i of a sample, from `first` on. However many are taken, they are spread evenly, and
   favour no period: each is the golden ratio further round. */
static inline uint32_t mc_sampled_row(size_t rows, size_t first, size_t i) {
    return (uint32_t)(first + ((uint64_t)(uint32_t)(i * 0x9e3779b9u) * (rows - first) >> 32));
}

/* Each array has `size` numbers. */
typedef struct {
    double *back[3]; /* the values there, and one and two rows before, as a term would take them */
    double *valid;   /* 1 where the row and the one before have values of their own, else 0 */
    size_t size;
} mc_sample;

void mc_take_sample(const mc_column *column, const mc_sample *sample);

/* What a column's values are apart. */
typedef struct {
    double unit;   /* they are multiples of it, but for a float32's error; or 0 if none is known */
    double exact;  /* the same, with no error */
    double finest; /* the unit, or else about the last place of the floats */
} mc_spacing;

mc_spacing mc_spacing_of(const mc_column *column);

/* orders.c */

enum { MC_ORDERS_KEPT = 8 }; /* so that a column has others, if its best keys need it in turn */

typedef struct {
    float bits;
    unsigned keys[MC_MAX_KEYS];
} mc_order;

typedef struct {
    float alone;
    mc_order best[MC_MAX_KEYS][MC_ORDERS_KEPT]; /* with one key and with two; the rest infinite */
} mc_orders;

/* Fills `found` for each of the targets. False with no memory. */
bool mc_price_orders(const mc_member *members, size_t count, mc_set targets, bool thorough,
                     mc_orders *found);

/* fit.c */

typedef struct mc_survey mc_survey; /* samples of the columns. `free` it */

mc_survey *mc_survey_of(const mc_member *members, size_t count, mc_set targets, bool thorough);

typedef struct {
    float alone, bits;
    mc_way way; /* with no terms if none helps */
} mc_fitted;

/* Terms for the target from the `allowed` columns. Each must save `least` bits a value. */
mc_fitted mc_fit(mc_survey *survey, unsigned target, bool by_letters, mc_set allowed, float least);
