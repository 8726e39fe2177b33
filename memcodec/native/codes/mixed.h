/* The best level's code: each distance from a prediction as binary decisions (zero, sign, length,
   digits) under mixed contexts. It predicts for itself, since its contexts need the values. */
#pragma once

#include "../stages/taps.h"
#include "mixer.h"

typedef struct {
    size_t lag;    /* of the difference, or 0 for none */
    taps taps;     /* on those differences; count 0 for none */
    int64_t centre;
    size_t season; /* a lag whose value is a context, or 0 */
    unsigned length_bits;
} mixed_model;

/* A distance's decisions, first one highest, are `head` (zero, sign, length) and then `digits`. */
typedef struct {
    unsigned head, length;
    uint64_t digits;
} decisions;

INLINE uint64_t magnitude_of(int64_t d) { return d < 0 ? 0 - (uint64_t)d : (uint64_t)d; }

INLINE decisions decisions_of(int64_t d, unsigned length_bits) {
    unsigned length = bit_length(magnitude_of(d));
    return (decisions){d ? (2u + (d < 0)) << length_bits | (length - 1) : 0, length, magnitude_of(d)};
}

/* Twice log2(1 + x), roughly: the length and the next digit. */
INLINE uint64_t half_octave(uint64_t x) {
    unsigned length = bit_length(x);
    return length < 2 ? length : 2 * length - 2 + (x >> (length - 2) & 1);
}

INLINE uint64_t signed_octave(int64_t d) { return 2 * bit_length(magnitude_of(d)) + (d < 0); }

/* The first DEEP contexts hold exact values. The others only know the size of a distance, so once
   two digits are past they share their lines. */
enum { DEEP = 4 };

typedef struct {
    uint64_t hashed[HASHED];
    unsigned mood;
    int64_t guess;  /* the distance that a match expects */
    unsigned trust; /* how long the match has held, or 0 for no match */
} situation;

INLINE int64_t mix_distance(mixer *m, bool decoding, int64_t d, const situation *now, unsigned length_bits) {
    decisions is = decisions_of(d, length_bits), expected = decisions_of(now->guess, length_bits);
    unsigned trust = expected.length > 1u << length_bits ? 0 : now->trust;
    unsigned slot = LINE, heads = length_bits + 2, total = heads, head = 0, dead = 0;
    uint64_t path = 0, magnitude = 1;
    for (unsigned done = 0; done < total; done++) {
        if (slot >= LINE) {
            path = scramble(path + slot), slot = 1;
            for (unsigned i = 0; i < HASHED; i++) {
                if (done && i < DEEP && (m->place[i][1] & 15) == 1 && ((int)KNOB("DEAD", 0) >> i & 1)) dead |= 1u << i;
                pick_line(m, i, dead >> i & 1 ? i : now->hashed[i] + (i < DEEP || done < heads + 2 ? path : 0));
            }
        }
        unsigned left = total - 1 - done;
        unsigned step = done < heads ? done : done < heads + 3 ? 8 + done - heads : 11 + MIN(left, 4);
        unsigned bit = (unsigned)((done < heads ? is.head : is.digits) >> left & 1);
        unsigned guessed = (unsigned)((done < heads ? expected.head : expected.digits) >> left & 1);
        bit = mix_bit(m, decoding, bit, slot, (trust ? 2 * trust + guessed : 0) * STEPS + step,
                      m->sets + 2 * step + (trust > 0), m->by_mood[now->mood * STEPS + step]);
        slot = 2 * slot + bit, trust = bit == guessed ? trust : 0;
        if (done >= heads) magnitude = 2 * magnitude + bit;
        else if (!(head = 2 * head + bit)) return 0;
        else if (done + 1 == heads) total += (unsigned)low_bits(head, length_bits);
    }
    return (int64_t)(head >> length_bits & 1 ? 0 - magnitude : magnitude);
}

/* What the taps expect of difference i, in 2^-shift; `past` holds the differences less the origin. */
INLINE int32_t tap_sum(const taps *t, const uint32_t *past, size_t i) {
    uint32_t sum = rounding(t);
    for (unsigned k = 0; k < t->count && t->lag[k] <= i; k++) sum += (uint32_t)t->weight[k] * past[i - t->lag[k]];
    return (int32_t)sum;
}

INLINE uint64_t base_of(ints s, const mixed_model *model, size_t i) {
    return !model->lag || !i ? 0 : (uint64_t)get(s, i - (i < model->lag ? 1 : model->lag));
}

INLINE int64_t prediction_of(ints s, const mixed_model *model, uint64_t base, int32_t sum) {
    int64_t tapped = (int64_t)model->taps.origin + (sum >> model->taps.shift);
    return minus(s, (int64_t)(base + (uint64_t)model->centre), -tapped);
}

static unsigned needed_length_bits(arena *a, ints s, const mixed_model *model) {
    uint32_t *past = TAKE(a, uint32_t, s.n);
    uint64_t all = 1;
    for (size_t i = 0; i < s.n; i++) {
        uint64_t base = base_of(s, model, i);
        all |= magnitude_of(minus(s, get(s, i), prediction_of(s, model, base, tap_sum(&model->taps, past, i))));
        past[i] = (uint32_t)((uint64_t)get(s, i) - base) - (uint32_t)model->taps.origin;
    }
    return bit_length(bit_length(all) - 1);
}

/* Codes the stream or, if decoding, fills it. An encoder gives up once it passes `stop`. */
INLINE bool mix_stream(arena *a, mixer *m, bool decoding, ints s, const mixed_model *model, const uint8_t *stop) {
    const taps *t = &model->taps;
    uint32_t *past = TAKE(a, uint32_t, s.n);
    unsigned match_bits = MIN(bit_length(s.n) + (unsigned)KNOB("MB", 0), 18), trust = 0;
    uint32_t *followers = TAKE_ZEROS(a, uint32_t, (size_t)2 << match_bits);
    size_t match = 0;
    uint64_t fast = 0, slow = 0, recent[3] = {0}; /* magnitudes in 1/256 */
    int64_t d1 = 0, d2 = 0;
    for (size_t i = 0; i < s.n; i++) {
        uint64_t base = base_of(s, model, i);
        int32_t sum = tap_sum(t, past, i);
        int64_t prediction = prediction_of(s, model, base, sum);
        uint64_t quarter = (uint32_t)sum << 2 >> t->shift & 3, p = (uint64_t)prediction;
        size_t season = model->season;
        int64_t seasonal = season && season <= i ? minus(s, get(s, i - season), prediction) : 0;
        uint64_t one = scramble(scramble(p + 1) + recent[0]);
        situation now = {
            {
                scramble(8 * p + 2),
                model->lag == 1 && !t->count ? 1 : one, /* there the prediction is the last value */
                scramble(one + recent[1]),
                scramble(8 * (season ? 2 * half_octave(magnitude_of(seasonal)) + (seasonal < 0) : (uint64_t)d1) + 3),
                scramble(8 * (half_octave(slow) << 2 | quarter) + 4),
                scramble(8 * (half_octave(slow) << 8 | bit_length(fast)) + 5),
                scramble(8 * ((signed_octave(d1) << 8 | signed_octave(d2)) << 2 | quarter) + 6),
            },
            MIN(bit_length(fast >> (int)KNOB("MS", 4)), MOODS - 1),
            trust ? minus(s, get(s, match), prediction) : 0,
            trust,
        };
        int64_t d = decoding ? 0 : minus(s, get(s, i), prediction);
        d = minus(s, mix_distance(m, decoding, d, &now, model->length_bits), 0);
        if (decoding) set(s, i, p + (uint64_t)d);
        else if (m->coder.at > stop) return false;

        uint64_t x = (uint64_t)get(s, i), size = MIN(magnitude_of(d), (uint64_t)1 << 48) << 8;
        past[i] = (uint32_t)(x - base) - (uint32_t)t->origin;
        fast = (2 * fast + size) / 3, slow = slow - (slow >> (int)KNOB("SL", 4)) + (size >> (int)KNOB("SL", 4));
        d2 = d1, d1 = d;
        uint64_t pair = scramble(scramble(x + 1) + recent[0]);
        uint64_t four = scramble(scramble(pair + recent[1]) + recent[2]);
        recent[2] = recent[1], recent[1] = recent[0], recent[0] = x;
        uint32_t *after_pair = followers + 2 * (pair >> (64 - match_bits));
        uint32_t *after_four = followers + 2 * (four >> (64 - match_bits)) + 1;
        if (trust && d == now.guess) {
            match++, trust = MIN(trust + 1, TRUSTS - 1);
        } else {
            bool longer = *after_four && (uint64_t)get(s, *after_four - 1) == x;
            match = longer ? *after_four : *after_pair;
            trust = longer ? 3 : match && (uint64_t)get(s, match - 1) == x;
        }
        *after_pair = *after_four = (uint32_t)i + 1;
    }
    return true;
}

/* Writes nothing and returns false unless the stream takes under `most` bytes. */
static bool write_mixed(writer *w, ints s, const mixed_model *model, size_t most) {
    uint8_t *start = w->at;
    mixer *m = new_mixer(w->arena, s.n);
    uint8_t *bytes = m->coder.at = TAKE(w->arena, uint8_t, most + 512); /* a value takes under 512 */
    if (!mix_stream(w->arena, m, false, s, model, bytes + most)) return false;
    *m->coder.at++ = (uint8_t)(m->coder.high >> 24); /* with zeros after it, this lies in the interval */
    put_byte(w, TAG_MIXED);
    put_byte(w, model->length_bits | (model->taps.count > 0) << 3);
    put_varint(w, model->lag);
    put_varint(w, model->season);
    put_signed(w, model->centre);
    if (model->taps.count) put_taps(w, &model->taps);
    put_varint(w, (uint64_t)(m->coder.at - bytes));
    put_bytes(w, bytes, (size_t)(m->coder.at - bytes));
    if ((size_t)(w->at - start) < most) return true;
    w->at = start;
    return false;
}

static void read_mixed(reader *r, ints s) {
    mixed_model model = {0};
    unsigned byte = get_byte(r);
    model.length_bits = byte & 7;
    require(r, byte < 16 && model.length_bits <= (s.wide ? 6u : 5u));
    model.lag = get_count(r, 0, s.n);
    model.season = get_count(r, 0, s.n);
    model.centre = get_signed(r);
    if (byte & 8) get_taps(r, &model.taps);
    require(r, !model.taps.segmented);
    note(r, model.lag, model.taps.count);
    size_t size = get_count(r, 1, (size_t)(r->end - r->at));
    mixer *m = new_mixer(r->arena, s.n);
    m->coder.at = (uint8_t *)r->at;
    skip_bits(r, 8 * size);
    m->coder.end = r->at;
    for (int i = 0; i < 4; i++) shift_in(&m->coder);
    mix_stream(r->arena, m, true, s, &model, NULL);
}
