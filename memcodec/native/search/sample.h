/* Windows spread over a stream, on which candidate models are priced. */
#pragma once

#include "format/stages/difference.h"

/* Short windows, so that many parts of a stream are seen; longer where each is dear to set up. */
enum { WINDOW = 16, LEAD = 2, FIT_WINDOW = 32 };

typedef struct {
    size_t count, first, stride, length;
    const uint8_t *holes; /* if not NULL, 1 for each value that windows should keep off */
} windows;

/* About `wanted` values in windows of `length`, each with `reach` values before it. At least
   reach + length values must be there. */
static windows place_windows(size_t n, size_t reach, size_t wanted, size_t length) {
    size_t count = MAX(MIN(wanted, n - reach) / length, 1);
    return (windows){count, reach, (n - reach) / count, length, NULL};
}

/* Jittered, so that the windows do not fall in step with a season. */
INLINE size_t window_start(windows w, size_t k) {
    uint64_t luck = scramble(k + 1), anywhere = w.count * w.stride - w.length + 1;
    size_t start =
        w.first + k * w.stride + (size_t)((luck >> 32) * (w.stride - w.length + 1) >> 32);
    for (size_t wander = w.stride; w.holes && wander < 256 * w.stride; wander += wander / 2 + 1) {
        if (!memchr(w.holes + start, 1, w.length)) break;
        luck = scramble(luck);
        start = w.first + (size_t)((k * w.stride + ((luck >> 32) * wander >> 32)) % anywhere);
    }
    return start;
}

INLINE size_t sample_size(size_t n) { return CLAMP(n / 20, 1024, 3072); }

/* The windows' values `back` places earlier, less the values `lag` before those unless it is 0. */
static ints gather(arena *a, ints s, windows w, size_t back, size_t lag) {
    ints out = take_ints(a, w.count * w.length, s.wide);
    for (size_t k = 0; k < w.count; k++) {
        ints part = part_of(out, k * w.length, w.length);
        size_t start = window_start(w, k) - back;
        if (lag) subtract_lagged(s, start, lag, part);
        else memcpy(part.at, part_of(s, start, 0).at, w.length * word_size(s));
    }
    return out;
}

/* Windows with LEAD values before each, so that they can be differenced after any mapping. */
static ints take_sample(arena *a, ints s, const uint8_t *holes) {
    windows w = place_windows(s.n, 0, sample_size(s.n), LEAD + WINDOW);
    w.holes = holes;
    return gather(a, s, w, 0, 0);
}

/* A sample's differences of order 0, 1 or 2, without the leads. */
static ints sample_differences(arena *a, ints sample, unsigned order) {
    size_t count = sample.n / (LEAD + WINDOW);
    ints out = take_ints(a, count * WINDOW, sample.wide);
    FOR_WIDTH(sample, {
        for (size_t k = 0; k < count; k++) {
            const uword *restrict x = (uword *)sample.at + k * (LEAD + WINDOW);
            uword *restrict d = (uword *)out.at + k * WINDOW;
            for (size_t i = 0; i < WINDOW; i++)
                d[i] = order == 0   ? x[i + 2]
                       : order == 1 ? x[i + 2] - x[i + 1]
                                    : x[i + 2] - 2 * x[i + 1] + x[i];
        }
    });
    return out;
}
