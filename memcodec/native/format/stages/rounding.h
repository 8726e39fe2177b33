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

/* Each value that has an integer becomes what that restores to. */
static void take_rounded(ints integers, values rounded, values given) {
    FOR_WIDTH(integers, FOR_ITEM(given, {
                  const word *restrict k = integers.at, none = (word)off_grid(integers);
                  const uitem *restrict y = rounded.at;
                  uitem *restrict x = given.at;
                  for (size_t i = 0; i < given.n; i++) {
                      uitem as_it_is = x[i], changed = y[i];
                      x[i] = k[i] == none ? as_it_is : changed;
                  }
              }));
}

static void round_to_step(values floats, const mc_grid *grid) {
    mapping map = grid_mapping(grid);
    double room[BATCH], rounded_room[BATCH], widened_room[BATCH], bound = MIN(grid->bound, DBL_MAX);
    int64_t k[BATCH];
    for (size_t start = 0; start < floats.n; start += BATCH) {
        values part = values_part(floats, start, MIN(BATCH, floats.n - start)),
               rounded = {rounded_room, part.n, part.type};
        ints integers = {k, part.n, true};
        const double *x = as_doubles(part, room);
        quantise(x, &map, integers);
        restore(integers, &map, rounded);
        const double *y = as_doubles(rounded, widened_room);
        for (size_t i = 0; i < part.n; i++) k[i] = fabs(x[i] - y[i]) <= bound ? k[i] : INT64_MIN;
        take_rounded(integers, rounded, part);
    }
}

static void round_to_digits(arena *memory, values given, const mc_grid *grid) {
    uint8_t *mark = memory->next;
    mapping numbered = grid_mapping(grid);
    ints integers = number_values(memory, given, &numbered);
    if (is_float(given)) list_values(memory, &numbered.order, given);
    double room[BATCH];
    for (size_t start = 0; start < given.n; start += BATCH) {
        values rounded = {room, MIN(BATCH, given.n - start), given.type};
        restore(part_of(integers, start, rounded.n), &numbered, rounded);
        take_rounded(part_of(integers, start, rounded.n), rounded,
                     values_part(given, start, rounded.n));
    }
    memory->next = mark;
}

INLINE bool can_round_later(const mc_grid *grid) { return grid->digits || grid->step > 0; }

static void round_in_place(arena *memory, values given, const mc_grid *grid) {
    if (grid->digits) round_to_digits(memory, given, grid);
    else round_to_step(given, grid);
}
