/* A pass's model: the weights of the features that predict a fresh value, and of the clues that
   tell how far off that will be. None looks at the value's own row, so a row is one vector loop. */
#pragma once

#include "format/codes/weights.h"
#include "format/field/pass.h"

/* First a cross and a twist for each axis aside, and then these. The flat ones come first. */
typedef struct {
    int8_t sheet, offset[AXES];
} sheet_feature;

static const sheet_feature SHEET_FEATURES[] = {
    {BEND, {0, 0, 0}},     {BEND, {0, 0, -1}},    {BEND, {0, 0, 1}},     {BEND, {0, -1, 0}},
    {BEND, {0, 1, 0}},     {BEND, {0, -2, 0}},    {BEND, {0, 2, 0}},     {BEND, {0, -1, -1}},
    {BEND, {0, -1, 1}},    {DETAIL, {0, -1, 0}},  {DETAIL, {0, -1, -1}}, {DETAIL, {0, -1, 1}},
    {DETAIL, {0, -2, 0}},  {DETAIL, {0, -1, -2}}, {DETAIL, {0, -1, 2}},  {DETAIL, {0, -2, -1}},
    {DETAIL, {0, -2, 1}},  {DETAIL, {0, -3, 0}},  {BEND, {-1, 0, 0}},    {BEND, {1, 0, 0}},
    {BEND, {-2, 0, 0}},    {BEND, {-1, -1, 0}},   {BEND, {-1, 1, 0}},    {DETAIL, {-1, 0, 0}},
    {DETAIL, {-1, 0, -1}}, {DETAIL, {-1, 0, 1}},  {DETAIL, {-1, -1, 0}}, {DETAIL, {-1, 1, 0}},
    {DETAIL, {-2, 0, 0}},
};
enum { LOCAL_FEATURES = 4, FLAT_FEATURES = LOCAL_FEATURES + 18, FEATURES = FLAT_FEATURES + 11 };
enum { FLAT_CLUES = 7, CLUES = 9 };

enum { LEAST_SHIFT = 3, SHIFT_BITS = 4, COARSE_BITS = 5, TRUST_BITS = 5, WEIGHT_ORDER = 3 };

typedef struct {
    unsigned shift; /* weights are in units of 2^-shift */
    int32_t weight[FEATURES];
    unsigned coarse;      /* sizes are in units of 2^coarse */
    uint8_t trust[CLUES]; /* each clue's weight, in half-octaves */
} pass_model;

INLINE unsigned feature_count(const pass *now) { return now->flat ? FLAT_FEATURES : FEATURES; }
INLINE unsigned clue_count(const pass *now) { return now->flat ? FLAT_CLUES : CLUES; }

/* 0, 1, 2, 3, 4, 6, 8, 12 and so on, in units of 2^-TRUST_SHIFT. */
enum { TRUST_SHIFT = 10 };
INLINE uint32_t trust_weight(unsigned trust) {
    return trust ? (2 + (trust & 1)) << (trust >> 1) >> 1 : 0;
}

INLINE ptrdiff_t feature_offset(const pass *now, unsigned feature) {
    const sheet_feature *from = &SHEET_FEATURES[feature - LOCAL_FEATURES];
    return from->sheet * now->sheet + from->offset[OUTER] * now->step[OUTER] +
           from->offset[MIDDLE] * now->step[MIDDLE] + from->offset[ALONG];
}

/* What the known values on all sides show of some fresh places. */
typedef struct {
    vec before, slope;
    vec local[LOCAL_FEATURES];
} outlook;

/* The cross and the twist along one axis aside. */
INLINE void look_aside(const uint32_t *at, ptrdiff_t ahead, ptrdiff_t aside, vec both, vec *cross,
                       vec *twist) {
    vec rising = v_add(v_load(at - aside), v_load(at + aside + ahead));
    vec falling = v_add(v_load(at + aside), v_load(at - aside + ahead));
    *cross = v_sub(v_add(rising, falling), v_add(both, both)), *twist = v_sub(rising, falling);
}

INLINE void look_around(const pass *now, const uint32_t *at, outlook *seen) {
    vec after = v_load(at + now->ahead), both = v_add(seen->before = v_load(at), after);
    seen->slope = v_sub(after, seen->before);
    look_aside(at, now->ahead, now->aside[0], both, seen->local, seen->local + 1);
    seen->local[2] = seen->local[3] = v_all(0);
    if (!now->flat)
        look_aside(at, now->ahead, now->aside[1], both, seen->local + 2, seen->local + 3);
}

/* Capped, so that a weighted sum of them seldom wraps. */
INLINE vec size_of(vec x, unsigned coarse) {
    enum { LARGEST = 1 << 18 };
    return v_min(v_shr(v_xor(x, v_sar(x, 31)), coarse), v_all(LARGEST));
}

INLINE void gather_clues(const pass *now, const uint32_t *at, const outlook *seen, unsigned coarse,
                         vec *clue) {
    enum { CONSTANT = 16 };
    const ptrdiff_t row = now->step[MIDDLE];
    const uint32_t *above = at + MISS * now->sheet - row, *behind = above + row - now->step[OUTER];
    clue[0] = v_all(CONSTANT);
    clue[1] = size_of(v_load(at + BEND * now->sheet), coarse);
    clue[2] = size_of(seen->slope, coarse);
    clue[3] = v_add(size_of(seen->local[0], coarse), size_of(seen->local[2], coarse));
    clue[4] = v_load(above);
    clue[5] = v_add(v_load(above - 1), v_load(above + 1));
    clue[6] = v_add(v_add(v_load(above - 2), v_load(above + 2)), v_load(above - row));
    clue[7] = clue[8] = v_all(0);
    if (now->flat) return;
    clue[7] = v_load(behind);
    clue[8] = v_add(v_add(v_load(behind - 1), v_load(behind + 1)),
                    v_add(v_load(behind - row), v_load(behind + row)));
}

/* Either half may be left out, and is then the last pass's. */
static void put_pass_model(bit_writer *packer, const pass *now, const pass_model *model,
                           const pass_model *last) {
    bool weights =
        model->shift != last->shift || memcmp(model->weight, last->weight, sizeof model->weight);
    bool trusts =
        model->coarse != last->coarse || memcmp(model->trust, last->trust, sizeof model->trust);
    put_bits(packer, weights | trusts << 1, 2);
    if (weights) put_bits(packer, model->shift - LEAST_SHIFT, SHIFT_BITS);
    for (unsigned k = 0; weights && k < feature_count(now); k++) {
        put_bits(packer, model->weight[k] != 0, 1);
        if (model->weight[k])
            put_golomb(packer, (unsigned)zigzag(model->weight[k]) - 1, WEIGHT_ORDER);
    }
    if (trusts) put_bits(packer, model->coarse, COARSE_BITS);
    for (unsigned k = 0; trusts && k < clue_count(now); k++)
        put_bits(packer, model->trust[k], TRUST_BITS);
}

INLINE unsigned get_field(reader *source, size_t *position, unsigned count) {
    require_bits(source, *position += count);
    return (unsigned)low_bits(peek_bits(source->at, *position - count), count);
}

static void get_pass_model(reader *source, size_t *position, const pass *now, pass_model *model) {
    unsigned given = get_field(source, position, 2);
    if (given & 1) {
        model->shift = LEAST_SHIFT + get_field(source, position, SHIFT_BITS);
        for (unsigned k = 0; k < FEATURES; k++)
            model->weight[k] =
                k < feature_count(now) && get_field(source, position, 1)
                    ? (int32_t)unzigzag(get_golomb(source, position, WEIGHT_ORDER) + 1)
                    : 0;
    }
    if (given & 2) {
        model->coarse = get_field(source, position, COARSE_BITS);
        for (unsigned k = 0; k < CLUES; k++)
            model->trust[k] =
                k < clue_count(now) ? (uint8_t)get_field(source, position, TRUST_BITS) : 0;
    }
}

/* The mean of the two values beside, with an eighth of the bend: a cubic. No clue is trusted. */
static const pass_model FIRST_MODEL = {LEAST_SHIFT, {[LOCAL_FEATURES] = 1}};
