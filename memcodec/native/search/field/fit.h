/* Fitting a pass's model on a sample of its rows. */
#pragma once

#include "format/field/rows.h"
#include "search/divisor.h"
#include "search/field/squares.h"

/* A pass of fewer values cannot pay for a model, and takes the last pass's. */
enum { FEWEST_TO_FIT = 1000 };

/* Stretches of STRIDE_LANES values, from all over a pass. */
typedef struct {
    size_t count; /* even */
    const uint32_t **at;
    uint32_t *present; /* all ones for each of their values that counts */
    size_t values;     /* about how many of the pass's values count */
} stretches;

static size_t add_stretch(stretches *found, const pass *now, size_t row, size_t start) {
    const size_t *side = now->fresh.side;
    const uint32_t *at = now->sheets + (ptrdiff_t)(row / side[MIDDLE]) * now->step[OUTER] +
                         (ptrdiff_t)(row % side[MIDDLE]) * now->step[MIDDLE] + start;
    uint32_t *present = found->present + found->count * STRIDE_LANES;
    size_t count = 0;
    for (size_t i = 0; i < STRIDE_LANES; i++) {
        bool counts =
            start + i < side[ALONG] && (!now->holed || at[i + (size_t)(VALID * now->sheet)]);
        present[i] = 0u - counts, count += counts;
    }
    if (count) found->at[found->count++] = at;
    return count;
}

static stretches choose_stretches(arena *memory, const pass *now, memcodec_level level) {
    enum { ONE_IN = 20, LEAST = 1536, MOST = 6144 }; /* from fifty rows for each weight */
    enum { BEST_FACTOR = 20, MOST_TRIES = 8 };       /* a try may land among holes */
    size_t n = mesh_size(&now->fresh), length = now->fresh.side[ALONG], rows = n / length;
    size_t in_row = (length + STRIDE_LANES - 1) / STRIDE_LANES, all = rows * in_row;
    size_t wanted = CLAMP(n / ONE_IN, LEAST, MOST) * (level == MEMCODEC_BEST ? BEST_FACTOR : 1);
    wanted = MIN(wanted / STRIDE_LANES, all);
    stretches found = {0, TAKE(memory, const uint32_t *, wanted + 1),
                       TAKE_ZEROS(memory, uint32_t, (wanted + 1) * STRIDE_LANES)};
    /* A stride in the golden ratio spreads any first few over the pass, and prime to the count of
       them it takes none twice. */
    size_t stride = (size_t)((uint64_t)all * 40503 >> 16) + 1, tries = 0, counted = 0;
    while (gcd(stride, all) > 1) stride++;
    for (size_t k = 0; found.count < wanted && tries < MIN(all, MOST_TRIES * wanted); tries++) {
        k = (k + stride) % all;
        counted += add_stretch(&found, now, k / in_row, k % in_row * STRIDE_LANES);
    }
    found.values = (size_t)((uint64_t)counted * all / tries);
    if (found.count % 2) found.at[found.count++] = now->sheets;
    return found;
}

INLINE void put_cell(const regression *sample, const stretches *from, unsigned k, size_t row,
                     vec x) {
    v_store(sample->column[k] + row, v_float_bits(v_and(x, v_load(from->present + row))));
}

static regression new_sample(arena *memory, const stretches *from, unsigned count) {
    regression sample = new_regression(memory, count, from->count * STRIDE_LANES);
    for (size_t i = 0; i < sample.rows; i++) sample.present[i] = (float)(from->present[i] & 1);
    return sample;
}

/* The DETAIL sheet as it would be if every value came back as it is. */
static void find_details(const pass *now) {
    const pass own = *now;
    const size_t n = own.fresh.side[ALONG];
    EACH_ROW(&own, own.fresh.side, row) {
        clear_row_end(&own, row, DETAIL);
        for (size_t i = 0; i < n; i += WIDTH) {
            vec value = v_load(row + i + FRESH * own.sheet);
            vec both = v_add(v_load(row + i), v_load(row + i + own.ahead));
            v_store(row + i + DETAIL * own.sheet,
                    v_and(v_sub(v_add(value, value), both),
                          v_and(valid_at(&own, row + i), lanes_within(i, n))));
        }
    }
}

static regression sample_features(arena *memory, const pass *now, const stretches *from) {
    regression sample = new_sample(memory, from, feature_count(now));
    ptrdiff_t offset[FEATURES + 1];
    for (unsigned k = LOCAL_FEATURES; k < sample.count; k++) offset[k] = feature_offset(now, k);
    offset[sample.count] = DETAIL * now->sheet;
    for (size_t row = 0; row < sample.rows; row += WIDTH) {
        const uint32_t *at = from->at[row / STRIDE_LANES] + row % STRIDE_LANES;
        outlook seen;
        look_around(now, at, &seen);
        for (unsigned k = 0; k <= sample.count; k++)
            put_cell(&sample, from, k, row,
                     k < LOCAL_FEATURES ? seen.local[k] : v_load(at + offset[k]));
    }
    return sample;
}

/* Measures the sizes in units of a typical one, which it returns. */
static float relate_sizes(const regression *sample, float *restrict sizes, float unit) {
    float inverse = 1 / unit;
    int32_t digits = 0, count = 0;
    for (size_t i = 0; i < sample->rows; i++)
        digits += rough_digits(sizes[i] * inverse), count += (int32_t)sample->present[i];
    float typical = unit * bits_float((uint32_t)(digits / MAX(count, 1) + (127 << 8)) << 15);
    inverse = 1 / typical;
    for (size_t i = 0; i < sample->rows; i++) sizes[i] *= inverse;
    return typical;
}

/* The paper's weights, 1 / (1 + miss^2), make least squares minimise the misses' lengths. A row
   among large features counts less too, or a few that are lucky would settle every weight. */
static float solve_features(arena *memory, const regression *sample, float unit, bool unsnapped,
                            solution *fit) {
    enum { FIRST_ONE_IN = 4, FIRST_LEAST = 512 }; /* the first round only finds the misses' sizes */
    const float OF_MISSES = 0.3f, OF_FEATURES = 0.2f;
    /* In steps squared. An unsnapped detail comes back with noise, of which the sample has none. */
    const float DETAIL_NOISE = 0.6f;
    float noise[FEATURES] = {0};
    for (unsigned k = LOCAL_FEATURES; unsnapped && k < sample->count; k++)
        if (SHEET_FEATURES[k - LOCAL_FEATURES].sheet == DETAIL)
            noise[k] = DETAIL_NOISE * unit * unit;
    size_t rows = MIN(sample->rows, MAX(sample->rows / FIRST_ONE_IN, FIRST_LEAST));
    rows -= rows % FIT_WINDOW;
    float *restrict sizes = TAKE_ZEROS(memory, float, sample->rows), *emphasis = sample->emphasis;
    for (unsigned k = 0; k <= sample->count; k++)
        for (size_t i = 0; i < sample->rows; i++) sizes[i] += fabsf(sample->column[k][i]);
    relate_sizes(sample, sizes, unit);
    for (size_t i = 0; i < rows; i++) emphasis[i] = sample->present[i] / (1 + sizes[i] * sizes[i]);
    solve_sample(sample, rows, noise, fit);
    apply_weights(sample, sample->rows, fit->weight);
    for (size_t i = 0; i < sample->rows; i++) emphasis[i] -= sample->column[sample->count][i];
    float typical = relate_sizes(sample, emphasis, unit);
    for (size_t i = 0; i < sample->rows; i++)
        emphasis[i] = sample->present[i] / (1 + OF_MISSES * emphasis[i] * emphasis[i] +
                                            OF_FEATURES * sizes[i] * sizes[i]);
    solve_sample(sample, sample->rows, noise, fit);
    return typical;
}

/* As fine as is worth the bits, short of a weighted sum overflowing. */
static unsigned choose_shift(const regression *sample, const solution *fit, double bits_a_square) {
    const double WORTH = 6; /* a step h costs h^2 / 12 of a stiffness, and halving it costs a bit */
    enum { SUM_BITS = 27, FINEST = 14 };
    double sum = 0, count = 0;
    for (unsigned k = 0; k < fit->count; k++)
        if (!fit->pinned[k]) sum += stiffness(fit, k), count++;
    double fineness = MIN(count ? sum / count * bits_a_square / WORTH : 0, 0x1p60);
    int wanted = (int)(log2_of((float)MAX(fineness, 1)) / 2 + 0.5f);
    int length =
        (int)bit_length((uint64_t)typical_size(sample->column[sample->count], sample->rows));
    return (unsigned)CLAMP(MIN(wanted, SUM_BITS - length), LEAST_SHIFT, FINEST);
}

/* Sets the weights, and how coarsely sizes are kept. */
static void fit_features(arena *memory, const pass *now, const stretches *from, bool unsnapped,
                         memcodec_level level, pass_model *model) {
    const double STORED_BITS = 12, CHARGE = 0.005; /* for a weight; and its time, in bits a value */
    const double ROUNDING_NOISE =
        1.0 / 3;                      /* in a detail, in steps squared: no miss costs nothing */
    const double BITS_A_RATIO = 0.72; /* 1 / (2 ln 2), for a small change in the variance */
    enum { HEAVIEST = 8000 };         /* what a stored weight has room for */
    enum { TYPICAL_BITS = 7 };        /* leaves a size eight more bits before its cap */
    uint8_t *mark = memory->next;
    float unit = unsnapped ? FINE_STEPS : 1;
    find_details(now);
    regression sample = sample_features(memory, now, from);
    solution *fit = TAKE(memory, solution, 1);
    float typical = solve_features(memory, &sample, unit, unsnapped, fit);
    double values = (double)from->values;
    double bits_a_square = BITS_A_RATIO * values /
                           (MAX(fit->residual, 0) + fit->total * unit * unit * ROUNDING_NOISE + 1);
    double luck = values / (double)sample.rows; /* what a useless weight seems to save */
    prune(fit,
          (STORED_BITS + luck + (level == MEMCODEC_BEST ? 0 : CHARGE * values)) / bits_a_square,
          false);
    model->shift = choose_shift(&sample, fit, bits_a_square);
    memset(model->weight, 0, sizeof model->weight);
    for (unsigned k = 0; k < fit->count; k++) {
        if (fit->pinned[k]) continue;
        double scaled = rint(fit->weight[k] * (1 << model->shift));
        model->weight[k] = fabs(scaled) <= HEAVIEST ? (int32_t)scaled : 0;
        pin(fit, k, (double)model->weight[k] / (1 << model->shift));
    }
    int length = (int)bit_length((uint64_t)MIN(typical / unit, 0x1p31f));
    model->coarse = (unsigned)MAX(length - TYPICAL_BITS, 0);
    memory->next = mark;
}

static unsigned nearest_trust(double weight) {
    double scaled = weight * (1 << TRUST_SHIFT);
    unsigned trust = 0;
    while (trust + 1 < 1 << TRUST_BITS &&
           2 * scaled > trust_weight(trust) + trust_weight(trust + 1))
        trust++;
    return trust;
}

/* Regresses the sizes of the misses on the clues. A size varies about as much as it is large, so
   each row counts by the inverse square of what is expected of it. */
static void fit_clues(arena *memory, const pass *now, const stretches *from, pass_model *model) {
    enum { ROUNDS = 3 };
    const float COUNTED = 8, LEAST = 0.05f; /* under a step, misses are counts, and vary as those */
    uint8_t *mark = memory->next;
    regression sample = new_sample(memory, from, clue_count(now));
    for (size_t row = 0; row < sample.rows; row += WIDTH) {
        const uint32_t *at = from->at[row / STRIDE_LANES] + row % STRIDE_LANES;
        outlook seen;
        look_around(now, at, &seen);
        vec clue[CLUES];
        gather_clues(now, at, &seen, model->coarse, clue);
        for (unsigned k = 0; k < sample.count; k++) put_cell(&sample, from, k, row, clue[k]);
        put_cell(&sample, from, sample.count, row, v_load(at + MISS * now->sheet));
    }
    solution *fit = TAKE(memory, solution, 1);
    double mean = dot(sample.column[sample.count], sample.present, sample.rows) /
                  (dot(sample.column[0], sample.present, sample.rows) + 1);
    *fit = (solution){.weight = {0.3 * mean, [4] = 0.2, 0.13, 0.08}}; /* any fair guess will do */
    for (unsigned round = 0; round < ROUNDS; round++) {
        apply_weights(&sample, sample.rows, fit->weight);
        for (size_t i = 0; i < sample.rows; i++) {
            float size = sample.emphasis[i];
            sample.emphasis[i] = sample.present[i] / (size * (size + COUNTED) + LEAST);
        }
        solve_sample(&sample, sample.rows, NULL, fit);
        prune(fit, 0, true);
    }
    for (unsigned k = 0; k < CLUES; k++)
        model->trust[k] = k < sample.count ? (uint8_t)nearest_trust(fit->weight[k]) : 0;
    memory->next = mark;
}

/* For the coarsest passes, where a miss is a fair part of the slope and of the misses above. */
static pass_model guessed_model(bool unsnapped) {
    pass_model model = FIRST_MODEL;
    const double weights[FLAT_CLUES] = {0.5, 0, unsnapped ? 0.2 : 3, 0, 0.2, 0.1};
    for (unsigned k = 0; k < FLAT_CLUES; k++) model.trust[k] = (uint8_t)nearest_trust(weights[k]);
    return model;
}
