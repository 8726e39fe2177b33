/* What a sample of misses would cost. */
#pragma once

#include "table/estimates.h"

#include "base/numbers.h"

/* About so far up the order of the valid ones, or of their distances from `origin` if not NULL. */
static inline double rough_quantile(const double *x, const double *valid, size_t n,
                                    const double *origin, double share) {
    enum { FEW = 21 };
    double sorted[FEW] = {0};
    size_t count = 0;
    for (size_t i = 0; i < n && count < FEW; i++) {
        if (!valid[i]) continue;
        double value = origin ? fabs(x[i] - *origin) : x[i];
        size_t at = count++;
        for (; at && sorted[at - 1] > value; at--) sorted[at] = sorted[at - 1];
        sorted[at] = value;
    }
    return sorted[(size_t)((double)count * share)];
}

static inline double rough_median(const double *x, const double *valid, size_t n) {
    return rough_quantile(x, valid, n, NULL, 0.5);
}

/* The median, moved to the middle of the values that round to it. */
static inline double centre_of(const double *x, const double *valid, size_t n, double unit) {
    double median = rough_median(x, valid, n), sum = 0, count = 0;
    for (size_t i = 0; i < n; i++) {
        double near = fabs(x[i] - median) < 0.9 * unit ? valid[i] : 0;
        sum += near * (x[i] - median), count += near;
    }
    return count ? median + sum / count : median;
}

/* For each of these whole numbers: the entropy of its sign, its length and its first two digits,
   and the rest of its digits as they are. */
static inline float bits_for(const double *x, const double *valid, size_t n) {
    enum { LENGTHS = 64, TOKENS = 2 * LENGTHS };
    uint16_t counts[2][TOKENS] = {{0}};
    for (size_t i = 0; i < n; i++) {
        uint64_t token = (double_bits(fabs(x[i]) + 1) >> 51) - 2 * 1023;
        counts[x[i] < 0][MIN(token, TOKENS - 1)] += (uint16_t)valid[i];
    }
    float total = 0, bits = 0;
    for (int token = 0; token < TOKENS; token++)
        for (int sign = 0; sign < 2; sign++) {
            float count = counts[sign][token];
            if (count)
                total += count, bits += count * ((float)MAX(token / 2 - 1, 0) - log2_of(count));
        }
    return total ? bits / total + log2_of(total) : 0;
}

/* The decimal with the fewest digits that is within `tolerance` of x; or 0, if a product with x
   might overflow. */
static inline double shortened(double x, double tolerance) {
    double power = 1, size = MAX(tolerance, fabs(x) * 1e-13);
    if (!(fabs(x) > tolerance && fabs(x) < 1e150)) return 0;
    if (size > 0.5) {
        while (5 * power <= size) power *= 10;
        return mc_nearest(x / power) * power;
    }
    while (fabs(mc_nearest(x * power) - x * power) > size * power) power *= 10;
    return mc_nearest(x * power) / power;
}
