/* Deciding whether a stream is better written as ranks. */
#pragma once

#include "search/alphabet.h"
#include "search/plan/scope.h"

/* Writes the stream as ranks and returns true, if that promises under `to_beat` bits a value. */
static bool try_ranks(writer *sink, ints stream, bounds range, ints sample, const survey *prices,
                      float to_beat, scope allowed) {
    arena *memory = sink->arena;
    float n = (float)stream.n;
    to_beat = to_beat * 0.98f - 100 / n; /* ranks are charged for their time and their header */
    /* Popular values can pay even in a dense alphabet, once it is ordered by frequency. */
    bool popular =
        prices->by_order[0].bits < prices->bits + 1.5f &&
        prices->by_order[0].bits - popular_saving(memory, sample_differences(memory, sample, 0),
                                                  prices->by_order[0].centre) <
            to_beat * 0.99f;
    if (!popular && (!(allowed.may & MAY_PREDICT) || span_of(range) < 8)) return false;
    alphabet known;
    if (fits_bitmap(stream, range)) {
        known = mark_letters(memory, stream, range);
        if (!popular && known.letters.n > span_of(range) * 19 / 20) return false;
    } else {
        /* A repeated value saves the digits between letters; a new one costs its rank as well. */
        float letters = (float)estimate_letters(memory, stream),
              between = log2_of((float)span_of(range) / letters + 1);
        if (!popular && MIN(between, prices->bits) * (1 - letters / n) - 1.5f * letters / n <
                            0.04f * prices->bits)
            return false;
        known = hash_letters(memory, stream, range, (size_t)letters);
    }
    survey ranked = survey_of(memory, ranks_in(memory, &known, sample), stream.n,
                              allowed.may & MAY_PREDICT ? 2 : 0);
    if (!popular && ranked.bits + (float)known.letters.n / n >= to_beat) return false;
    spell_letters(memory, &known);
    float stored =
        known.letters.n < LEAD + WINDOW
            ? (float)bit_length(span_of(range))
            : survey_of(memory, take_sample(memory, known.letters, NULL), known.letters.n, 1).bits;
    stored *= (float)known.letters.n / n;
    if (!popular && ranked.bits + stored >= to_beat) return false;

    ints letters = known.letters, ranks = ranks_in(memory, &known, stream);
    scope next = without(allowed, MAY_RANK | MAY_LATTICE | MAY_DIVIDE_AGAIN);
    if (popular && known.letters.n > 32) {
        float ordering = 2.5f * (float)letters.n / n;
        float bits = order0_bits(memory, letters.n, ranks) + ordering;
        if (MIN(bits, ranked.bits) + stored >= to_beat) return false;
        if (bits < ranked.bits * 0.97f) letters = order_by_frequency(memory, letters, ranks);
    } else if (ranked.bits + stored >= to_beat) {
        return false;
    }
    write_ranks(sink, letters.n);
    write_stream(sink, letters, only(MAY_SIDE | MAY_SPLIT));
    write_stream(sink, ranks, next);
    return true;
}
