/* A stream as two: the values at a chunk's ordinary places, and those at its holes. A grid keeps
   its holes while it is predicted, and what is missed there is nearly nothing. The stream lines up
   with the end of the chunk, since a difference leaves out the first value. */
#pragma once

#include "format/stages/exceptions.h"

/* The caller goes on to write the two as streams. `holes` has a 1 for each hole of s. */
static void write_parted(writer *w, ints s, const uint8_t *holes, ints *ordinary, ints *unseen) {
    put_byte(w, TAG_PARTED);
    ints parts[2] = {take_ints(w->arena, s.n, s.wide), take_ints(w->arena, s.n, s.wide)};
    parts[0].n = parts[1].n = 0;
    for (size_t at = 0, length; at < s.n; at += length) {
        const uint8_t *next = memchr(holes + at, !holes[at], s.n - at);
        length = next ? (size_t)(next - holes) - at : s.n - at;
        ints *part = parts + holes[at];
        memcpy(part_of(*part, part->n, 0).at, part_of(s, at, 0).at, length * word_size(s));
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

static void read_parted(reader *r, ints s) {
    const exceptions *e = r->holes;
    require(r, e != NULL);
    const uint32_t *gaps = e->gaps.at, *lengths = e->lengths.at;
    size_t in_holes = 0, left = s.n - MIN(e->after, s.n);
    for (size_t run = e->gaps.n; run--;) {
        size_t length = MIN(lengths[run], left);
        in_holes += length, left -= length + MIN(gaps[run], left - length);
    }
    ints ordinary = read_new_stream(r, s.n - in_holes, s.wide);
    ints unseen = read_new_stream(r, in_holes, s.wide);
    move_last(&ordinary, e->after, &s);
    for (size_t run = e->gaps.n; run--;)
        move_last(&unseen, lengths[run], &s), move_last(&ordinary, gaps[run], &s);
}
