/* The bits of numbers, and fields of them packed from the low bit up. */
#pragma once

#include "base/system.h"

INLINE uint64_t load64(const void *at) {
    uint64_t x;
    memcpy(&x, at, 8);
    return x;
}
INLINE void store64(void *at, uint64_t x) { memcpy(at, &x, 8); }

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

typedef struct {
    uint8_t *at;
    uint64_t held;
    unsigned count;
} bit_writer;

/* A write of eight bytes holds this many new bits, beside the seven that may be waiting. */
enum { ONE_WRITE = 56 };

/* x has no bits above `count`, which is at most ONE_WRITE. */
INLINE void put_bits(bit_writer *packer, uint64_t x, unsigned count) {
    packer->held |= x << packer->count;
    packer->count += count;
    store64(packer->at, packer->held);
    packer->at += packer->count >> 3;
    packer->held >>= packer->count & 56;
    packer->count &= 7;
}

INLINE void put_long_bits(bit_writer *packer, uint64_t x, unsigned count) {
    if (count > ONE_WRITE) {
        put_bits(packer, x & 0xffffffff, 32);
        put_bits(packer, x >> 32, count - 32);
    } else {
        put_bits(packer, x, count);
    }
}

/* Bits on their way to a writer, with none above their count. */
typedef struct {
    uint64_t bits, count;
} bit_field;

enum { ONE_PEEK = 57 };

/* At least ONE_PEEK bits, from bit `position` on. */
INLINE uint64_t peek_bits(const uint8_t *bytes, size_t position) {
    return load64(bytes + (position >> 3)) >> (position & 7);
}
