/* A binary arithmetic coder, and the logistic function in integers. A probability is that of a
   one, in 1/65536; its logit is in 1/256. */
#pragma once

#include "../base/wire.h"

typedef struct {
    uint32_t low, high, code;
    uint8_t *at;
    const uint8_t *end; /* a decoder reads zeros from here on */
} binary_coder;

INLINE void shift_in(binary_coder *c) { c->code = c->code << 8 | (c->at < c->end ? *c->at++ : 0u); }

/* Writes `bit` or, if decoding, reads it. The probability is from 1 to 65535. */
INLINE unsigned code_bit(binary_coder *c, bool decoding, unsigned bit, unsigned probability) {
    uint32_t middle = c->low + (uint32_t)((uint64_t)(c->high - c->low) * probability >> 16);
    if (decoding) bit = c->code <= middle;
    c->high = bit ? middle : c->high;
    c->low = bit ? c->low : middle + 1;
    while (c->low >> 24 == c->high >> 24) {
        if (decoding) shift_in(c);
        else *c->at++ = (uint8_t)(c->low >> 24);
        c->low <<= 8, c->high = c->high << 8 | 255;
    }
    return bit;
}

enum { MAX_LOGIT = 2815 };

typedef struct {
    uint16_t squash[2 * MAX_LOGIT + 1];
    int16_t stretch[4096]; /* by probability / 16 */
} logistic;

static void build_logistic(logistic *l) {
    /* 65536 / (1 + e^(k / 2)), rounded */
    static const int knots[] = {32768, 24743, 17625, 11955, 7812, 4971, 3108, 1921, 1179, 720, 439, 267,
                                162,   98,    60,    36,    22,   13,   8,    5,    3,    2,   1};
    for (int x = 0; x <= MAX_LOGIT; x++) {
        int tail = (knots[x >> 7] * (128 - (x & 127)) + knots[(x >> 7) + 1] * (x & 127)) >> 7;
        l->squash[MAX_LOGIT - x] = (uint16_t)tail;
        l->squash[MAX_LOGIT + x] = (uint16_t)(65536 - tail);
    }
    for (int p = 0, x = 0; p < 4096; p++) {
        while (l->squash[x] < 16 * p + 8) x++;
        l->stretch[p] = (int16_t)(x - MAX_LOGIT);
    }
}
