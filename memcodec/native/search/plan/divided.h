/* Deciding whether a stream is better written as quotients and remainders. */
#pragma once

#include "search/divisor.h"
#include "search/plan/predicted.h"

typedef struct {
    lattice spacing;
    float bits;   /* with its charge; infinite if there is no lattice */
    bool perfect; /* the sample has one remainder */
} division;

static division price_division(arena *memory, ints sample, size_t n, scope allowed) {
    const float HEADER_BITS = 200; /* the divisor, and a second stream's model */
    /* Shares of the size that the time must earn. Constant remainders take next to none. */
    const float PERFECT_CHARGE = 1.005f, CHARGE = 1.02f;
    division found = {.bits = INFINITY};
    if (!(allowed.may & MAY_LATTICE)) return found;
    found.spacing = guess_lattice(memory, sample);
    if (!found.spacing.divisor) found.spacing = guess_endings(sample);
    if (!found.spacing.divisor) return found;
    found.bits =
        price_lattice(memory, sample, n, found.spacing, highest_order(allowed), &found.perfect);
    found.bits = (found.bits + HEADER_BITS / (float)n) * (found.perfect ? PERFECT_CHARGE : CHARGE);
    return found;
}

static void write_divided(writer *sink, ints stream, lattice spacing, scope for_quotients,
                          scope for_remainders) {
    ints quotients = take_ints(sink->arena, stream.n, stream.wide);
    ints remainders = take_ints(sink->arena, stream.n, stream.wide);
    divide(stream, spacing, quotients, remainders);
    write_lattice(sink, spacing);
    write_stream(sink, quotients, for_quotients);
    write_stream(sink, remainders, for_remainders);
}

/* How many low bits to split off as noise, or 0. */
static unsigned choose_split(arena *memory, ints stream, bounds range, ints sample,
                             const survey *prices) {
    const float LONG_BITS = 14;  /* shorter distances have tokens fine enough to show clusters */
    const float UNPREDICTED = 1; /* bits; clusters are in values, so differences must gain less */
    const float LEAST_SAVING = 0.6f; /* bits a value; a sample flatters clusters by about this */
    enum { QUOTIENT_BITS = 30 };     /* which leaves 32-bit differences room */
    unsigned noise = 0;
    if (prices->bits > LONG_BITS && prices->by_order[0].bits < prices->bits + UNPREDICTED)
        noise = cluster_bits(memory, sample, stream.n, range, prices->bits - LEAST_SAVING);
    if (noise || !stream.wide) return noise;
    /* Without its noise a wide stream may fit 32 bits, where the faster kernels are. */
    noise = noise_bits(memory, sample, prices);
    if (!noise || span_of(range) >> noise > UINT32_MAX) return 0;
    return MAX(MIN(noise, 32), bit_length(span_of(range) >> QUOTIENT_BITS));
}

static void write_undivided(writer *sink, ints stream, bounds range, ints sample,
                            const survey *prices, scope allowed) {
    bool splits = allowed.may & MAY_SPLIT && prices->order < 2;
    unsigned noise = splits ? choose_split(sink->arena, stream, range, sample, prices) : 0;
    if (noise)
        write_divided(sink, stream, (lattice){(int64_t)1 << noise, 0},
                      without(allowed, MAY_LATTICE | MAY_SPLIT), only(0));
    else write_predicted(sink, stream, range, prices, allowed);
}
