/* Fitting a column as a weighted sum of others. Plain least squares nominates the terms, on the
   values or on their steps from row to row; the paper's reweighted least squares settles them. */
#include "table/misses.h"
#include "table/survey.h"

typedef struct {
    mc_survey *survey;
    const feature *target;
    float least;  /* the bits that a term must save */
    double ratio; /* and so what it must divide the squared misses by */
} fitting;

static double *misses_of(const fitting *work, int view, const regression *fit) {
    const mc_survey *survey = work->survey;
    double *restrict misses = survey->misses[view];
    memcpy(misses, work->target->of[view], survey->size * sizeof *misses);
    for (size_t t = 0; t < fit->count; t++) {
        const double *restrict x = survey->features[fit->features[t]].of[view];
        for (size_t i = 0; i < survey->size; i++) misses[i] -= fit->weights[t] * x[i];
    }
    return misses;
}

/* The bits for each miss, as it is or as a step from the one before. Also finds their centre. */
static float price(const fitting *work, const regression *fit, double *centre) {
    double *misses = misses_of(work, VALUES, fit), *steps = misses_of(work, STEPS, fit);
    const double *valid = work->target->valid, unit = work->target->spacing.finest;
    size_t n = work->survey->size;
    double middle = *centre = centre_of(misses, valid, n, unit), inverse = 1 / unit;
    for (size_t i = 0; i < n; i++) {
        double before = (misses[i] - middle - steps[i]) * inverse + 0x1.8p52;
        double now = (misses[i] - middle) * inverse + 0x1.8p52;
        misses[i] = now - 0x1.8p52, steps[i] = now - before;
    }
    float as_they_are = bits_for(misses, valid, n), as_steps = bits_for(steps, valid, n);
    return MIN(as_they_are, as_steps);
}

/* From the moments in the survey, which are of these features. */
static regression regress_among(const fitting *work, const size_t *features) {
    const double NOISE = 0.125; /* of the unit; less is lost in rounding */
    regression fit = regress(&work->survey->own, work->ratio, NOISE * work->target->spacing.finest);
    for (size_t t = 0; t < fit.count; t++) fit.features[t] = features[fit.features[t]];
    return fit;
}

static regression nominate(const fitting *work, int view, mc_set allowed) {
    mc_survey *survey = work->survey;
    moments *own = &survey->own;
    size_t features[MOST_FEATURES], count = 0;
    for (size_t f = 0; f < survey->terms; f++)
        if (allowed & mc_only(survey->features[f].column)) features[count++] = f;
    own->count = count, own->at[0][0] = survey->totals[view];
    for (size_t i = 1; i <= count + 1; i++) {
        const feature *one = i <= count ? survey->features + features[i - 1] : work->target;
        const double *products = one->products[view];
        own->at[0][i] = own->at[i][0] = products[0];
        for (size_t j = 1; j <= count; j++) own->at[i][j] = products[features[j - 1] + 1];
    }
    for (size_t j = 1; j <= count; j++) own->at[j][count + 1] = own->at[count + 1][j];
    own->at[count + 1][count + 1] = work->target->products[view][survey->terms + 1];
    return regress_among(work, features);
}

/* Each row weighs 1 / (miss^2 + h^2), where h follows the usual miss down to the unit. */
static regression reweight(const fitting *work, int view, regression fit) {
    enum { ROUNDS = 3, USUAL_MISSES = 3 };
    mc_survey *survey = work->survey;
    const regression nominated = fit;
    const double *valid = work->target->valid, *vectors[MC_MAX_TERMS + 2] = {survey->ones};
    double *restrict weights = survey->weights, *restrict weighted = survey->weighted;
    size_t n = survey->size, count = nominated.count;
    for (size_t t = 0; t < count; t++) vectors[t + 1] = survey->features[fit.features[t]].of[view];
    vectors[count + 1] = work->target->of[view];
    for (int round = 0; round < ROUNDS && fit.count; round++) {
        double *misses = misses_of(work, view, &fit), middle = rough_median(misses, valid, n);
        for (size_t i = 0; i < n; i++) misses[i] -= middle;
        double h = USUAL_MISSES * rough_quantile(misses, valid, n, &(double){0}, 0.5);
        h = MAX(h, work->target->spacing.finest);
        for (size_t i = 0; i < n; i++) weights[i] = valid[i] / (misses[i] * misses[i] + h * h);
        survey->own.count = count;
        for (size_t k = 0; k < count + 2; k++) {
            for (size_t i = 0; i < n; i++) weighted[i] = weights[i] * vectors[k][i];
            for (size_t j = 0; j <= k; j++)
                survey->own.at[k][j] = survey->own.at[j][k] = dot(weighted, vectors[j], n);
        }
        fit = regress_among(work, nominated.features);
    }
    return fit;
}

/* Each weight as a short decimal; or as a whole number, since many sums are exact. */
static regression tidied(const mc_survey *survey, regression fit, bool whole) {
    const double SLACK = 0.02; /* of the usual miss, that one weight's last digit may add */
    const double NEARLY = 0.2; /* a weight further from a whole number is not one */
    size_t count = 0;
    for (size_t t = 0; t < fit.count; t++) {
        const double *x = survey->features[fit.features[t]].of[VALUES];
        double weight = mc_nearest(fit.weights[t]);
        if (whole && fabs(weight - fit.weights[t]) > NEARLY) return (regression){0};
        if (!whole) {
            double spread = sqrt(dot(x, x, survey->size) / (double)survey->size);
            weight = shortened(fit.weights[t], SLACK * sqrt(fit.after) / spread);
        }
        if (weight) fit.features[count] = fit.features[t], fit.weights[count++] = weight;
    }
    fit.count = count;
    return fit;
}

/* Whether the terms are integers that the unit divides. Their sum then needs no floats, and is
   exact however long they are. */
static bool is_whole(const fitting *work, const regression *fit) {
    for (size_t t = 0; t < fit->count; t++) {
        const feature *term = work->survey->features + fit->features[t];
        if (term->floats || fit->weights[t] != mc_nearest(fit->weights[t]) ||
            fmod(fit->weights[t] * term->spacing.unit, work->target->spacing.unit))
            return false;
    }
    return !work->target->floats;
}

/* Whether the sum that was priced last is a plain one, and so often right that it should carry
   even its terms' rounding errors. */
static bool often_hits(const fitting *work, const regression *fit) {
    enum { ONE_IN = 6 }; /* a hit saves an error's several bits, and a miss costs under one more */
    size_t hits = 0;
    for (size_t t = 0; t < fit->count; t++)
        if (fabs(fit->weights[t]) != 1) return false;
    for (size_t i = 0; i < work->survey->size; i++) hits += !work->survey->misses[VALUES][i];
    return hits > work->survey->size / ONE_IN;
}

/* Takes these terms if they are cheaper than those found. */
static void consider(const fitting *work, regression fit, mc_fitted *found) {
    const double ROUNDED_SLACK = 0.01, FLOAT_SLACK = 8; /* for the constant, in finest steps */
    const feature *target = work->target;
    mc_way *way = &found->way;
    double centre;
    float bits = fit.count ? price(work, &fit, &centre) : INFINITY;
    if (!(bits - found->bits < work->least * ((float)way->term_count - (float)fit.count))) return;
    found->bits = bits, way->term_count = (unsigned)fit.count;
    way->unit = often_hits(work, &fit) ? target->spacing.exact : target->spacing.unit;
    /* With a unit, the sum aims at the distance from one of the values, a multiple of it. */
    double constant =
        centre + (way->unit ? -rough_median(target->of[VALUES], target->valid, work->survey->size)
                            : target->mean);
    for (size_t t = 0; t < fit.count; t++) {
        const feature *term = work->survey->features + fit.features[t];
        way->terms[t].column = term->column, way->terms[t].lagged = term->lagged;
        constant -= (way->terms[t].weight = fit.weights[t]) * term->mean;
    }
    way->constant =
        shortened(constant, target->spacing.finest * (way->unit ? ROUNDED_SLACK : FLOAT_SLACK));
    if (is_whole(work, &fit)) way->constant = way->unit = 0;
}

mc_fitted mc_fit(mc_survey *survey, unsigned target, bool by_letters, mc_set allowed, float least) {
    const double NEAR = 4; /* a view whose squared misses are within this of the other's is tried */
    const double PER_BIT = 1.4; /* about 2 ln 2 */
    fitting work = {survey, survey->targets[target][by_letters], least, 1 + PER_BIT * least};
    mc_fitted found = {.way = {.column = target, .by_letters = by_letters}};
    if (!work.target) return found;
    regression fits[VIEWS] = {nominate(&work, VALUES, allowed), nominate(&work, STEPS, allowed)};
    for (int view = 0; view < VIEWS; view++) {
        if (!fits[view].count || fits[view].after > NEAR * fits[!view].after) continue;
        if (!found.alone) found.bits = found.alone = price(&work, &(regression){0}, &(double){0});
        regression fit = reweight(&work, view, fits[view]);
        consider(&work, tidied(survey, fit, true), &found);
        consider(&work, tidied(survey, fit, false), &found);
    }
    return found;
}
