/* Significant digits. The values that they allow are numbered in order, which is a coarse
   logarithm, so that every stage works on the numbers as it does on multiples. */
#pragma once

#include "base/decimal.h"
#include "format/stages/elements.h"

/* A value is a mantissa of so many digits times 10^tens. These tens reach past every float. */
enum { LEAST_TENS = -345, MOST_TENS = 310 };

/* Beyond this a power of ten, or its inverse, has no room for its second float. */
enum { PAIRED_TENS = 280 };

typedef struct {
    int tens;
    double start; /* the double nearest to the decade's least value */
    mc_pair step; /* 10^tens */
    double inverse;
    bool rounds_right; /* whether multiples of the step are always correctly rounded */
} decade;

/* A float's number counts the allowed values from the least mantissa at LEAST_TENS. A chunk's
   integer is 0 for zero and 1 for its least magnitude, and is complemented for a minus sign. */
typedef struct {
    unsigned digits;
    uint64_t least_mantissa, per_decade;
    uint64_t least, most;  /* the number of the magnitude 1, and the greatest magnitude */
    uint64_t first_number; /* of the first decade below */
    decade *decades;
    const void *listed; /* NULL, or the value of each integer, from the least */
} numbering;

INLINE uint64_t ten_to(unsigned power) { return (uint64_t)MC_POWERS_OF_TEN[power]; }

INLINE numbering new_numbering(unsigned digits) {
    return (numbering){digits, ten_to(digits - 1), 9 * ten_to(digits - 1)};
}

INLINE uint64_t count_of_numbers(const numbering *order) {
    return (MOST_TENS - LEAST_TENS) * order->per_decade;
}

static void span_decades(arena *memory, numbering *order, int first_tens, int last_tens) {
    order->first_number = (uint64_t)(first_tens - LEAST_TENS) * order->per_decade;
    order->decades = TAKE(memory, decade, (size_t)(last_tens - first_tens + 1));
    for (int tens = first_tens; tens <= last_tens; tens++) {
        mc_pair step = mc_nearest_pair((mc_decimal){1, tens}, 1, 0);
        /* decimal_mapping has the reason for 21. Sixteen digits may not fit a double. */
        bool rounds_right = tens >= -21 && tens <= MC_EXACT_TENS && order->digits < 16;
        order->decades[tens - first_tens] =
            (decade){tens, mc_nearest_double((mc_decimal){1, tens + (int)order->digits - 1}), step,
                     1 / step.high, rounds_right};
    }
}

/* The double nearest to a multiple that one fused multiply-add may round wrongly. */
NOINLINE double settle_value(uint64_t mantissa, const decade *in) {
    double rough = (double)mantissa, high = rough * in->step.high;
    double low = fma(rough, in->step.high, -high) + rough * in->step.low +
                 (double)(int64_t)(mantissa - (uint64_t)rough) * in->step.high;
    bool clear = high + low * (1 + 0x1p-40) == high + low * (1 - 0x1p-40);
    return clear && abs(in->tens) <= PAIRED_TENS
               ? high + low
               : mc_nearest_double((mc_decimal){mantissa, in->tens});
}

/* The bits of the float nearest to a mantissa of this decade. */
INLINE uint64_t bits_of_mantissa(uint64_t mantissa, const decade *in, memcodec_type type) {
    double x = in->rounds_right ? multiple((double)(int64_t)mantissa, in->step.high, in->step.low)
                                : settle_value(mantissa, in);
    if (type == MEMCODEC_FLOAT64) return double_bits(x);
    if (type == MEMCODEC_FLOAT16) return double_to_half(x); /* four digits are never so close */
    /* Rounding twice goes wrong where the first rounding lands halfway between two floats. */
    bool halfway = low_bits(double_bits(x), 29) == 1 << 28 || x < FLT_MIN;
    return float_bits(halfway ? mc_nearest_float((mc_decimal){mantissa, in->tens}) : (float)x);
}

/* The decade of a magnitude above 0. */
INLINE const decade *split_magnitude(const numbering *order, uint64_t magnitude,
                                     uint64_t *mantissa) {
    uint64_t number = order->least - order->first_number + magnitude - 1;
    uint64_t at = number >> 32 | order->per_decade >> 32
                      ? number / order->per_decade
                      : (uint32_t)number / (uint32_t)order->per_decade;
    *mantissa = order->least_mantissa + number - at * order->per_decade;
    return order->decades + at;
}

static uint64_t bits_of_magnitude(const numbering *order, uint64_t magnitude, memcodec_type type) {
    uint64_t mantissa;
    const decade *in = split_magnitude(order, magnitude, &mantissa);
    return bits_of_mantissa(mantissa, in, type);
}

static void restore_listed(ints integers, const numbering *order, values out) {
    const int32_t most = (int32_t)order->most;
    uint32_t places[BATCH];
    for (size_t start = 0; start < out.n; start += BATCH) {
        values part = values_part(out, start, MIN(BATCH, out.n - start));
        FOR_WIDTH(integers, {
            const word *x = (word *)integers.at + start;
            for (size_t i = 0; i < part.n; i++)
                places[i] = (uint32_t)(CLAMP(x[i], ~most, most) - ~most);
        });
        pick_items(order->listed, places, part);
    }
}

static void restore_numbered(ints integers, const numbering *order, values out) {
    if (order->listed) {
        restore_listed(integers, order, out);
        return;
    }
    for (size_t i = 0; i < integers.n; i++) {
        int64_t x = get(integers, i);
        uint64_t magnitude = MIN((uint64_t)(x ^ x >> 63), order->most),
                 sign = (uint64_t)x >> 63 << (8 * item_size(out) - 1);
        set_item(out, i, sign | (magnitude ? bits_of_magnitude(order, magnitude, out.type) : 0));
    }
}

/* Values from a mantissa on, all in one decade. */
static void list_decade(uint64_t mantissa, const decade *in, values out) {
    double first = (double)mantissa, high = in->step.high, low = in->step.low, *doubles = out.at;
    if (out.type == MEMCODEC_FLOAT64 && in->rounds_right)
        for (int32_t i = 0; i < (int32_t)out.n; i++) doubles[i] = multiple(first + i, high, low);
    else
        for (size_t i = 0; i < out.n; i++)
            set_item(out, i, bits_of_mantissa(mantissa + i, in, out.type));
}

/* Where the allowed values are fewer than the chunk's, each is worked out once. */
static void list_values(arena *memory, numbering *order, values chunk) {
    if (order->most >= chunk.n) return;
    size_t count = (size_t)order->most + 1;
    values list = take_values(memory, 2 * count, chunk.type);
    set_item(list, count, 0);
    for (size_t magnitude = 1, n; magnitude < count; magnitude += n) {
        uint64_t mantissa;
        const decade *in = split_magnitude(order, magnitude, &mantissa);
        n = (size_t)MIN(count - magnitude, 10 * order->least_mantissa - mantissa);
        list_decade(mantissa, in, values_part(list, count + magnitude, n));
    }
    FOR_ITEM(list, {
        uitem *restrict negative = list.at, *restrict positive = (uitem *)list.at + count,
                        sign = (uitem) ~((uitem)-1 >> 1);
        for (size_t i = 0; i < count; i++) negative[count - 1 - i] = positive[i] | sign;
    })
    order->listed = list.at;
}

/* An integer of up to so many digits is its own number, and each digit dropped adds a decade of
   numbers. One that would round out of its type is given the least integer. The stream is wide. */
static void number_integers(values integers, const numbering *order, ints k) {
    unsigned dropped = 0; /* by the last value, as the next is likely to have as many */
    for (size_t i = 0; i < integers.n; i++) {
        whole x = get_whole(integers, i);
        uint64_t mantissa = x.magnitude / ten_to(dropped);
        for (; dropped && mantissa < order->least_mantissa;)
            mantissa = x.magnitude / ten_to(--dropped);
        for (; mantissa / 10 >= order->least_mantissa; dropped++) mantissa /= 10;
        uint64_t step = ten_to(dropped), rest = x.magnitude - mantissa * step;
        mantissa += rest + (mantissa & 1) > step - rest;
        uint64_t number = dropped * order->per_decade + mantissa;
        bool fits = mantissa <= x.most / step;
        set(k, i, !fits ? (uint64_t)INT64_MIN : x.negative ? 0 - number : number);
    }
}

static void restore_numbered_integers(ints integers, const numbering *order, values out) {
    enum { MOST_DROPPED = 19 }; /* 10^19 is the last power of ten under 2^64 */
    for (size_t i = 0; i < integers.n; i++) {
        bool negative = mc_is_signed(out.type) && get(integers, i) < 0;
        uint64_t number = negative ? 0 - (uint64_t)get(integers, i) : (uint64_t)get(integers, i);
        uint64_t dropped =
            (MAX(number, order->least_mantissa) - order->least_mantissa) / order->per_decade;
        dropped = MIN(dropped, MOST_DROPPED);
        uint64_t magnitude = (number - dropped * order->per_decade) * ten_to((unsigned)dropped);
        set_item(out, i, negative ? 0 - magnitude : magnitude);
    }
}

/* About the integer of any number, for the plain level's centre. */
static int64_t number_near(double x, const numbering *order, memcodec_type type) {
    if (!mc_is_float(type)) {
        uint64_t magnitude = (uint64_t)MIN(rint(fabs(x)), 0x1.fffffffffffffp63), number;
        number_integers((values){&magnitude, 1, MEMCODEC_UINT64}, order, (ints){&number, 1, true});
        return (int64_t)(x < 0 ? 0 - number : number);
    }
    uint64_t low = 0, high = order->most; /* the greatest magnitude that is at most x's lies here */
    while (low < high) {
        uint64_t middle = high - (high - low) / 2, bits = bits_of_magnitude(order, middle, type);
        uint64_t limit = narrowed_bits(fabs(x), type);
        if (bits <= limit) low = middle;
        else high = middle - 1;
    }
    return x < 0 ? ~(int64_t)low : (int64_t)low;
}
