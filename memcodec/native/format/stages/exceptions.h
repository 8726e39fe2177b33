/* Values that are stored as they are: NaN, infinities, kept values, and what the grid cannot hold.
   They lie in runs, each after a gap of ordinary values. */
#pragma once

#include "format/stream.h"
#include "format/stages/elements.h"

typedef struct exceptions {
    ints gaps, lengths, bits;
    size_t after; /* the ordinary values after the last run */
} exceptions;

/* The runs of flags that are 1, of which there are at most `most`. Their bits are only counted. */
static exceptions find_runs(arena *memory, const uint8_t *flags, size_t n, size_t most) {
    exceptions runs = {take_ints(memory, most, false), take_ints(memory, most, false)};
    const uint8_t *at = flags, *end = flags + n, *start;
    size_t count = 0;
    for (; (start = memchr(at, 1, (size_t)(end - at))); count++) {
        set(runs.gaps, count, (size_t)(start - at));
        if (!(at = memchr(start, 0, (size_t)(end - start)))) at = end;
        set(runs.lengths, count, (size_t)(at - start));
        runs.bits.n += (size_t)(at - start);
    }
    runs.gaps.n = runs.lengths.n = count, runs.after = (size_t)(end - at);
    return runs;
}

static exceptions gather_exceptions(arena *memory, values items, const uint8_t *flags,
                                    size_t count) {
    exceptions runs = find_runs(memory, flags, items.n, count);
    runs.bits = take_ints(memory, count, item_size(items) == 8);
    for (size_t run = 0, at = 0, done = 0; run < runs.gaps.n; run++) {
        size_t length = (size_t)get(runs.lengths, run);
        at += (size_t)get(runs.gaps, run);
        FOR_WIDTH(runs.bits, FOR_ITEM(items, {
                      const item *restrict from = (item *)items.at + at;
                      word *restrict to = (word *)runs.bits.at + done;
                      for (size_t i = 0; i < length; i++) to[i] = (word)from[i];
                  }));
        at += length, done += length;
    }
    return runs;
}

/* Takes the exceptions' places out of a stream. */
static ints close_holes(ints stream, const exceptions *runs) {
    size_t from = 0, to = 0;
    for (size_t run = 0; run <= runs->gaps.n; run++) {
        size_t gap = run < runs->gaps.n ? (size_t)get(runs->gaps, run) : stream.n - from;
        memmove(part_of(stream, to, 0).at, part_of(stream, from, 0).at, gap * word_size(stream));
        to += gap, from += gap + (run < runs->gaps.n ? (size_t)get(runs->lengths, run) : 0);
    }
    return part_of(stream, 0, to);
}

/* In a field the places stay, so that neighbours keep their lags, and repeat the value before. */
static void fill_holes(ints stream, const exceptions *runs) {
    for (size_t run = 0, at = 0; run < runs->gaps.n; run++) {
        size_t length = (size_t)get(runs->lengths, run);
        at += (size_t)get(runs->gaps, run);
        fill(part_of(stream, at, length), at                  ? get(stream, at - 1)
                                          : length < stream.n ? get(stream, length)
                                                              : 0);
        at += length;
    }
}

static exceptions read_exceptions(reader *source, values items) {
    exceptions e;
    size_t runs = get_count(source, 1, items.n);
    e.gaps = read_new_stream(source, runs, false);
    e.lengths = read_new_stream(source, runs, false);
    uint64_t gaps = 0, count = 0;
    for (size_t run = 0; run < runs; run++)
        gaps += (uint32_t)get(e.gaps, run), count += (uint32_t)get(e.lengths, run);
    require(source, gaps + count <= items.n);
    e.after = items.n - (size_t)(gaps + count);
    e.bits = read_new_stream(source, (size_t)count, item_size(items) == 8);
    return e;
}

/* If the holes were `closed`, the ordinary values stand at the end of v, and are moved apart. */
static void put_back(const exceptions *runs, bool closed, values items) {
    size_t at = 0, done = 0;
    for (size_t run = 0; run < runs->gaps.n; run++) {
        size_t gap = (size_t)get(runs->gaps, run), length = (size_t)get(runs->lengths, run);
        if (closed)
            memmove(values_part(items, at, 0).at,
                    values_part(items, at + runs->bits.n - done, 0).at, gap * item_size(items));
        at += gap;
        FOR_ITEM(
            items, for (size_t i = 0; i < length; i++) {
                uitem bits = (uitem)get(runs->bits, done + i);
                ((uitem *)items.at)[at + i] = items.type == MEMCODEC_BOOL ? bits != 0 : bits;
            })
        at += length, done += length;
    }
}
