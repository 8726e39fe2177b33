/* Judging whether a promise is finer than the data, so that rounding would add digits. */
#pragma once

#include "search/lossless.h"

typedef enum {
    ROUND_FIRST, /* the usual case */
    TRY_BOTH,
    ROUND_LATER, /* store the values as they are, for the decoder to round */
} verdict;

/* The mean of log2(the spacing of floats with this many bits / the step). */
static float spacing_in_steps(values probes, unsigned bits, double step) {
    float sum = 0;
    for (size_t i = 0; i < probes.n; i++)
        sum += log2_of((float)MIN(fabs(get_float(probes, i)) / step, 0x1p100) + 1);
    return sum / (float)probes.n - (float)bits - 0.5f; /* a mantissa is half an octave over 1 */
}

/* Whether float64 values were widened from float32 ones that lie further apart than the step,
   without being multiples of it. */
static bool are_coarse_singles(values probes, double step) {
    const double CLOSE = 0.05; /* steps; a decimal of six digits is this near after widening */
    size_t between = 0;
    for (size_t i = 0; i < probes.n; i++) {
        double x = get_float(probes, i), steps = fabs(x) / step;
        if (x != (float)x) return false;
        between += steps <= LARGEST_MULTIPLE && fabs(steps - ((steps + ROUNDER) - ROUNDER)) > CLOSE;
    }
    return probes.type == MEMCODEC_FLOAT64 && between > probes.n / 2 &&
           spacing_in_steps(probes, FLT_MANT_DIG - 1, step) > 0.5f;
}

/* Whether multiples of `unit` would cost more as multiples of the step. Where the one is a whole
   number of the other, the search finds the lattice. */
static bool hides(double step, double unit, values probes, memcodec_level level) {
    const double NOTICEABLY = 1.01;
    double largest = 0, ratio = unit / step;
    for (size_t i = 0; i < probes.n; i++) largest = MAX(largest, fabs(get_float(probes, i)));
    bool on_lattice = fabs(ratio - rint(ratio)) * largest / unit < 0.5 && largest / step < 0x1p48;
    return ratio > NOTICEABLY && !(on_lattice && level >= MEMCODEC_DEFAULT);
}

static bool has_coarser_decimals(values probes, double step, memcodec_level level) {
    int decimals = -1;
    while (decimals < MAX_DECIMALS && MC_POWERS_OF_TEN[decimals + 1] * step < 0.99) decimals++;
    if (decimals < 0 || !hides(step, 1 / MC_POWERS_OF_TEN[decimals], probes, level)) return false;
    enum { NOISE_BITS = 5 }; /* what a correction takes where a sum missed by a last place or two */
    return price_probes(probes, decimal_mapping((unsigned)decimals)).corrections <=
           NOISE_BITS * probes.n;
}

/* The step that float64 values are multiples of at three places alike, or 0. */
static double common_scale(values floats) {
    double least = INFINITY;
    for (size_t place = 1; place <= 3 && least > 0; place++) {
        size_t start = place * floats.n / 4;
        double scale = scale_at(floats.at, start, MIN(start + LONGEST_RUN, floats.n));
        least = MIN(least, scale);
    }
    return least;
}

static verdict judge_step(values floats, values probes, double step, memcodec_level level) {
    if (!probes.n) return ROUND_FIRST;
    if (are_coarse_singles(probes, step)) return ROUND_LATER;
    /* Binary fractions, such as sixteenths, have a spacing that the search finds as a lattice. */
    unsigned zeros = level < MEMCODEC_DEFAULT ? common_zeros(probes) : 0;
    bool coarser = spacing_in_steps(probes, mantissa_bits(probes) - zeros, step) > 0 ||
                   has_coarser_decimals(probes, step, level) ||
                   (may_scale(floats, level) && hides(step, common_scale(floats), probes, level));
    return coarser ? TRY_BOTH : ROUND_FIRST;
}

/* The digits that a value has beyond those asked for are what rounding saves. */
static verdict judge_digits(values floats, values probes, unsigned digits, memcodec_level level) {
    const float SURE_SAVING = 1.5f; /* bits a value, which no gap in the numbering gives back */
    int decimals = choose_decimals(probes, 0, 1);
    double unit = MAX(decimals < 0 ? 0 : 1 / MC_POWERS_OF_TEN[decimals],
                      may_scale(floats, level) ? common_scale(floats) : 0);
    float saved = 0, own = (float)(mantissa_bits(probes) - common_zeros(probes));
    for (size_t i = 0; i < probes.n; i++) {
        double x = fabs(get_float(probes, i));
        float held = unit > 0 ? MIN(log2_of((float)MIN(x / unit, 0x1p100) + 1), own) : own;
        saved += MAX(held - ((float)digits - 0.5f) * log2_of(10), 0);
    }
    return saved > SURE_SAVING * (float)probes.n ? ROUND_FIRST : TRY_BOTH;
}

static verdict judge_fineness(values given, const mc_grid *grid, memcodec_level level) {
    if (!can_round_later(grid)) return ROUND_FIRST;
    if (!is_float(given)) return TRY_BOTH;
    double room[PROBES];
    values probes = probe(given, room);
    return grid->digits ? judge_digits(given, probes, grid->digits, level)
                        : judge_step(given, probes, grid->step, level);
}

/* Reports set the plain code at an accuracy beside the theory, which knows no corrections. So
   where the data is only mostly coarser than a sensible accuracy, that code stays the paper's. */
static bool is_for_study(values floats, const mc_grid *grid) {
    enum { SENSIBLE_BITS = 32 };
    double room[PROBES];
    return grid->step > 0 && grid->bound == INFINITY &&
           spacing_in_steps(probe(floats, room), SENSIBLE_BITS, grid->step) < 0;
}

/* Whether the step is so fine, or so many values so large, that rounding leaves much as it was.
   The probes may miss such values. */
static bool barely_rounds(const mapped *found, values floats) {
    enum { MOST_BITS = 48 }; /* two short of LARGEST_MULTIPLE */
    if (found->unheld) return true;
    if (floats.type == MEMCODEC_FLOAT64 && !found->integers.wide) return false;
    bounds range = bounds_of(found->integers);
    return MAX(zigzag(range.low), zigzag(range.high)) >> MIN(mantissa_bits(floats) - 1, MOST_BITS);
}
