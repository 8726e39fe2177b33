/* Values that are stored as they are: NaN, infinities, kept values, and what the grid cannot hold.
   They lie in runs, each after a gap of ordinary values. */
#pragma once

#include "format/stream.h"
#include "format/stages/elements.h"

typedef struct exceptions {
    ints gaps, lengths, bits;
    size_t after; /* once read: the ordinary values after the last run */
} exceptions;

/* The runs of nonzero flags, of which there are `count`. */
static exceptions gather_exceptions(arena *a, values v, const uint8_t *flags, size_t count) {
    exceptions e = {take_ints(a, count, false), take_ints(a, count, false),
                    take_ints(a, count, item_size(v) == 8), 0};
    size_t runs = 0;
    for (size_t i = 0, found = 0; found < count; runs++) {
        size_t start = (size_t)((const uint8_t *)memchr(flags + i, 1, v.n - i) - flags);
        set(e.gaps, runs, start - i);
        for (i = start; i < v.n && flags[i]; i++) set(e.bits, found++, (uint64_t)get_item(v, i));
        set(e.lengths, runs, i - start);
    }
    e.gaps.n = e.lengths.n = runs;
    return e;
}

/* Takes the exceptions' places out of a stream. */
static ints close_holes(ints s, const exceptions *e) {
    size_t from = 0, to = 0;
    for (size_t run = 0; run <= e->gaps.n; run++) {
        size_t gap = run < e->gaps.n ? (size_t)get(e->gaps, run) : s.n - from;
        memmove(part_of(s, to, 0).at, part_of(s, from, 0).at, gap * word_size(s));
        to += gap, from += gap + (run < e->gaps.n ? (size_t)get(e->lengths, run) : 0);
    }
    return part_of(s, 0, to);
}

/* In a grid the places stay, so that neighbours keep their lags, and repeat the value before. */
static void fill_holes(ints s, const exceptions *e) {
    for (size_t run = 0, at = 0; run < e->gaps.n; run++) {
        size_t length = (size_t)get(e->lengths, run);
        at += (size_t)get(e->gaps, run);
        fill(part_of(s, at, length), at ? get(s, at - 1) : length < s.n ? get(s, length) : 0);
        at += length;
    }
}

static exceptions read_exceptions(reader *r, values v) {
    exceptions e;
    size_t runs = get_count(r, 1, v.n);
    e.gaps = read_new_stream(r, runs, false);
    e.lengths = read_new_stream(r, runs, false);
    uint64_t gaps = 0, count = 0;
    for (size_t run = 0; run < runs; run++)
        gaps += (uint32_t)get(e.gaps, run), count += (uint32_t)get(e.lengths, run);
    require(r, gaps + count <= v.n);
    e.after = v.n - (size_t)(gaps + count);
    e.bits = read_new_stream(r, (size_t)count, item_size(v) == 8);
    return e;
}

/* If the holes were `closed`, the ordinary values stand at the end of v, and are moved apart. */
static void put_back(const exceptions *e, bool closed, values v) {
    size_t at = 0, done = 0;
    for (size_t run = 0; run < e->gaps.n; run++) {
        size_t gap = (size_t)get(e->gaps, run), length = (size_t)get(e->lengths, run);
        if (closed)
            memmove(values_part(v, at, 0).at, values_part(v, at + e->bits.n - done, 0).at,
                    gap * item_size(v));
        at += gap;
        FOR_ITEM(
            v, for (size_t i = 0; i < length; i++) {
                uitem bits = (uitem)get(e->bits, done + i);
                ((uitem *)v.at)[at + i] = v.type == MEMCODEC_BOOL ? bits != 0 : bits;
            })
        at += length, done += length;
    }
}
