/* Choosing a stream's stages and code. Nothing here is part of the format: any choice decodes. */
#pragma once

#include "../stream.h"
#include "alphabet.h"
#include "divisor.h"
#include "keys.h"
#include "matches.h"
#include "model.h"
#include "predictor.h"
#include "quick.h"

/* What may still be tried on a stream. Each stage takes itself out, which ends the recursion. */
enum {
    MAY_LATTICE = 1,
    MAY_RANK = 2,
    MAY_PREDICT = 4,
    MAY_FIT = 8,
    MAY_REPEAT = 16,
    MAY_THIN = 32,
    MAY_MIX = 64,
    MAY_SPLIT = 128,
    MAY_DIVIDE_AGAIN = 256,
    MAY_KEY = 512,
    MAY_ALL = 1023,
    MAY_SIDE = MAY_LATTICE | MAY_PREDICT | MAY_THIN | MAY_MIX, /* for a stage's smaller streams */
};

typedef struct {
    unsigned may;
    neighbours grid;
} scope;

INLINE scope only(unsigned may) { return (scope){may, {0, 0}}; }
INLINE scope without(scope c, unsigned may) { return (scope){c.may & ~may, c.grid}; }

static void write_stream(writer *w, ints s, scope c);

/* Of the two encodings that start at `first` and at `second`, keeps the shorter. */
static void keep_shorter(writer *w, uint8_t *first, uint8_t *second) {
    size_t size = (size_t)(w->at - second);
    w->at = second;
    if (size && size < (size_t)(second - first)) w->at = first, put_bytes(w, second, size);
}

static void write_thinned(writer *w, ints s, int64_t usual, unsigned may) {
    sparse p = write_sparse(w, s, usual);
    write_stream(w, p.gaps, only(may & (MAY_THIN | MAY_REPEAT | MAY_PREDICT)));
    write_stream(w, p.others, only(may));
}

/* The distances as they are: no stage that changes their values is left to try. */
static void write_distances(writer *w, ints s, bounds b, price p, scope c) {
    uint8_t *first = w->at, *mark = w->arena->next;
    if (c.may & MAY_THIN && p.at_centre > 0.6f) {
        write_thinned(w, s, p.centre, MAY_LATTICE | MAY_RANK | MAY_PREDICT | (c.may & MAY_REPEAT));
        uint8_t *second = w->at;
        w->arena->next = mark;
        if (p.at_centre < 0.8f) write_distances(w, s, b, p, without(c, MAY_THIN));
        keep_shorter(w, first, second);
        return;
    }
    matcher m = new_matcher(s, p);
    float saving = c.may & MAY_REPEAT && s.n >= 512 ? estimate_saving(w->arena, &m) / p.bits : 0;
    if (saving > 0.03f) {
        copies found = find_copies(w->arena, &m);
        ints literals = write_repeats(w, s, found);
        write_stream(w, found.gaps, only(MAY_THIN));
        write_stream(w, found.lengths, only(MAY_THIN));
        write_stream(w, found.offsets, only(MAY_PREDICT | MAY_THIN | MAY_RANK));
        write_stream(w, literals, only(c.may & MAY_THIN));
        w->arena->next = mark;
        if ((float)(w->at - first) * 8 < 0.6f * p.bits * (float)s.n && saving > 0.3f) return;
    }
    uint8_t *second = w->at;
    token_model model = choose_token_model(w->arena, s, b);
    write_modelled(w, s, &model);
    if (second > first) keep_shorter(w, first, second);
}

static void try_mixed(writer *w, ints s, const survey *v, scope c, uint8_t *first) {
    predictor p = c.may & MAY_FIT ? choose_predictor(w->arena, s, v, c.grid, w->level, false)
                                  : simple_predictor(v);
    /* 2^16 lines take 4 MB. Four times as many save 0.15%, and miss the cache far more. */
    mixed_model m = {p.lag, p.taps, p.price.centre, p.season, 0, MIN(most_line_bits(s.n), 16)};
    m.taps.segmented = false;
    if (p.again) {
        m.taps = (taps){.count = 1, .lag = {1}, .weight = {1}};
        m.centre = 0;
    }
    m.pivot = choose_pivot(w->arena, s, &m);
    uint8_t *second = w->at;
    if (write_mixed(w, s, &m, (size_t)(second - first))) keep_shorter(w, first, second);
}

static void write_predicted(writer *w, ints s, bounds b, const survey *v, scope c) {
    uint8_t *first = w->at, *mark = w->arena->next;
    predictor p = c.may & MAY_FIT ? choose_predictor(w->arena, s, v, c.grid, MC_DEFAULT, true)
                                  : simple_predictor(v);
    if (c.may & MAY_REPEAT && v->order && s.n >= 512 && v->by_order[0].bits < 1.3f * p.price.bits) {
        /* A run of values is a shorter run of differences, and none of taps' misses. */
        matcher m = new_matcher(s, v->by_order[0]);
        if (m.price.bits - estimate_saving(w->arena, &m) < p.price.bits)
            p = (predictor){.price = m.price};
    }
    if (p.lag || p.taps.count) {
        ints misses = p.lag ? write_difference(w, s, p.lag) : s;
        w->depth += p.lag && p.taps.count, w->streams++;
        if (p.taps.count) misses = write_taps(w, misses, &p.taps);
        /* Wide values may have narrow differences, which taps can take. */
        scope next =
            p.again || s.wide
                ? without(c, MAY_MIX | (p.again ? 0 : MAY_PREDICT))
                : only(c.may & (p.taps.count ? MAY_THIN : MAY_THIN | MAY_REPEAT | MAY_RANK));
        if (s.wide && c.may & MAY_FIT && span_of(bounds_of(misses)) <= UINT32_MAX)
            next.may |= MAY_PREDICT;
        write_stream(w, misses, next);
        w->depth -= p.lag && p.taps.count;
    } else {
        write_distances(w, s, b, p.price, c);
    }
    w->arena->next = mark;
    if (w->level == MC_BEST && c.may & MAY_MIX) try_mixed(w, s, v, c, first);
}

static void write_divided(writer *w, ints s, lattice l, scope quotients_scope,
                          scope remainders_scope) {
    ints quotients = take_ints(w->arena, s.n, s.wide),
         remainders = take_ints(w->arena, s.n, s.wide);
    divide(s, l, quotients, remainders);
    write_lattice(w, l);
    write_stream(w, quotients, quotients_scope);
    write_stream(w, remainders, remainders_scope);
}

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
                       : survey_of(a, take_sample(a, l.letters), l.letters.n, 1).bits;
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

/* If keys look promising, writes the stream with them and without, keeps the shorter and returns
   true. The sample cannot tell whether ranks or a lag would gain as much. */
static bool try_keys(writer *w, ints s, bounds b, const survey *v, scope c) {
    if (s.n < 1024 || c.grid.row || v->bits < 5 || v->bits < v->by_order[0].bits - 3) return false;
    unsigned shift = choose_key_shift(w->arena, s, b);
    if (!shift) return false;
    ints keys = take_ints(w->arena, s.n, false), steps = take_ints(w->arena, s.n, s.wide);
    uint8_t *first = w->at;
    write_keyed(w, s, b.low, shift, keys, steps);
    write_stream(w, keys, only(MAY_SIDE | MAY_RANK | MAY_FIT));
    write_stream(w, steps, only(MAY_LATTICE | MAY_THIN | MAY_MIX | MAY_SPLIT));
    uint8_t *second = w->at;
    write_stream(w, s, without(c, MAY_KEY));
    keep_shorter(w, first, second);
    return true;
}

static void write_undivided(writer *w, ints s, bounds b, ints sample, const survey *v, scope c) {
    bool splits = c.may & MAY_SPLIT && v->order < 2;
    unsigned noise = 0;
    if (splits && v->bits > 14 && v->by_order[0].bits < v->bits + 1)
        noise = cluster_bits(w->arena, sample, s.n, b, v->bits - 0.6f);
    if (!noise && splits && s.wide) {
        /* Without its noise a wide stream may fit 32 bits, where the faster kernels are. */
        noise = noise_bits(w->arena, sample, v);
        if (span_of(b) >> noise > UINT32_MAX) noise = 0;
        if (noise) noise = MAX(MIN(noise, 32), bit_length(span_of(b) >> 30));
    }
    if (noise)
        write_divided(w, s, (lattice){(int64_t)1 << noise, 0}, without(c, MAY_LATTICE | MAY_SPLIT),
                      only(0));
    else write_predicted(w, s, b, v, c);
}

static void write_searched(writer *w, ints s, bounds b, scope c) {
    arena *a = w->arena;
    ints sample = take_sample(a, s);
    unsigned highest_order = c.may & MAY_PREDICT ? 2 : 0;
    survey v = survey_of(a, sample, s.n, highest_order);
    uint8_t *mark = a->next, *first = w->at;

    lattice l = c.may & MAY_LATTICE ? guess_lattice(a, sample) : (lattice){0, 0};
    if (c.may & MAY_LATTICE && !l.divisor) l = guess_endings(sample);
    bool perfect = false;
    float divided =
        l.divisor ? price_lattice(a, sample, s.n, l, highest_order, &perfect) + 200 / (float)s.n
                  : INFINITY;
    divided *= perfect ? 1.005f : 1.02f;
    bool divides = divided < v.bits;
    if (!(divides && perfect)) {
        if (c.may & MAY_KEY && try_keys(w, s, b, &v, c)) return;
        c.may &= divides ? MAY_ALL : ~(unsigned)MAY_KEY;
        /* A few usual steps may be better ranked than divided. */
        float undivided = v.bits;
        if (divides && v.order && c.may & MAY_RANK)
            undivided -= popular_saving(a, sample_differences(a, sample, v.order),
                                        v.by_order[v.order].centre);
        bool ranked =
            c.may & MAY_RANK && try_ranks(w, s, b, sample, &v, MIN(undivided, divided), c);
        a->next = mark;
        /* In a stream of a few hundred bytes the alphabet may cost more than ranks save. */
        uint8_t *second = w->at;
        if (ranked ? second - first < 400 : !divides || undivided <= divided)
            write_undivided(w, s, b, sample, &v, c);
        if (ranked) keep_shorter(w, first, second);
    }
    /* The sample's price for a rival is a guess, so it is set against what the rival did. */
    uint8_t *second = w->at;
    if (!divides || (second > first && 8 * (float)(second - first) < 0.9f * divided * (float)s.n))
        return;
    scope next = without(c, c.may & MAY_DIVIDE_AGAIN ? MAY_DIVIDE_AGAIN : MAY_LATTICE);
    write_divided(w, s, l, next,
                  only(c.may & (MAY_PREDICT | MAY_THIN | MAY_RANK | MAY_MIX | MAY_REPEAT)));
    if (second > first) keep_shorter(w, first, second);
}

static void choose_stages(writer *w, ints s, bounds b, scope c) {
    if (s.wide && span_of(b) <= UINT32_MAX && s.n > 2) {
        write_stream(w, write_narrow(w, s, b), c);
    } else if (s.n < 32) {
        if (c.may & MAY_PREDICT && s.n > 2) write_stream(w, write_difference(w, s, 1), only(0));
    } else if (c.may) {
        write_searched(w, s, b, c);
    } else {
        token_model model = choose_token_model(w->arena, s, b);
        if (model.bits * 1.002f < (float)bit_length(span_of(b))) write_modelled(w, s, &model);
    }
}

/* Whatever is chosen, a stream is never longer than its values at one fixed length. */
static void write_stream(writer *w, ints s, scope c) {
    if (!s.n) return;
    if (w->level < MC_DEFAULT) {
        write_quickly(w, s, true);
        return;
    }
    uint8_t *start = w->at, *mark = w->arena->next;
    bounds b = bounds_of(s);
    /* A stage adds at most two levels, and each level above may have three streams to come. */
    bool room = w->depth + 3 <= MC_MAX_DEPTH && w->streams + 4 * MC_MAX_DEPTH < MC_MAX_STREAMS;
    w->depth++, w->streams++;
    if (span_of(b) && room) choose_stages(w, s, b, c);
    if (w->at == start || (size_t)(w->at - start) >= fixed_size(s.n, b))
        w->at = start, write_fixed(w, s, b);
    w->depth--, w->arena->next = mark;
}
