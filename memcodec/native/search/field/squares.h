/* Weighted least squares in which weights are pinned one at a time, to zero or to a rounded value,
   and the free ones make up for each. */
#pragma once

#include "format/field/model.h"
#include "search/fit.h"

enum { AT_ONCE = 4 }; /* columns that one is multiplied with, while it is in a register */

/* The columns of a sample, with the one to be predicted last. */
typedef struct {
    unsigned count; /* without that one */
    size_t rows;    /* a multiple of FIT_WINDOW */
    float *column[FEATURES + AT_ONCE];
    float *present; /* 1, or 0 for a row that does not count */
    float *emphasis;
} regression;

typedef struct {
    unsigned count;
    double inverse[FEATURES][FEATURES]; /* of the free weights' normal equations */
    double weight[FEATURES];
    bool pinned[FEATURES];
    double residual, total; /* the emphasised sums of the squared misses, and of the rows */
} solution;

static regression new_regression(arena *memory, unsigned count, size_t rows) {
    regression sample = {count, rows};
    for (unsigned k = 0; k <= count; k++) sample.column[k] = TAKE(memory, float, rows);
    for (unsigned k = count + 1; k < count + AT_ONCE; k++) sample.column[k] = sample.column[count];
    sample.present = TAKE(memory, float, rows), sample.emphasis = TAKE(memory, float, rows);
    return sample;
}

/* Gauss and Jordan's way, with no pivoting, as the matrix is positive definite. */
static void invert(double matrix[][FEATURES], unsigned count) {
    for (unsigned pivot = 0; pivot < count; pivot++) {
        double *restrict own = matrix[pivot], scale = own[pivot] > 0 ? 1 / own[pivot] : 0;
        own[pivot] = 1;
        for (unsigned j = 0; j < count; j++) own[j] *= scale;
        for (unsigned i = 0; i < count; i++) {
            if (i == pivot) continue;
            double *restrict other = matrix[i], factor = other[pivot];
            other[pivot] = 0;
            for (unsigned j = 0; j < count; j++) other[j] -= factor * own[j];
        }
    }
}

/* Adds the products of x with AT_ONCE columns, in an order that every build keeps. */
INLINE void add_products(const float *x, float *const *columns, size_t start, size_t n,
                         double *totals) {
    float sums[AT_ONCE][STRIDE_LANES];
    for (size_t lane = 0; lane < STRIDE_LANES; lane += 2 * WIDTH) {
        vec low[AT_ONCE], high[AT_ONCE];
        for (size_t k = 0; k < AT_ONCE; k++) low[k] = high[k] = v_all(0);
        for (size_t i = lane; i < n; i += STRIDE_LANES) {
            UNROLLED
            for (size_t k = 0; k < AT_ONCE; k++) {
                const float *y = columns[k] + start + i;
                low[k] = f_add(low[k], f_mul(v_load(x + i), v_load(y)));
                high[k] = f_add(high[k], f_mul(v_load(x + i + WIDTH), v_load(y + WIDTH)));
            }
        }
        for (size_t k = 0; k < AT_ONCE; k++)
            v_store(sums[k] + lane, low[k]), v_store(sums[k] + lane + WIDTH, high[k]);
    }
    for (size_t k = 0; k < AT_ONCE; k++) {
        float *sum = sums[k];
        for (size_t j = 0; j < 4; j++) sum[j] = (sum[j] + sum[j + 8]) + (sum[j + 4] + sum[j + 12]);
        totals[k] += (sum[0] + sum[2]) + (sum[1] + sum[3]);
    }
}

/* On the sample's first `rows`. `noise` is NULL, or a variance to add to each column. */
static void solve_sample(const regression *sample, size_t rows, const float *noise, solution *fit) {
    enum { CACHED_ROWS = 256 };
    const double RIDGE = 1e-5,
                 FLOOR = 1e-4; /* float sums are no finer; a column may be all zeros */
    const unsigned count = sample->count;
    double sums[FEATURES + 1][FEATURES + AT_ONCE] = {{0}}, right[FEATURES + 1];
    *fit = (solution){count};
    for (size_t start = 0; start < rows; start += CACHED_ROWS) {
        size_t size = MIN(CACHED_ROWS, rows - start);
        float scaled[CACHED_ROWS];
        fit->total += dot(sample->emphasis + start, sample->present + start, size);
        for (unsigned k = 0; k <= count; k++) {
            for (size_t i = 0; i < size; i++)
                scaled[i] = sample->emphasis[start + i] * sample->column[k][start + i];
            for (unsigned j = k; j <= count; j += AT_ONCE)
                add_products(scaled, sample->column + j, start, size, sums[k] + j);
        }
    }
    for (unsigned k = 0; k <= count; k++) {
        right[k] = sums[k][count];
        for (unsigned j = k; j < count; j++) fit->inverse[k][j] = sums[k][j];
    }
    for (unsigned k = 0; k < count; k++) {
        fit->inverse[k][k] +=
            fit->inverse[k][k] * RIDGE + fit->total * (FLOOR + (noise ? noise[k] : 0));
        for (unsigned j = 0; j < k; j++) fit->inverse[k][j] = fit->inverse[j][k];
    }
    invert(fit->inverse, count);
    fit->residual = right[count];
    for (unsigned k = 0; k < count; k++) {
        for (unsigned j = 0; j < count; j++) fit->weight[k] += fit->inverse[k][j] * right[j];
        fit->residual -= fit->weight[k] * right[k];
    }
}

/* What the squared misses gain if this weight moves by one, and the others make up for it. */
INLINE double stiffness(const solution *fit, unsigned k) {
    return fit->inverse[k][k] > 0 ? 1 / fit->inverse[k][k] : 0;
}

static void pin(solution *fit, unsigned k, double value) {
    double scale = stiffness(fit, k), shortfall = fit->weight[k] - value;
    fit->pinned[k] = true, fit->weight[k] = value;
    for (unsigned i = 0; i < fit->count; i++) {
        if (fit->pinned[i]) continue;
        double factor = fit->inverse[i][k] * scale;
        fit->weight[i] -= shortfall * factor;
        for (unsigned j = 0; j < fit->count; j++) fit->inverse[i][j] -= factor * fit->inverse[k][j];
    }
}

/* Pins to zero, the weakest first, the weights that save under `least` of the squared misses. If
   `positive`, a negative weight saves less than nothing. */
static void prune(solution *fit, double least, bool positive) {
    for (;;) {
        unsigned weakest = fit->count;
        double lowest = least;
        for (unsigned k = 0; k < fit->count; k++) {
            double weight = fit->weight[k];
            double saving = weight * (positive ? fabs(weight) : weight) * stiffness(fit, k);
            if (!fit->pinned[k] && !(saving > lowest)) lowest = saving, weakest = k;
        }
        if (weakest == fit->count) return;
        pin(fit, weakest, 0);
    }
}

/* Sets the first rows' emphasis to what the weights make of them. */
static void apply_weights(const regression *sample, size_t rows, const double *weights) {
    float *restrict sums = memset(sample->emphasis, 0, rows * sizeof(float));
    for (unsigned k = 0; k < sample->count; k++) {
        const float *restrict column = sample->column[k], weight = (float)weights[k];
        for (size_t i = 0; weight != 0 && i < rows; i++) sums[i] += weight * column[i];
    }
}
