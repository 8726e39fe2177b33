/* A stream that is mostly one value, as the other values and the gaps before them. */
#pragma once

#include "format/stream.h"

typedef struct {
    int64_t usual;
    ints gaps, others;
} sparse;

/* The caller goes on to write the gaps and the others as streams. */
static sparse write_sparse(writer *sink, ints stream, int64_t usual) {
    sparse thinned = {usual, take_ints(sink->arena, stream.n, false),
                      take_ints(sink->arena, stream.n, stream.wide)};
    uint32_t *places = thinned.gaps.at;
    size_t found = 0;
    if (!stream.wide)
        found = pick_places(stream.at, stream.n, UINT32_MAX, (uint32_t)usual, false, places);
    FOR_WIDTH(stream, {
        const word *x = stream.at;
        for (size_t i = 0; stream.wide && i < stream.n; i++)
            places[found] = (uint32_t)i, found += x[i] != (word)usual;
        for (uint32_t k = 0, next = 0; k < found; k++) {
            uint32_t place = places[k];
            ((word *)thinned.others.at)[k] = x[place];
            places[k] = place - next, next = place + 1;
        }
    });
    thinned.gaps.n = thinned.others.n = found;
    put_byte(sink, TAG_SPARSE);
    put_signed(sink, usual);
    put_varint(sink, found);
    return thinned;
}

static void pour_sparse(reader *source, outlet *spout) {
    int64_t usual = get_signed(source);
    size_t found = get_count(source, 0, spout->s.n), k = 0;
    const uint32_t *gaps = read_new_stream(source, found, false).at;
    ints others = read_new_stream(source, found, spout->s.wide);
    uint64_t next = 0;
    for (size_t done = 0; done < spout->s.n; done += PART) {
        ints part = next_part(spout, done);
        fill(part, usual);
        FOR_WIDTH(part, {
            for (; k < found && next + gaps[k] < done + part.n; k++, next++)
                ((word *)part.at)[(next += gaps[k]) - done] = ((word *)others.at)[k];
        });
        hand_over(spout, part);
    }
    require(source, k == found);
}

static void read_sparse(reader *source, ints stream) {
    pour_sparse(source, &(outlet){stream, NULL});
}
