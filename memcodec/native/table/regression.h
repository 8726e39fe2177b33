/* Least squares on a matrix of moments, with the choice of the features that earn their place. */
#pragma once

#include "table/estimates.h"

enum { MOST_FEATURES = 2 * MC_MOST_COLUMNS };

/* The weighted sums of products of a constant, then `count` features, then the target. */
typedef struct {
    double at[MOST_FEATURES + 2][MOST_FEATURES + 2];
    size_t count;
} moments;

enum { DOT_LANES = 8 };

/* n is a multiple of the lanes. The order of the additions is fixed, and yet they vectorise. */
static double dot(const double *restrict x, const double *restrict y, size_t n) {
    double sums[DOT_LANES] = {0};
    for (size_t i = 0; i < n; i += DOT_LANES)
        for (size_t lane = 0; lane < DOT_LANES; lane++) sums[lane] += x[i + lane] * y[i + lane];
    return ((sums[0] + sums[1]) + (sums[2] + sums[3])) +
           ((sums[4] + sums[5]) + (sums[6] + sums[7]));
}

/* Goodnight's sweep, which takes a feature into the regression or out again. The last column then
   holds the weights of those that are in, and its last cell the sum of the squared misses. */
static void sweep(moments *m, size_t k) {
    size_t size = m->count + 2;
    double inverse = 1 / m->at[k][k], *restrict pivot = m->at[k];
    for (size_t j = 0; j < size; j++) pivot[j] *= inverse;
    for (size_t i = 0; i < size; i++) {
        if (i == k) continue;
        double factor = m->at[i][k], *restrict row = m->at[i];
        for (size_t j = 0; j < size; j++) row[j] -= factor * pivot[j];
        row[k] = -factor * inverse;
    }
    pivot[k] = inverse;
}

typedef struct {
    size_t count, features[MC_MAX_TERMS]; /* their places among the moments */
    double weights[MC_MAX_TERMS];
    double before, after; /* the mean squared miss, with no feature and with these */
} regression;

/* Adds the feature that helps most, and drops any that it makes needless, while each divides the
   squared misses by `ratio`. Misses under `noise` count for nothing. */
static regression regress(moments *m, double ratio, double noise) {
    const double DEPENDENT = 1e-10; /* with less of its variance left, a feature repeats others */
    size_t y = m->count + 1;
    double total = m->at[0][0], variances[MOST_FEATURES + 1];
    bool taken[MOST_FEATURES + 1] = {0};
    regression found = {0};
    if (!(total > 0)) return found;
    sweep(m, 0);
    for (size_t f = 1; f < y; f++) variances[f] = m->at[f][f];
    double floor = noise * noise * total + DEPENDENT * DEPENDENT * fabs(m->at[y][y]);
#define MISSES (MAX(m->at[y][y], 0) + floor)
#define EFFECT(f) (m->at[f][y] * m->at[f][y] / m->at[f][f])
    found.before = MISSES / total;
    for (int turn = 0; turn < 2 * MC_MAX_TERMS && found.count < MC_MAX_TERMS; turn++) {
        size_t best = 0;
        double most = MISSES * (1 - 1 / ratio);
        for (size_t f = 1; f < y; f++)
            if (!taken[f] && variances[f] > 0 && m->at[f][f] > DEPENDENT * variances[f] &&
                EFFECT(f) > most)
                best = f, most = EFFECT(f);
        if (!best) break;
        sweep(m, best), taken[best] = true, found.count++;
        for (size_t f = 1; f < y; f++)
            if (taken[f] && f != best && EFFECT(f) < MISSES * (ratio - 1))
                sweep(m, f), taken[f] = false, found.count--;
    }
    found.after = MISSES / total;
    for (size_t f = 1, n = 0; f < y; f++)
        if (taken[f]) found.features[n] = f - 1, found.weights[n++] = m->at[f][y];
    return found;
}
