/* Choosing a stream's stages and code. Nothing here is part of the format: any choice decodes. */
#pragma once

#include "search/divisor.h"
#include "search/keys.h"
#include "search/plan/predicted.h"
#include "search/plan/quick.h"
#include "search/plan/ranked.h"

static void write_divided(writer *sink, ints stream, lattice spacing, scope quotients_scope,
                          scope remainders_scope) {
    ints quotients = take_ints(sink->arena, stream.n, stream.wide),
         remainders = take_ints(sink->arena, stream.n, stream.wide);
    divide(stream, spacing, quotients, remainders);
    write_lattice(sink, spacing);
    write_stream(sink, quotients, quotients_scope);
    write_stream(sink, remainders, remainders_scope);
}

/* If keys look promising, writes the stream with them and without, keeps the shorter and returns
   true. The sample cannot tell whether ranks or a lag would gain as much. */
static bool try_keys(writer *sink, ints stream, bounds range, const survey *prices, scope allowed) {
    if (stream.n < 1024 || allowed.field.row || prices->bits < 5 ||
        prices->bits < prices->by_order[0].bits - 3)
        return false;
    unsigned shift = choose_key_shift(sink->arena, stream, range);
    if (!shift) return false;
    ints keys = take_ints(sink->arena, stream.n, false),
         steps = take_ints(sink->arena, stream.n, stream.wide);
    spot first = here(sink);
    write_keyed(sink, stream, range.low, shift, keys, steps);
    write_stream(sink, keys, only(MAY_SIDE | MAY_RANK | MAY_FIT));
    write_stream(sink, steps, only(MAY_LATTICE | MAY_THIN | MAY_MIX | MAY_SPLIT));
    spot second = here(sink);
    write_stream(sink, stream, without(allowed, MAY_KEY));
    keep_shorter(sink, first, second);
    return true;
}

static void write_undivided(writer *sink, ints stream, bounds range, ints sample,
                            const survey *prices, scope allowed) {
    bool splits = allowed.may & MAY_SPLIT && prices->order < 2;
    unsigned noise = 0;
    if (splits && prices->bits > 14 && prices->by_order[0].bits < prices->bits + 1)
        noise = cluster_bits(sink->arena, sample, stream.n, range, prices->bits - 0.6f);
    if (!noise && splits && stream.wide) {
        /* Without its noise a wide stream may fit 32 bits, where the faster kernels are. */
        noise = noise_bits(sink->arena, sample, prices);
        if (span_of(range) >> noise > UINT32_MAX) noise = 0;
        if (noise) noise = MAX(MIN(noise, 32), bit_length(span_of(range) >> 30));
    }
    if (noise)
        write_divided(sink, stream, (lattice){(int64_t)1 << noise, 0},
                      without(allowed, MAY_LATTICE | MAY_SPLIT), only(0));
    else write_predicted(sink, stream, range, prices, allowed);
}

static void write_searched(writer *sink, ints stream, bounds range, scope allowed) {
    arena *memory = sink->arena;
    ints sample = take_sample(memory, stream, allowed.field.holes);
    unsigned highest_order = allowed.may & MAY_PREDICT ? 2 : 0;
    survey prices = survey_of(memory, sample, stream.n, highest_order);
    uint8_t *mark = memory->next;
    spot first = here(sink);

    lattice spacing = allowed.may & MAY_LATTICE ? guess_lattice(memory, sample) : (lattice){0, 0};
    if (allowed.may & MAY_LATTICE && !spacing.divisor) spacing = guess_endings(sample);
    bool perfect = false;
    float divided = spacing.divisor ? price_lattice(memory, sample, stream.n, spacing,
                                                    highest_order, &perfect) +
                                          200 / (float)stream.n
                                    : INFINITY;
    divided *= perfect ? 1.005f : 1.02f;
    bool divides = divided < prices.bits;
    if (!(divides && perfect)) {
        if (allowed.may & MAY_KEY && try_keys(sink, stream, range, &prices, allowed)) return;
        allowed.may &= divides ? MAY_ALL : ~(unsigned)MAY_KEY;
        /* A few usual steps may be better ranked than divided. */
        float undivided = prices.bits;
        if (divides && prices.order && allowed.may & MAY_RANK)
            undivided -= popular_saving(memory, sample_differences(memory, sample, prices.order),
                                        prices.by_order[prices.order].centre);
        bool ranked = allowed.may & MAY_RANK && try_ranks(sink, stream, range, sample, &prices,
                                                          MIN(undivided, divided), allowed);
        memory->next = mark;
        /* In a stream of a few hundred bytes the alphabet may cost more than ranks save. */
        spot second = here(sink);
        if (ranked ? second.at - first.at < 400 : !divides || undivided <= divided)
            write_undivided(sink, stream, range, sample, &prices, allowed);
        keep_shorter(sink, first, second);
    }
    /* The sample's price for a rival is a guess, so it is set against what the rival did. */
    spot second = here(sink);
    if (!divides || (second.at > first.at &&
                     8 * (float)(second.at - first.at) < 0.9f * divided * (float)stream.n))
        return;
    scope next = without(allowed, allowed.may & MAY_DIVIDE_AGAIN ? MAY_DIVIDE_AGAIN : MAY_LATTICE);
    write_divided(sink, stream, spacing, next,
                  only(allowed.may & (MAY_PREDICT | MAY_THIN | MAY_RANK | MAY_MIX | MAY_REPEAT)));
    keep_shorter(sink, first, second);
}

static void choose_stages(writer *sink, ints stream, bounds range, scope allowed) {
    if (stream.wide && span_of(range) <= UINT32_MAX && stream.n > 2) {
        write_stream(sink, write_narrow(sink, stream, range), allowed);
    } else if (stream.n < 32) {
        if (allowed.may & MAY_PREDICT && stream.n > 2)
            write_stream(sink, write_difference(sink, stream, 1), only(0));
    } else if (allowed.may) {
        write_searched(sink, stream, range, allowed);
    } else {
        token_model model = choose_token_model(sink->arena, stream, range);
        if (model.bits * 1.002f < (float)bit_length(span_of(range)))
            write_modelled(sink, stream, &model);
    }
}

/* Whatever is chosen, a stream is never longer than its values at one fixed length. */
static void write_stream(writer *sink, ints stream, scope allowed) {
    if (!stream.n) return;
    if (sink->level < MEMCODEC_DEFAULT) {
        write_quickly(sink, stream, true);
        return;
    }
    spot start = here(sink);
    uint8_t *mark = sink->arena->next;
    bounds range = bounds_of(stream);
    /* A stage adds at most three levels, and each level above may have three streams to come. */
    bool room =
        sink->depth + 4 <= MC_MAX_DEPTH && sink->streams + 4 * MC_MAX_DEPTH < MC_MAX_STREAMS;
    sink->depth++, sink->streams++;
    if (span_of(range) && room) choose_stages(sink, stream, range, allowed);
    if (sink->at == start.at || (size_t)(sink->at - start.at) >= fixed_size(stream.n, range))
        sink->at = start.at, sink->streams = start.streams + 1, write_fixed(sink, stream, range);
    sink->depth--, sink->arena->next = mark;
}
