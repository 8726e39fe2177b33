/* Series that take turns in no fixed order, as in a log of several sensors: each value has a key,
   and is taken from the last value with the same key. */
#pragma once

#include "format/stream.h"

enum { MAX_KEYS = 256 };

/* The key is the top of a value's distance from `low`, so series apart in level get their own. */
static void subtract_by_key(ints stream, int64_t low, unsigned shift, uint64_t *last, ints keys,
                            ints steps) {
    FOR_WIDTH(stream, {
        for (size_t i = 0; i < stream.n; i++) {
            uword x = ((uword *)stream.at)[i], key = (x - (uword)low) >> shift;
            ((uint32_t *)keys.at)[i] = (uint32_t)key;
            ((uword *)steps.at)[i] = x - (uword)last[key], last[key] = x;
        }
    });
}

/* Fills the keys and the steps, which the caller goes on to write as streams. */
static void write_keyed(writer *sink, ints stream, int64_t low, unsigned shift, ints keys,
                        ints steps) {
    uint64_t last[MAX_KEYS] = {0};
    put_byte(sink, TAG_KEYED);
    subtract_by_key(stream, low, shift, last, keys, steps);
}

static void read_keyed(reader *source, ints stream) {
    const uint32_t *keys = read_new_stream(source, stream.n, false).at;
    read_stream(source, stream);
    FOR_WIDTH(stream, {
        uword last[MAX_KEYS] = {0}, *x = stream.at;
        for (size_t i = 0; i < stream.n; i++) {
            require(source, keys[i] < MAX_KEYS);
            x[i] = last[keys[i]] += x[i];
        }
    });
}
