/* Values as ranks in an alphabet: a list of values, in whatever order the encoder likes. */
#pragma once

#include "format/stages/elements.h"
#include "format/stream.h"

/* The caller goes on to write the alphabet and the ranks as streams. */
static void write_ranks(writer *sink, size_t letters) {
    put_byte(sink, TAG_RANKS);
    put_varint(sink, letters);
}

/* Fills `out` with the letters of these ranks. False if one is out of range. */
static bool look_up(values letters, const uint32_t *ranks, values out) {
    for (size_t start = 0; start < out.n; start += BATCH) {
        size_t n = MIN(BATCH, out.n - start);
        uint32_t highest = 0;
        for (size_t i = 0; i < n; i++) highest = MAX(highest, ranks[start + i]);
        if (highest >= letters.n) return false;
        pick_items(letters.at, ranks + start, values_part(out, start, n));
    }
    return true;
}

static ints read_alphabet(reader *source, size_t n, bool wide) {
    return read_new_stream(source, get_count(source, 1, n), wide);
}

static void read_ranks(reader *source, ints stream) {
    ints alphabet = read_alphabet(source, stream.n, stream.wide);
    ints ranks = stream.wide ? take_ints(source->arena, stream.n, false) : stream;
    read_stream(source, ranks);
    require(source, look_up(as_values(alphabet), ranks.at, as_values(stream)));
}
