/* Bit counts, reinterpretations and logarithms. */
#pragma once

#include "base/system.h"
#include "base/varint.h"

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

INLINE unsigned count_ones(uint64_t x) {
#if VECTOR
    return (unsigned)_mm_popcnt_u64(x);
#else
    x -= x >> 1 & 0x5555555555555555;
    x = (x & 0x3333333333333333) + (x >> 2 & 0x3333333333333333);
    return (unsigned)(((x + (x >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
#endif
}

/* The low `count & 255` bits; that count is below 64. */
INLINE uint64_t low_bits(uint64_t x, unsigned count) {
#if VECTOR
    return _bzhi_u64(x, count);
#else
    return x & (((uint64_t)1 << (count & 63)) - 1);
#endif
}

#define REINTERPRET(name, from, to) \
    INLINE to name(from x) {        \
        to y;                       \
        memcpy(&y, &x, sizeof y);   \
        return y;                   \
    }
REINTERPRET(float_bits, float, uint32_t)
REINTERPRET(bits_float, uint32_t, float)
REINTERPRET(double_bits, double, uint64_t)
REINTERPRET(bits_double, uint64_t, double)

INLINE uint64_t load64(const void *at) {
    uint64_t x;
    memcpy(&x, at, 8);
    return x;
}
INLINE void store64(void *at, uint64_t x) { memcpy(at, &x, 8); }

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

#if VECTOR
typedef __m256i v8;
#define LOAD8(at) _mm256_loadu_si256((const v8 *)(at))
#define STORE8(at, x) _mm256_storeu_si256((v8 *)(at), x)
#define ALL8(x) _mm256_set1_epi32((int)(x))

INLINE v8 running_sums(v8 x) {
    x = _mm256_add_epi32(x, _mm256_slli_epi64(x, 32));
    const v8 second = _mm256_set_epi64x(0x0706050407060504, -1, 0x0706050407060504, -1);
    x = _mm256_add_epi32(x, _mm256_shuffle_epi8(x, second));
    v8 fourth = _mm256_permutevar8x32_epi32(x, ALL8(3));
    return _mm256_add_epi32(x, _mm256_blend_epi32(_mm256_setzero_si256(), fourth, 0xf0));
}

/* One bit for each lane of a comparison. */
INLINE unsigned lanes_of(v8 x) { return (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(x)); }
#endif
