/* A centre for each row, as a weighted sum of other columns. */
#include "table/column.h"

INLINE uint64_t bits_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

/* Runs the body for each null among n rows, with `i` counted from `start`. */
#define FOR_NULLS(present, start, n, ...)                                                        \
    for (size_t i = 0; (present) && i < (n); i++) {                                              \
        const uint8_t *null = (present)[(start) + i] ? memchr((present) + (start) + i, 0, (n)-i) \
                                                     : (present) + (start) + i;                  \
        if (!null) break;                                                                        \
        i = (size_t)(null - (present)) - (start);                                                \
        __VA_ARGS__;                                                                             \
    }

/* Each of these adds a term to a block of sums. `last` carries the term's value from block to
   block: a null, a NaN or an infinity repeats it, and a lagged term lags by it. */

static bool are_finite(const double *x, size_t n) {
    uint64_t carries = 0; /* a full exponent, and no other, carries into the sign */
    for (size_t i = 0; i < n; i++) carries |= (bits_of(x[i]) & INT64_MAX) + ((uint64_t)1 << 52);
    return !(carries >> 63);
}

static void add_floats(const mc_term *term, size_t start, size_t n, double *last,
                       double *restrict sums) {
    const uint8_t *present = term->column.present;
    double room[MC_BLOCK + 1], *values = room + 1, weight = term->weight;
    room[0] = *last;
    FOR_TYPE(&term->column, for (size_t i = 0; i < n; i++) values[i] = (double)x[start + i];)
    if (mc_is_float(term->column.type) && !are_finite(values, n))
        for (size_t i = 0; i < n; i++)
            if (!(fabs(values[i]) < INFINITY) || (present && !present[start + i]))
                values[i] = room[i];
    FOR_NULLS(present, start, n, values[i] = room[i])
    if (!start) room[0] = values[0];
    const double *from = room + !term->lagged;
    for (size_t i = 0; i < n; i++) sums[i] += weight * from[i];
    *last = room[n];
}

static void add_wholes(const mc_term *term, size_t start, size_t n, uint64_t *last,
                       uint64_t *sums) {
    const uint8_t *present = term->column.present;
    uint64_t room[MC_BLOCK + 1], *values = room + 1, weight = (uint64_t)(int64_t)term->weight;
    room[0] = *last;
    FOR_TYPE(&term->column, for (size_t i = 0; i < n; i++) values[i] = (uint64_t)x[start + i];)
    FOR_NULLS(present, start, n, values[i] = room[i])
    if (!start) room[0] = values[0];
    const uint64_t *from = room + !term->lagged;
    for (size_t i = 0; i < n; i++) sums[i] += weight * from[i];
    *last = room[n];
}

static void sum_wholes(const mc_sum *sum, size_t rows, uint64_t *out) {
    uint64_t last[MC_MAX_TERMS] = {0};
    for (size_t start = 0; start < rows; start += MC_BLOCK) {
        size_t n = MIN(MC_BLOCK, rows - start);
        for (size_t i = 0; i < n; i++) out[start + i] = (uint64_t)(int64_t)sum->constant;
        for (size_t t = 0; t < sum->count; t++)
            add_wholes(sum->terms + t, start, n, last + t, out + start);
    }
}

static void finish_floats(const double *sums, size_t n, double unit, double *restrict out) {
    double inverse = unit ? 1 / unit : 0;
    for (size_t i = 0; i < n; i++) {
        double centre = (unit ? mc_nearest(sums[i] * inverse) * unit : sums[i]) + 0.0; /* not -0 */
        out[i] = fabs(centre) < INFINITY ? centre : 0;
    }
}

static void finish_wholes(const double *sums, size_t n, double unit, uint64_t *restrict out) {
    double inverse = 1 / unit;
    for (size_t i = 0; i < n; i++) /* the low bits of such a sum are the whole number */
        out[i] = bits_of(mc_nearest(sums[i] * inverse) + 0x1.8p52) - bits_of(0x1.8p52);
    for (size_t i = 0; unit != 1 && i < n; i++) out[i] *= (uint64_t)(int64_t)unit;
}

static void sum_floats(const mc_sum *sum, size_t rows, bool floats, void *out) {
    double last[MC_MAX_TERMS] = {0}, sums[MC_BLOCK];
    for (size_t start = 0; start < rows; start += MC_BLOCK) {
        size_t n = MIN(MC_BLOCK, rows - start);
        for (size_t i = 0; i < n; i++) sums[i] = sum->constant;
        for (size_t t = 0; t < sum->count; t++)
            add_floats(sum->terms + t, start, n, last + t, sums);
        if (floats) finish_floats(sums, n, sum->unit, (double *)out + start);
        else finish_wholes(sums, n, sum->unit, (uint64_t *)out + start);
    }
}

void mc_centres(const mc_sum *sum, size_t rows, bool floats, void *out) {
    if (floats || sum->unit) sum_floats(sum, rows, floats, out);
    else sum_wholes(sum, rows, out);
}
