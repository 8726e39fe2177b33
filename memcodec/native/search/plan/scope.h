/* What every choice shares: what may still be tried, the one interface through which a stage writes
   its inner streams, and how rival encodings are settled. */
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
    neighbours field;
} scope;

INLINE scope only(unsigned may) { return (scope){may, {0}}; }
INLINE scope without(scope allowed, unsigned may) {
    return (scope){allowed.may & ~may, allowed.field};
}

INLINE unsigned highest_order(scope allowed) { return allowed.may & MAY_PREDICT ? 2 : 0; }

static void write_stream(writer *sink, ints stream, scope allowed);

typedef struct {
    uint8_t *at;
    unsigned streams;
} spot;

INLINE spot here(const writer *sink) { return (spot){sink->at, sink->streams}; }

INLINE float bits_since(const writer *sink, spot start) { return 8 * (float)(sink->at - start.at); }

/* Of the two encodings that start at `first` and at `second`, keeps the second. */
static void keep_second(writer *sink, spot first, spot second) {
    size_t size = (size_t)(sink->at - second.at);
    sink->at = first.at, sink->streams = first.streams + sink->streams - second.streams;
    put_bytes(sink, second.at, size);
}

/* Keeps the second if its size, times `weight`, is under the first's. Either may be missing. */
static void keep_lighter(writer *sink, spot first, spot second, double weight) {
    if (second.at == first.at) return;
    if (sink->at > second.at &&
        (double)(sink->at - second.at) * weight < (double)(second.at - first.at))
        keep_second(sink, first, second);
    else sink->at = second.at, sink->streams = second.streams;
}

INLINE void keep_shorter(writer *sink, spot first, spot second) {
    keep_lighter(sink, first, second, 1);
}

#define SLOWER 1.01 /* the weight of an encoding with more stages to decode */
