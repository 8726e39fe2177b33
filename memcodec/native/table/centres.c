/* A centre for each row, as a weighted sum of other columns. */
#include "table/column.h"

/* Each of these adds a term to a block of sums. `last` carries the term's value from block to
   block: a null, a NaN or an infinity repeats it, and a lagged term lags by it. */

static void add_floats(const mc_term *term, size_t start, size_t n, double *last, double *sums) {
    const uint8_t *present = term->column.present;
    double room[MC_BLOCK + 1], *values = room + 1, weight = term->weight, others = 0;
    room[0] = *last;
    FOR_TYPE(&term->column, for (size_t i = 0; i < n; i++) values[i] = (double)x[start + i];)
    for (size_t i = 0; i < n; i++) others = fabs(values[i]) < INFINITY ? others : 1;
    if (others || (present && memchr(present + start, 0, n)))
        for (size_t i = 0; i < n; i++)
            if (!(fabs(values[i]) < INFINITY) || (present && !present[start + i]))
                values[i] = room[i];
    if (!start) room[0] = values[0];
    for (size_t i = 0; i < n; i++) sums[i] += weight * room[i + !term->lagged];
    *last = room[n];
}

static void add_wholes(const mc_term *term, size_t start, size_t n, uint64_t *last,
                       uint64_t *sums) {
    const uint8_t *present = term->column.present;
    uint64_t room[MC_BLOCK + 1], *values = room + 1, weight = (uint64_t)(int64_t)term->weight;
    room[0] = *last;
    FOR_TYPE(&term->column, for (size_t i = 0; i < n; i++) values[i] = (uint64_t)x[start + i];)
    if (present && memchr(present + start, 0, n))
        for (size_t i = 0; i < n; i++)
            if (!present[start + i]) values[i] = room[i];
    if (!start) room[0] = values[0];
    for (size_t i = 0; i < n; i++) sums[i] += weight * room[i + !term->lagged];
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

static void sum_floats(const mc_sum *sum, size_t rows, bool floats, void *out) {
    double last[MC_MAX_TERMS] = {0}, sums[MC_BLOCK], unit = sum->unit,
           inverse = unit ? 1 / unit : 0;
    for (size_t start = 0; start < rows; start += MC_BLOCK) {
        size_t n = MIN(MC_BLOCK, rows - start);
        for (size_t i = 0; i < n; i++) sums[i] = sum->constant;
        for (size_t t = 0; t < sum->count; t++)
            add_floats(sum->terms + t, start, n, last + t, sums);
        for (size_t i = 0; unit && i < n; i++) sums[i] = mc_nearest(sums[i] * inverse);
        for (size_t i = 0; floats && i < n; i++) {
            double centre = unit ? sums[i] * unit : sums[i];
            ((double *)out)[start + i] = fabs(centre) < INFINITY && centre != 0 ? centre : 0;
        }
        for (size_t i = 0; !floats && i < n; i++)
            ((uint64_t *)out)[start + i] = (uint64_t)(int64_t)sums[i] * (uint64_t)(int64_t)unit;
    }
}

void mc_centres(const mc_sum *sum, size_t rows, bool floats, void *out) {
    if (floats || sum->unit) sum_floats(sum, rows, floats, out);
    else sum_wholes(sum, rows, out);
}
