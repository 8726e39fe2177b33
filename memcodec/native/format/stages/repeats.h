/* Runs copied from earlier in the stream, between runs of literals. */
#pragma once

#include "format/stream.h"

/* Copy k takes lengths[k] values from offsets[k] back, after gaps[k] literals. */
typedef struct {
    ints gaps, lengths, offsets;
} copies;

/* Returns the literals. The caller goes on to write the copies' three streams, then them. */
static ints write_repeats(writer *sink, ints stream, copies matches) {
    put_byte(sink, TAG_REPEATS);
    put_varint(sink, matches.gaps.n);
    ints literals = take_ints(sink->arena, stream.n, stream.wide);
    size_t from = 0, to = 0;
    for (size_t k = 0; k <= matches.gaps.n; k++) {
        size_t gap = k < matches.gaps.n ? (size_t)get(matches.gaps, k) : stream.n - from;
        memcpy(part_of(literals, to, 0).at, part_of(stream, from, 0).at, gap * word_size(stream));
        to += gap, from += gap + (k < matches.gaps.n ? (size_t)get(matches.lengths, k) : 0);
    }
    return part_of(literals, 0, to);
}

/* Copies forwards, a vector at a time if the two are that far apart. Writes into the overhang. */
INLINE void copy_forwards(uint8_t *to, const uint8_t *from, size_t size, size_t apart) {
    if (apart >= OVERHANG)
        for (size_t i = 0; i < size; i += OVERHANG) memcpy(to + i, from + i, OVERHANG);
    else
        for (size_t i = 0; i < size; i += 4) memcpy(to + i, from + i, 4);
}

static void read_repeats(reader *source, ints stream) {
    size_t count = get_count(source, 0, stream.n), size = word_size(stream);
    const uint32_t *gaps = read_new_stream(source, count, false).at;
    const uint32_t *lengths = read_new_stream(source, count, false).at;
    const uint32_t *offsets = read_new_stream(source, count, false).at;
    uint64_t place = 0, copied = 0;
    for (size_t k = 0; k < count; k++) {
        place += gaps[k];
        require(source, offsets[k] >= 1 && offsets[k] <= place);
        place += lengths[k], copied += lengths[k];
    }
    require(source, place <= stream.n);
    const uint8_t *literal = read_new_stream(source, stream.n - (size_t)copied, stream.wide).at;
    uint8_t *to = stream.at;
    for (size_t k = 0; k < count; k++) {
        copy_forwards(to, literal, gaps[k] * size, OVERHANG);
        to += gaps[k] * size, literal += gaps[k] * size;
        copy_forwards(to, to - offsets[k] * size, lengths[k] * size, offsets[k] * size);
        to += lengths[k] * size;
    }
    memcpy(to, literal, (stream.n - (size_t)place) * size);
}
