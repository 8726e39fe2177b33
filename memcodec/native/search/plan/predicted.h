/* Writing a stream through its predictor and, at the best level, through the mixed code too. */
#pragma once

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

static void write_predicted(writer *sink, ints stream, bounds range, const survey *prices,
                            scope allowed) {
    const float NEARLY_AS_CHEAP = 1.3f; /* dearer values are not worth a look for copies */
    spot first = here(sink);
    uint8_t *mark = sink->arena->next;
    predictor chosen =
        allowed.may & MAY_FIT
            ? choose_predictor(sink->arena, stream, prices, allowed.field, MEMCODEC_DEFAULT, true)
            : simple_predictor(prices);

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
    sink->arena->next = mark;
    if (sink->level == MEMCODEC_BEST && allowed.may & MAY_MIX)
        try_mixed(sink, stream, range, prices, allowed, first);
}
