/* Numbers below 2^64, seven bits a byte, low bits first. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { LONGEST_VARINT = 10 };

static inline uint64_t zigzag(int64_t x) { return (uint64_t)x << 1 ^ (uint64_t)(x >> 63); }
static inline int64_t unzigzag(uint64_t x) { return (int64_t)(x >> 1 ^ (0 - (x & 1))); }

/* Returns the place after it. */
static inline uint8_t *store_varint(uint8_t *at, uint64_t x) {
    for (; x > 0x7f; x >>= 7) *at++ = (uint8_t)(x | 0x80);
    *at = (uint8_t)x;
    return at + 1;
}

/* Moves `at` past it. False if it is cut short or too long. */
static inline bool load_varint(const uint8_t **at, const uint8_t *end, uint64_t *x) {
    *x = 0;
    for (unsigned shift = 0; *at < end; shift += 7) {
        uint64_t byte = *(*at)++;
        if (shift == 63 && byte > 1) return false;
        *x |= (byte & 0x7f) << shift;
        if (byte < 0x80) return true;
    }
    return false;
}
