/* A centre for each value, which a table takes from other columns. The stream then holds each
   integer's distance from its centre's. Centres are doubles for floats, and else int64. */
#pragma once

#include "format/stages/mapping.h"

/* Each centre as an integer of the mapping, for values of this type. */
static ints map_centres(arena *memory, const void *centres, size_t n, memcodec_type type,
                        const mapping *map, bool wide) {
    ints integers = take_ints(memory, n, wide);
    const double *restrict c = centres;
    if (!mc_is_float(type)) {
        convert((ints){(void *)centres, n, true}, 0, integers);
    } else if (map->kind == MAP_EXACT) {
        values floats = {(void *)centres, n, type};
        if (type == MEMCODEC_FLOAT32) {
            floats = take_values(memory, n, type);
            for (size_t i = 0; i < n; i++) ((float *)floats.at)[i] = (float)c[i];
        }
        map_exactly(floats, map->digits, integers);
    } else {
        double inverse = 1 / map->step;
        FOR_WIDTH(integers, for (size_t i = 0; i < n; i++) {
            double t = c[i] * inverse, sum = (fabs(t) < 0x1p51 ? t : 0) + ROUNDER;
            ((uword *)integers.at)[i] = (uword)(double_bits(sum) - double_bits(ROUNDER));
        });
    }
    return integers;
}

/* Adds `by` to a stream of the same width, or takes it away. */
static void shift_by(ints stream, ints by, bool away) {
    FOR_WIDTH(stream, {
        uword *restrict x = stream.at;
        const uword *restrict y = by.at;
        for (size_t i = 0; i < stream.n; i++) x[i] = away ? x[i] - y[i] : x[i] + y[i];
    });
}
