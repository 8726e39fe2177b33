/* A search's life: gathering ways, and choosing among them. */
#include "table/plans.h"

mc_search *mc_open_search(const mc_member *members, size_t count, bool thorough) {
    mc_search *search = malloc(sizeof *search);
    if (!search) return NULL;
    search->count = count, search->rows = members->numbers.rows, search->thorough = thorough;
    search->way_count = 0, search->usual_size = 0;
    for (size_t c = 0; c < count; c++) {
        search->targets[c] = (target){(float)members[c].size, (float)members[c].count / 8};
        search->usual_size += (float)members[c].size / (float)count;
    }
    mc_set targets = 0, all = (mc_set)(((uint64_t)1 << count) - 1);
    for (unsigned c = 0; c < count; c++) { /* those that could gain by saving half */
        mc_way halving = {c, .key_count = 1, .saving = search->targets[c].size / 2};
        if (members[c].count && gain_of(search, &halving) > 0) targets |= mc_only(c);
    }
    mc_orders orders[MC_MOST_COLUMNS] = {{0}};
    if (!(search->survey = mc_survey_of(members, count, targets, thorough)) ||
        !mc_price_orders(members, count, targets, thorough, orders)) {
        mc_close_search(search);
        return NULL;
    }
    for (unsigned c = 0; c < count; c++)
        if (targets & mc_only(c))
            add_orders(search, c, orders + c), add_sums(search, c, all & ~mc_only(c));
    return search;
}

void mc_close_search(mc_search *search) { free(search->survey), free(search); }

const mc_way *mc_way_at(const mc_search *search, size_t number) { return search->ways + number; }

void mc_correct(mc_search *search, size_t number, float saving) {
    if (number < search->way_count)
        search->ways[number].saving = saving, search->ways[number].tried = true;
}

size_t mc_choose(mc_search *search, bool final, size_t *chosen) {
    queue offers;
    offers.count = offers.ways = 0;
    enqueue(&offers, search, 0, final);
    plan best = final ? take_all(&offers, search->count, 0) : take_and_refit(search, &offers);
    if (improve(&offers, search, &best) && !final) {
        plan refitted = take_and_refit(search, &offers);
        if (refitted.gain > best.gain) best = refitted;
    }
    size_t count = 0;
    for (size_t c = 0; c < search->count; c++)
        if (best.related & mc_only(c)) chosen[count++] = best.ways[c];
    return count;
}
