/* Fitting taps by the paper's reweighted least squares. Its weights 1 / (s^2 + miss^2) make it
   minimise the mean logarithm of the misses, which is their length, and outliers do not pull it. */
#pragma once

#include "format/stages/taps.h"
#include "search/price.h"

enum { MAX_FITTED = 16 };

/* The rows that are summed together while they are in the cache, and the most that a fit takes. */
enum { STRIP = 1024, MOST_ROWS = 6144 };

/* n is a multiple of FIT_WINDOW. The order of the additions is fixed, so every build agrees. */
static double dot(const float *restrict x, const float *restrict y, size_t n) {
    float sums[FIT_WINDOW] = {0};
    for (size_t i = 0; i < n; i += FIT_WINDOW)
        for (size_t j = 0; j < FIT_WINDOW; j++) sums[j] += x[i + j] * y[i + j];
    for (size_t j = 0; j < 8; j++)
        sums[j] = (sums[j] + sums[j + 8]) + (sums[j + 16] + sums[j + 24]);
    for (size_t j = 0; j < 4; j++) sums[j] += sums[j + 4];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* Solves the normal equations, of which g holds the upper triangle and, in column k, the right
 * side. */
static void solve(double g[][MAX_FITTED + 1], unsigned k, float *solution) {
    const double RIDGE = 1e-5, FLOOR = 1e-9; /* float sums are no finer; a tap may see only zeros */
    const double HEAVIEST = 64;              /* a larger weight is an accident of the sample */
    for (unsigned i = 0; i < k; i++) g[i][i] = g[i][i] * (1 + RIDGE) + FLOOR;
    for (unsigned i = 0; i < k; i++) {
        double inverse = g[i][i] = g[i][i] > FLOOR / 10 ? 1 / g[i][i] : 0;
        for (unsigned row = i + 1; row < k; row++)
            for (unsigned column = row; column <= k; column++)
                g[row][column] -= g[i][row] * inverse * g[i][column];
    }
    for (unsigned i = k; i--;) {
        double rest = g[i][k];
        for (unsigned column = i + 1; column < k; column++) rest -= g[i][column] * solution[column];
        solution[i] = (float)CLAMP(rest * g[i][i], -HEAVIEST, HEAVIEST);
    }
}

/* A size that outliers do not move: 2 to the mean length of the values, times 1.9, which makes
   it the standard deviation of normal ones. */
static float typical_size(const float *x, size_t n) {
    int32_t digits = 0;
    for (size_t i = 0; i < n; i++) digits += rough_digits(x[i]);
    return 1.9f * (bits_float((uint32_t)(digits / (int32_t)n + (127 << 8)) << 15) - 1) + 0.5f;
}

static void add_sizes(float *restrict sums, const float *restrict x, size_t n) {
    for (size_t i = 0; i < n; i++) sums[i] += fabsf(x[i]);
}

static void subtract_multiples(float *restrict rests, float factor, const float *restrict x,
                               size_t n) {
    for (size_t i = 0; i < n; i++) rests[i] -= factor * x[i];
}

static void multiply(const float *restrict x, const float *restrict y, size_t n,
                     float *restrict products) {
    for (size_t i = 0; i < n; i++) products[i] = x[i] * y[i];
}

/* columns[k] is predicted from the k before it. */
static void fit_weights(arena *memory, float **columns, unsigned k, size_t n, unsigned rounds,
                        float *solution) {
    /* In typical sizes: where a row counts half. Values are larger than their misses will be. */
    const float SCALE_OF_MISSES = 1.5f, SCALE_OF_VALUES = 0.5f;
    float *restrict weight = TAKE(memory, float, n), *restrict weighted = TAKE(memory, float, n);
    /* With no misses yet, a row is weighed by the size of all its values. */
    memset(weight, 0, 4 * n);
    for (unsigned j = 0; j <= k; j++) add_sizes(weight, columns[j], n);
    for (unsigned round = 0; round < rounds; round++) {
        if (round) {
            memcpy(weight, columns[k], 4 * n);
            for (unsigned j = 0; j < k; j++) subtract_multiples(weight, solution[j], columns[j], n);
        }
        float inverse = 1 / (typical_size(weight, n) * (round ? SCALE_OF_MISSES : SCALE_OF_VALUES));
        for (size_t i = 0; i < n; i++)
            weight[i] = 1 / (1 + (weight[i] * inverse) * (weight[i] * inverse));
        double g[MAX_FITTED][MAX_FITTED + 1] = {{0}};
        for (size_t start = 0; start < n; start += STRIP) {
            size_t size = MIN(STRIP, n - start);
            for (unsigned row = 0; row < k; row++) {
                multiply(weight + start, columns[row] + start, size, weighted);
                for (unsigned column = row; column <= k; column++)
                    g[row][column] += dot(weighted, columns[column] + start, size);
            }
        }
        solve(g, k, solution);
    }
}

/* Fits the weights for t's lags and origin, on the differences at `lag` (0: on the values), and
   drops taps that come out as nothing. Returns the misses on the windows. */
static ints fit_taps(arena *memory, ints stream, windows places, size_t lag, unsigned rounds,
                     taps *filter) {
    size_t n = places.count * places.length;
    unsigned k = filter->count;
    ints misses = take_ints(memory, n, false);
    uint8_t *mark = memory->next;
    const uint32_t *whole[MAX_FITTED + 1], origin = (uint32_t)filter->origin;
    float *columns[MAX_FITTED + 1], solution[MAX_FITTED];
    size_t stride = (n + MOST_ROWS - 1) / MOST_ROWS, rows = places.count / stride * places.length;
    for (unsigned j = 0; j <= k; j++) {
        const uint32_t *x = whole[j] =
            gather(memory, stream, places, j < k ? filter->lag[j] : 0, lag).at;
        float *restrict column = columns[j] = TAKE(memory, float, rows);
        for (size_t start = 0; start < rows; start += places.length)
            for (size_t i = 0; i < places.length; i++)
                column[start + i] = (float)(int32_t)(x[start * stride + i] - origin);
    }
    fit_weights(memory, columns, k, rows, rounds, solution);

    /* Weights are finer than the values are large, short of a prediction overflowing 32 bits. */
    enum { EXTRA_BITS = 5, SUM_BITS = 28 };
    int length = (int)bit_length((uint64_t)typical_size(columns[k], rows));
    filter->shift = (unsigned)CLAMP(MIN(length + EXTRA_BITS, SUM_BITS - length), 0, MAX_SHIFT);
    uint32_t *restrict sums = misses.at, shift = filter->shift;
    fill(misses, rounding(filter));
    filter->count = 0;
    float owed = 0; /* carried on, so that the weights' sum is right */
    for (unsigned j = 0; j < k; j++) {
        float wanted = solution[j] * (float)(1 << shift) + owed;
        int32_t weight = (int32_t)(wanted + (wanted < 0 ? -0.5f : 0.5f));
        owed = wanted - (float)weight;
        if (!weight) continue;
        filter->lag[filter->count] = filter->lag[j], filter->weight[filter->count++] = weight;
        const uint32_t *before = whole[j];
        for (size_t i = 0; i < n; i++) sums[i] += (uint32_t)weight * (before[i] - origin);
    }
    const uint32_t *actual = whole[k];
    for (size_t i = 0; i < n; i++)
        sums[i] = actual[i] - origin - (uint32_t)((int32_t)sums[i] >> shift);
    memory->next = mark;
    return misses;
}
