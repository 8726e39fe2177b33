/* Which of a field's values are best left as holes. */
#pragma once

#include "search/mapped.h"

/* What the integer k comes back as. */
INLINE values restored_alone(const mapping *map, int64_t k, memcodec_type type, uint64_t *bits) {
    values one = {bits, 1, type};
    restore((ints){&k, 1, true}, map, one);
    return one;
}

INLINE bool is_kept(values given, size_t i, values keep) {
    for (size_t k = 0; k < keep.n; k++)
        if (get_item(keep, k) == get_item(given, i)) return true;
    return false;
}

/* A value that only just misses the bound costs less as a correction, and leaves no hole. */
static void correct_near_misses(arena *memory, mapped *found, values given, const mc_grid *grid,
                                values keep) {
    enum { FEW_IN = 16 }; /* more show a bound that is too fine for the floats */
    if (!(found->unheld + found->settled) || found->unheld > given.n / FEW_IN) return;
    ints corrections = take_ints(memory, given.n, item_size(given) == 8);
    fill(corrections, 0);
    uint8_t *end = found->flags + given.n;
    for (uint8_t *at = found->flags; (at = memchr(at, 1, (size_t)(end - at))); at++) {
        size_t i = (size_t)(at - found->flags);
        int64_t k = get(found->integers, i);
        double miss = fabs(get_float(given, i) - (double)k * grid->step);
        if (!(miss < grid->step) || is_kept(given, i, keep)) continue;
        uint64_t bits, own = (uint64_t)get_item(given, i);
        values near = restored_alone(&found->mapping, k, given.type, &bits);
        set(corrections, i, own - (uint64_t)get_item(near, 0));
        *at = 0, found->flagged--, found->unheld -= found->unheld > 0;
        found->corrections = corrections;
    }
}

/* Whether a sample has one value in long runs, and which. */
static bool guess_plateau(const int32_t *x, size_t n, int32_t *level) {
    enum { POINTS = 256, ONE_IN = 10, RUN = 4 };
    int32_t flat[POINTS];
    size_t count = 0, lead = 0, votes = 0;
    for (size_t point = 0; point < POINTS; point++) {
        const int32_t *at = x + scramble(point + 1) % (n - RUN);
        if (!memcmp(at, at + 1, RUN * sizeof *at)) flat[count++] = *at;
    }
    for (size_t i = 0; i < count; i++) { /* Boyer and Moore's vote */
        if (!lead) *level = flat[i];
        lead += flat[i] == *level ? 1 : (size_t)-1;
    }
    for (size_t i = 0; i < count; i++) votes += flat[i] == *level;
    return votes > POINTS / ONE_IN && 4 * votes > 3 * count;
}

/* Whether most of a plateau's edges are cliffs, over which nothing can be predicted. */
static bool has_cliffs(const int32_t *x, size_t n, int32_t level) {
    uint32_t edges = 0, cliffs = 0;
    for (size_t i = 1; i < n; i++) {
        bool edge = (x[i] == level) != (x[i - 1] == level);
        edges += edge, cliffs += edge & ((uint32_t)x[i] - (uint32_t)x[i - 1] + 1 > 2);
    }
    return 2 * cliffs > edges;
}

/* A plateau, such as the sea in a map of heights, is cheapest as a mask. But a mask has only two
   colours, so there must be no other exceptions. Returns the values that the exceptions are. */
static values flag_plateau(arena *memory, mapped *found, values given) {
    enum { FEWEST_VALUES = 4096 };
    const int32_t *x = found->integers.at;
    int32_t level = 0;
    if (found->flagged || found->integers.wide || found->widened || found->rounding ||
        given.n < FEWEST_VALUES || !guess_plateau(x, given.n, &level) ||
        !has_cliffs(x, given.n, level))
        return given;
    uint64_t bits;
    restored_alone(&found->mapping, level, given.type, &bits);
    values flat = take_values(memory, given.n, given.type);
    uint8_t *restrict flags = found->flags = TAKE(memory, uint8_t, given.n);
    FOR_ITEM(flat, for (size_t i = 0; i < flat.n; i++)((uitem *)flat.at)[i] = (uitem)bits;)
    for (size_t i = 0; i < flat.n; i++) flags[i] = x[i] == level;
    for (size_t i = 0; i < found->corrections.n; i++) flags[i] &= !get(found->corrections, i);
    size_t count = 0;
    for (size_t i = 0; i < flat.n; i++) count += flags[i];
    found->flagged = count;
    return flat;
}
