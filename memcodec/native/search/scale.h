/* Looking for a step that float64 values are multiples of, and that is no power of ten: counts
   times a gain, minutes as hours, one unit in another. */
#pragma once

#include "search/probes.h"

typedef struct {
    double value, error; /* a value of 0 is no value */
} inexact;

/* Euclid's algorithm, which ends when a remainder is within its error of zero. */
static inexact common_divisor(inexact x, inexact y) {
    enum { CLEAR = 16 }; /* a remainder nearer to its error may be zero or not */
    while (y.value > y.error) {
        if (y.value < CLEAR * y.error) return (inexact){0, 0};
        double times = rint(x.value / y.value);
        inexact rest = {fabs(fma(-times, y.value, x.value)), x.error + times * y.error};
        x = y, y = rest;
    }
    return x;
}

/* The divisor again, from a multiple of it, if that is more precise. */
static inexact sharpened(inexact divisor, inexact multiple) {
    double times = MAX(rint(multiple.value / divisor.value), 1);
    inexact other = {multiple.value / times, multiple.error / times};
    return other.error < divisor.error ? other : divisor;
}

enum { LONGEST_RUN = 512 }; /* of equal values, that is passed over to find a step */

/* The divisor of the next few steps from `start`, made precise on the value there; or 0. Steps
   are smaller multiples than values are, so Euclid loses fewer digits on them. */
static double scale_at(const double *x, size_t start, size_t stop) {
    enum { STEPS_TAKEN = 4 };    /* have no further divisor in common 12 times in 13: 1 / zeta(4) */
    const double SAFE = 0x1p800; /* within which the step's second float is a normal one */
    inexact divisor = {0, 0};
    double largest = 0;
    for (size_t i = start + 1, steps = 0; i < stop && steps < STEPS_TAKEN; i++) {
        double size = MAX(fabs(x[i]), fabs(x[i - 1]));
        inexact step = {fabs(x[i] - x[i - 1]), size * 0x1p-51};
        if (!(step.value > step.error && size > 1 / SAFE && size < SAFE)) continue;
        if (!(divisor = common_divisor(divisor, step)).value) return 0;
        divisor = sharpened(divisor, step), largest = MAX(largest, size), steps++;
    }
    return largest ? sharpened(divisor, (inexact){largest, 0}).value : 0;
}

/* A value is k steps, and between `low` and `high` more. */
typedef struct {
    double k, low, high;
} confinement;

INLINE confinement confine(double x, double step, double inverse) {
    double size = fabs(x), k = (size * inverse + ROUNDER) - ROUNDER, miss = fma(-k, step, size);
    double half_place = bits_double(double_bits(size) >> 52 << 52) * 0x1p-53;
    return (confinement){k, miss - half_place, miss + half_place};
}

INLINE uint64_t lies_within(double miss, double k, double low, double high) {
    return (miss > k * low) & (miss < k * high) & (k < LARGEST_MULTIPLE);
}

/* Each value confines the true step to an interval. The middle of what they leave makes
   products and quotients alike come out exact. */
static mapping fit_scale(values items, double step) {
    const double *x = items.at;
    double inverse = 1 / step, low = -step * 0x1p-50, high = -low;
    enum { AT_ONCE = 32 }; /* few values narrow it, so they are first looked at with no branch */
    for (size_t start = 0; start < items.n; start += AT_ONCE) {
        size_t stop = MIN(start + AT_ONCE, items.n);
        uint64_t narrows = !FAST_FMA;
        for (size_t i = start; FAST_FMA && i < stop; i++) {
            confinement c = confine(x[i], step, inverse);
            narrows |= lies_within(c.low, c.k, low, high) | lies_within(c.high, c.k, low, high);
        }
        for (size_t i = start; narrows && i < stop; i++) {
            confinement c = confine(x[i], step, inverse);
            if (lies_within(c.low, c.k, low, high)) low = c.low / c.k;
            if (lies_within(c.high, c.k, low, high)) high = c.high / c.k;
        }
    }
    /* Quantising counts on the rest being within half a last place of the step. */
    double rest = (low + high) / 2, nearest = step + rest;
    return scaled_mapping(nearest, rest - (nearest - step));
}

/* The cheapest scaled mapping, if it takes under `most.bits` with corrections of at most
   `most.corrections`; else one with no step. */
static mapping guess_scale(values items, values probes, probe_price most) {
    enum { PLACES = 8 };
    mapping best = {0};
    for (size_t place = 0; place < PLACES && (!best.step || most.corrections); place++) {
        size_t start = (2 * place + 1) * items.n / (2 * PLACES);
        double step = scale_at(items.at, start, MIN(start + LONGEST_RUN, items.n));
        if (!step) continue;
        mapping map = fit_scale(probes, step);
        probe_price cost = price_probes(probes, map);
        if (cost.bits < most.bits && cost.corrections <= most.corrections) best = map, most = cost;
    }
    return best.step ? fit_scale(items, best.step) : best;
}
