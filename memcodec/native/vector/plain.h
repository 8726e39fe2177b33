/* The layer in plain C, with one lane. The comments here say what every body does. */
#pragma once

#include "base/bits.h"

#define WIDTH 1
#define CRC_INSTRUCTION 0 /* if 1, the body has crc_of_word and crc_of_byte */
#if defined(FP_FAST_FMA) || defined(__FP_FAST_FMA) || defined(__ARM_FEATURE_FMA)
#define FAST_FMA 1 /* fma() is one instruction, and no call */
#else
#define FAST_FMA 0
#endif

INLINE unsigned count_ones(uint64_t x) {
    x -= x >> 1 & 0x5555555555555555;
    x = (x & 0x3333333333333333) + (x >> 2 & 0x3333333333333333);
    return (unsigned)(((x + (x >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
}

/* The low `count & 255` bits; that count is below 64. */
INLINE uint64_t low_bits(uint64_t x, unsigned count) {
    return x & (((uint64_t)1 << (count & 63)) - 1);
}

typedef uint32_t vec;

/* An address is aligned for one lane. */
INLINE vec v_load(const void *at) { return *(const uint32_t *)at; }
INLINE void v_store(void *at, vec x) { *(uint32_t *)at = x; }
INLINE vec v_load16(const uint16_t *at) { return *at; }
INLINE void v_store16(uint16_t *at, vec below_65536) { *at = (uint16_t)below_65536; }
/* At every other place. They may read, and write again unchanged, the place after the last. */
INLINE vec v_load_even(const uint32_t *at) { return *at; }
INLINE void v_store_even(uint32_t *at, vec x) { *at = x; }
INLINE vec v_all(uint32_t x) { return x; }
INLINE vec v_bytes(uint64_t x) { return (uint8_t)x; } /* a byte to each lane, from the lowest */
INLINE vec v_gather(const uint32_t *table, const uint32_t *places) { return table[*places]; }
INLINE vec v_look_up(const uint8_t table[16], vec places) { return table[places]; }

/* Arithmetic wraps. */
INLINE vec v_add(vec x, vec y) { return x + y; }
INLINE vec v_sub(vec x, vec y) { return x - y; }
INLINE vec v_mul(vec x, vec y) { return x * y; }
INLINE vec v_and(vec x, vec y) { return x & y; }
INLINE vec v_and_not(vec x, vec y) { return x & ~y; }
INLINE vec v_or(vec x, vec y) { return x | y; }
INLINE vec v_xor(vec x, vec y) { return x ^ y; }

/* A count is below 32. `sar` keeps the sign. */
INLINE vec v_shl(vec x, unsigned count) { return x << count; }
INLINE vec v_shr(vec x, unsigned count) { return x >> count; }
INLINE vec v_sar(vec x, unsigned count) { return (vec)((int32_t)x >> count); }
INLINE vec v_shl_each(vec x, vec counts) { return v_shl(x, counts); }
INLINE vec v_shr_each(vec x, vec counts) { return v_shr(x, counts); }
INLINE vec v_sar_each(vec x, vec counts) { return v_sar(x, counts); }

/* These take the lanes as signed. A comparison gives a mask: all ones where it holds. */
INLINE vec v_min(vec x, vec y) { return (vec)MIN((int32_t)x, (int32_t)y); }
INLINE vec v_max(vec x, vec y) { return (vec)MAX((int32_t)x, (int32_t)y); }
INLINE vec v_equal(vec x, vec y) { return 0 - (vec)(x == y); }
INLINE vec v_greater(vec x, vec y) { return 0 - (vec)((int32_t)x > (int32_t)y); }
INLINE vec v_select(vec mask, vec yes, vec no) { return (yes & mask) | (no & ~mask); }
INLINE vec v_float_bits(vec x) { return float_bits((float)(int32_t)x); }

/* These take the lanes as floats. */
INLINE vec f_add(vec x, vec y) { return float_bits(bits_float(x) + bits_float(y)); }
INLINE vec f_mul(vec x, vec y) { return float_bits(bits_float(x) * bits_float(y)); }

/* Across the lanes. */
INLINE bool v_any(vec x) { return x != 0; }
INLINE uint32_t v_sum(vec x) { return x; }
INLINE vec v_running_sums(vec x) { return x; }
INLINE uint32_t v_last(vec x) { return x; }
INLINE vec v_all_last(vec x) { return x; }

/* Copies a square of WIDTH rows, turning rows into columns. The strides count values. */
INLINE void v_transpose(const uint32_t *from, size_t from_stride, uint32_t *to, size_t to_stride) {
    (void)from_stride, (void)to_stride, *to = *from;
}

/* Stores the lanes that the mask picks, and returns how many. It may write a whole vector. */
INLINE size_t v_store_picked(void *at, vec x, vec mask) { return v_store(at, x), mask & 1; }

/* What starts at the given bits, for fields that all lie within the next 32 bytes or, if `close`,
   16 bytes with at most 25 bits each. The bits above a field are left over. */
INLINE vec v_peek_fields(const uint8_t *bytes, vec starts, bool close) {
    return (void)close, (vec)peek_bits(bytes, starts);
}

/* Joins neighbouring fields into as few as is quick, and returns how many: at most WIDTH. Fields of
   up to 14 bits come out with at most ONE_WRITE. */
INLINE size_t v_join_fields(bit_field *joined, vec fields, vec counts) {
    return *joined = (bit_field){fields, counts}, 1;
}

/* For a writer that takes fields of one length, eight at a time, from a byte's start. */
INLINE void v_put_even_fields(bit_writer *packer, vec fields, unsigned length) {
    put_bits(packer, fields, length);
}

/* The w_ operations take its lanes as integers, and the r_ operations as doubles. */
typedef uint64_t vec64;

INLINE vec64 w_load(const void *at) { return load64(at); }
INLINE void w_store(void *at, vec64 x) { store64(at, x); }
INLINE vec64 w_all(uint64_t x) { return x; }
INLINE vec64 w_gather(const uint64_t *table, const uint32_t *places) { return table[*places]; }
INLINE vec64 w_add(vec64 x, vec64 y) { return x + y; }
INLINE vec64 w_and(vec64 x, vec64 y) { return x & y; }
INLINE vec64 w_or(vec64 x, vec64 y) { return x | y; }
INLINE vec64 w_select(vec64 mask, vec64 yes, vec64 no) { return mask ? yes : no; }
INLINE vec w_low_halves(vec64 x) { return (vec)x; }
INLINE vec w_high_halves(vec64 x) { return (vec)(x >> 32); }

/* Fields `first` and on, of up to ONE_PEEK bits each. The bits above a field are left over. */
INLINE vec64 w_peek_fields(const uint8_t *bytes, unsigned first, unsigned length) {
    return peek_bits(bytes, first * length);
}

INLINE vec64 r_from(vec signed_lanes) { return double_bits((int32_t)signed_lanes); }
INLINE vec64 r_add(vec64 x, vec64 y) { return double_bits(bits_double(x) + bits_double(y)); }
INLINE vec64 r_mul(vec64 x, vec64 y) { return double_bits(bits_double(x) * bits_double(y)); }
INLINE vec64 r_div(vec64 x, vec64 y) { return double_bits(bits_double(x) / bits_double(y)); }
/* Where x is NaN these give y, which is not. */
INLINE vec64 r_min(vec64 x, vec64 y) { return double_bits(MIN(bits_double(x), bits_double(y))); }
INLINE vec64 r_max(vec64 x, vec64 y) { return double_bits(MAX(bits_double(x), bits_double(y))); }
INLINE vec64 r_floor(vec64 x) { return double_bits(floor(bits_double(x))); }
INLINE vec64 r_greater(vec64 x, vec64 y) { return 0 - (vec64)(bits_double(x) > bits_double(y)); }
INLINE vec64 r_fma(vec64 x, vec64 y, vec64 addend) {
    return double_bits(fma(bits_double(x), bits_double(y), bits_double(addend)));
}
