/* Deciding whether a stream is better written as ranks. */
#pragma once

#include "search/alphabet.h"
#include "search/plan/scope.h"

/* Whether a few values are so common that ranks would pay even in a dense alphabet, once it is
   ordered by frequency. */
static bool has_popular_values(arena *memory, ints sample, const survey *prices, float to_beat) {
    const float UNPREDICTED = 1.5f; /* bits; that order loses whatever differences would gain */
    const float DOUBT = 0.99f;
    price own = prices->by_order[0];
    return own.bits < prices->bits + UNPREDICTED &&
           own.bits - popular_saving(memory, sample_differences(memory, sample, 0), own.centre) <
               to_beat * DOUBT;
}

/* A repeated value saves the digits between letters; a new one costs its rank as well. */
static bool is_sparse_alphabet(float letters, float n, bounds range, float bits) {
    const float NEW_LETTER_BITS = 1.5f;
    const float WORTH_HASHING = 0.04f; /* a share of the size; hashing every value is slow */
    float between = log2_of((float)span_of(range) / letters + 1);
    return !(MIN(between, bits) * (1 - letters / n) - NEW_LETTER_BITS * letters / n <
             WORTH_HASHING * bits);
}

/* Whether a part of a long stream already has the neighbours of nearly all its values. */
static bool is_plainly_dense(arena *memory, ints stream, bounds range) {
    enum { PARTS = 16, POINTS = 256, GAPS = POINTS / 64, SHORTEST = 1 << 16 };
    if (stream.n < SHORTEST || span_of(range) > stream.n / PARTS) return false;
    uint8_t *seen = TAKE_ZEROS(memory, uint8_t, span_of(range) + 3) + 1;
    const uint32_t *x = stream.at, low = (uint32_t)range.low;
    for (size_t start = 0; start + WINDOW <= stream.n; start += PARTS * WINDOW + 1)
        for (size_t i = start; i < start + WINDOW; i++) seen[x[i] - low] = 1;
    size_t gaps = 0;
    seen[-1] = seen[span_of(range) + 1] = 1;
    for (size_t point = 1; point <= POINTS; point++) {
        const uint8_t *at = seen + (x[scramble(point) % stream.n] - low);
        gaps += !(at[-1] && at[1]);
    }
    return gaps <= GAPS;
}

/* False if the values are too dense or too many for ranks to pay, and none is popular. */
static bool find_alphabet(arena *memory, ints stream, bounds range, float bits, bool popular,
                          alphabet *known) {
    enum { DENSE = 20 }; /* with under one value in these missing, ranks are nearly the values */
    if (!popular && !stream.wide && is_plainly_dense(memory, stream, range)) return false;
    size_t letters = 0;
    if (stream.wide || span_of(range) >= BYTES_SPAN * stream.n) {
        letters = estimate_letters(memory, stream);
        if (!popular && !is_sparse_alphabet((float)letters, (float)stream.n, range, bits))
            return false;
    }
    *known = fits_bitmap(stream, range) ? mark_letters(memory, stream, range)
                                        : hash_letters(memory, stream, range, letters);
    return popular || known->letters.n <= span_of(range) - span_of(range) / DENSE - 1;
}

static float bits_a_letter(arena *memory, ints letters, bounds range) {
    if (letters.n < LEAD + WINDOW) return (float)bit_length(span_of(range));
    return survey_of(memory, take_sample(memory, letters, NULL), letters.n, 1).bits;
}

enum { OWN_TOKENS = 32 }; /* so few letters have a token each, in any order */

/* Writes the stream as ranks if that promises under `to_beat` bits a value. Returns the number of
   letters, or 0. */
static size_t try_ranks(writer *sink, ints stream, bounds range, ints sample, const survey *prices,
                        float to_beat, scope allowed) {
    const float CHARGE = 0.98f, HEADER_BITS = 100; /* for their time, and for a second stream */
    enum { NARROWEST_SPAN = 8 };                   /* within it, gaps cost next to nothing */
    const float REORDERED_BITS = 2.5f;     /* what a letter adds once the letters no longer rise */
    const float REORDERING_CHARGE = 0.97f; /* as it gives up the predictors that a sample misses */
    arena *memory = sink->arena;
    float n = (float)stream.n;
    to_beat = to_beat * CHARGE - HEADER_BITS / n;
    bool popular = has_popular_values(memory, sample, prices, to_beat);
    if (!popular && (!(allowed.may & MAY_PREDICT) || span_of(range) < NARROWEST_SPAN)) return 0;
    alphabet known;
    if (!find_alphabet(memory, stream, range, prices->bits, popular, &known)) return 0;
    unsigned highest = MIN(highest_order(allowed), MAX(prices->order, 1));
    float ranked = survey_of(memory, ranks_in(memory, &known, sample), stream.n, highest).bits;
    float letters_a_value = (float)known.letters.n / n; /* each takes a bit at the least */
    if (!popular && ranked + letters_a_value >= to_beat) return 0;
    spell_letters(memory, &known);
    float stored = bits_a_letter(memory, known.letters, range) * letters_a_value;
    bool may_reorder = popular && known.letters.n > OWN_TOKENS;
    if (!may_reorder && ranked + stored >= to_beat) return 0;

    ints letters = known.letters, ranks = all_ranks(memory, &known, stream, range);
    if (may_reorder) {
        uint32_t *counts = count_ranks(memory, letters.n, ranks);
        entropy e = entropy_of(counts, letters.n);
        float reordered = (e.bits - e.luck + REORDERED_BITS * (float)letters.n) / n;
        if (MIN(reordered, ranked) + stored >= to_beat) return 0;
        if (reordered < ranked * REORDERING_CHARGE)
            letters = order_by_frequency(memory, letters, counts, ranks);
    }
    write_ranks(sink, letters.n);
    /* The bits of decimals lie a few steps apart, again and again. */
    write_stream(sink, letters, only(MAY_SIDE | MAY_SPLIT | (stream.wide ? MAY_RANK : 0)));
    write_stream(sink, ranks, without(allowed, MAY_RANK | MAY_LATTICE | MAY_DIVIDE_AGAIN));
    return letters.n;
}
