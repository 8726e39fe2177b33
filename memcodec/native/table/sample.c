/* Samples of a column, and the spacing of its values. */
#include "table/estimates.h"

/* Whether a row has a value, and one so small that products of sums of squares stay finite. */
#define HAS(row) ((!present || present[row]) && fabs((double)x[row]) < 1e60)

void mc_take_sample(const mc_column *column, const mc_sample *sample) {
    enum { FURTHEST = 16 }; /* after so many nulls, the last sample stands in for the last value */
    const uint8_t *present = column->present;
    double last = 0;
    FOR_TYPE(
        column, for (size_t i = 0; i < sample->size; i++) {
            size_t row = mc_sampled_row(column->rows, 2, i), from = row - 2;
            while (from && from + FURTHEST > row && !HAS(from)) from--;
            sample->back[2][i] = last = HAS(from) ? (double)x[from] : last;
            sample->back[1][i] = last = HAS(row - 1) ? (double)x[row - 1] : last;
            sample->back[0][i] = last = HAS(row) ? (double)x[row] : last;
            sample->valid[i] = HAS(row) && HAS(row - 1);
        })
}

enum { PROBES = 96, ODD_ONE_IN = 16 };

static uint64_t common_divisor(const int64_t *x, size_t n) {
    const uint64_t LARGEST = (uint64_t)1 << 50; /* so that it is exact as a float */
    uint64_t divisor = 0;
    for (size_t i = 1; i < n && divisor != 1; i++) {
        uint64_t rest = (uint64_t)MAX(x[i], x[0]) - (uint64_t)MIN(x[i], x[0]);
        for (uint64_t next; divisor && (next = rest % divisor);) rest = divisor, divisor = next;
        if (!divisor) divisor = rest;
    }
    return divisor && divisor < LARGEST ? divisor : 1;
}

/* The largest decimal that nearly all are multiples of, to this relative error; or 0. */
static double decimal_unit(const double *x, size_t n, double size, double error) {
    enum { MOST_DECIMALS = 15 };
    const double ANY_FITS = 0.125; /* with an error of this many units, any float would seem to */
    double power = 1;
    for (int decimals = 0; decimals <= MOST_DECIMALS && size * power * error <= ANY_FITS;
         decimals++, power *= 10) {
        int64_t multiples[PROBES];
        size_t fit = 0;
        for (size_t i = 0; i < n && i - fit <= n / ODD_ONE_IN; i++) {
            double scaled = x[i] * power, nearest = mc_nearest(scaled);
            multiples[fit] = (int64_t)nearest;
            fit += fabs(scaled - nearest) <= fabs(scaled) * error;
        }
        if (n - fit <= n / ODD_ONE_IN) return (double)common_divisor(multiples, fit) / power;
    }
    return 0;
}

static mc_spacing spacing_of_floats(const double *x, size_t n) {
    const double SINGLE = 0x1.1p-24, DOUBLE = 0x1p-50; /* half a last place, and a few of them */
    bool singles = true;
    double size = 0;
    for (size_t i = 0; i < n; i++) singles &= x[i] == (float)x[i], size += fabs(x[i]) / (double)n;
    double exact = decimal_unit(x, n, size, DOUBLE), rough = decimal_unit(x, n, size, SINGLE);
    double unit = rough ? rough : exact;
    return (mc_spacing){unit, exact && !singles ? exact : unit,
                        unit ? unit : MAX(size * (singles ? SINGLE : DOUBLE), 1e-100)};
}

mc_spacing mc_spacing_of(const mc_column *column) {
    const uint8_t *present = column->present;
    bool floats = mc_is_float(column->type);
    double values[PROBES];
    int64_t wholes[PROBES];
    size_t n = 0;
    FOR_TYPE(
        column, for (size_t i = 0; i < PROBES; i++) {
            size_t row = mc_sampled_row(column->rows, 0, i);
            if (HAS(row) && floats) values[n++] = (double)x[row];
            else if (HAS(row)) wholes[n++] = (int64_t)x[row];
        })
    if (floats) return spacing_of_floats(values, n);
    double unit = (double)common_divisor(wholes, n);
    return (mc_spacing){unit, unit, unit};
}
