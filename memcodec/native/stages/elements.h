/* Reading and writing the caller's values, whatever their dtype. */
#pragma once

#include "../base/ints.h"

typedef struct {
    void *at;
    size_t n;
    mc_element element;
} values;

INLINE bool is_float(values v) { return v.element >= MC_F16; }
INLINE size_t item_size(values v) { return mc_element_size(v.element); }

INLINE values values_part(values v, size_t start, size_t n) {
    return (values){(uint8_t *)v.at + start * item_size(v), n, v.element};
}

INLINE values take_values(arena *a, size_t n, mc_element element) {
    return (values){take_bytes(a, n * mc_element_size(element)), n, element};
}

/* Compiles the body for each size of item, with `item` and `uitem` as integer types of that size.
 */
#define ITEM_CASE(bits, ...)               \
    case bits / 8: {                       \
        typedef int##bits##_t item;        \
        typedef uint##bits##_t uitem;      \
        (void)sizeof(item[sizeof(uitem)]); \
        __VA_ARGS__                        \
    } break;
#define FOR_ITEM(v, ...)           \
    switch (item_size(v)) {        \
        ITEM_CASE(8, __VA_ARGS__)  \
        ITEM_CASE(16, __VA_ARGS__) \
        ITEM_CASE(32, __VA_ARGS__) \
        ITEM_CASE(64, __VA_ARGS__) \
    }

/* An item's bits, with its top bit extended. */
INLINE int64_t get_item(values v, size_t i) {
    FOR_ITEM(v, return ((item *)v.at)[i];)
    return 0;
}

INLINE void set_item(values v, size_t i, uint64_t bits) {
    FOR_ITEM(v, ((uitem *)v.at)[i] = (uitem)bits;)
}

INLINE unsigned mantissa_bits(values floats) {
    return floats.element == MC_F64 ? 52 : floats.element == MC_F32 ? 23 : 10;
}

/* The bits of infinity; a magnitude from there up is not finite. */
INLINE uint64_t infinity_bits(values floats) {
    return low_bits(~(uint64_t)0, 8 * (unsigned)item_size(floats) - 1) >>
           mantissa_bits(floats) << mantissa_bits(floats);
}

static double half_to_double(uint16_t half) {
    uint64_t magnitude = half & 0x7fff;
    double x = magnitude < 0x400    ? (double)magnitude * 0x1p-24
               : magnitude < 0x7c00 ? bits_double((magnitude << 42) + ((uint64_t)(1023 - 15) << 52))
                                    : NAN;
    return half & 0x8000 ? -x : x;
}

static uint16_t double_to_half(double x) {
    uint64_t sign = double_bits(x) >> 48 & 0x8000, bits = double_bits(fabs(x));
    if (!(fabs(x) < 65520)) return (uint16_t)(sign | 0x7c00);
    /* Adding 2^28 leaves a last place of 2^-24, which is the subnormal halves'. */
    if (fabs(x) < 0x1p-14) return (uint16_t)(sign | (double_bits(fabs(x) + 0x1p28) & 0x7ff));
    bits += ((uint64_t)1 << 41) - 1 + (bits >> 42 & 1); /* to nearest, ties to even */
    return (uint16_t)(sign | ((bits >> 42) - ((1023 - 15) << 10)));
}

/* A half's infinities read as NaN. */
INLINE double get_float(values v, size_t i) {
    return v.element == MC_F64   ? ((double *)v.at)[i]
           : v.element == MC_F32 ? ((float *)v.at)[i]
                                 : half_to_double(((uint16_t *)v.at)[i]);
}

/* The floats as doubles: themselves, or a copy in `room`. */
static const double *as_doubles(values v, double *restrict room) {
    if (v.element == MC_F64) return v.at;
    if (v.element == MC_F32)
        for (size_t i = 0; i < v.n; i++) room[i] = ((float *)v.at)[i];
    else
        for (size_t i = 0; i < v.n; i++) room[i] = half_to_double(((uint16_t *)v.at)[i]);
    return room;
}
