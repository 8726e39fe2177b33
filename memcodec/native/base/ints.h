/* A stream: 32-bit or 64-bit integers whose arithmetic wraps. Every stage takes and gives these. */
#pragma once

#include "base/arena.h"
#include "base/scatter.h"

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

/* A hash of each value, whose high bits are the good ones. */
static void hash_values(ints stream, uint32_t *restrict hashes) {
    FOR_WIDTH(stream, {
        const uword *x = stream.at;
        for (size_t i = 0; i < stream.n; i++) {
            uint32_t folded =
                ((uint32_t)x[i] ^ (uint32_t)((uint64_t)x[i] >> 32) * 0x85ebca6bu) * 0x9e3779b1u;
            hashes[i] = (folded ^ folded >> 15) * 0x9e3779b1u;
        }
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
