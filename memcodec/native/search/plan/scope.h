/* What every choice shares: what may still be tried, and how rival encodings are settled. */
#pragma once

#include "search/predictor.h"
#include "format/readers.h"

/* What may still be tried on a stream. Each stage takes itself out, which ends the recursion. */
enum {
    MAY_LATTICE = 1,
    MAY_RANK = 2,
    MAY_PREDICT = 4,
    MAY_FIT = 8,
    MAY_REPEAT = 16,
    MAY_THIN = 32,
    MAY_MIX = 64,
    MAY_SPLIT = 128,
    MAY_DIVIDE_AGAIN = 256,
    MAY_KEY = 512,
    MAY_ALL = 1023,
    MAY_SIDE = MAY_LATTICE | MAY_PREDICT | MAY_THIN | MAY_MIX, /* for a stage's smaller streams */
};

typedef struct {
    unsigned may;
    neighbours grid;
} scope;

INLINE scope only(unsigned may) { return (scope){may, {0}}; }
INLINE scope without(scope c, unsigned may) { return (scope){c.may & ~may, c.grid}; }

static void write_stream(writer *w, ints s, scope c);

typedef struct {
    uint8_t *at;
    unsigned streams;
} spot;

INLINE spot here(const writer *w) { return (spot){w->at, w->streams}; }

/* Of the two encodings that start at `first` and at `second`, keeps the second. */
static void keep_second(writer *w, spot first, spot second) {
    size_t size = (size_t)(w->at - second.at);
    w->at = first.at, w->streams = first.streams + w->streams - second.streams;
    put_bytes(w, second.at, size);
}

/* Keeps the shorter of the two. Either may be missing. */
static void keep_shorter(writer *w, spot first, spot second) {
    if (second.at == first.at) return;
    if (w->at > second.at && w->at - second.at < second.at - first.at) keep_second(w, first, second);
    else w->at = second.at, w->streams = second.streams;
}
