/* Deciding whether a stream is better written as ranks. */
#pragma once

#include "search/alphabet.h"
#include "search/plan/scope.h"

/* Writes the stream as ranks and returns true, if that promises under `to_beat` bits a value. */
static bool try_ranks(writer *w, ints s, bounds b, ints sample, const survey *v, float to_beat,
                      scope c) {
    arena *a = w->arena;
    float n = (float)s.n;
    to_beat = to_beat * 0.98f - 100 / n; /* ranks are charged for their time and their header */
    /* Popular values can pay even in a dense alphabet, once it is ordered by frequency. */
    bool popular = v->by_order[0].bits < v->bits + 1.5f &&
                   v->by_order[0].bits - popular_saving(a, sample_differences(a, sample, 0),
                                                        v->by_order[0].centre) <
                       to_beat * 0.99f;
    if (!popular && (!(c.may & MAY_PREDICT) || span_of(b) < 8)) return false;
    alphabet l;
    if (fits_bitmap(s, b)) {
        l = mark_letters(a, s, b);
        if (!popular && l.letters.n > span_of(b) * 19 / 20) return false;
    } else {
        /* A repeated value saves the digits between letters; a new one costs its rank as well. */
        float letters = (float)estimate_letters(a, s),
              between = log2_of((float)span_of(b) / letters + 1);
        if (!popular &&
            MIN(between, v->bits) * (1 - letters / n) - 1.5f * letters / n < 0.04f * v->bits)
            return false;
        l = hash_letters(a, s, b, (size_t)letters);
    }
    survey ranked = survey_of(a, ranks_in(a, &l, sample), s.n, c.may & MAY_PREDICT ? 2 : 0);
    if (!popular && ranked.bits + (float)l.letters.n / n >= to_beat) return false;
    spell_letters(a, &l);
    float stored = l.letters.n < LEAD + WINDOW
                       ? (float)bit_length(span_of(b))
                       : survey_of(a, take_sample(a, l.letters, NULL), l.letters.n, 1).bits;
    stored *= (float)l.letters.n / n;
    if (!popular && ranked.bits + stored >= to_beat) return false;

    ints letters = l.letters, ranks = ranks_in(a, &l, s);
    scope next = without(c, MAY_RANK | MAY_LATTICE | MAY_DIVIDE_AGAIN);
    if (popular && l.letters.n > 32) {
        float ordering = 2.5f * (float)letters.n / n;
        float bits = order0_bits(a, letters.n, ranks) + ordering;
        if (MIN(bits, ranked.bits) + stored >= to_beat) return false;
        if (bits < ranked.bits * 0.97f) letters = order_by_frequency(a, letters, ranks);
    } else if (ranked.bits + stored >= to_beat) {
        return false;
    }
    write_ranks(w, letters.n);
    write_stream(w, letters, only(MAY_SIDE | MAY_SPLIT));
    write_stream(w, ranks, next);
    return true;
}
