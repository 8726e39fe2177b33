/* Samples of a column, and the spacing of its values. */
#include "table/search.h"

/* Whether a row has a value, and one so small that products of sums of squares stay finite. */
#define HAS(row) ((!present || present[row]) && fabs((double)x[row]) < 1e60)

/* One row from each of `size` equal stretches, at no fixed place, so that no period is favoured. */
static size_t sampled_row(size_t rows, size_t size, size_t i) {
    uint64_t place = (uint32_t)(i * 0x9e3779b9u) >> 16;
    return 2 + (size_t)((((uint64_t)i << 16) + place) * (rows - 2) / size >> 16);
}

void mc_take_sample(const mc_column *column, const mc_sample *sample) {
    enum { FURTHEST = 16 }; /* after so many nulls, the last sample stands in for the last value */
    const uint8_t *present = column->present;
    double last = 0;
    FOR_TYPE(
        column, for (size_t i = 0; i < sample->size; i++) {
            size_t row = sampled_row(column->rows, sample->size, i), from = row - 2;
            while (from && from + FURTHEST > row && !HAS(from)) from--;
            sample->back[2][i] = last = HAS(from) ? (double)x[from] : last;
            sample->back[1][i] = last = HAS(row - 1) ? (double)x[row - 1] : last;
            sample->back[0][i] = last = HAS(row) ? (double)x[row] : last;
            sample->valid[i] = HAS(row) && HAS(row - 1);
        })
}

enum { PROBES = 128, ODD_ONE_IN = 16 };

static uint64_t common_divisor(const int64_t *x, size_t n) {
    uint64_t divisor = 0;
    for (size_t i = 1; i < n && divisor != 1; i++) {
        uint64_t rest = (uint64_t)MAX(x[i], x[0]) - (uint64_t)MIN(x[i], x[0]);
        for (uint64_t next; divisor && (next = rest % divisor); rest = divisor, divisor = next) {
        }
        if (!divisor) divisor = rest;
    }
    return divisor && divisor < (uint64_t)1 << 50 ? divisor : 1;
}

static mc_spacing spacing_of_floats(const double *x, size_t n) {
    enum { MOST_DECIMALS = 15 };
    bool singles = true;
    double size = 0, power = 1;
    for (size_t i = 0; i < n; i++) singles &= x[i] == (float)x[i], size += fabs(x[i]) / (double)n;
    double error = singles ? 0x1p-24 : 0x1p-50;
    for (int decimals = 0; decimals <= MOST_DECIMALS; decimals++, power *= 10) {
        if (decimals && size * power * error > 0.125) break; /* any float would seem to fit */
        int64_t multiples[PROBES];
        size_t fit = 0;
        for (size_t i = 0; i < n && i - fit <= n / ODD_ONE_IN; i++) {
            double scaled = x[i] * power, nearest = mc_nearest(scaled);
            multiples[fit] = (int64_t)nearest;
            fit += fabs(scaled - nearest) <= fabs(scaled) * error;
        }
        if (n - fit > n / ODD_ONE_IN) continue;
        double unit = (double)common_divisor(multiples, fit) / power;
        return (mc_spacing){unit, unit};
    }
    return (mc_spacing){0, MAX(size * error, 1e-100)};
}

mc_spacing mc_spacing_of(const mc_column *column) {
    const uint8_t *present = column->present;
    bool floats = mc_is_float(column->type);
    double values[PROBES];
    int64_t wholes[PROBES];
    size_t n = 0;
    FOR_TYPE(
        column, for (size_t i = 0; i < PROBES; i++) {
            size_t row = sampled_row(column->rows, PROBES, i);
            if (HAS(row) && floats) values[n++] = (double)x[row];
            else if (HAS(row)) wholes[n++] = (int64_t)x[row];
        })
    if (floats) return spacing_of_floats(values, n);
    double unit = (double)common_divisor(wholes, n);
    return (mc_spacing){unit, unit};
}

void mc_coarsen(const mc_column *column, uint32_t *out) {
    const double FINEST_FLOAT = 0x1p26; /* of their last places, so that doubles fit 32 bits */
    mc_spacing spacing = mc_spacing_of(column);
    bool is_fine = !spacing.unit && column->type == MEMCODEC_FLOAT64;
    double inverse = 1 / (spacing.finest * (is_fine ? FINEST_FLOAT : 1));
    FOR_TYPE(
        column, for (size_t row = 0; row < column->rows; row++) {
            double rounded = (double)x[row] * inverse + 0x1.8p52;
            uint64_t bits;
            memcpy(&bits, &rounded, 8);
            out[row] = rounded == rounded ? (uint32_t)bits ^ 0x80000000 : 0;
        })
    for (size_t row = 0; column->present && row < column->rows; row++)
        out[row] &= 0 - (uint32_t)column->present[row];
}
