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
    const void *listed; /* NULL, or the value of the integer 0 in a list of them all */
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

/* The mantissa where x / step, which is about `guess`, lies near a half or is too long for one
   product to tell. */
NOINLINE uint64_t settle_mantissa(double x, const decade *in, double guess) {
    if (abs(in->tens) > PAIRED_TENS) return mc_nearest_digits(x, in->tens);
    double whole = floor(guess);
    double rest = fma(-whole, in->step.low, fma(-whole, in->step.high, x)) * in->inverse;
    uint64_t below = (uint64_t)((int64_t)whole + (int64_t)floor(rest));
    double beyond = rest - floor(rest) - 0.5; /* good to 2^-50 */
    if (fabs(beyond) < 0x1p-40) {
        if (!in->rounds_right) return mc_nearest_digits(x, in->tens);
        double half = (double)below + 0.5, power = MC_POWERS_OF_TEN[abs(in->tens)];
        beyond = in->tens < 0 ? fma(x, power, -half) : fma(-half, power, x);
    }
    return below + (beyond > 0 || (beyond == 0 && below & 1));
}

/* The tens of x's mantissa, or one less. x is finite and above 0. */
INLINE int least_tens(double x, unsigned digits) {
    int twos = x < DBL_MIN ? ilogb(x) : (int)(double_bits(x) >> 52) - 1023;
    return mc_least_decade(twos) - (int)digits + 1;
}

/* A mantissa that rounds up to a power of ten has the number of the next decade's first. */
INLINE uint64_t number_of(const numbering *order, double x) {
    size_t at = (size_t)(least_tens(x, order->digits) - order->decades->tens);
    at += x >= order->decades[at + 1].start;
    double guess = x * order->decades[at].inverse, nearest = (guess + ROUNDER) - ROUNDER;
    bool clear = fabs(guess - nearest) + guess * 0x1p-50 < 0.5 &&
                 abs(order->decades[at].tens) <= PAIRED_TENS;
    uint64_t mantissa =
        clear ? (uint64_t)(int64_t)nearest : settle_mantissa(x, order->decades + at, guess);
    return order->first_number + at * order->per_decade + mantissa - order->least_mantissa;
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

/* The bits of the float that a magnitude above 0 stands for. */
INLINE uint64_t bits_of_magnitude(const numbering *order, uint64_t magnitude, memcodec_type type) {
    uint64_t number = order->least - order->first_number + magnitude - 1;
    uint64_t at = number >> 32 | order->per_decade >> 32
                      ? number / order->per_decade
                      : (uint32_t)number / (uint32_t)order->per_decade;
    uint64_t mantissa = order->least_mantissa + number - at * order->per_decade;
    const decade *in = order->decades + at;
    double x = in->rounds_right ? multiple((double)(int64_t)mantissa, in->step.high, in->step.low)
                                : settle_value(mantissa, in);
    if (type == MEMCODEC_FLOAT64) return double_bits(x);
    if (type == MEMCODEC_FLOAT16) return double_to_half(x); /* four digits are never so close */
    /* Rounding twice goes wrong where the first rounding lands halfway between two floats. */
    bool halfway = low_bits(double_bits(x), 29) == 1 << 28 || x < FLT_MIN;
    return float_bits(halfway ? mc_nearest_float((mc_decimal){mantissa, in->tens}) : (float)x);
}

static void restore_numbered(ints integers, const numbering *order, values out) {
    const int64_t most = (int64_t)order->most;
    FOR_WIDTH(integers, FOR_ITEM(out, {
                  const word *restrict x = integers.at;
                  const uitem *listed = order->listed, sign = (uitem) ~((uitem)-1 >> 1);
                  uitem *restrict bits = out.at;
                  if (listed)
                      for (size_t i = 0; i < integers.n; i++)
                          bits[i] = listed[CLAMP(x[i], ~most, most)];
                  else
                      for (size_t i = 0; i < integers.n; i++) {
                          int64_t magnitude = MIN(x[i] < 0 ? ~x[i] : x[i], most);
                          bits[i] = magnitude ? (uitem)bits_of_magnitude(order, (uint64_t)magnitude,
                                                                         out.type)
                                              : 0;
                          bits[i] |= x[i] < 0 ? sign : 0;
                      }
              }));
}

/* Where the allowed values are far fewer than the chunk's, each is worked out once. */
static void list_values(arena *memory, numbering *order, values chunk) {
    if (order->most >= chunk.n / 2) return;
    size_t count = (size_t)order->most + 1;
    values list = take_values(memory, 2 * count, chunk.type);
    for (size_t magnitude = 0; magnitude < count; magnitude++) {
        uint64_t bits = magnitude ? bits_of_magnitude(order, magnitude, chunk.type) : 0;
        set_item(list, count + magnitude, bits);
        set_item(list, count + ~magnitude, bits | (uint64_t)1 << (8 * item_size(list) - 1));
    }
    order->listed = values_part(list, count, 0).at;
}

/* Closes the numbering up to the finite magnitudes, and gives their integers. A value that is not
   finite, or would round to infinity, is given the least integer. */
static ints number_floats(arena *memory, values floats, numbering *order) {
    uint64_t least_bits = 0, most_bits = 0;
    FOR_ITEM(floats, {
        const uitem *x = floats.at, infinity = (uitem)infinity_bits(floats);
        item least = (item)((uitem)-1 >> 1), most = 0;
        for (size_t i = 0; i < floats.n; i++) {
            item size = (item)(x[i] & (uitem)-1 >> 1);
            least = MIN(least, size ? size : (item)infinity);
            most = MAX(most, size < (item)infinity ? size : 0);
        }
        least_bits = most ? (uint64_t)least : 0, most_bits = (uint64_t)most;
    })
    double least = get_float((values){&least_bits, 1, floats.type}, 0);
    double most = get_float((values){&most_bits, 1, floats.type}, 0);
    uint64_t most_finite = 0;
    if (most > 0) {
        span_decades(memory, order, least_tens(least, order->digits) - 1,
                     least_tens(most, order->digits) + 2);
        order->least = number_of(order, least);
        most_finite = order->most = number_of(order, most) - order->least + 1;
        while (most_finite &&
               bits_of_magnitude(order, most_finite, floats.type) == infinity_bits(floats))
            most_finite--;
    }
    ints integers = take_ints(memory, floats.n, order->most >= INT32_MAX);
    const numbering fixed = *order; /* a copy, which no store can change */
    for (size_t start = 0; start < floats.n; start += BATCH) {
        double room[BATCH];
        ints part = part_of(integers, start, MIN(BATCH, floats.n - start));
        const double *x = as_doubles(values_part(floats, start, part.n), room);
        for (size_t i = 0; i < part.n; i++) {
            double size = fabs(x[i]);
            uint64_t magnitude = size > 0 && size <= most
                                     ? number_of(&fixed, size) - fixed.least + 1
                                 : size == 0 ? 0
                                             : UINT64_MAX;
            uint64_t sign = (uint64_t)((int64_t)double_bits(x[i]) >> 63);
            set(part, i,
                magnitude <= most_finite ? magnitude ^ sign : (uint64_t)off_grid(integers));
        }
    }
    return integers;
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
