/* A few of a chunk's floats, on which lossless mappings are priced. */
#pragma once

#include "format/stages/mapping.h"

enum { PROBES = 64 };

/* The first float that is finite, not zero and not `last`; else their number. */
static size_t find_news(values floats, int64_t last) {
#define IS_NEWS(i) \
    ((x[i] != (item)last) & ((x[i] & magnitude) != 0) & ((x[i] & magnitude) < infinity))
    FOR_ITEM(floats, {
        const item *x = floats.at, infinity = (item)infinity_bits(floats),
                   magnitude = (item)((uitem)-1 >> 1);
        /* Usually it is the first. If not, long stretches are passed over with no branch. */
        for (size_t start = 0, length = 1; start < floats.n;
             start += length, length = MIN(8 * length, 256)) {
            size_t stop = MIN(start + length, floats.n);
            item any = 0;
            for (size_t i = start; i < stop; i++) any |= IS_NEWS(i);
            for (size_t i = start; any; i++)
                if (IS_NEWS(i)) return i;
        }
    })
    return floats.n;
#undef IS_NEWS
}

/* Up to PROBES finite values from all over the chunk, none zero and none like the one before. */
static values probe(values items, void *room) {
    values probes = {room, 0, items.type};
    int64_t last = 0;
    for (size_t start = 0, stride = items.n / PROBES + 1; start < items.n; start += stride) {
        values part = values_part(items, start, MIN(stride, items.n - start));
        size_t i = find_news(part, last);
        if (i < part.n) set_item(probes, probes.n++, (uint64_t)(last = get_item(part, i)));
    }
    return probes;
}

typedef struct {
    size_t bits;        /* of multiples and corrections together */
    size_t corrections; /* the corrections' share of that; 0 if every probe is exact */
} probe_price;

static probe_price price_probes(values probes, mapping map) {
    double room[PROBES], restored_room[PROBES];
    int64_t k[PROBES];
    values restored = {restored_room, probes.n, probes.type};
    const double *x = as_doubles(probes, room);
    for (size_t i = 0; i < probes.n; i++) {
        double t = x[i] / map.step;
        k[i] = fabs(t) <= LARGEST_MULTIPLE ? (int64_t)((t + ROUNDER) - ROUNDER) : 0;
    }
    restore((ints){k, probes.n, true}, &map, restored);
    probe_price cost = {0, 0};
    for (size_t i = 0; i < probes.n; i++) {
        uint64_t miss = (uint64_t)get_item(probes, i) - (uint64_t)get_item(restored, i);
        cost.bits += bit_length(zigzag(k[i]));
        if (miss)
            cost.corrections += MIN(bit_length(zigzag((int64_t)miss)), 8 * item_size(probes)) + 2;
    }
    cost.bits += cost.corrections;
    return cost;
}
