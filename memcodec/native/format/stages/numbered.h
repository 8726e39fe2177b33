/* Floats to their numbers at so many significant digits. */
#pragma once

#include "format/stages/digits.h"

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

/* The least and the greatest of the finite magnitudes above zero. The greatest is 0 if there is
   none. */
static void bound_magnitudes(values floats, double *least, double *most) {
    vec64 lows = r_all(DBL_MAX), highs = r_all(0);
    double room[BATCH], lanes[2][WIDTH];
    *least = DBL_MAX, *most = 0;
    for (size_t start = 0; start < floats.n; start += BATCH) {
        size_t n = MIN(BATCH, floats.n - start), i = 0;
        const double *x = as_doubles(values_part(floats, start, n), room);
        for (; i + WIDTH <= n; i += WIDTH) {
            vec64 size =
                r_abs(w_load(x + i)); /* a mask of ones makes it NaN, which is passed over */
            lows = r_min(w_or(size, r_greater(w_all(1), size)), lows);
            highs = r_max(w_or(size, r_greater(size, r_all(DBL_MAX))), highs);
        }
        for (; i < n; i++)
            if (x[i] != 0 && isfinite(x[i]))
                *least = MIN(*least, fabs(x[i])), *most = MAX(*most, fabs(x[i]));
    }
    w_store(lanes[0], lows), w_store(lanes[1], highs);
    for (size_t i = 0; i < WIDTH; i++)
        *least = MIN(*least, lanes[0][i]), *most = MAX(*most, lanes[1][i]);
}

/* The decades in which one operation with an exact power of ten gives a mantissa. A product is
   rounded once, by a fused multiply-add. A quotient lands on a half only for a tie, as long as the
   ties are doubles themselves, which they are below 10^15. */
enum { TIES_TENS = 15, USUAL_DECADES = MC_EXACT_TENS + TIES_TENS };

typedef struct {
    size_t count;
    uint32_t starts[USUAL_DECADES]; /* the high half of the bits of each one's least value */
    double powers[USUAL_DECADES];   /* what to multiply by or, if negative, to divide by */
    uint32_t offset;                /* from a mantissa of the first to its magnitude */
} usual_decades;

static usual_decades list_usual(const numbering *order, int last_tens) {
    int first = MAX(order->decades->tens, -MC_EXACT_TENS),
        last = MIN(last_tens, TIES_TENS - (int)order->digits);
    usual_decades usual = {.offset = (uint32_t)((uint64_t)(first - LEAST_TENS) * order->per_decade -
                                                order->least_mantissa - order->least + 1)};
    for (int tens = first; tens <= last; tens++, usual.count++) {
        usual.starts[usual.count] =
            (uint32_t)(double_bits(order->decades[tens - order->decades->tens].start) >> 32);
        usual.powers[usual.count] = tens > 0 ? -MC_POWERS_OF_TEN[tens] : MC_POWERS_OF_TEN[-tens];
    }
    return usual;
}

/* Numbers whole vectors of values that are zero or lie in those decades, and gives the others the
   least integer. Returns whether that left none to do. A value that is hard to tell from a decade's
   start is taken with the decade below, where it rounds to that start or to a mantissa too long. */
static bool number_usual(const double *x, size_t n, const numbering *order,
                         const usual_decades *usual, uint32_t most, uint32_t *out) {
    enum { VECTORS = 4 }; /* that go through the starts together */
    const size_t whole = n / (VECTORS * WIDTH) * (VECTORS * WIDTH), count = usual->count;
    for (size_t i = 0; i < whole; i += VECTORS * WIDTH) {
        vec high[VECTORS], places[VECTORS];
        UNROLLED
        for (size_t j = 0; j < VECTORS; j++)
            high[j] = v_and(w_high_halves(w_load(x + i + j * WIDTH)), v_all(INT32_MAX)),
            places[j] = v_all(0);
        for (size_t k = 1; k < count; k++) {
            UNROLLED
            for (size_t j = 0; j < VECTORS; j++)
                places[j] = v_sub(places[j], v_greater(high[j], v_all(usual->starts[k])));
        }
        UNROLLED
        for (size_t j = 0; j < VECTORS; j++) v_store(out + i + j * WIDTH, places[j]);
    }
    const vec none = v_all((uint32_t)INT32_MIN),
              longest = v_all((uint32_t)(10 * order->least_mantissa));
    const vec start = v_all(usual->starts[0]), offset = v_all(usual->offset),
              per_decade = v_all((uint32_t)order->per_decade);
    vec least = v_all(0);
    for (size_t i = 0; i < whole; i += WIDTH) {
        vec64 value = w_load(x + i), power = w_gather((const uint64_t *)usual->powers, out + i);
        vec64 quotient = r_div(w_or(value, r_all(-0.0)), r_min(power, r_all(-1)));
        vec mantissa = narrowed_multiples(r_fma(quotient, r_max(power, r_all(1)), r_all(ROUNDER)));
        vec magnitude = v_add(v_add(mantissa, offset), v_mul(v_load(out + i), per_decade));
        vec high = w_high_halves(value), size = v_and(high, v_all(INT32_MAX));
        vec beyond = v_or(v_or(v_greater(mantissa, longest), v_equal(mantissa, none)),
                          v_greater(magnitude, v_all(most)));
        vec sound = v_and_not(v_greater(size, start), beyond),
            zero = v_equal(v_or(size, w_low_halves(value)), v_all(0));
        vec integer =
            v_select(v_or(sound, zero), v_xor(v_and(magnitude, sound), v_sar(high, 31)), none);
        v_store(out + i, integer);
        least = v_min(least, integer);
    }
    fill((ints){out + whole, n - whole, false}, INT32_MIN);
    return whole == n && !v_any(v_equal(least, none));
}

/* Closes the numbering up to the finite magnitudes, and gives their integers. A value that is not
   finite, or would round to infinity, is given the least integer. */
static ints number_floats(arena *memory, values floats, numbering *order) {
    enum { NARROW_DIGITS = 9 }; /* 10^9 fits 31 bits */
    double least, most;
    bound_magnitudes(floats, &least, &most);
    uint64_t most_finite = 0;
    usual_decades usual = {0};
    if (most > 0) {
        int last_tens = least_tens(most, order->digits) + 1;
        span_decades(memory, order, least_tens(least, order->digits) - 1, last_tens + 1);
        order->least = number_of(order, least);
        most_finite = order->most = number_of(order, most) - order->least + 1;
        while (most_finite &&
               bits_of_magnitude(order, most_finite, floats.type) == infinity_bits(floats))
            most_finite--;
        usual = list_usual(order, last_tens);
    }
    ints integers = take_ints(memory, floats.n, order->most >= INT32_MAX);
    bool quick = FAST_FMA && usual.count && !integers.wide && order->digits <= NARROW_DIGITS;
    const numbering fixed = *order; /* a copy, which no store can change */
    for (size_t start = 0; start < floats.n; start += BATCH) {
        double room[BATCH];
        ints part = part_of(integers, start, MIN(BATCH, floats.n - start));
        const double *x = as_doubles(values_part(floats, start, part.n), room);
        if (quick && number_usual(x, part.n, &fixed, &usual, (uint32_t)most_finite, part.at))
            continue;
        for (size_t i = 0; i < part.n; i++) {
            if (quick && get(part, i) != INT32_MIN) continue;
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
