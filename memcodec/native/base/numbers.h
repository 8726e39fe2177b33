/* Bit counts, hashes and logarithms. */
#pragma once

#include "base/varint.h"
#include "vector/layer.h"

#ifdef _MSC_VER
INLINE unsigned bit_length(uint64_t x) {
    unsigned long top;
    return _BitScanReverse64(&top, x) ? top + 1 : 0;
}
INLINE unsigned trailing_zeros(uint64_t nonzero) { return bit_length(nonzero & (0 - nonzero)) - 1; }
#else
INLINE unsigned bit_length(uint64_t x) { return x ? 64 - (unsigned)__builtin_clzll(x) : 0; }
INLINE unsigned trailing_zeros(uint64_t nonzero) { return (unsigned)__builtin_ctzll(nonzero); }
#endif

/* A multiplicative hash: its high bits depend on all of x. The factor is 2^64 / golden ratio. */
INLINE uint64_t scramble(uint64_t x) { return (x ^ x >> 32) * 0x9e3779b97f4a7c15; }

/* log2 of a positive x to 2e-4, from a polynomial, so that loops over it vectorise. */
INLINE float log2_of(float x) {
    uint32_t bits = float_bits(x);
    float f = bits_float((bits & 0x7fffff) | 0x3f800000) - 1;
    float fraction = f * (1.43807f + f * (-0.67477f + f * (0.31797f - f * 0.08127f)));
    return (float)((int32_t)(bits >> 23) - 127) + fraction;
}

/* 256 log2(1 + |x|) to within 22: the paper's m, read off a float's own bits. */
INLINE int32_t rough_digits(float x) {
    return (int32_t)(float_bits(fabsf(x) + 1) >> 15) - (127 << 8);
}
