/* Some columns side by side in 16 bits, so that a step between two rows is priced for all at once.
 */
#pragma once

#include "table/estimates.h"

#include "base/numbers.h"

enum { LANES = 8 };

typedef int16_t cell; /* a rank, or a coarse value; 0 for a null */

typedef struct {
    cell *cells;
    size_t rows, count, width;        /* the width is whole lanes */
    unsigned column[MC_MOST_COLUMNS]; /* in each lane */
    size_t letters[MC_MOST_COLUMNS];  /* 0 if it has coarse values */
    float dropped[MC_MOST_COLUMNS];   /* the low bits that those have lost */
} sketch;

static bool is_ranked(const mc_member *member) {
    return member->ranks.letters && member->ranks.letters < INT16_MAX;
}

INLINE const cell *row_of(const sketch *table, uint32_t row) {
    return table->cells + row * table->width;
}

/* What the values are divided by. The usual step stays long enough to show a shorter one, and
   longer steps, which are of no use, wrap. */
static double coarse_unit(const mc_column *column, float *dropped) {
    enum { PROBES = 32, USUAL_STEP = 1024 };
    double room[4][PROBES], unit = mc_spacing_of(column).finest;
    mc_take_sample(column, &(mc_sample){{room[0], room[1], room[2]}, room[3], PROBES});
    for (*dropped = 0;; ++*dropped, unit *= 2) {
        size_t longer = 0;
        for (size_t i = 0; i < PROBES; i++)
            longer += fabs(room[0][i] - room[1][i]) > USUAL_STEP * unit;
        if (longer < PROBES / 4) return unit;
    }
}

/* A NaN counts as 0, since the bits that arithmetic gives it differ between processors. */
static void coarsen(const mc_column *column, double unit, size_t start, size_t n,
                    uint32_t *restrict out) {
    double inverse = 1 / unit;
    FOR_TYPE(
        column, for (size_t i = 0; i < n; i++) {
            double units = (double)x[start + i] * inverse;
            out[i] = (uint32_t)double_bits((units == units ? units : 0) + 0x1.8p52) ^ 0x8000;
        })
    for (size_t i = 0; column->present && i < n; i++)
        out[i] &= 0 - (uint32_t)column->present[start + i];
}

static void fill_sketch(sketch *table, const mc_member *members) {
    double units[MC_MOST_COLUMNS];
    for (size_t lane = 0; lane < table->count; lane++) {
        const mc_member *member = members + table->column[lane];
        if (is_ranked(member)) table->letters[lane] = member->ranks.letters;
        else units[lane] = coarse_unit(&member->numbers, table->dropped + lane);
    }
    for (size_t start = 0, width = table->width; start < table->rows; start += MC_BLOCK) {
        size_t n = MIN(MC_BLOCK, table->rows - start);
        memset(table->cells + start * width, 0, n * width * sizeof(cell));
        for (size_t lane = 0; lane < table->count; lane++) {
            const mc_member *member = members + table->column[lane];
            uint32_t room[MC_BLOCK];
            const uint32_t *restrict from = table->letters[lane] ? member->ranks.at + start : room;
            if (!table->letters[lane]) coarsen(&member->numbers, units[lane], start, n, room);
            cell *restrict to = table->cells + start * width + lane;
            for (size_t i = 0; i < n; i++) to[i * width] = (cell)from[i];
        }
    }
}

typedef struct {
    int16_t steps[MC_MOST_COLUMNS], moves[MC_MOST_COLUMNS];
    int32_t digits[MC_MOST_COLUMNS]; /* in 256ths, each with a float's bias */
} tally;

INLINE void add_step(tally *restrict sum, const cell *restrict x, const cell *restrict y,
                     size_t width) {
    for (size_t lane = 0; lane < width / LANES * LANES; lane++) {
        cell both = (cell) - ((x[lane] != 0) & (y[lane] != 0));
        cell step = (cell)(x[lane] - y[lane]) & both;
        sum->steps[lane] -= both, sum->moves[lane] += step != 0;
        sum->digits[lane] += (int32_t)(float_bits((float)step) << 1 >> 16);
    }
}

/* For each lane, of the steps to these n rows from those `before`. A step takes the news that it
   is not 0, and then its digits, its sign and its length. A step of 0 may hide about half of the
   bits that were dropped. */
static void price_steps(const sketch *table, const uint32_t *rows, const uint32_t *before, size_t n,
                        float *bits) {
    const float SIGN_AND_LENGTH = 2.2f;
    enum { FEWEST_STEPS = 16 }; /* between values, in a column of many nulls */
    tally sum = {{0}};
    for (size_t i = 0; i < n; i++)
        add_step(&sum, row_of(table, rows[i]), row_of(table, before[i]), table->width);
    for (size_t lane = 0; lane < table->count; lane++) {
        float moves = sum.moves[lane], share = (moves + 0.25f) / ((float)sum.steps[lane] + 0.5f);
        float news = -share * log2_of(share) - (1 - share) * log2_of(1 - share);
        float digits = (float)(sum.digits[lane] - sum.moves[lane] * (127 << 8)) / 256;
        float each = digits / MAX(moves, 1) + SIGN_AND_LENGTH;
        size_t letters = table->letters[lane];
        if (letters) each = MIN(each, log2_of((float)MAX(letters - 1, 1)));
        bits[lane] = sum.steps[lane] >= FEWEST_STEPS
                         ? news + share * each + table->dropped[lane] * (1 + share) / 2
                         : INFINITY;
    }
}
