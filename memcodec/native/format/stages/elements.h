/* Reading and writing the caller's values, whatever their dtype. */
#pragma once

#include "base/ints.h"

typedef struct {
    void *at;
    size_t n;
    memcodec_type type;
} values;

INLINE bool is_float(values items) { return mc_is_float(items.type); }
INLINE size_t item_size(values items) { return mc_type_size(items.type); }

INLINE values values_part(values items, size_t start, size_t n) {
    return (values){(uint8_t *)items.at + start * item_size(items), n, items.type};
}

INLINE values take_values(arena *memory, size_t n, memcodec_type type) {
    return (values){take_bytes(memory, n * mc_type_size(type)), n, type};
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
INLINE int64_t get_item(values items, size_t i) {
    FOR_ITEM(items, return ((item *)items.at)[i];)
    return 0;
}

INLINE void set_item(values items, size_t i, uint64_t bits) {
    FOR_ITEM(items, ((uitem *)items.at)[i] = (uitem)bits;)
}

INLINE values as_values(ints stream) {
    return (values){stream.at, stream.n, stream.wide ? MEMCODEC_INT64 : MEMCODEC_INT32};
}

/* out[i] = table[places[i]] */
static void pick_items(const void *table, const uint32_t *places, values out) {
    size_t i = 0;
    for (; item_size(out) == 8 && i + WIDTH <= out.n; i += WIDTH)
        w_store((uint64_t *)out.at + i, w_gather(table, places + i));
    for (; item_size(out) == 4 && i + WIDTH <= out.n; i += WIDTH)
        v_store((uint32_t *)out.at + i, v_gather(table, places + i));
    FOR_ITEM(out, for (; i < out.n; i++)((uitem *)out.at)[i] = ((const uitem *)table)[places[i]];)
}

INLINE unsigned mantissa_bits(values floats) {
    return floats.type == MEMCODEC_FLOAT64 ? 52 : floats.type == MEMCODEC_FLOAT32 ? 23 : 10;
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
INLINE double get_float(values items, size_t i) {
    return items.type == MEMCODEC_FLOAT64   ? ((double *)items.at)[i]
           : items.type == MEMCODEC_FLOAT32 ? ((float *)items.at)[i]
                                            : half_to_double(((uint16_t *)items.at)[i]);
}

/* The floats as doubles: themselves, or a copy in `room`. */
static const double *as_doubles(values items, double *restrict room) {
    if (items.type == MEMCODEC_FLOAT64) return items.at;
    if (items.type == MEMCODEC_FLOAT32)
        for (size_t i = 0; i < items.n; i++) room[i] = ((float *)items.at)[i];
    else
        for (size_t i = 0; i < items.n; i++) room[i] = half_to_double(((uint16_t *)items.at)[i]);
    return room;
}

/* The bits of the nearest float of a type. */
INLINE uint64_t narrowed_bits(double x, memcodec_type type) {
    return type == MEMCODEC_FLOAT64   ? double_bits(x)
           : type == MEMCODEC_FLOAT32 ? float_bits((float)x)
                                      : double_to_half(x);
}

/* An integer, and the greatest magnitude that its type has on its side of zero. */
typedef struct {
    bool negative;
    uint64_t magnitude, most;
} whole;

INLINE whole get_whole(values items, size_t i) {
    uint64_t bits = (uint64_t)get_item(items, i),
             mask = ~(uint64_t)0 >> (64 - 8 * item_size(items));
    bool negative = mc_is_signed(items.type) && bits >> 63;
    return (whole){negative, negative ? 0 - bits : bits & mask,
                   (mask >> mc_is_signed(items.type)) + negative};
}

enum { BATCH = 1024 }; /* values that go through several passes while they are in the cache */

/* k x (step + rest), rounded once. */
INLINE double multiple(double k, double step, double rest) { return fma(k, step, k * rest); }

/* Adding and taking away this rounds a double below 2^51 to a whole number, ties to even. */
#define ROUNDER 0x1.8p52
#define LARGEST_MULTIPLE 0x1p50

/* What a value with no multiple in the stream's width is given: the least integer. */
INLINE int64_t off_grid(ints integers) { return integers.wide ? INT64_MIN : INT32_MIN; }

/* A whole number plus ROUNDER has that number in its low bits. If it fits 32, the rest are
   ROUNDER's; if not, it is off the grid. */
INLINE vec narrowed_multiples(vec64 sums) {
    vec low = w_low_halves(sums), high = v_add(w_high_halves(sums), v_shr(low, 31));
    return v_select(v_equal(high, v_all(double_bits(ROUNDER) >> 32)), low,
                    v_all((uint32_t)INT32_MIN));
}
