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

/* Codes a bit under the lines' counters at `slot`, and one match counter. */
INLINE unsigned mix_bit(mixer *mix, bool decoding, unsigned bit, size_t slot, size_t match_counter,
                        weight_set *set, int32_t *more) {
    uint32_t *lines = mix->counters + slot,
             *match = mix->counters + ((size_t)LINE << mix->line_bits) + match_counter;
#define COUNTER(input) *(input < HASHED ? lines + mix->place[input] : match)
#if VECTOR
    v8 check = LOAD8(mix->check), found = ALL8(COUNTER(0));
#define FETCH(input) found = _mm256_blend_epi32(found, ALL8(COUNTER(input)), 1 << input);
    FETCH(1)
    FETCH(2)
    FETCH(3)
    FETCH(4)
    FETCH(5)
    FETCH(6)
    FETCH(7)
#undef FETCH
    v8 known = _mm256_cmpeq_epi32(_mm256_and_si256(found, ALL8(CHECK)), check);
    v8 counter = _mm256_blendv_epi8(_mm256_or_si256(check, ALL8(0x80000000)), found, known);
    v8 seen = _mm256_and_si256(counter, ALL8(15)), one = _mm256_srli_epi32(counter, 16);
#define LOG(x) _mm256_srli_epi32(_mm256_castps_si256(_mm256_cvtepi32_ps(x)), 15)
    v8 logit =
        _mm256_slli_epi32(_mm256_sub_epi32(LOG(one), LOG(_mm256_sub_epi32(ALL8(65536), one))), 16);
#undef LOG
    v8 twice = _mm256_cmpgt_epi32(seen, ALL8(1)), often = _mm256_cmpgt_epi32(seen, ALL8(3));
    v8 new_ = LOAD8(set->by_grade[0]), young = LOAD8(set->by_grade[1]),
       old = LOAD8(set->by_grade[2]);
    v8 weight = _mm256_blendv_epi8(_mm256_blendv_epi8(new_, young, twice), old, often);
    v8 products = _mm256_madd_epi16(_mm256_add_epi32(weight, LOAD8(more)), logit);
    __m128i sum =
        _mm_add_epi32(_mm256_castsi256_si128(products), _mm256_extracti128_si256(products, 1));
    sum = _mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0x4e));
    int32_t step =
        code_sum(mix, decoding, &bit,
                 _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0xb1))), set);

    v8 change = _mm256_srai_epi32(_mm256_madd_epi16(logit, _mm256_set1_epi16((short)step)), 1);
    STORE8(more, _mm256_add_epi32(LOAD8(more), _mm256_srai_epi32(change, 1)));
    STORE8(set->by_grade[0], _mm256_add_epi32(new_, _mm256_andnot_si256(twice, change)));
    STORE8(set->by_grade[1],
           _mm256_add_epi32(young, _mm256_and_si256(_mm256_xor_si256(twice, often), change)));
    STORE8(set->by_grade[2], _mm256_add_epi32(old, _mm256_and_si256(often, change)));

    v8 rates = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)RATES));
    v8 flip = ALL8(bit * 0xffff0000), wrong = _mm256_xor_si256(counter, flip);
    v8 moved = _mm256_mulhi_epu16(wrong, _mm256_slli_epi32(_mm256_shuffle_epi8(rates, seen), 24));
    wrong = _mm256_sub_epi32(_mm256_sub_epi32(wrong, moved), _mm256_cmpgt_epi32(ALL8(15), seen));
    uint32_t updated[INPUTS];
    STORE8(updated, _mm256_xor_si256(wrong, flip));
#else
    uint32_t updated[INPUTS], sum = 0;
    int32_t logit[INPUTS], *weight[INPUTS];
    for (size_t i = 0; i < INPUTS; i++) {
        uint32_t found = COUNTER(i), counter = updated[i] = (found & CHECK) == mix->check[i]
                                                                ? found
                                                                : mix->check[i] | 0x80000000;
        logit[i] = logit_of(counter >> 16);
        weight[i] = &set->by_grade[((counter & 15) > 1) + ((counter & 15) > 3)][i];
        sum += (uint32_t)(((int32_t)((uint32_t)*weight[i] + (uint32_t)more[i]) >> 16) * logit[i]);
    }
    int32_t step = code_sum(mix, decoding, &bit, (int32_t)sum, set);
    for (size_t i = 0; i < INPUTS; i++) {
        int32_t change = logit[i] * step >> 1;
        *weight[i] = (int32_t)((uint32_t)*weight[i] + (uint32_t)change);
        more[i] = (int32_t)((uint32_t)more[i] + (uint32_t)(change >> 1));
        uint32_t flip = bit * 0xffff0000, wrong = updated[i] ^ flip, seen = wrong & 15;
        updated[i] = (wrong - ((wrong >> 16) * RATES[seen] >> 8 << 16) + (seen < 15)) ^ flip;
    }
#endif
    for (size_t i = 0; i < INPUTS; i++) COUNTER(i) = updated[i];
#undef COUNTER
    return bit;
}
