/* A binary arithmetic coder, and the logistic function in integers. A probability is that of a
   one, in 1/65536. Its logit is to base 2, in 1/256, with powers of two joined by straight lines.
 */
#pragma once

#include "format/stream.h"

typedef struct {
    uint32_t low, high, code;
    uint8_t *at;
    const uint8_t *end; /* a decoder reads zeros from here on */
} binary_coder;

INLINE void shift_in(binary_coder *coder) {
    coder->code = coder->code << 8 | (coder->at < coder->end ? *coder->at++ : 0u);
}

/* Writes `bit` or, if decoding, reads it. The probability is from 1 to 65535. */
INLINE unsigned code_bit(binary_coder *coder, bool decoding, unsigned bit, unsigned probability) {
    uint32_t middle =
        coder->low + (uint32_t)((uint64_t)(coder->high - coder->low) * probability >> 16);
    if (decoding) bit = coder->code <= middle;
    coder->high = bit ? middle : coder->high;
    coder->low = bit ? coder->low : middle + 1;
    while (coder->low >> 24 == coder->high >> 24) {
        if (decoding) shift_in(coder);
        else *coder->at++ = (uint8_t)(coder->low >> 24);
        coder->low <<= 8, coder->high = coder->high << 8 | 255;
    }
    return bit;
}

enum { MAX_LOGIT = 4095 };

/* squash[MAX_LOGIT + logit] is its probability. */
static void build_squash(uint16_t *squash) {
    for (uint32_t x = 0; x <= MAX_LOGIT; x++) {
        uint32_t odds = (512 - (x & 255)) << 6 >> (x >> 8); /* 2^(15 - x / 256) */
        uint32_t tail = MAX((odds << 16) / (32768 + odds), 1);
        squash[MAX_LOGIT - x] = (uint16_t)tail, squash[MAX_LOGIT + x] = (uint16_t)(65536 - tail);
    }
}
