/* Choosing how to predict a stream: a difference at some lag, taps, both or neither. */
#pragma once

#include "search/fit.h"
#include "search/season.h"

typedef struct {
    size_t lag; /* of the difference, or 0 */
    taps taps;  /* count 0 for none */
    size_t season;
    price price;
    bool again; /* the differences are worth predicting in their turn */
} predictor;

typedef struct {
    size_t row, plane;
    const uint8_t *holes; /* if not NULL, 1 for each value that the encoder may choose freely */
} neighbours;

/* Keeps the lags rising and distinct, and leaves out one that the stream is too short for. */
static void add_lag(taps *t, size_t lag, size_t reach) {
    unsigned at = 0;
    while (at < t->count && t->lag[at] < lag) at++;
    if (!lag || lag > reach || t->count == MAX_FITTED || (at < t->count && t->lag[at] == lag))
        return;
    memmove(t->lag + at + 1, t->lag + at, 4 * (t->count++ - at));
    t->lag[at] = (uint32_t)lag;
}

static taps series_lags(size_t season, size_t reach) {
    taps t = {0};
    for (size_t lag = 1; lag <= (season > 7 ? 4u : 8u); lag++) add_lag(&t, lag, reach);
    if (season) {
        const size_t lags[] = {season, season + 1, season - 1, 2 * season};
        for (size_t i = 0; i < 4; i++) add_lag(&t, lags[i], reach);
    }
    return t;
}

static taps grid_lags(neighbours g, size_t reach) {
    size_t r = g.row, p = g.plane;
    const size_t flat[] = {1,     2,     3,         r - 2, r - 1,     r,
                           r + 1, r + 2, 2 * r - 1, 2 * r, 2 * r + 1, 3 * r};
    const size_t solid[] = {1,     2,         r - 1, r,     r + 1, 2 * r, p,     p + 1,
                            p + r, p + r + 1, p - 1, p - r, 2 * p, r + 2, p + 2, p + r - 1};
    taps t = {0};
    if (p)
        for (size_t i = 0; i < sizeof solid / sizeof *solid; i++) add_lag(&t, solid[i], reach);
    else
        for (size_t i = 0; i < sizeof flat / sizeof *flat; i++) add_lag(&t, flat[i], reach);
    return t;
}

typedef struct {
    arena *arena;
    ints s;
    windows windows;
    memcodec_level level;
    predictor best;
    float to_beat; /* the best's bits, and its charge for time */
} contest;

static void enter(contest *c, predictor p, ints misses, float charge) {
    p.price = price_of(c->arena, misses, c->s.n);
    float bits = p.price.bits * (1 + charge) + 20.0f * (float)p.taps.count / (float)c->s.n;
    if (bits < c->to_beat) c->to_beat = bits, c->best = p;
}

/* A slow stage must pay for itself, so taps are charged a share of the size. */
static void enter_taps(contest *c, size_t lag, taps t, int64_t origin, float charge) {
    t.origin = (int32_t)origin;
    ints misses = fit_taps(c->arena, c->s, c->windows, lag, c->level == MEMCODEC_BEST ? 3 : 2, &t);
    if (!t.count) return;
    t.segmented = t.lag[t.count - 1] * 150 <= c->s.n;
    enter(c, (predictor){.lag = lag, .taps = t}, misses, t.segmented ? charge : 2 * charge);
}

static void enter_difference(contest *c, size_t lag) {
    enter(c, (predictor){.lag = lag}, gather(c->arena, c->s, c->windows, 0, lag),
          lag > 1 ? 0.01f : 0);
}

enum { HIGHEST_ORDER = 7 };

/* The favourite so far is priced again, on the same windows as its rivals. A very smooth stream
   is entered at the best order that its further differences will reach. */
static void enter_differences(contest *c, predictor simple) {
    if (!simple.again) {
        enter(c, simple, gather(c->arena, c->s, c->windows, 0, simple.lag), 0);
        return;
    }
    ints terms[HIGHEST_ORDER];
    for (size_t back = 0; back < HIGHEST_ORDER; back++)
        terms[back] = gather(c->arena, c->s, c->windows, back, 1);
    for (size_t order = 2; order <= HIGHEST_ORDER; order++) {
        FOR_WIDTH(c->s, {
            for (size_t back = 0; back + order <= HIGHEST_ORDER; back++)
                for (size_t i = 0; i < terms[0].n; i++)
                    ((uword *)terms[back].at)[i] -= ((uword *)terms[back + 1].at)[i];
        });
        float before = c->to_beat;
        enter(c, simple, terms[0], 0);
        if (c->to_beat == before) return;
    }
}

static predictor simple_predictor(const survey *v) {
    return (predictor){.lag = v->order > 0, .price = v->by_order[v->order], .again = v->order > 1};
}

/* `thrifty` charges taps for their time. */
static predictor choose_predictor(arena *a, ints s, const survey *v, neighbours g, memcodec_level level,
                                  bool thrifty) {
    predictor simple = simple_predictor(v);
    if (g.holes && !s.wide)
        simple.again = false; /* one stage must see the holes; taps do as well */
    if (g.plane > s.n / 2) g.plane = 0;
    if (g.row > s.n / 2 || g.row < 2) g.row = g.plane = 0;
    if (s.n < 256 || (!g.row && thrifty && v->bits < 0.8f)) return simple;
    uint8_t *mark = a->next;
    size_t season = g.row ? 0 : find_season(a, s),
           furthest = MAX(MAX(g.row, g.plane), MAX(season, 1));
    taps lags = g.row ? grid_lags(g, s.n * 3 / 4 - furthest) : series_lags(season, s.n / 4);
    size_t reach = MAX(lags.lag[lags.count - 1] + furthest, HIGHEST_ORDER) + 1;
    size_t wanted = sample_size(s.n) << (g.row || !thrifty) << (g.holes != NULL);
    contest c = {a, s, place_windows(s.n, reach, wanted, FIT_WINDOW), level, simple, INFINITY};

    c.windows.holes = g.holes;
    enter_differences(&c, simple);
    const size_t bases[] = {season, g.row, g.plane};
    for (size_t i = 0; i < 3; i++)
        if (bases[i]) enter_difference(&c, bases[i]);
    if (s.wide) {
        c.best.again |= c.best.lag > 1;
    } else {
        float charge = !thrifty || g.row ? 0.002f : 0.015f;
        size_t lag = MAX(c.best.lag, 1);
        bool on_values = v->by_order[0].bits < v->by_order[1].bits + 1.0f;
        if (g.row || c.best.lag || !thrifty || season) enter_taps(&c, lag, lags, 0, charge);
        if (g.row && lag != furthest) enter_taps(&c, furthest, lags, 0, charge);
        if (lag > 1 && (g.row || !thrifty)) enter_taps(&c, 1, lags, 0, charge);
        if (on_values || !thrifty) enter_taps(&c, 0, lags, v->by_order[0].centre, charge);
    }
    c.best.season = g.row ? g.row : season;
    a->next = mark;
    return c.best;
}

/* A copy of s whose holes hold what is predicted for them, so that they are missed by nothing.
   It stays within the bounds, where ranks must lie and a runaway prediction would not. */
static ints predict_holes(arena *a, ints s, bounds b, const uint8_t *holes, const predictor *p) {
    if (!holes || s.wide) return s;
    ints filled = take_ints(a, s.n, false);
    int32_t *x = memcpy(filled.at, s.at, 4 * s.n);
    uint32_t *past = TAKE(a, uint32_t, s.n), origin = (uint32_t)p->taps.origin;
    size_t skip = p->lag > 0; /* differences start at the second value */
    taps t = p->taps;
    for (size_t i = skip, lag = p->lag; i < s.n; i++) {
        uint32_t base = origin + (skip ? (uint32_t)x[i - (i < lag ? 1 : lag)] : 0);
        if (holes[i]) {
            int32_t tapped = tap_sum(&t, past, i - skip) >> t.shift;
            x[i] = CLAMP((int32_t)(base + (uint32_t)tapped), (int32_t)b.low, (int32_t)b.high);
        }
        past[i - skip] = (uint32_t)x[i] - base;
    }
    return filled;
}
