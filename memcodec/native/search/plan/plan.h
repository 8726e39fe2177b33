/* Choosing a stream's stages and code. Nothing here is part of the format: any choice decodes. */
#pragma once

#include "search/divisor.h"
#include "search/keys.h"
#include "search/plan/predicted.h"
#include "search/plan/quick.h"
#include "search/plan/ranked.h"

static void write_divided(writer *w, ints s, lattice l, scope quotients_scope,
                          scope remainders_scope) {
    ints quotients = take_ints(w->arena, s.n, s.wide),
         remainders = take_ints(w->arena, s.n, s.wide);
    divide(s, l, quotients, remainders);
    write_lattice(w, l);
    write_stream(w, quotients, quotients_scope);
    write_stream(w, remainders, remainders_scope);
}

/* If keys look promising, writes the stream with them and without, keeps the shorter and returns
   true. The sample cannot tell whether ranks or a lag would gain as much. */
static bool try_keys(writer *w, ints s, bounds b, const survey *v, scope c) {
    if (s.n < 1024 || c.grid.row || v->bits < 5 || v->bits < v->by_order[0].bits - 3) return false;
    unsigned shift = choose_key_shift(w->arena, s, b);
    if (!shift) return false;
    ints keys = take_ints(w->arena, s.n, false), steps = take_ints(w->arena, s.n, s.wide);
    spot first = here(w);
    write_keyed(w, s, b.low, shift, keys, steps);
    write_stream(w, keys, only(MAY_SIDE | MAY_RANK | MAY_FIT));
    write_stream(w, steps, only(MAY_LATTICE | MAY_THIN | MAY_MIX | MAY_SPLIT));
    spot second = here(w);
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
    ints sample = take_sample(a, s, c.grid.holes);
    unsigned highest_order = c.may & MAY_PREDICT ? 2 : 0;
    survey v = survey_of(a, sample, s.n, highest_order);
    uint8_t *mark = a->next;
    spot first = here(w);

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
        spot second = here(w);
        if (ranked ? second.at - first.at < 400 : !divides || undivided <= divided)
            write_undivided(w, s, b, sample, &v, c);
        keep_shorter(w, first, second);
    }
    /* The sample's price for a rival is a guess, so it is set against what the rival did. */
    spot second = here(w);
    if (!divides ||
        (second.at > first.at && 8 * (float)(second.at - first.at) < 0.9f * divided * (float)s.n))
        return;
    scope next = without(c, c.may & MAY_DIVIDE_AGAIN ? MAY_DIVIDE_AGAIN : MAY_LATTICE);
    write_divided(w, s, l, next,
                  only(c.may & (MAY_PREDICT | MAY_THIN | MAY_RANK | MAY_MIX | MAY_REPEAT)));
    keep_shorter(w, first, second);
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
    if (w->level < MEMCODEC_DEFAULT) {
        write_quickly(w, s, true);
        return;
    }
    spot start = here(w);
    uint8_t *mark = w->arena->next;
    bounds b = bounds_of(s);
    /* A stage adds at most three levels, and each level above may have three streams to come. */
    bool room = w->depth + 4 <= MC_MAX_DEPTH && w->streams + 4 * MC_MAX_DEPTH < MC_MAX_STREAMS;
    w->depth++, w->streams++;
    if (span_of(b) && room) choose_stages(w, s, b, c);
    if (w->at == start.at || (size_t)(w->at - start.at) >= fixed_size(s.n, b))
        w->at = start.at, w->streams = start.streams + 1, write_fixed(w, s, b);
    w->depth--, w->arena->next = mark;
}
