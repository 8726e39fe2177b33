/* A stream: 32-bit or 64-bit integers whose arithmetic wraps. Every stage takes and gives these. */
#pragma once

#include "base/arena.h"
#include "base/numbers.h"

typedef struct {
    void *at;
    size_t n;
    bool wide;
} ints;

/* Compiles the body for both widths, with `word` and `uword` as the stream's types. */
#define FOR_WIDTH(s, ...)                      \
    do {                                       \
        if ((s).wide) {                        \
            typedef int64_t word;              \
            typedef uint64_t uword;            \
            (void)sizeof(word[sizeof(uword)]); \
            __VA_ARGS__                        \
        } else {                               \
            typedef int32_t word;              \
            typedef uint32_t uword;            \
            (void)sizeof(word[sizeof(uword)]); \
            __VA_ARGS__                        \
        }                                      \
    } while (0)

INLINE size_t word_size(ints stream) { return stream.wide ? 8 : 4; }

INLINE ints take_ints(arena *memory, size_t n, bool wide) {
    return (ints){take_bytes(memory, n * (wide ? 8 : 4)), n, wide};
}

INLINE ints part_of(ints stream, size_t start, size_t n) {
    return (ints){(uint8_t *)stream.at + start * word_size(stream), n, stream.wide};
}

INLINE int64_t get(ints stream, size_t i) {
    return stream.wide ? ((int64_t *)stream.at)[i] : ((int32_t *)stream.at)[i];
}

INLINE void set(ints stream, size_t i, uint64_t x) {
    if (stream.wide) ((uint64_t *)stream.at)[i] = x;
    else ((uint32_t *)stream.at)[i] = (uint32_t)x;
}

/* x - y, wrapped to the stream's width. */
INLINE int64_t minus(ints stream, int64_t x, int64_t y) {
    uint64_t difference = (uint64_t)x - (uint64_t)y;
    return stream.wide ? (int64_t)difference : (int32_t)difference;
}

static void fill(ints stream, int64_t value) {
    FOR_WIDTH(stream, {
        word *x = stream.at;
        for (size_t i = 0; i < stream.n; i++) x[i] = (word)value;
    });
}

typedef struct {
    int64_t low, high;
} bounds;

INLINE uint64_t span_of(bounds range) { return (uint64_t)range.high - (uint64_t)range.low; }

static bounds bounds_of(ints nonempty) {
    FOR_WIDTH(nonempty, {
        const word *x = nonempty.at;
        word low = x[0], high = x[0];
        for (size_t i = 0; i < nonempty.n; i++) {
            low = MIN(low, x[i]);
            high = MAX(high, x[i]);
        }
        return (bounds){low, high};
    });
}

/* Copies `from` to a stream of either width, adding `offset`. */
static void convert(ints from, int64_t offset, ints to) {
    FOR_WIDTH(from, {
        const word *restrict x = from.at;
        uint64_t *restrict wide = to.at;
        uint32_t *restrict narrow = to.at;
        if (to.wide)
            for (size_t i = 0; i < from.n; i++) wide[i] = (uint64_t)x[i] + (uint64_t)offset;
        else
            for (size_t i = 0; i < from.n; i++) narrow[i] = (uint32_t)x[i] + (uint32_t)offset;
    });
}

/* Lists the places of the hashes below `limit`, which is a power of two, counted from `first`, and
   returns how many. */
static size_t pick_below(const uint32_t *hashes, size_t n, uint32_t limit, size_t first,
                         uint32_t *places) {
    size_t found = 0, i = 0;
    for (; i + WIDTH <= n; i += WIDTH) {
        vec below = v_equal(v_and(v_load(hashes + i), v_all(0 - limit)), v_all(0));
        found +=
            v_store_picked(places + found, v_add(v_lanes(), v_all((uint32_t)(first + i))), below);
    }
    for (; i < n; i++) places[found] = (uint32_t)(first + i), found += hashes[i] < limit;
    return found;
}
