/* Looking for a lag at which a stream's steps come again: a season, or interleaved series. */
#pragma once

#include "search/price.h"

INLINE int32_t steps_apart(const float *steps, const float *earlier, size_t n) {
    int32_t sum = 0;
    for (size_t i = 0; i < n; i++) sum += rough_digits(steps[i] - earlier[i]);
    return sum;
}

/* Steps start - reach to start + n, as floats. */
static void steps_around(ints stream, size_t start, size_t reach, size_t n, float *restrict out) {
    FOR_WIDTH(stream, {
        const uword *x = (uword *)stream.at + start - reach;
        for (size_t i = 0; i < reach + n; i++) out[i] = (float)(word)(x[i] - x[(ptrdiff_t)i - 1]);
    });
}

/* The lag from 2 up whose steps are most like the present ones, if it stands out; else 0. Every
   lag is scored on a few values, and the short and the promising ones on more. */
static size_t find_season(arena *memory, ints stream) {
    enum { LAG_BITS = 11, LAST_LAG = (1 << LAG_BITS) - 1 }; /* a week of five-minute readings */
    enum { FEWEST_SEASONS = 8, LEAST_REACH = 8 }; /* nearer lags are among the taps anyway */
    enum { MOST_POINTS = 768 };                   /* on which the finalists are scored */
    enum { LEAST_LEAD = 60 }; /* in 1/256 of a digit: about a quarter of a bit over the mean lag */
    enum { ALIKE = 6 };       /* scores within a sixth of that lead */
    enum { SHORT = 32, FINALISTS = SHORT + 24, PLACES = 6, EACH = 8 };
    size_t reach = MIN(stream.n / FEWEST_SEASONS, 1 << LAG_BITS);
    if (reach < LEAST_REACH) return 0;
    uint8_t *mark = memory->next;
    int32_t *restrict scores = TAKE_ZEROS(memory, int32_t, reach); /* for lag reach - i */
    float *steps = TAKE(memory, float, reach + 4 * EACH);
    windows places = place_windows(stream.n, reach + 1, PLACES * 4 * EACH, 4 * EACH);
    for (size_t k = 0; k < places.count; k++) {
        steps_around(stream, window_start(places, k), reach, places.length, steps);
        float now[EACH];
        for (size_t point = 0; point < EACH; point++) now[point] = steps[reach + 4 * point];
        for (size_t i = 0; i < reach; i++) {
            int32_t score = scores[i];
            UNROLLED
            for (size_t point = 0; point < EACH; point++)
                score += rough_digits(now[point] - steps[4 * point + i]);
            scores[i] = score;
        }
    }
    size_t lags[FINALISTS], count = 0, best = 0;
    for (size_t lag = 2; lag <= MIN(SHORT, reach); lag++) lags[count++] = lag;
    size_t stretch = reach > SHORT ? (reach - SHORT) / (FINALISTS - SHORT) + 1 : 0;
    for (size_t from = 0; from + SHORT < reach; from += stretch) {
        size_t to = MIN(from + stretch, reach - SHORT);
        int32_t least = INT32_MAX; /* a score above, and a place below, in one number */
        for (size_t i = from; i < to; i++)
            least = MIN(least, (scores[i] << LAG_BITS) + (int32_t)(LAST_LAG - i));
        lags[count++] = reach - (LAST_LAG - (size_t)(least & LAST_LAG));
    }
    places =
        place_windows(stream.n, reach + 1, MIN(sample_size(stream.n) / 2, MOST_POINTS), FIT_WINDOW);
    int32_t totals[FINALISTS] = {0};
    int64_t all = 0;
    for (size_t k = 0; k < places.count; k++) {
        float now[FIT_WINDOW], then[FIT_WINDOW];
        size_t start = window_start(places, k);
        steps_around(stream, start, 0, FIT_WINDOW, now);
        for (size_t j = 0; j < count; j++) {
            steps_around(stream, start - lags[j], 0, FIT_WINDOW, then);
            totals[j] += steps_apart(now, then, FIT_WINDOW);
        }
    }
    for (size_t j = 0; j < count; j++) {
        all += totals[j];
        if (totals[j] < totals[best]) best = j;
    }
    /* Multiples of a season score alike, and the season itself starts sooner. */
    int32_t points = (int32_t)(places.count * FIT_WINDOW),
            lead = (int32_t)(all / (int64_t)count) - totals[best];
    for (size_t j = 0, winner = best; j < count; j++)
        if (lags[j] < lags[best] && lags[winner] % lags[j] == 0 &&
            totals[j] < totals[winner] + lead / ALIKE)
            best = j;
    memory->next = mark;
    return lead > LEAST_LEAD * points ? lags[best] : 0;
}
