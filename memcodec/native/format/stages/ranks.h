/* Values as ranks in an alphabet: a list of values, in whatever order the encoder likes. */
#pragma once

#include "format/stream.h"

/* The caller goes on to write the alphabet and the ranks as streams. */
static void write_ranks(writer *sink, size_t letters) {
    put_byte(sink, TAG_RANKS);
    put_varint(sink, letters);
}

/* out[i] = table[ranks[i]], for items of `size` bytes. False if a rank is out of range. Plain
   loads, since gather instructions are several times slower on many processors. */
static bool look_up(const void *table, size_t letters, size_t size, ints ranks, void *out) {
    const uint32_t *rank = ranks.at;
    for (size_t start = 0; start < ranks.n; start += 1024) {
        size_t stop = MIN(start + 1024, ranks.n), i = start;
        uint32_t highest = 0;
        for (size_t j = start; j < stop; j++) highest = MAX(highest, rank[j]);
        if (highest >= letters) return false;
#define LOOK_UP(type)                                                     \
    if (size == sizeof(type)) {                                           \
        const type *from = table;                                         \
        type *to = out;                                                   \
        for (; i + 8 <= stop; i += 8)                                     \
            for (size_t j = 0; j < 8; j++) to[i + j] = from[rank[i + j]]; \
        for (; i < stop; i++) to[i] = from[rank[i]];                      \
    }
        LOOK_UP(uint64_t)
        LOOK_UP(uint32_t)
        LOOK_UP(uint16_t)
        LOOK_UP(uint8_t)
#undef LOOK_UP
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
    require(source, look_up(alphabet.at, alphabet.n, word_size(stream), ranks, stream.at));
}
