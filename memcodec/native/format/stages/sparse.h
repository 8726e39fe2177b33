/* A stream that is mostly one value, as the other values and the gaps before them. */
#pragma once

#include "format/stream.h"

typedef struct {
    int64_t usual;
    ints gaps, others;
} sparse;

/* The caller goes on to write the gaps and the others as streams. */
static sparse write_sparse(writer *w, ints s, int64_t usual) {
    sparse p = {usual, take_ints(w->arena, s.n, false), take_ints(w->arena, s.n, s.wide)};
    uint32_t *places = p.gaps.at;
    size_t found = 0, i = 0;
#if VECTOR
    for (; !s.wide && i + 8 <= s.n; i += 8) {
        unsigned differ =
            255 ^ lanes_of(_mm256_cmpeq_epi32(LOAD8((int32_t *)s.at + i), ALL8(usual)));
        found += append_places(places + found, differ, i);
    }
#endif
    FOR_WIDTH(s, {
        const word *x = s.at;
        for (; i < s.n; i++) places[found] = (uint32_t)i, found += x[i] != (word)usual;
        for (uint32_t k = 0, next = 0; k < found; k++) {
            uint32_t place = places[k];
            ((word *)p.others.at)[k] = x[place];
            places[k] = place - next, next = place + 1;
        }
    });
    p.gaps.n = p.others.n = found;
    put_byte(w, TAG_SPARSE);
    put_signed(w, usual);
    put_varint(w, found);
    return p;
}

static void pour_sparse(reader *r, outlet *o) {
    int64_t usual = get_signed(r);
    size_t found = get_count(r, 0, o->s.n), k = 0;
    const uint32_t *gaps = read_new_stream(r, found, false).at;
    ints others = read_new_stream(r, found, o->s.wide);
    uint64_t next = 0;
    for (size_t done = 0; done < o->s.n; done += PART) {
        ints part = next_part(o, done);
        fill(part, usual);
        FOR_WIDTH(part, {
            for (; k < found && next + gaps[k] < done + part.n; k++, next++)
                ((word *)part.at)[(next += gaps[k]) - done] = ((word *)others.at)[k];
        });
        hand_over(o, part);
    }
    require(r, k == found);
}

static void read_sparse(reader *r, ints s) { pour_sparse(r, &(outlet){s, NULL}); }
