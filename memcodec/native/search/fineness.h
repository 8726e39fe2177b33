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
    for (size_t i = 0; i < probes.n; i++) {
        double octave = bits_double(double_bits(fabs(get_float(probes, i))) >> 52 << 52);
        sum += log2_of((float)CLAMP(octave / step, 1, 0x1p100)) - (float)bits;
    }
    return sum / (float)probes.n;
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

/* Whether storing the values exactly takes more in corrections than their scale would save. */
static bool is_noisy(values probes, double scale, double step) {
    const float DOUBT_BITS = 2; /* corrections are coded in less than their lengths */
    size_t bits = price_probes(probes, fit_scale(probes, scale)).corrections;
    int decimals = choose_decimals(probes, 0, 1);
    if (decimals >= 0)
        bits = MIN(bits, price_probes(probes, decimal_mapping((unsigned)decimals)).corrections);
    return (float)bits / (float)probes.n > log2_of((float)MIN(scale / step, 0x1p100)) + DOUBT_BITS;
}

static bool has_coarser_scale(values floats, values probes, double step, memcodec_level level) {
    double scale = may_scale(floats, level) ? common_scale(floats) : 0;
    return scale > 0 && hides(step, scale, probes, level) && !is_noisy(probes, scale, step);
}

static verdict judge_step(values floats, values probes, double step, memcodec_level level) {
    if (!probes.n) return ROUND_FIRST;
    if (are_coarse_singles(probes, step)) return ROUND_LATER;
    /* Binary fractions, such as sixteenths, have a spacing that the search finds as a lattice. */
    unsigned zeros = level < MEMCODEC_DEFAULT ? common_zeros(probes) : 0;
    bool coarser = spacing_in_steps(probes, mantissa_bits(probes) - zeros, step) > 0 ||
                   has_coarser_decimals(probes, step, level) ||
                   has_coarser_scale(floats, probes, step, level);
    return coarser ? TRY_BOTH : ROUND_FIRST;
}

/* The bits a value that rounding drops from multiples of `unit`, which is 0 for any floats. */
static float dropped_bits(values probes, double unit, unsigned digits) {
    const float DIGIT_BITS = log2_of(10);
    float dropped = 0, own = (float)(mantissa_bits(probes) - common_zeros(probes));
    for (size_t i = 0; i < probes.n; i++) {
        double x = fabs(get_float(probes, i));
        float held = unit > 0 ? MIN(log2_of((float)MIN(x / unit, 0x1p100)), own) : own;
        float tens = log2_of((float)CLAMP(x, FLT_MIN, FLT_MAX)) / DIGIT_BITS;
        dropped += MAX(held - (tens - floorf(tens) + (float)digits - 1) * DIGIT_BITS, 0);
    }
    return dropped / (float)probes.n;
}

static verdict judge_digits(values floats, values probes, unsigned digits, memcodec_level level) {
    /* In bits a value. The gaps in the numbering may give back the one, and never the other. */
    const float NO_SAVING = 0.1f, SURE_SAVING = 0.5f;
    if (!probes.n) return TRY_BOTH;
    int decimals = choose_decimals(probes, 0, 1);
    double unit = decimals < 0 ? 0 : 1 / MC_POWERS_OF_TEN[decimals];
    size_t corrections =
        decimals < 0 ? 0 : price_probes(probes, decimal_mapping((unsigned)decimals)).corrections;
    if (!corrections && dropped_bits(probes, unit, digits) < NO_SAVING) return ROUND_LATER;
    unit = MAX(unit, may_scale(floats, level) ? common_scale(floats) : 0);
    return dropped_bits(probes, unit, digits) > SURE_SAVING ? ROUND_FIRST : TRY_BOTH;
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

/* Whether the values are decimals that rounding leaves as they are. */
static bool has_few_digits(const mapped *exact, values given, unsigned digits) {
    if (given.type != MEMCODEC_FLOAT64 || digits > DBL_DIG || exact->mapping.kind != MAP_DECIMAL ||
        exact->widened || exact->corrections.n || exact->unheld)
        return false;
    bounds range = bounds_of(exact->integers);
    return MAX(range.high, -range.low) <= (int64_t)ten_to(digits);
}

/* Whether the values are all multiples of a step no finer than the grid's, so that rounding can
   merge none. */
INLINE bool is_coarser(const mapped *exact, const mc_grid *grid) {
    return grid->step > 0 && exact->mapping.step >= grid->step && !exact->corrections.n &&
           !exact->unheld;
}

/* Whether the values as they are may take under `bits` each. A counter or a running total does:
   it has every digit, and rounding only makes its few steps uneven. */
static bool may_be_regular(arena *memory, values floats, float bits) {
    /* Popular steps that save so many bits will be ranked, and then cost less than a sample says.
     */
    const float FEW_STEPS = 1, UNDERRATED = 1.3f;
    if (floats.n < LEAD + WINDOW || item_size(floats) < 4) return false;
    ints sample = take_sample(memory, (ints){floats.at, floats.n, item_size(floats) == 8}, NULL);
    mapped exact =
        map_losslessly(memory, (values){sample.at, sample.n, floats.type}, MEMCODEC_FAST);
    survey prices = survey_of(memory, exact.integers, floats.n, 2);
    if (prices.bits < bits) return true;
    ints steps = sample_differences(memory, exact.integers, 1);
    price cost = prices.by_order[1];
    float saving = prices.order ? popular_saving(memory, steps, cost.centre) : 0;
    return saving > FEW_STEPS && cost.bits - saving < UNDERRATED * bits;
}
