/* Fitting a column as a weighted sum of others. Plain least squares nominates the terms, on the
   values or on their steps from row to row; the paper's reweighted least squares settles them. */
#include "table/misses.h"
#include "table/regression.h"

enum { VALUES, STEPS, VIEWS };

/* A feature is a column at a lag, numbered 2 * column + lag. The target is one more. */
struct mc_survey {
    size_t features, size;
    double *of[VIEWS][MOST_FEATURES + 1], means[MOST_FEATURES + 1]; /* values are less their mean */
    double *trust[VIEWS], *ones, *weights, *weighted, *misses[VIEWS];
    mc_sample sample;
    moments shared[VIEWS], own;
    double room[];
};

/* From the sample in hand. */
static void set_feature(mc_survey *survey, size_t feature, size_t lag) {
    const double *x = survey->sample.back[lag], *before = survey->sample.back[lag + 1];
    double mean = survey->means[feature] =
        dot(x, survey->ones, survey->size) / (double)survey->size;
    for (size_t i = 0; i < survey->size; i++) survey->of[VALUES][feature][i] = x[i] - mean;
    for (size_t i = 0; i < survey->size; i++) survey->of[STEPS][feature][i] = x[i] - before[i];
}

/* Fills row and column k, up to the diagonal. */
static void add_moments(mc_survey *survey, moments *m, const double *const *vectors, size_t k,
                        const double *weights) {
    for (size_t i = 0; i < survey->size; i++) survey->weighted[i] = weights[i] * vectors[k][i];
    for (size_t j = 0; j <= k; j++)
        m->at[k][j] = m->at[j][k] = dot(survey->weighted, vectors[j], survey->size);
}

/* Lists the vectors as `moments` has them. */
static void list_vectors(const mc_survey *survey, int view, const size_t *features, size_t count,
                         const double **vectors) {
    vectors[0] = survey->ones, vectors[count + 1] = survey->of[view][survey->features];
    for (size_t f = 0; f < count; f++)
        vectors[f + 1] = survey->of[view][features ? features[f] : f];
}

/* A row where some feature is far out would decide every fit, so it is trusted less. */
static void share_moments(mc_survey *survey, int view) {
    const double FAR = 6; /* times a feature's mean size */
    double *trust = survey->trust[view], *sizes = survey->weighted;
    const double *vectors[MOST_FEATURES + 2];
    size_t n = survey->size;
    for (size_t i = 0; i < n; i++) trust[i] = 1;
    for (size_t f = 0; f < survey->features; f++) {
        for (size_t i = 0; i < n; i++) sizes[i] = fabs(survey->of[view][f][i]);
        double scale = (double)n / (FAR * dot(sizes, survey->ones, n) + 1e-100);
        for (size_t i = 0; i < n; i++) trust[i] = MAX(trust[i], sizes[i] * scale);
    }
    for (size_t i = 0; i < n; i++) trust[i] = 1 / (trust[i] * trust[i]);
    list_vectors(survey, view, NULL, survey->features, vectors);
    for (size_t k = 0; k <= survey->features; k++)
        add_moments(survey, survey->shared + view, vectors, k, trust);
}

mc_survey *mc_survey_of(const mc_column *columns, size_t count, size_t size) {
    enum { OTHER_ARRAYS = 11 };
    size_t features = 2 * count, arrays = VIEWS * (features + 1) + OTHER_ARRAYS;
    mc_survey *survey = malloc(sizeof *survey + arrays * size * sizeof(double));
    if (!survey) return NULL;
    double *next = survey->room;
    survey->features = features, survey->size = survey->sample.size = size;
    survey->ones = next, survey->weights = next += size, survey->weighted = next += size;
    survey->sample.valid = next += size;
    for (int lag = 0; lag < 3; lag++) survey->sample.back[lag] = next += size;
    for (int view = 0; view < VIEWS; view++) {
        survey->trust[view] = next += size, survey->misses[view] = next += size;
        for (size_t f = 0; f <= features; f++) survey->of[view][f] = next += size;
    }
    for (size_t i = 0; i < size; i++) survey->ones[i] = 1;
    for (size_t c = 0; c < count; c++) {
        mc_take_sample(columns + c, &survey->sample);
        set_feature(survey, 2 * c, 0), set_feature(survey, 2 * c + 1, 1);
    }
    share_moments(survey, VALUES), share_moments(survey, STEPS);
    return survey;
}

static double *misses_of(mc_survey *survey, int view, const regression *fit) {
    double *restrict misses = survey->misses[view];
    memcpy(misses, survey->of[view][survey->features], survey->size * sizeof *misses);
    for (size_t t = 0; t < fit->count; t++) {
        const double *restrict x = survey->of[view][fit->features[t]], weight = fit->weights[t];
        for (size_t i = 0; i < survey->size; i++) misses[i] -= weight * x[i];
    }
    return misses;
}

/* The bits for each miss, as it is or as a step from the one before. Also finds their centre. */
static float price(mc_survey *survey, const regression *fit, double unit, double *centre) {
    double *misses = misses_of(survey, VALUES, fit), *steps = misses_of(survey, STEPS, fit);
    const double *valid = survey->sample.valid, inverse = 1 / unit;
    double middle = *centre = centre_of(misses, valid, survey->size, unit);
    for (size_t i = 0; i < survey->size; i++) {
        double before = (misses[i] - middle - steps[i]) * inverse + 0x1.8p52;
        double now = (misses[i] - middle) * inverse + 0x1.8p52;
        misses[i] = now - 0x1.8p52, steps[i] = now - before;
    }
    float as_they_are = bits_for(misses, valid, survey->size);
    float as_steps = bits_for(steps, valid, survey->size);
    return MIN(as_they_are, as_steps);
}

static regression regress_among(mc_survey *survey, const size_t *features, double ratio,
                                double noise) {
    regression fit = regress(&survey->own, ratio, noise);
    for (size_t t = 0; t < fit.count; t++) fit.features[t] = features[fit.features[t]];
    return fit;
}

static regression nominate(mc_survey *survey, int view, uint32_t allowed, double ratio,
                           double noise) {
    size_t features[MOST_FEATURES], places[MOST_FEATURES + 1] = {0}, count = 0;
    const double *vectors[MOST_FEATURES + 2];
    for (size_t f = 0; f < survey->features; f++)
        if (allowed >> f / 2 & 1) features[count++] = f, places[count] = f + 1;
    for (size_t i = 0; i <= count; i++)
        for (size_t j = 0; j <= count; j++)
            survey->own.at[i][j] = survey->shared[view].at[places[i]][places[j]];
    survey->own.count = count;
    list_vectors(survey, view, features, count, vectors);
    add_moments(survey, &survey->own, vectors, count + 1, survey->trust[view]);
    return regress_among(survey, features, ratio, noise);
}

/* Each row weighs 1 / (miss^2 + h^2), where h follows the usual miss down to the unit. */
static regression reweight(mc_survey *survey, int view, regression fit, double ratio, double unit) {
    enum { ROUNDS = 3 };
    const double *valid = survey->sample.valid, *vectors[MC_MAX_TERMS + 2];
    const regression nominated = fit;
    size_t n = survey->size;
    list_vectors(survey, view, nominated.features, nominated.count, vectors);
    for (int round = 0; round < ROUNDS && fit.count; round++) {
        double *misses = misses_of(survey, view, &fit),
               middle = rough_median(misses, valid, n, false);
        for (size_t i = 0; i < n; i++) misses[i] -= middle;
        double usual = rough_median(misses, valid, n, true), h = MAX(3 * usual, unit);
        for (size_t i = 0; i < n; i++)
            survey->weights[i] = valid[i] / (misses[i] * misses[i] + h * h);
        survey->own.count = nominated.count;
        for (size_t k = 0; k < nominated.count + 2; k++)
            add_moments(survey, &survey->own, vectors, k, survey->weights);
        fit = regress_among(survey, nominated.features, ratio, unit / 8);
    }
    return fit;
}

/* Each weight as a short decimal; or as a whole number, since many sums are exact. */
static regression tidied(const mc_survey *survey, regression fit, bool whole) {
    const double SLACK = 0.02; /* of the usual miss, that one weight's last digit may add */
    size_t count = 0;
    for (size_t t = 0; t < fit.count; t++) {
        const double *x = survey->of[VALUES][fit.features[t]];
        double spread = sqrt(dot(x, x, survey->size) / (double)survey->size);
        double weight = whole ? mc_nearest(fit.weights[t])
                              : shortened(fit.weights[t], SLACK * sqrt(fit.after) / spread);
        if (weight) fit.features[count] = fit.features[t], fit.weights[count++] = weight;
    }
    fit.count = count;
    return fit;
}

/* Takes these terms if they are cheaper than those found. */
static void consider(mc_survey *survey, regression fit, mc_spacing spacing, float least,
                     mc_fitted *found) {
    double centre;
    float bits = fit.count ? price(survey, &fit, spacing.finest, &centre) : INFINITY;
    if (!(bits + least * (float)fit.count < found->bits + least * (float)found->count)) return;
    found->bits = bits, found->count = fit.count;
    /* With a unit, the sum aims at the distance from one of the values, a multiple of it. */
    double origin = rough_median(survey->sample.back[0], survey->sample.valid, survey->size, false);
    double constant = centre + (survey->means[survey->features] - (spacing.unit ? origin : 0));
    for (size_t t = 0; t < fit.count; t++) {
        found->terms[t].column = (unsigned)fit.features[t] / 2;
        found->terms[t].lagged = fit.features[t] % 2;
        constant -= (found->terms[t].weight = fit.weights[t]) * survey->means[fit.features[t]];
    }
    found->constant = shortened(constant, spacing.finest * (spacing.unit ? 0.01 : 8));
}

mc_fitted mc_fit(mc_survey *survey, const mc_column *target, uint32_t allowed, float least) {
    const double NEAR = 4; /* a view whose squared misses are within this of the other's is tried */
    mc_spacing spacing = mc_spacing_of(target);
    mc_take_sample(target, &survey->sample);
    set_feature(survey, survey->features, 0);
    double unit = spacing.finest, ratio = 1 + 1.4 * least, centre; /* 1.4 is about 2 ln 2 */
    float alone = price(survey, &(regression){0}, unit, &centre);
    mc_fitted found = {alone, alone, .unit = spacing.unit};
    regression fits[VIEWS];
    for (int view = 0; view < VIEWS; view++)
        fits[view] = nominate(survey, view, allowed, ratio, unit / 8);
    for (int view = 0; view < VIEWS; view++) {
        if (!fits[view].count || fits[view].after > NEAR * fits[!view].after) continue;
        regression fit = reweight(survey, view, fits[view], ratio, unit);
        consider(survey, tidied(survey, fit, true), spacing, least, &found);
        consider(survey, tidied(survey, fit, false), spacing, least, &found);
    }
    return found;
}
