/* Writing a stream through its predictor and, at the best level, through the mixed code too. */
#pragma once

#include "search/field/pyramid.h"
#include "search/plan/distances.h"

static void try_mixed(writer *sink, ints stream, bounds range, const survey *prices, scope allowed,
                      spot first) {
    enum { LINE_BITS = 16 }; /* 4 MB. Four times as many save 0.15%, and miss the cache far more */
    predictor chosen = allowed.may & MAY_FIT ? choose_predictor(sink->arena, stream, prices,
                                                                allowed.field, sink->level, false)
                                             : simple_predictor(prices);

    mixed_model model = {chosen.lag,    chosen.taps, chosen.price.centre,
                         chosen.season, 0,           MIN(most_line_bits(stream.n), LINE_BITS)};
    model.taps.segmented = false;
    if (chosen.again) {
        model.taps = (taps){.count = 1, .lag = {1}, .weight = {1}};
        model.centre = 0;
    }
    stream = predict_holes(sink->arena, stream, range, allowed.field.holes,
                           &(predictor){.lag = model.lag, .taps = model.taps});
    model.pivot = choose_pivot(sink->arena, stream, &model);
    spot second = here(sink);
    if (write_mixed(sink, stream, &model, (size_t)(second.at - first.at)))
        keep_shorter(sink, first, second);
}

static void write_around_holes(writer *sink, ints stream, const uint8_t *holes, unsigned may) {
    ints ordinary, unseen;
    write_parted(sink, stream, holes, &ordinary, &unseen);
    sink->depth++, sink->streams++;
    write_stream(sink, ordinary, only(may));
    write_stream(sink, unseen, only(MAY_THIN));
    sink->depth--;
}

/* In C order, from the values before each. */
static void write_in_order(writer *sink, ints stream, bounds range, const survey *prices,
                           scope allowed, predictor chosen) {
    const float NEARLY_AS_CHEAP = 1.3f; /* dearer values are not worth a look for copies */
    if (may_repeat(stream, allowed) && !allowed.field.holes && prices->order &&
        prices->by_order[0].bits < NEARLY_AS_CHEAP * chosen.price.bits) {
        /* A run of values is a shorter run of differences, and none of taps' misses. */
        price own = prices->by_order[0];
        if (span_of(range) < MAX_TOKENS) /* then the code has finer tokens than a price does */
            own.bits -=
                popular_saving(sink->arena, take_sample(sink->arena, stream, NULL), own.centre);
        matcher finder = new_matcher(stream, own);
        if (finder.price.bits - estimate_saving(sink->arena, &finder) < chosen.price.bits)
            chosen = (predictor){.price = finder.price};
    }
    if (chosen.lag || chosen.taps.count) {
        ints misses = predict_holes(sink->arena, stream, range, allowed.field.holes, &chosen);
        if (chosen.lag) misses = write_difference(sink, misses, chosen.lag);
        sink->depth += chosen.lag && chosen.taps.count, sink->streams++;
        if (chosen.taps.count) misses = write_taps(sink, misses, &chosen.taps);
        /* Wide values may have narrow differences, which taps can take. */
        scope next = chosen.again || stream.wide
                         ? without(allowed, MAY_MIX | (chosen.again ? 0 : MAY_PREDICT))
                         : only(allowed.may &
                                (chosen.taps.count ? MAY_THIN : MAY_THIN | MAY_REPEAT | MAY_RANK));
        if (stream.wide && allowed.may & MAY_FIT && span_of(bounds_of(misses)) <= UINT32_MAX)
            next.may |= MAY_PREDICT;
        /* A hole's value is free. Its miss is not, since later values are built on it. */
        next.field.holes = NULL;
        if (allowed.field.holes && !chosen.again && !stream.wide)
            write_around_holes(sink, misses, allowed.field.holes + (chosen.lag > 0), next.may);
        else write_stream(sink, misses, next);
        sink->depth -= chosen.lag && chosen.taps.count;
    } else if (allowed.field.holes) {
        write_around_holes(sink, stream, allowed.field.holes,
                           allowed.may & (MAY_THIN | MAY_REPEAT));
    } else {
        write_distances(sink, stream, range, chosen.price, allowed);
    }
}

static predictor thrifty_predictor(writer *sink, ints stream, const survey *prices, scope allowed) {
    return allowed.may & MAY_FIT ? choose_predictor(sink->arena, stream, prices, allowed.field,
                                                    MEMCODEC_DEFAULT, true)
                                 : simple_predictor(prices);
}

/* Whether lively stretches of the last rows stand in earlier rows too, as in a tiled field. */
static bool repeats_rows(const int32_t *x, size_t n, size_t row) {
    enum { PROBES = 4, LENGTH = NARROWEST_FIELD };
    size_t found = 0;
    for (size_t probe = 1; probe <= PROBES; probe++) {
        size_t at = n - LENGTH - scramble(probe) % (n / 4), changes = 0, earlier = at % row;
        for (size_t i = 1; i < LENGTH; i++)
            changes += (uint32_t)x[at + i] - (uint32_t)x[at + i - 1] + 1 > 2;
        if (changes < LENGTH / 2) continue;
        while (x[earlier] != x[at] || memcmp(x + earlier, x + at, LENGTH * sizeof *x))
            earlier += row;
        found += earlier < at;
    }
    return found > PROBES / 2;
}

/* Whether holes mostly lie alone. C order then loses less by them, and its sample says little. */
static bool are_scattered(const uint8_t *restrict holes, size_t n) {
    enum { SHORT_RUN = 3, FEW_IN = 256 };
    uint32_t count = 0, runs = 0;
    for (size_t i = 1; holes && i < n; i++) count += holes[i], runs += holes[i] > holes[i - 1];
    return runs > n / FEW_IN && count < SHORT_RUN * runs;
}

/* As a pyramid and, if that may be beaten, in C order too. Returns whether the mixed code may beat
   them both. Prices know no contexts, of which a pyramid's are the better. */
static bool write_box(writer *sink, ints stream, bounds range, const survey *prices, scope allowed,
                      mesh box) {
    /* In bits a value. A sample among holes misses the coasts, which cost the most. */
    const float margin = allowed.field.holes ? 1.5f : 0.2f;
    const float ALL_CONTEXTS = 1.5f;  /* under these, taps on whole numbers have no chance */
    const float NEARLY_EMPTY = 0.03f; /* a pyramid's tables cannot get far below these */
    const float MIXER_GAIN = 1.02f;
    const float LONG_MISSES = 5; /* with holes too, a pyramid gains little for twice the time */
    spot first = here(sink);
    if (allowed.field.holes && prices->bits > LONG_MISSES) {
        write_in_order(sink, stream, range, prices, allowed,
                       thrifty_predictor(sink, stream, prices, allowed));
        spot second = here(sink);
        if (sink->level == MEMCODEC_BEST)
            write_pyramid(sink, stream, box, allowed.field.holes, NULL, MEMCODEC_BEST);
        keep_shorter(sink, first, second);
        return true;
    }
    float price = write_pyramid(sink, stream, box, allowed.field.holes, NULL, MEMCODEC_DEFAULT);
    float taken = bits_since(sink, first) / (float)stream.n;
    if (sink->level == MEMCODEC_BEST) { /* a larger sample is usually better, and not always */
        spot again = here(sink);
        write_pyramid(sink, stream, box, allowed.field.holes, NULL, MEMCODEC_BEST);
        keep_shorter(sink, first, again);
    }
    bool in_doubt = taken < NEARLY_EMPTY || prices->bits < taken ||
                    repeats_rows(stream.at, stream.n, box.side[ALONG]) ||
                    are_scattered(allowed.field.holes, stream.n);
    if (!in_doubt && price < ALL_CONTEXTS + margin) return true;
    spot second = here(sink);
    predictor chosen = thrifty_predictor(sink, stream, prices, allowed);
    if (in_doubt || chosen.price.bits + margin < price)
        write_in_order(sink, stream, range, prices, allowed, chosen);
    keep_shorter(sink, first, second);
    return in_doubt || chosen.price.bits < price * MIXER_GAIN;
}

/* Among a few categories a context knows the last value itself, which a difference forgets. */
static void try_unpredicted(writer *sink, ints stream, bounds range, spot first) {
    enum { MOST_CATEGORIES = 8, FEWEST_VALUES = 2048 };
    const float LEAST_BITS = 0.7f; /* under which the runs are long, and thinning suits them */
    float bits = bits_since(sink, first) / (float)stream.n;
    if (span_of(range) >= MOST_CATEGORIES || stream.n < FEWEST_VALUES || bits < LEAST_BITS) return;
    token_model model = choose_token_model(sink->arena, stream, range);
    if (model.bits - model.context_saving > bits) return;
    spot second = here(sink);
    write_modelled(sink, stream, &model);
    keep_shorter(sink, first, second);
}

static void write_predicted(writer *sink, ints stream, bounds range, const survey *prices,
                            scope allowed) {
    spot first = here(sink);
    uint8_t *mark = sink->arena->next;
    mesh box = box_of((mc_strides){allowed.field.row, allowed.field.plane}, stream.n);
    bool may_mix = true;
    bool room = sink->depth <= DEEPEST_PYRAMID;
    if (room && !stream.wide && allowed.may & MAY_FIT && suits_pyramid(&box, stream.n))
        may_mix = write_box(sink, stream, range, prices, allowed, box);
    else
        write_in_order(sink, stream, range, prices, allowed,
                       thrifty_predictor(sink, stream, prices, allowed));
    if (prices->order && !allowed.field.row) try_unpredicted(sink, stream, range, first);
    sink->arena->next = mark;
    if (may_mix && sink->level == MEMCODEC_BEST && allowed.may & MAY_MIX)
        try_mixed(sink, stream, range, prices, allowed, first);
}
