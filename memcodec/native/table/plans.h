/* Choosing ways that go together: no cycle, and no column that needs too many. */
#pragma once

#include "table/ways.h"

/* A way, as far as choosing goes. */
typedef struct {
    float gain;
    mc_set references;
    uint16_t column, way;
} offer;

typedef struct {
    mc_set needs[MC_MOST_COLUMNS]; /* the columns that are decoded to read each */
    mc_set related;
    uint16_t ways[MC_MOST_COLUMNS]; /* of those that are related */
    float gain;
} plan;

static plan no_plan(size_t count) {
    plan empty = {{0}};
    for (size_t c = 0; c < count; c++) empty.needs[c] = mc_only(c);
    return empty;
}

/* What the column would come to need; or 0 if that makes a cycle, or too long a chain. */
static mc_set added_needs(const plan *so_far, size_t count, size_t column, mc_set references) {
    mc_set added = 0;
    for (; references; references &= references - 1)
        added |= so_far->needs[trailing_zeros(references)];
    if (added & mc_only(column)) return 0;
    for (size_t c = 0; c < count; c++)
        if (so_far->needs[c] & mc_only(column) &&
            count_ones(so_far->needs[c] | added) > MC_MAX_NEEDED)
            return 0;
    return added;
}

/* Returns false if its column is still to be settled, and cannot be so. */
static bool take_offer(plan *so_far, size_t count, offer next) {
    if (so_far->related & mc_only(next.column)) return true;
    mc_set added = added_needs(so_far, count, next.column, next.references);
    if (!added) return false;
    for (size_t c = 0; c < count; c++)
        if (so_far->needs[c] & mc_only(next.column)) so_far->needs[c] |= added;
    so_far->related |= mc_only(next.column), so_far->ways[next.column] = next.way;
    so_far->gain += next.gain;
    return true;
}

typedef struct {
    offer at[MOST_WAYS];
    size_t count, ways; /* the search's ways that it has seen */
} queue;

/* The new ways, each before the first lesser offer from `start` on. */
static void enqueue(queue *offers, const mc_search *search, size_t start, bool final) {
    for (; offers->ways < search->way_count; offers->ways++) {
        const mc_way *way = search->ways + offers->ways;
        offer added = {gain_of(search, way), references_of(way), (uint16_t)way->column,
                       (uint16_t)offers->ways};
        if (!(added.gain > 0) || (final && !way->tried)) continue;
        size_t at = offers->count++;
        for (; at > start && offers->at[at - 1].gain < added.gain; at--)
            offers->at[at] = offers->at[at - 1];
        offers->at[at] = added;
    }
}

/* Takes the offers in turn. A sum that cannot be taken is fitted again, from what is left to it. */
static plan take_and_refit(mc_search *search, queue *offers) {
    plan made = no_plan(search->count);
    for (size_t i = 0; i < offers->count; i++) {
        offer next = offers->at[i];
        if (take_offer(&made, search->count, next) || !search->ways[next.way].term_count) continue;
        mc_set allowed = 0;
        for (size_t c = 0; c < search->count; c++)
            if (added_needs(&made, search->count, next.column, mc_only(c))) allowed |= mc_only(c);
        if (!(next.references & ~allowed)) /* each would do, but not all together */
            allowed = next.references & (next.references - 1);
        add_sums(search, next.column, allowed);
        enqueue(offers, search, i + 1, false);
    }
    return made;
}

static plan take_all(const queue *offers, size_t count, size_t first) {
    plan made = no_plan(count);
    if (first < offers->count) take_offer(&made, count, offers->at[first]);
    for (size_t i = 0; i < offers->count; i++) take_offer(&made, count, offers->at[i]);
    return made;
}

/* The greatest gain may bar several that are greater together. So each offer that was passed over
   is tried first, and stays there if that is better. Returns whether any did. */
static bool improve(queue *offers, const mc_search *search, plan *best) {
    enum { ROWS_PER_TRY = 64, THOROUGH = 32 }; /* so that the time is in proportion to the cells */
    bool improved = false;
    size_t tries = search->rows / ROWS_PER_TRY * (search->thorough ? THOROUGH : 1);
    for (size_t i = 0; i < offers->count && tries; i++) {
        offer next = offers->at[i];
        if (best->related & mc_only(next.column) &&
            gain_of(search, search->ways + best->ways[next.column]) >= next.gain)
            continue;
        plan rival = take_all(offers, search->count, i);
        tries--;
        if (rival.gain < best->gain + 1) continue; /* less than a byte is an error of rounding */
        memmove(offers->at + 1, offers->at, i * sizeof next);
        offers->at[0] = next, *best = rival, improved = true, i = 0;
    }
    return improved;
}
