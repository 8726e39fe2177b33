/* The ways that samples suggest for each column, and what each is worth. */
#pragma once

#include "table/estimates.h"

#include "base/numbers.h"

enum { MOST_FITS = 12 };   /* for one column, each with other terms allowed */
enum { WAYS_PER_FIT = 4 }; /* as values or by letters, and with a key or without */
enum { MOST_WAYS = MC_MOST_COLUMNS * (MC_MAX_KEYS * MC_ORDERS_KEPT + WAYS_PER_FIT * MOST_FITS) };

typedef struct {
    float size, bytes_per_bit;
    mc_set fitted[MOST_FITS]; /* the columns that were allowed each time */
    size_t fits;
    mc_way order; /* the best with keys alone, if any saves */
} target;

struct mc_search {
    size_t count, rows, way_count;
    bool thorough;
    float usual_size; /* of a column */
    mc_survey *survey;
    target targets[MC_MOST_COLUMNS];
    mc_way ways[MOST_WAYS];
};

static mc_set references_of(const mc_way *way) {
    mc_set set = 0;
    for (size_t k = 0; k < way->key_count; k++) set |= mc_only(way->keys[k]);
    for (size_t t = 0; t < way->term_count; t++) set |= mc_only(way->terms[t].column);
    return set;
}

/* The bytes that each reference must save, since reading takes its time and shares its damage. */
static float charge_for(const mc_search *search, size_t column) {
    const float SHARE = search->thorough ? 0.003f : 0.007f, TERM_BYTES = 9;
    return SHARE * search->targets[column].size + TERM_BYTES;
}

static float gain_of(const mc_search *search, const mc_way *way) {
    const float HOPE = 0.1f;    /* of its column: what a thorough search adds to an estimate */
    const float TRIAL = 0.015f; /* of a usual column: what pays a quick one for coding it again */
    float doubt = way->tried         ? 0
                  : search->thorough ? -HOPE * search->targets[way->column].size
                                     : TRIAL * search->usual_size;
    return way->saving - doubt -
           charge_for(search, way->column) * (float)count_ones(references_of(way));
}

/* From a sample's prices. A column that is really dearer than its price keeps the rest, unless it
   all but vanishes. One that is cheaper has a pattern, which may partly outlive the relation. */
static float saving_of(const target *column, float alone, float bits) {
    const float VANISHING = 1 / 3.f, LEAST_LEFT = 0.7f; /* shares of the price */
    float real = column->size / column->bytes_per_bit;
    float after = real > alone ? bits + (real - alone) * MIN(bits / (VANISHING * alone), 1)
                               : bits * MAX(real / alone, LEAST_LEFT);
    return (real - after) * column->bytes_per_bit;
}

static void add_way(mc_search *search, mc_way way) {
    const float MOST_LOST = 0.02f; /* of its column; a dearer estimate leaves no hope */
    if (way.saving > -MOST_LOST * search->targets[way.column].size && gain_of(search, &way) > 0)
        search->ways[search->way_count++] = way;
}

static void add_orders(mc_search *search, unsigned column, const mc_orders *found) {
    /* Bits that the best of many orders is flattered by; less, where it takes only a few. */
    const float FLATTERY = 0.3f, PER_KEY = 0.1f, FEW_BITS = 5;
    target *about = search->targets + column;
    for (unsigned keys = 1; keys <= MC_MAX_KEYS && found->alone < INFINITY; keys++)
        for (size_t i = 0; i < MC_ORDERS_KEPT; i++) {
            mc_order order = found->best[keys - 1][i];
            if (!(order.bits < INFINITY)) break;
            if (!search->thorough)
                order.bits += (FLATTERY + PER_KEY * (float)keys) * MIN(order.bits / FEW_BITS, 1);
            mc_way way = {column,
                          keys,
                          {order.keys[0], order.keys[1]},
                          .saving = saving_of(about, found->alone, order.bits)};
            if (way.saving > about->order.saving) about->order = way;
            add_way(search, way);
        }
}

static void add_sums(mc_search *search, unsigned column, mc_set allowed) {
    target *about = search->targets + column;
    for (size_t i = 0; i < about->fits; i++)
        if (about->fitted[i] == allowed) return;
    if (about->fits == MOST_FITS || !allowed) return;
    about->fitted[about->fits++] = allowed;
    float least = charge_for(search, column) / about->bytes_per_bit;
    for (int by_letters = 0; by_letters < 2; by_letters++) {
        mc_fitted found = mc_fit(search->survey, column, by_letters, allowed, least);
        if (!found.way.term_count) continue;
        found.way.saving = saving_of(about, found.alone, found.bits);
        add_way(search, found.way);
        if (!search->thorough || !about->order.key_count) continue;
        found.way.key_count = about->order.key_count; /* no sample prices both, so try it out */
        memcpy(found.way.keys, about->order.keys, sizeof found.way.keys);
        add_way(search, found.way);
    }
}
