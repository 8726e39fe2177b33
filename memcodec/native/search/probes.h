/* A few of a chunk's floats, on which lossless mappings are priced. */
#pragma once

#include "format/stages/mapping.h"

enum { PROBES = 64 };

/* Up to PROBES finite values from all over the chunk, none zero and none like the one before. */
static values probe(values items, void *room) {
    values probes = {room, 0, items.type};
    size_t stride = items.n / PROBES + 1;
    for (size_t start = 0; start < items.n; start += stride)
        for (size_t i = start; i < MIN(start + stride, items.n); i++) {
            double x = fabs(get_float(items, i));
            if (!(x > 0 && x < INFINITY) ||
                (probes.n && get_item(items, i) == get_item(probes, probes.n - 1)))
                continue;
            set_item(probes, probes.n++, (uint64_t)get_item(items, i));
            break;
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
