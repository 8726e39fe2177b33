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
static void add_lag(taps *filter, size_t lag, size_t reach) {
    unsigned at = 0;
    while (at < filter->count && filter->lag[at] < lag) at++;
    if (!lag || lag > reach || filter->count == MAX_FITTED ||
        (at < filter->count && filter->lag[at] == lag))
        return;
    memmove(filter->lag + at + 1, filter->lag + at, 4 * (filter->count++ - at));
    filter->lag[at] = (uint32_t)lag;
}

static taps series_lags(size_t season, size_t reach) {
    enum { NEAR_LAGS = 8 }; /* a season beyond them takes the place of half */
    taps filter = {0};
    for (size_t lag = 1; lag <= (season < NEAR_LAGS ? NEAR_LAGS : NEAR_LAGS / 2u); lag++)
        add_lag(&filter, lag, reach);
    if (season) {
        const size_t lags[] = {season, season + 1, season - 1, 2 * season};
        for (size_t i = 0; i < 4; i++) add_lag(&filter, lags[i], reach);
    }
    return filter;
}

static taps field_lags(neighbours field, size_t reach) {
    size_t r = field.row, p = field.plane;
    const size_t flat[] = {1,     2,     3,         r - 2, r - 1,     r,
                           r + 1, r + 2, 2 * r - 1, 2 * r, 2 * r + 1, 3 * r};
    const size_t solid[] = {1,     2,         r - 1, r,     r + 1, 2 * r, p,     p + 1,
                            p + r, p + r + 1, p - 1, p - r, 2 * p, r + 2, p + 2, p + r - 1};
    taps filter = {0};
    if (p)
        for (size_t i = 0; i < sizeof solid / sizeof *solid; i++) add_lag(&filter, solid[i], reach);
    else
        for (size_t i = 0; i < sizeof flat / sizeof *flat; i++) add_lag(&filter, flat[i], reach);
    return filter;
}

typedef struct {
    arena *arena;
    ints stream;
    windows windows;
    memcodec_level level;
    predictor best;
    float to_beat; /* the best's bits, and its charge for time */
} contest;

static void enter(contest *race, predictor chosen, ints misses, float charge) {
    const float TAP_BITS = 20; /* to store a lag and a weight */
    chosen.price = price_of(race->arena, misses, race->stream.n);
    float bits = chosen.price.bits * (1 + charge) +
                 TAP_BITS * (float)chosen.taps.count / (float)race->stream.n;
    if (bits < race->to_beat) race->to_beat = bits, race->best = chosen;
}

/* A slow stage must pay for itself, so taps are charged a share of the size. */
static void enter_taps(contest *race, size_t lag, taps filter, int64_t origin, float charge) {
    enum { ROUNDS = 2 };          /* of reweighting; the second finds nearly all that there is */
    enum { LAGS_A_STREAM = 150 }; /* then the eight fresh starts mispredict a twentieth of it */
    filter.origin = (int32_t)origin;
    ints misses = fit_taps(race->arena, race->stream, race->windows, lag,
                           race->level == MEMCODEC_BEST ? ROUNDS + 1 : ROUNDS, &filter);
    if (!filter.count) return;
    filter.segmented = filter.lag[filter.count - 1] * LAGS_A_STREAM <= race->stream.n;
    enter(race, (predictor){.lag = lag, .taps = filter}, misses,
          filter.segmented ? charge : 2 * charge);
}

static void enter_difference(contest *race, size_t lag) {
    const float LAG_CHARGE =
        0.01f; /* only a lag of 1 is summed while the values are in the cache */
    enter(race, (predictor){.lag = lag}, gather(race->arena, race->stream, race->windows, 0, lag),
          lag > 1 ? LAG_CHARGE : 0);
}

enum { HIGHEST_ORDER = 7 };

/* The favourite so far is priced again, on the same windows as its rivals. A very smooth stream
   is entered at the best order that its further differences will reach. */
static void enter_differences(contest *race, predictor simple) {
    if (!simple.again) {
        enter(race, simple, gather(race->arena, race->stream, race->windows, 0, simple.lag), 0);
        return;
    }
    ints terms[HIGHEST_ORDER];
    for (size_t back = 0; back < HIGHEST_ORDER; back++)
        terms[back] = gather(race->arena, race->stream, race->windows, back, 1);
    for (size_t order = 2; order <= HIGHEST_ORDER; order++) {
        FOR_WIDTH(race->stream, {
            for (size_t back = 0; back + order <= HIGHEST_ORDER; back++)
                for (size_t i = 0; i < terms[0].n; i++)
                    ((uword *)terms[back].at)[i] -= ((uword *)terms[back + 1].at)[i];
        });
        float before = race->to_beat;
        enter(race, simple, terms[0], 0);
        if (race->to_beat == before) return;
    }
}

static predictor simple_predictor(const survey *prices) {
    return (predictor){.lag = prices->order > 0,
                       .price = prices->by_order[prices->order],
                       .again = prices->order > 1};
}

/* `thrifty` charges taps for their time. */
static predictor choose_predictor(arena *memory, ints stream, const survey *prices,
                                  neighbours field, memcodec_level level, bool thrifty) {
    enum { FEWEST_VALUES = 256 };       /* fewer do not settle the weights, or pay for them */
    const float NOTHING_TO_GAIN = 1.5f; /* bits a value; contexts or thinning do as well */
    const float CHARGE = 0.015f, SLIGHT_CHARGE = 0.002f; /* a field is worth its time */
    const float NEARLY_LEVEL = 1; /* bits; if differences save less, the values revert to a mean */
    predictor simple = simple_predictor(prices);
    if (field.holes && !stream.wide)
        simple.again = false; /* one stage must see the holes; taps do as well */
    if (field.plane > stream.n / 2) field.plane = 0;
    if (field.row > stream.n / 2 || field.row < 2) field.row = field.plane = 0;
    if (stream.n < FEWEST_VALUES || (!field.row && thrifty && prices->bits < NOTHING_TO_GAIN))
        return simple;
    uint8_t *mark = memory->next;
    size_t season = field.row ? 0 : find_season(memory, stream),
           furthest = MAX(MAX(field.row, field.plane), MAX(season, 1));
    taps lags = field.row ? field_lags(field, stream.n * 3 / 4 - furthest)
                          : series_lags(season, stream.n / 4);
    size_t reach = MAX(lags.lag[lags.count - 1] + furthest, HIGHEST_ORDER) + 1;
    size_t wanted = sample_size(stream.n) << (field.row || !thrifty) << (field.holes != NULL);
    contest race = {memory, stream, place_windows(stream.n, reach, wanted, FIT_WINDOW),
                    level,  simple, INFINITY};

    race.windows.holes = field.holes;
    enter_differences(&race, simple);
    const size_t bases[] = {season, field.row, field.plane};
    for (size_t i = 0; i < 3; i++)
        if (bases[i]) enter_difference(&race, bases[i]);
    if (stream.wide) {
        race.best.again |= race.best.lag > 1;
    } else {
        float charge = !thrifty || field.row ? SLIGHT_CHARGE : CHARGE;
        size_t lag = MAX(race.best.lag, 1);
        bool on_values = prices->by_order[0].bits < prices->by_order[1].bits + NEARLY_LEVEL;
        if (field.row || race.best.lag || !thrifty || season)
            enter_taps(&race, lag, lags, 0, charge);
        if (field.row && lag != furthest) enter_taps(&race, furthest, lags, 0, charge);
        if (lag > 1 && (field.row || !thrifty)) enter_taps(&race, 1, lags, 0, charge);
        if (on_values || !thrifty) enter_taps(&race, 0, lags, prices->by_order[0].centre, charge);
    }
    race.best.season = field.row ? field.row : season;
    memory->next = mark;
    return race.best;
}

/* A copy of s whose holes hold what is predicted for them, so that they are missed by nothing.
   It stays within the bounds, where ranks must lie and a runaway prediction would not. */
static ints predict_holes(arena *memory, ints stream, bounds range, const uint8_t *holes,
                          const predictor *chosen) {
    if (!holes || stream.wide) return stream;
    ints filled = take_ints(memory, stream.n, false);
    int32_t *x = memcpy(filled.at, stream.at, 4 * stream.n);
    uint32_t *past = TAKE(memory, uint32_t, stream.n), origin = (uint32_t)chosen->taps.origin;
    size_t skip = chosen->lag > 0; /* differences start at the second value */
    taps filter = chosen->taps;
    for (size_t i = skip, lag = chosen->lag; i < stream.n; i++) {
        uint32_t base = origin + (skip ? (uint32_t)x[i - (i < lag ? 1 : lag)] : 0);
        if (holes[i]) {
            int32_t tapped = tap_sum(&filter, past, i - skip) >> filter.shift;
            x[i] =
                CLAMP((int32_t)(base + (uint32_t)tapped), (int32_t)range.low, (int32_t)range.high);
        }
        past[i - skip] = (uint32_t)x[i] - base;
    }
    return filled;
}
