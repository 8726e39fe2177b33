/* Choosing which axis a pass halves, and in what order it goes through them. */
#pragma once

#include "format/field/pass.h"
#include "search/price.h"

/* What a cubic along an axis misses a value by, twice over; near the ends, a straight line. */
INLINE float interpolation_miss(const int32_t *at, ptrdiff_t stride, size_t place, size_t side) {
    int64_t before = at[-stride], both = before + (place + 1 < side ? at[stride] : before);
    int64_t bend = place >= 3 && place + 3 < side ? both - at[-3 * stride] - at[3 * stride] : 0;
    return (float)(2 * (int64_t)*at - both) - (float)bend / 8;
}

/* The mean length of that, in 1/256. Misses within half a step cost alike. */
static int32_t interpolation_cost(const mesh *places, unsigned axis, const int32_t *box,
                                  const uint32_t *valid, float step) {
    enum { MOST_POINTS = 512, ONE_IN = 16, FEWEST_POINTS = 16, PLACE_BITS = 20 };
    int32_t sum = 0, count = 0;
    for (size_t point = CLAMP(mesh_size(places) / ONE_IN, FEWEST_POINTS, MOST_POINTS); point;
         point--) {
        uint64_t luck = scramble(scramble(point));
        size_t at = 0, along = 0;
        for (unsigned k = 0; k < AXES; k++, luck >>= PLACE_BITS) {
            size_t choices = places->side[k] >> (k == axis);
            size_t place = (size_t)(low_bits(luck, PLACE_BITS) * choices >> PLACE_BITS);
            if (k == axis) along = place = 2 * place + 1;
            at += place * places->stride[k];
        }
        if (valid && !valid[at]) continue;
        float miss = interpolation_miss(box + at, (ptrdiff_t)places->stride[axis], along,
                                        places->side[axis]);
        sum += rough_digits(miss / step), count++;
    }
    return count ? sum / count : 0;
}

/* A value sees no neighbour in its own row, so rows should run along the axis that tells least. A
   fresh value's neighbours along the split axis are two places off, and tell about a bit less. */
static unsigned choose_order(const mesh *fine, unsigned axis, const int32_t *cost) {
    enum { TWICE_AS_FAR = 256, ALREADY_SEEN = 48 }; /* the known values show much of that axis */
    enum {
        AS_STORED = 128
    }; /* such rows need no turning, and costs that close are mostly chance */
    enum { LONG_ROW = 16, SHORT_ROW_COST = 4096 }; /* shorter rows are mostly overhead */
    unsigned best = 0;
    int32_t most = INT32_MIN;
    for (unsigned order = 0; order < ORDERS; order++) {
        const uint8_t *axes = AXIS_ORDERS[order];
        if (!is_sound_order(fine, order)) continue;
        int32_t blindness[AXES];
        for (unsigned k = 0; k < AXES; k++)
            blindness[k] = cost[axes[k]] + (axes[k] == axis) * TWICE_AS_FAR;
        size_t row = fine->side[axes[ALONG]] >> (axes[ALONG] == axis);
        int32_t of_row = blindness[ALONG] + (axes[ALONG] == axis) * ALREADY_SEEN +
                         (axes[ALONG] == ALONG) * AS_STORED - (row < LONG_ROW) * SHORT_ROW_COST;
        int32_t score = 2 * of_row + (blindness[OUTER] > blindness[MIDDLE]);
        if (score > most) most = score, best = order;
    }
    return best;
}

/* Halves the axis that interpolates best. */
static unsigned choose_axis(const mesh *fine, const int32_t *box, const uint32_t *valid, float step,
                            unsigned *order) {
    int32_t cost[AXES] = {0};
    unsigned best = AXES;
    for (unsigned axis = AXES; axis--;) {
        if (fine->side[axis] == 1) continue;
        cost[axis] = interpolation_cost(fine, axis, box, valid, step);
        if (best == AXES || cost[axis] < cost[best]) best = axis;
    }
    *order = choose_order(fine, best, cost);
    return best;
}
