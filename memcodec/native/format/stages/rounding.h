/* Rounding in the decoder. Values that lie further apart than the grid's may have a pattern, such
   as decimals, which their multiples hide. So they may be stored as they are, and rounded when
   read. */
#pragma once

#include "format/stages/mapping.h"

/* For float32 values that stand for float64 ones. */
static void widen_to_grid(values singles, const mc_grid *grid, double *restrict out) {
    const float *restrict x = singles.at;
    double step = grid->step, rest = grid->step_rest, inverse = 1 / step;
    for (size_t i = 0; i < singles.n; i++)
        out[i] = multiple((x[i] * inverse + ROUNDER) - ROUNDER, step, rest);
}

static void round_to_step(values floats, const mc_grid *grid) {
    double step = grid->step, rest = grid->step_rest, inverse = 1 / step;
    for (size_t i = 0; i < floats.n; i++) {
        double x = get_float(floats, i), k = nearest_multiple(x, inverse, step, rest);
        if (!(fabs(k) <= LARGEST_MULTIPLE)) continue;
        uint64_t bits = narrowed_bits(multiple(k, step, rest), floats.type);
        double miss = fabs(x - get_float((values){&bits, 1, floats.type}, 0));
        if (miss <= MIN(grid->bound, DBL_MAX)) set_item(floats, i, bits);
    }
}

static void round_to_digits(arena *memory, values given, const mc_grid *grid) {
    uint8_t *mark = memory->next;
    mapping numbered = grid_mapping(grid);
    ints integers = number_values(memory, given, &numbered);
    values rounded = take_values(memory, given.n, given.type);
    restore(integers, &numbered, rounded);
    for (size_t i = 0; i < integers.n; i++)
        if (get(integers, i) != off_grid(integers))
            set_item(given, i, (uint64_t)get_item(rounded, i));
    memory->next = mark;
}

INLINE bool can_round_later(const mc_grid *grid) { return grid->digits || grid->step > 0; }

static void round_in_place(arena *memory, values given, const mc_grid *grid) {
    if (grid->digits) round_to_digits(memory, given, grid);
    else round_to_step(given, grid);
}
