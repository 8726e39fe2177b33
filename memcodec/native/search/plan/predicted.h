/* Writing a stream through its predictor and, at the best level, through the mixed code too. */
#pragma once

#include "search/plan/distances.h"

static void try_mixed(writer *w, ints s, bounds b, const survey *v, scope c, spot first) {
    predictor p = c.may & MAY_FIT ? choose_predictor(w->arena, s, v, c.grid, w->level, false)
                                  : simple_predictor(v);
    /* 2^16 lines take 4 MB. Four times as many save 0.15%, and miss the cache far more. */
    mixed_model m = {p.lag, p.taps, p.price.centre, p.season, 0, MIN(most_line_bits(s.n), 16)};
    m.taps.segmented = false;
    if (p.again) {
        m.taps = (taps){.count = 1, .lag = {1}, .weight = {1}};
        m.centre = 0;
    }
    s = predict_holes(w->arena, s, b, c.grid.holes, &(predictor){.lag = m.lag, .taps = m.taps});
    m.pivot = choose_pivot(w->arena, s, &m);
    spot second = here(w);
    if (write_mixed(w, s, &m, (size_t)(second.at - first.at))) keep_shorter(w, first, second);
}

static void write_around_holes(writer *w, ints s, const uint8_t *holes, unsigned may) {
    ints ordinary, unseen;
    write_parted(w, s, holes, &ordinary, &unseen);
    w->depth++, w->streams++;
    write_stream(w, ordinary, only(may));
    write_stream(w, unseen, only(MAY_THIN));
    w->depth--;
}

static void write_predicted(writer *w, ints s, bounds b, const survey *v, scope c) {
    spot first = here(w);
    uint8_t *mark = w->arena->next;
    predictor p = c.may & MAY_FIT ? choose_predictor(w->arena, s, v, c.grid, MEMCODEC_DEFAULT, true)
                                  : simple_predictor(v);
    bool may_repeat = c.may & MAY_REPEAT && !c.grid.holes && s.n >= 512;
    if (may_repeat && v->order && v->by_order[0].bits < 1.3f * p.price.bits) {
        /* A run of values is a shorter run of differences, and none of taps' misses. */
        matcher m = new_matcher(s, v->by_order[0]);
        if (m.price.bits - estimate_saving(w->arena, &m) < p.price.bits)
            p = (predictor){.price = m.price};
    }
    if (p.lag || p.taps.count) {
        ints misses = predict_holes(w->arena, s, b, c.grid.holes, &p);
        if (p.lag) misses = write_difference(w, misses, p.lag);
        w->depth += p.lag && p.taps.count, w->streams++;
        if (p.taps.count) misses = write_taps(w, misses, &p.taps);
        /* Wide values may have narrow differences, which taps can take. */
        scope next =
            p.again || s.wide
                ? without(c, MAY_MIX | (p.again ? 0 : MAY_PREDICT))
                : only(c.may & (p.taps.count ? MAY_THIN : MAY_THIN | MAY_REPEAT | MAY_RANK));
        if (s.wide && c.may & MAY_FIT && span_of(bounds_of(misses)) <= UINT32_MAX)
            next.may |= MAY_PREDICT;
        /* A hole's value is free. Its miss is not, since later values are built on it. */
        next.grid.holes = NULL;
        if (c.grid.holes && !p.again && !s.wide)
            write_around_holes(w, misses, c.grid.holes + (p.lag > 0), next.may);
        else write_stream(w, misses, next);
        w->depth -= p.lag && p.taps.count;
    } else if (c.grid.holes) {
        write_around_holes(w, s, c.grid.holes, c.may & (MAY_THIN | MAY_REPEAT));
    } else {
        write_distances(w, s, b, p.price, c);
    }
    w->arena->next = mark;
    if (w->level == MEMCODEC_BEST && c.may & MAY_MIX) try_mixed(w, s, b, v, c, first);
}
