/* Estimates of what a column would cost if it were coded from others. No format depends on them. */
#pragma once

#include "table/column.h"

enum { MC_MOST_COLUMNS = 32 }; /* that are searched together */

/* sample.c */

/* Some rows of a column, the same for any column of its length. Each array has `size` numbers. */
typedef struct {
    double *back[3]; /* the values there, and one and two rows before, as a term would take them */
    double *valid;   /* 1 where the row and the one before have values of their own, else 0 */
    size_t size;
} mc_sample;

void mc_take_sample(const mc_column *column, const mc_sample *sample);

/* What a column's values are apart: a multiple of `unit`, or if that is 0 of no known number. */
typedef struct {
    double unit, finest; /* `finest` is the unit, or else about the last place of the floats */
} mc_spacing;

mc_spacing mc_spacing_of(const mc_column *column);

/* For a column with too many letters to rank: numbers that move as it does, and 0 for a null. */
void mc_coarsen(const mc_column *column, uint32_t *out);

/* orders.c */

typedef struct {
    int keys[2];                 /* -1 for none */
    float bits[MC_MOST_COLUMNS]; /* for each value of each column, in that order */
} mc_order_price;

typedef struct {
    mc_ranks columns[MC_MOST_COLUMNS]; /* those with 0 letters are coarsened, and are no keys */
    float worth[MC_MOST_COLUMNS];      /* the bits that each takes alone; 0 if it is only a key */
    size_t count, rows, effort;
} mc_ranked_table;

enum { MC_MOST_EFFORT = 4, MC_MOST_ORDERS = 1 + MC_MOST_COLUMNS * (1 + MC_MOST_EFFORT) };

/* The rows' own order first, then each key, and the pairs of keys that look best for some column.
   Returns how many, or 0 with no memory. */
size_t mc_price_orders(const mc_ranked_table *table, mc_order_price *prices);

/* fit.c */

typedef struct mc_survey mc_survey; /* samples of the columns that terms may take. `free` it */

mc_survey *mc_survey_of(const mc_column *columns, size_t count, size_t samples);

typedef struct {
    float alone, bits; /* for each value, with no terms and with these */
    size_t count;
    struct {
        unsigned column, lagged;
        double weight;
    } terms[MC_MAX_TERMS];
    double constant, unit;
} mc_fitted;

/* Terms for the target from the columns whose bits are set in `allowed`. Each must save `least`
   bits a value. It works in the survey's memory. */
mc_fitted mc_fit(mc_survey *survey, const mc_column *target, uint32_t allowed, float least);
