/* Samples of the columns, and their moments, which all the fits share. */
#pragma once

#include "table/misses.h"
#include "table/regression.h"

enum { VALUES, STEPS, VIEWS };

/* A column at a lag, or its index among its letters. Only the former can be a term. */
typedef struct {
    double *of[VIEWS]; /* the values less their mean, and the steps from the row before */
    double mean;
    double *valid;
    unsigned column, lagged;
    bool floats;
    mc_spacing spacing;
    double products[VIEWS][MOST_FEATURES + 2]; /* with 1, each term's feature, and last itself */
} feature;

struct mc_survey {
    size_t size, terms, count; /* the rows sampled; the features that can be terms; all of them */
    feature features[MOST_FEATURES + MC_MOST_COLUMNS];
    const feature *targets[MC_MOST_COLUMNS][2]; /* as values, and by letters; or NULL */
    double *ones, *weights, *weighted, *misses[VIEWS];
    double totals[VIEWS]; /* of the rows' weights in the products */
    moments own;
    double *unused, room[];
};

static double *take(mc_survey *survey) { return (survey->unused += survey->size) - survey->size; }

/* A mark for a missing value, such as -9999999, would swamp every sum of squares. As the median it
   is one more miss, which the fits pass over. */
static void tame(const mc_sample *sample) {
    const double NEARLY_ALL = 0.85, WILD = 100; /* times the distance that nearly all are within */
    size_t n = sample->size;
    double median = rough_median(sample->back[0], sample->valid, n);
    double most = WILD * rough_quantile(sample->back[0], sample->valid, n, &median, NEARLY_ALL);
    for (int lag = 0; lag < 3 && most > 0; lag++)
        for (size_t i = 0; i < n; i++) {
            double x = sample->back[lag][i];
            sample->back[lag][i] = fabs(x - median) > most ? median : x;
        }
}

static feature *add_feature(mc_survey *survey, const mc_sample *sample, feature about) {
    const double *restrict x = sample->back[about.lagged], *before = sample->back[about.lagged + 1];
    double *restrict values = about.of[VALUES] = take(survey);
    double *restrict steps = about.of[STEPS] = take(survey);
    about.mean = dot(x, survey->ones, survey->size) / (double)survey->size;
    about.valid = sample->valid;
    for (size_t i = 0; i < survey->size; i++)
        values[i] = x[i] - about.mean, steps[i] = x[i] - before[i];
    survey->features[survey->count] = about;
    return survey->features + survey->count++;
}

/* Whether its values mostly lie further apart than their unit, so that their ranks are closer. */
static bool is_sparse(const feature *values, const mc_sample *ranks) {
    const double APART = 1.5; /* units: between one and two */
    double lead = 0;
    for (size_t i = 0; i < ranks->size; i++) {
        double letters = fabs(ranks->back[0][i] - ranks->back[1][i]) * ranks->valid[i];
        bool apart = fabs(values->of[STEPS][i]) > APART * values->spacing.finest * letters;
        lead += !letters ? 0 : apart ? 1 : -1;
    }
    return lead > 0;
}

/* A row where some feature is far out would decide every fit, so it is trusted less. */
static void share_products(mc_survey *survey, int view) {
    const double FAR = 6; /* times a feature's mean size */
    double *restrict trust = survey->weights, *restrict work = survey->weighted;
    size_t n = survey->size, terms = survey->terms;
    for (size_t i = 0; i < n; i++) trust[i] = 1;
    for (size_t f = 0; f < terms; f++) {
        for (size_t i = 0; i < n; i++) work[i] = fabs(survey->features[f].of[view][i]);
        double scale = (double)n / (FAR * dot(work, survey->ones, n) + 1e-100);
        for (size_t i = 0; i < n; i++) trust[i] = MAX(trust[i], work[i] * scale);
    }
    for (size_t i = 0; i < n; i++) trust[i] = 1 / (trust[i] * trust[i]);
    survey->totals[view] = dot(trust, survey->ones, n);
    for (size_t f = 0; f < survey->count; f++) {
        feature *one = survey->features + f;
        for (size_t i = 0; i < n; i++) work[i] = trust[i] * one->of[view][i];
        one->products[view][0] = dot(work, survey->ones, n);
        one->products[view][terms + 1] = dot(work, one->of[view], n);
        for (size_t g = 0; g <= f && g < terms; g++) {
            feature *other = survey->features + g;
            one->products[view][g + 1] = dot(work, other->of[view], n);
            if (f < terms) other->products[view][f + 1] = one->products[view][g + 1];
        }
    }
}

static void take_samples(mc_survey *survey, const mc_member *members, unsigned count,
                         mc_set targets, bool thorough) {
    mc_sample sample = {{take(survey), take(survey), take(survey)}, NULL, survey->size};
    for (unsigned c = 0; c < count; c++) {
        const mc_column *column = &members[c].numbers;
        survey->targets[c][0] = survey->targets[c][1] = NULL;
        if (members[c].indices) continue;
        sample.valid = take(survey);
        mc_take_sample(column, &sample), tame(&sample);
        feature about = {
            .column = c, .floats = mc_is_float(column->type), .spacing = mc_spacing_of(column)};
        survey->targets[c][0] = add_feature(survey, &sample, about);
        about.lagged = 1;
        add_feature(survey, &sample, about);
    }
    survey->terms = survey->count;
    sample.valid = take(survey);
    for (unsigned c = 0; c < count; c++) {
        const feature *values = survey->targets[c][0];
        if (!values || !(targets & mc_only(c)) || !members[c].ranks.letters) continue;
        mc_column ranks = members[c].numbers;
        ranks.values = members[c].ranks.at, ranks.type = MEMCODEC_UINT32;
        mc_take_sample(&ranks, &sample);
        if (!thorough && !is_sparse(values, &sample)) continue;
        feature *added = add_feature(survey, &sample, (feature){.column = c, .spacing = {1, 1, 1}});
        added->valid = values->valid, survey->targets[c][1] = added;
    }
}

mc_survey *mc_survey_of(const mc_member *members, size_t count, mc_set targets, bool thorough) {
    enum { ROWS_PER_SAMPLE = 64, FEWEST_SAMPLES = 192, MOST_SAMPLES = 1024, MORE = 8 };
    enum { ARRAYS_PER_COLUMN = 3 * VIEWS + 1, OTHER_ARRAYS = 7 + VIEWS };
    size_t rows = members->numbers.rows;
    size_t size =
        CLAMP(rows / ROWS_PER_SAMPLE, FEWEST_SAMPLES, MOST_SAMPLES) * (thorough ? MORE : 1);
    size = MIN(size, rows) / DOT_LANES * DOT_LANES;
    mc_survey *survey =
        malloc(sizeof *survey + (ARRAYS_PER_COLUMN * count + OTHER_ARRAYS) * size * sizeof(double));
    if (!survey) return NULL;
    survey->size = size, survey->count = 0, survey->unused = survey->room;
    survey->ones = take(survey), survey->weights = take(survey), survey->weighted = take(survey);
    survey->misses[VALUES] = take(survey), survey->misses[STEPS] = take(survey);
    for (size_t i = 0; i < size; i++) survey->ones[i] = 1;
    take_samples(survey, members, (unsigned)count, targets, thorough);
    share_products(survey, VALUES), share_products(survey, STEPS);
    return survey;
}
