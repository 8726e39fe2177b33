/* One binary decision from several contexts: each has an adaptive counter, and the counters'
   logits are mixed by weights that learn as they go. */
#pragma once

#include "format/codes/binary.h"

enum { INPUTS = 8, HASHED = INPUTS - 1, STEPS = 16, TRUSTS = 32, MOODS = 16 };

/* A counter is a probability << 16, a check of its context << 4, and how often it has been seen,
   up to 15. Sixteen make a line, which serves one context for four decisions. */
enum { LINE = 16, CHECK = 0xfff0 };

/* How far a counter moves, in 1/256: about 1 / (seen + 1.5), then ever more slowly. */
static const uint8_t RATES[16] = {171, 102, 73, 57, 47, 39, 34, 30, 25, 20, 16, 12, 9, 7, 5, 2};

/* An input has three weights, for a counter seen once, up to three times, and more. */
enum { GRADES = 3 };

typedef struct {
    int32_t by_grade[GRADES][INPUTS]; /* 1 is 2^28 */
    int32_t rate, spare[7];
} weight_set;

typedef struct {
    weight_set sets[2 * STEPS];
    int32_t by_mood[MOODS * STEPS][INPUTS]; /* added to a set's weights */
    uint32_t place[INPUTS], check[INPUTS];  /* each input's line, as an index into the counters */
    binary_coder coder;
    uint32_t *counters; /* the lines, and after them the match's counters */
    unsigned line_bits;
    uint16_t squash[2 * MAX_LOGIT + 1];
} mixer;

enum { MIN_LINE_BITS = 8, MAX_LINE_BITS = 18 };

INLINE unsigned most_line_bits(size_t n) {
    return CLAMP(bit_length(n) + 2, MIN_LINE_BITS, MAX_LINE_BITS);
}

static mixer *new_mixer(arena *memory, unsigned line_bits) {
    mixer *mix = TAKE_ZEROS(memory, mixer, 1);
    build_squash(mix->squash);
    mix->line_bits = line_bits;
    mix->counters =
        TAKE_ZEROS(memory, uint32_t, ((size_t)LINE << mix->line_bits) + 2 * TRUSTS * STEPS);
    for (unsigned set = 0; set < 2 * STEPS; set++) {
        mix->sets[set].rate = 8192;
        for (int32_t grade = 0; grade < GRADES; grade++)
            for (unsigned input = 0; input < INPUTS; input++)
                mix->sets[set].by_grade[grade][input] = (5 + grade * 3) << 22;
    }
    mix->coder.high = 0xffffffff;
    return mix;
}

/* A line is found by its context's hash and by the decisions that led to it. The first `deep`
   inputs follow `path`, and the others `shallow_path`. */
INLINE void pick_lines(mixer *mix, const uint32_t *restrict hashes, unsigned deep, uint32_t path,
                       uint32_t shallow_path) {
    unsigned shift = 32 - mix->line_bits;
    for (unsigned i = 0; i < INPUTS; i++) {
        uint32_t hash = hashes[i] ^ (i < deep ? path : i < HASHED ? shallow_path : 0);
        mix->place[i] = (hash >> shift) * LINE, mix->check[i] = (hash << 5 & CHECK) | 16;
    }
}

/* Codes the bit that the weighted sum of logits predicts, and returns the step for the weights. */
INLINE int32_t code_sum(mixer *mix, bool decoding, unsigned *bit, int32_t sum, weight_set *set) {
    int32_t probability = mix->squash[CLAMP(sum >> 12, -MAX_LOGIT, MAX_LOGIT) + MAX_LOGIT],
            rate = set->rate;
    *bit = code_bit(&mix->coder, decoding, *bit, (unsigned)probability);
    set->rate -= (rate - 2048) >> 9; /* learning settles down */
    return (((int32_t)(*bit << 16) - probability) * rate + 16384) >> 15;
}

INLINE vec logits_of(vec probabilities) {
    /* A float's bits from the 15th up are 256 log2 of it, plus a constant. */
    vec others = v_sub(v_all(65536), probabilities);
    return v_sub(v_shr(v_float_bits(probabilities), 15), v_shr(v_float_bits(others), 15));
}

INLINE vec counters_after(vec counters, unsigned bit) {
    vec flip = v_all(bit * 0xffff0000), wrong = v_xor(counters, flip),
        seen = v_and(counters, v_all(15));
    vec moved = v_shl(v_shr(v_mul(v_shr(wrong, 16), v_look_up(RATES, seen)), 8), 16);
    return v_xor(v_sub(v_sub(wrong, moved), v_greater(v_all(15), seen)), flip);
}

INLINE void add_to(int32_t *weights, vec change) {
    v_store(weights, v_add(v_load(weights), change));
}

/* Codes a bit under the lines' counters at `slot`, and one match counter. */
INLINE unsigned mix_bit(mixer *mix, bool decoding, unsigned bit, size_t slot, size_t match_counter,
                        weight_set *set, int32_t *more) {
    uint32_t *lines = mix->counters + slot, updated[INPUTS];
    mix->place[HASHED] = (uint32_t)(((size_t)LINE << mix->line_bits) + match_counter - slot);
    struct {
        vec counter, logit, twice, often;
    } inputs[INPUTS / WIDTH];
    vec sum = v_all(0);
    UNROLLED
    for (size_t k = 0; k < INPUTS / WIDTH; k++) {
        size_t i = k * WIDTH;
        vec check = v_load(mix->check + i), found = v_gather(lines, mix->place + i);
        vec known = v_equal(v_and(found, v_all(CHECK)), check);
        vec counter = inputs[k].counter = v_select(known, found, v_or(check, v_all(0x80000000)));
        vec twice = inputs[k].twice = v_greater(v_and(counter, v_all(15)), v_all(1));
        vec often = inputs[k].often = v_greater(v_and(counter, v_all(15)), v_all(3));
        vec weight = v_select(twice, v_load(set->by_grade[1] + i), v_load(set->by_grade[0] + i));
        weight = v_add(v_select(often, v_load(set->by_grade[2] + i), weight), v_load(more + i));
        inputs[k].logit = logits_of(v_shr(counter, 16));
        sum = v_add(sum, v_mul(v_sar(weight, 16), inputs[k].logit));
    }
    vec step = v_all((uint32_t)code_sum(mix, decoding, &bit, (int32_t)v_sum(sum), set));
    UNROLLED
    for (size_t k = 0; k < INPUTS / WIDTH; k++) {
        size_t i = k * WIDTH;
        vec change = v_sar(v_mul(inputs[k].logit, step), 1);
        add_to(more + i, v_sar(change, 1));
        add_to(set->by_grade[0] + i, v_and_not(change, inputs[k].twice));
        add_to(set->by_grade[1] + i, v_and(change, v_xor(inputs[k].twice, inputs[k].often)));
        add_to(set->by_grade[2] + i, v_and(change, inputs[k].often));
        v_store(updated + i, counters_after(inputs[k].counter, bit));
    }
    for (size_t i = 0; i < INPUTS; i++) lines[mix->place[i]] = updated[i];
    return bit;
}
