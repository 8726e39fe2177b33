/* Choosing a stream's stages and code. Nothing here is part of the format: any choice decodes. */
#pragma once

#include "search/keys.h"
#include "search/plan/divided.h"
#include "search/plan/quick.h"
#include "search/plan/ranked.h"

/* If keys look promising, writes the stream with them and without, keeps the shorter and returns
   true. The sample cannot tell whether ranks or a lag would gain as much. */
static bool try_keys(writer *sink, ints stream, bounds range, const survey *prices, scope allowed) {
    enum { FEWEST_VALUES = 1024 }; /* the windows that judge keys take this many */
    const float LEAST_BITS = 5;    /* the keys alone would take a few */
    const float ONE_SERIES = 3;    /* bits; differences that save more show a single series */
    if (stream.n < FEWEST_VALUES || allowed.field.row || prices->bits < LEAST_BITS ||
        prices->bits < prices->by_order[0].bits - ONE_SERIES)
        return false;
    unsigned shift = choose_key_shift(sink->arena, stream, range);
    if (!shift) return false;
    ints keys = take_ints(sink->arena, stream.n, false);
    ints steps = take_ints(sink->arena, stream.n, stream.wide);
    spot first = here(sink);
    write_keyed(sink, stream, range.low, shift, keys, steps);
    write_stream(sink, keys, only(MAY_SIDE | MAY_RANK | MAY_FIT));
    write_stream(sink, steps, only(MAY_LATTICE | MAY_THIN | MAY_MIX | MAY_SPLIT));
    spot second = here(sink);
    write_stream(sink, stream, without(allowed, MAY_KEY));
    keep_shorter(sink, first, second);
    return true;
}

/* As ranks or as it is; or not at all, if the sample favours a lattice priced at `divided`. Returns
   whether it took so few letters that no lattice can do better. */
static bool try_without_lattice(writer *sink, ints stream, bounds range, ints sample,
                                const survey *prices, float divided, scope allowed) {
    enum { SMALL_BYTES = 400 }; /* in a shorter stream the alphabet may cost what ranks save */
    arena *memory = sink->arena;
    uint8_t *mark = memory->next;
    spot first = here(sink);
    float undivided = prices->bits;
    /* A few usual steps may be better ranked than divided. Their letters take about half of that.
     */
    if (divided < prices->bits && prices->order && allowed.may & MAY_RANK)
        undivided -= popular_saving(memory, sample_differences(memory, sample, prices->order),
                                    prices->by_order[prices->order].centre);
    size_t letters = !(allowed.may & MAY_RANK)
                         ? 0
                         : try_ranks(sink, stream, range, sample, prices,
                                     MIN((undivided + prices->bits) / 2, divided), allowed);
    memory->next = mark;
    spot second = here(sink);
    if (letters ? second.at - first.at < SMALL_BYTES : undivided <= divided)
        write_undivided(sink, stream, range, sample, prices, allowed);
    keep_shorter(sink, first, second);
    return letters && letters <= OWN_TOKENS;
}

static void write_searched(writer *sink, ints stream, bounds range, scope allowed) {
    /* A lattice seldom beats its price by more than its rival does, and in a short stream, whose
       rival has a dearer alphabet, seldom by a tenth. */
    enum { SHORT_STREAM = 8192 };
    const float CLEAR_WIN = stream.n < SHORT_STREAM ? 0.9f : 0.97f;
    ints sample = take_sample(sink->arena, stream, allowed.field.holes);
    survey prices = survey_of(sink->arena, sample, stream.n, highest_order(allowed));
    division divided = price_division(sink->arena, sample, stream.n, allowed);
    bool divides = divided.bits < prices.bits;
    spot first = here(sink);
    if (!(divides && divided.perfect)) {
        if (allowed.may & MAY_KEY && try_keys(sink, stream, range, &prices, allowed)) return;
        if (!divides) allowed = without(allowed, MAY_KEY);
        if (try_without_lattice(sink, stream, range, sample, &prices, divided.bits, allowed))
            return;
    }
    spot second = here(sink);
    bool beaten = second.at > first.at &&
                  bits_since(sink, first) < CLEAR_WIN * divided.bits * (float)stream.n;
    if (!divides || beaten) return;
    write_divided(sink, stream, divided.spacing,
                  without(allowed, allowed.may & MAY_DIVIDE_AGAIN ? MAY_DIVIDE_AGAIN : MAY_LATTICE),
                  only(allowed.may & (MAY_PREDICT | MAY_THIN | MAY_RANK | MAY_MIX | MAY_REPEAT)));
    keep_lighter(sink, first, second, divided.perfect ? 1 : SLOWER);
}

static void choose_stages(writer *sink, ints stream, bounds range, scope allowed) {
    enum { FEWEST_MODELLED = 32 };     /* a model takes more bytes than it could save on fewer */
    const float MODEL_CHARGE = 1.002f; /* fixed lengths decode several times as fast */
    bool can_shrink = stream.n > 2;    /* a stage's own fields take as much as two values */
    if (stream.wide && span_of(range) <= UINT32_MAX && can_shrink) {
        write_stream(sink, write_narrow(sink, stream, range), allowed);
    } else if (stream.n < FEWEST_MODELLED) {
        if (allowed.may & MAY_PREDICT && can_shrink)
            write_stream(sink, write_difference(sink, stream, 1), only(0));
    } else if (allowed.may) {
        write_searched(sink, stream, range, allowed);
    } else {
        token_model model = choose_token_model(sink->arena, stream, range);
        if (model.bits * MODEL_CHARGE < (float)bit_length(span_of(range)))
            write_modelled(sink, stream, &model);
    }
}

/* Whatever is chosen, a stream is never longer than its values at one fixed length. */
static void write_stream(writer *sink, ints stream, scope allowed) {
    /* A stage adds at most three levels, and each level above may have three streams to come. */
    enum { RESERVE = 4 };
    if (!stream.n) return;
    if (sink->level < MEMCODEC_DEFAULT) {
        write_quickly(sink, stream, allowed);
        return;
    }
    spot start = here(sink);
    uint8_t *mark = sink->arena->next;
    bounds range = bounds_of(stream);
    bool room = sink->depth + RESERVE <= MC_MAX_DEPTH &&
                sink->streams + RESERVE * MC_MAX_DEPTH < MC_MAX_STREAMS;
    sink->depth++, sink->streams++;
    if (span_of(range) && room) choose_stages(sink, stream, range, allowed);
    if (sink->at == start.at || (size_t)(sink->at - start.at) >= fixed_size(stream.n, range))
        sink->at = start.at, sink->streams = start.streams + 1, write_fixed(sink, stream, range);
    sink->depth--, sink->arena->next = mark;
}
