/* A stream as two: the values at a chunk's ordinary places, and those at its holes. A field keeps
   its holes while it is predicted, and what is missed there is nearly nothing. The stream lines up
   with the end of the chunk, since a difference leaves out the first value. */
#pragma once

#include "format/stages/exceptions.h"

/* The caller goes on to write the two as streams. `holes` has a 1 for each hole of s. */
static void write_parted(writer *sink, ints stream, const uint8_t *holes, ints *ordinary,
                         ints *unseen) {
    put_byte(sink, TAG_PARTED);
    ints parts[2] = {take_ints(sink->arena, stream.n, stream.wide),
                     take_ints(sink->arena, stream.n, stream.wide)};
    parts[0].n = parts[1].n = 0;
    for (size_t at = 0, length; at < stream.n; at += length) {
        const uint8_t *next = memchr(holes + at, !holes[at], stream.n - at);
        length = next ? (size_t)(next - holes) - at : stream.n - at;
        ints *part = parts + holes[at];
        memcpy(part_of(*part, part->n, 0).at, part_of(stream, at, 0).at,
               length * word_size(stream));
        part->n += length;
    }
    *ordinary = parts[0], *unseen = parts[1];
}

/* Moves up to `most` values from the end of one stream to the end of another, and drops both. */
INLINE void move_last(ints *from, size_t most, ints *to) {
    size_t n = MIN(most, to->n);
    from->n -= n, to->n -= n;
    memcpy(part_of(*to, to->n, 0).at, part_of(*from, from->n, 0).at, n * word_size(*to));
}

static void read_parted(reader *source, ints stream) {
    const exceptions *runs = source->holes;
    require(source, runs != NULL);
    const uint32_t *gaps = runs->gaps.at, *lengths = runs->lengths.at;
    size_t in_holes = 0, left = stream.n - MIN(runs->after, stream.n);
    for (size_t run = runs->gaps.n; run--;) {
        size_t length = MIN(lengths[run], left);
        in_holes += length, left -= length + MIN(gaps[run], left - length);
    }
    ints ordinary = read_new_stream(source, stream.n - in_holes, stream.wide);
    ints unseen = read_new_stream(source, in_holes, stream.wide);
    move_last(&ordinary, runs->after, &stream);
    for (size_t run = runs->gaps.n; run--;)
        move_last(&unseen, lengths[run], &stream), move_last(&ordinary, gaps[run], &stream);
}
