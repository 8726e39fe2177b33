/* What the encoder and the decoder both do to a row of a pass. */
#pragma once

#include "format/field/model.h"

/* A context is a level, which is the expected size of a miss in half-octaves, and a quarter, which
   is how far the prediction lay from a whole number. Level 0 is for holes. */
enum { LEVELS = 64, QUARTERS = 4, FIELD_CONTEXTS = LEVELS * QUARTERS };

/* Unsnapped values lie on a grid so many times finer than the steps in which misses are told. */
enum { FINE_STEPS = 15 };

/* A pass and its model, as the loops over its rows want them. They copy it, so that no store can
   seem to change it. */
typedef struct {
    pass now;
    bool unsnapped;
    unsigned shift, coarse;
    uint32_t local[LOCAL_FEATURES], trust[CLUES];
} row_rules;

typedef struct {
    row_rules rules;
    unsigned taps; /* the features on sheets that have a weight */
    ptrdiff_t offset[FEATURES];
    uint32_t weight[FEATURES];
    uint32_t *expected, *fractions,
        *misses; /* a row of each. Fractions are from -8 to 7, in 1/16 */
} row_coder;

static void set_model(row_coder *coder, const pass_model *model) {
    row_rules *rules = &coder->rules;
    rules->shift = model->shift, rules->coarse = model->coarse, coder->taps = 0;
    for (unsigned k = 0; k < CLUES; k++) rules->trust[k] = trust_weight(model->trust[k]);
    for (unsigned k = 0; k < feature_count(&rules->now); k++)
        if (k < LOCAL_FEATURES) {
            rules->local[k] = (uint32_t)model->weight[k];
        } else if (model->weight[k]) {
            coder->offset[coder->taps] = feature_offset(&rules->now, k);
            coder->weight[coder->taps++] = (uint32_t)model->weight[k];
        }
}

INLINE uint32_t *take_row(arena *memory, const pass *now) {
    return TAKE(memory, uint32_t, now->fresh.side[ALONG] + STRIDE_LANES);
}

static row_coder new_row_coder(arena *memory, const pass *now, bool unsnapped) {
    return (row_coder){{*now, unsnapped},
                       .expected = take_row(memory, now),
                       .fractions = take_row(memory, now),
                       .misses = take_row(memory, now)};
}

/* Each loop is compiled for flat passes and for others. */
INLINE row_rules rules_of(const row_coder *coder, bool flat) {
    row_rules rules = coder->rules;
    rules.now.flat = flat;
    return rules;
}

INLINE vec valid_at(const pass *now, const uint32_t *at) {
    return now->holed ? v_load(at + VALID * now->sheet) : v_all(UINT32_MAX);
}

INLINE vec level_at(const row_rules *rules, const uint32_t *at, const outlook *seen) {
    enum { FLOAT_BIAS = 2 * 127, LOWEST = 2 * TRUST_SHIFT - 10 }; /* level 0 is 1/512 of a step */
    vec clue[CLUES], sum = v_all(0);
    gather_clues(&rules->now, at, seen, rules->coarse, clue);
    UNROLLED
    for (unsigned k = 0; k < CLUES; k++) sum = v_add(sum, v_mul(clue[k], v_all(rules->trust[k])));
    sum = v_max(sum, v_all(2));
    /* With its third digit cleared, the float cannot round up into its second. */
    vec halves = v_shr(v_float_bits(v_and_not(sum, v_shr(sum, 2))), 22);
    vec level = v_add(halves, v_all(2 * rules->coarse - FLOAT_BIAS - LOWEST));
    return v_and(v_min(v_max(level, v_all(1)), v_all(LEVELS - 1)), valid_at(&rules->now, at));
}

INLINE vec quarter_of(vec fraction) { return v_shr(v_xor(fraction, v_sar(fraction, 31)), 1); }

/* A miss is told with its sign turned where the prediction was rounded up. */
INLINE vec turned(vec miss, vec fraction) {
    vec sign = v_sar(fraction, 31);
    return v_sub(v_xor(miss, sign), sign);
}

INLINE void sum_taps_of_row(const row_coder *coder, const uint32_t *row, uint32_t *restrict sums) {
    enum { VECTORS = WIDTH > 1 ? STRIDE_LANES / WIDTH : 4 };
    const size_t n = coder->rules.now.fresh.side[ALONG];
    for (size_t i = 0; i < n; i += VECTORS * WIDTH) {
        vec sum[VECTORS];
        for (size_t j = 0; j < VECTORS; j++) sum[j] = v_all(1u << coder->rules.shift);
        for (unsigned k = 0; k < coder->taps; k++)
            for (size_t j = 0; j < VECTORS; j++)
                sum[j] = v_add(sum[j], v_mul(v_load(row + coder->offset[k] + i + j * WIDTH),
                                             v_all(coder->weight[k])));
        for (size_t j = 0; j < VECTORS; j++) v_store(sums + i + j * WIDTH, sum[j]);
    }
}

/* Sets the row's expected values and fractions and, unless that is NULL, its contexts. A hole is
   expected halfway between its two neighbours, which no run of holes can make run away. */
INLINE void predict_row(const row_coder *coder, bool flat, const uint32_t *row,
                        uint32_t *restrict contexts) {
    const row_rules rules = rules_of(coder, flat);
    uint32_t *restrict expected = coder->expected, *restrict fractions = coder->fractions;
    sum_taps_of_row(coder, row, expected);
    for (size_t i = 0; i < rules.now.fresh.side[ALONG]; i += WIDTH) {
        outlook seen;
        look_around(&rules.now, row + i, &seen);
        vec sum = v_add(v_load(expected + i), v_shl(v_and(seen.slope, v_all(1)), rules.shift));
        UNROLLED
        for (unsigned k = 0; k < LOCAL_FEATURES; k++)
            sum = v_add(sum, v_mul(seen.local[k], v_all(rules.local[k])));
        vec valid = valid_at(&rules.now, row + i),
            halfway = v_add(seen.before, v_sar(seen.slope, 1));
        v_store(expected + i, v_add(halfway, v_and(v_sar(sum, rules.shift + 1), valid)));
        vec fraction = v_sub(v_and(v_sar(sum, rules.shift - LEAST_SHIFT), v_all(15)), v_all(8));
        fraction = v_and(fraction, rules.unsnapped ? v_all(0) : valid);
        v_store(fractions + i, fraction);
        if (contexts)
            v_store(contexts + i,
                    v_add(v_shl(level_at(&rules, row + i, &seen), 2), quarter_of(fraction)));
    }
}

/* From the row's misses, as they are told, to its values and to what later rows look at. */
INLINE void settle_row(const row_coder *coder, uint32_t *row) {
    const row_rules rules = coder->rules;
    const uint32_t *expected = coder->expected, *fractions = coder->fractions,
                   *told = coder->misses;
    const size_t n = rules.now.fresh.side[ALONG];
    clear_row_end(&rules.now, row, DETAIL), clear_row_end(&rules.now, row, MISS);
    for (size_t i = 0; i < n; i += WIDTH) {
        vec fraction = v_load(fractions + i), miss = turned(v_load(told + i), fraction);
        vec sixteenths = v_shl(miss, 4);
        vec value = v_add(v_load(expected + i), rules.unsnapped ? v_sub(sixteenths, miss) : miss);
        vec both = v_add(v_load(row + i), v_load(row + i + rules.now.ahead));
        vec kept = v_and(valid_at(&rules.now, row + i), lanes_within(i, n));
        v_store(row + i + FRESH * rules.now.sheet, value);
        v_store(row + i + DETAIL * rules.now.sheet, v_and(v_sub(v_add(value, value), both), kept));
        v_store(row + i + MISS * rules.now.sheet,
                v_and(size_of(v_sub(sixteenths, fraction), rules.coarse), kept));
    }
}
