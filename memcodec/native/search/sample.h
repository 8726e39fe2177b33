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
INLINE size_t window_start(windows places, size_t k) {
    enum { FURTHEST = 256 }; /* strides that a window wanders to keep off holes: about 14 tries */
    uint64_t luck = scramble(k + 1), anywhere = places.count * places.stride - places.length + 1;
    size_t start = places.first + k * places.stride +
                   (size_t)((luck >> 32) * (places.stride - places.length + 1) >> 32);
    for (size_t wander = places.stride; places.holes && wander < FURTHEST * places.stride;
         wander += wander / 2 + 1) {
        if (!memchr(places.holes + start, 1, places.length)) break;
        luck = scramble(luck);
        start =
            places.first + (size_t)((k * places.stride + ((luck >> 32) * wander >> 32)) % anywhere);
    }
    return start;
}

INLINE size_t sample_size(size_t n) {
    enum { ONE_IN = 20, LEAST = 1024, MOST = 3072 }; /* a price is then good to a few percent */
    return CLAMP(n / ONE_IN, LEAST, MOST);
}

/* The windows' values `back` places earlier, less the values `lag` before those unless it is 0. */
static ints gather(arena *memory, ints stream, windows places, size_t back, size_t lag) {
    ints out = take_ints(memory, places.count * places.length, stream.wide);
    for (size_t k = 0; k < places.count; k++) {
        ints part = part_of(out, k * places.length, places.length);
        size_t start = window_start(places, k) - back;
        if (lag) subtract_lagged(stream, start, lag, part);
        else memcpy(part.at, part_of(stream, start, 0).at, places.length * word_size(stream));
    }
    return out;
}

/* Windows with LEAD values before each, so that they can be differenced after any mapping. */
static ints take_sample(arena *memory, ints stream, const uint8_t *holes) {
    windows places = place_windows(stream.n, 0, sample_size(stream.n), LEAD + WINDOW);
    places.holes = holes;
    return gather(memory, stream, places, 0, 0);
}

/* A sample's differences of order 0, 1 or 2, without the leads. */
static ints sample_differences(arena *memory, ints sample, unsigned order) {
    size_t count = sample.n / (LEAD + WINDOW);
    ints out = take_ints(memory, count * WINDOW, sample.wide);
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
