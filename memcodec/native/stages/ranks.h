/* Values as ranks in an alphabet: a list of values, in whatever order the encoder likes. */
#pragma once

#include "../base/wire.h"

/* The caller goes on to write the alphabet and the ranks as streams. */
static void write_ranks(writer *w, size_t letters) {
    put_byte(w, TAG_RANKS);
    put_varint(w, letters);
}

/* out[i] = table[ranks[i]], for items of `size` bytes. False if a rank is out of range. */
static bool look_up(const void *table, size_t letters, size_t size, ints ranks, void *out) {
    const uint32_t *rank = ranks.at;
    for (size_t start = 0; start < ranks.n; start += 1024) {
        size_t stop = MIN(start + 1024, ranks.n), i = start;
        uint32_t highest = 0;
        for (size_t j = start; j < stop; j++) highest = MAX(highest, rank[j]);
        if (highest >= letters) return false;
#if VECTOR
        for (; size == 8 && i + 4 <= stop; i += 4) {
            __m128i four = _mm_loadu_si128((const __m128i *)(rank + i));
            STORE8((uint64_t *)out + i, _mm256_i32gather_epi64((const long long *)table, four, 8));
        }
        for (; size == 4 && i + 8 <= stop; i += 8)
            STORE8((uint32_t *)out + i, _mm256_i32gather_epi32((const int *)table, LOAD8(rank + i), 4));
#endif
#define LOOK_UP(type) \
    for (; size == sizeof(type) && i < stop; i++) ((type *)out)[i] = ((const type *)table)[rank[i]];
        LOOK_UP(uint64_t) LOOK_UP(uint32_t) LOOK_UP(uint16_t) LOOK_UP(uint8_t)
#undef LOOK_UP
    }
    return true;
}

static ints read_alphabet(reader *r, size_t n, bool wide) {
    size_t letters = get_count(r, 1, n);
    note(r, letters, 0);
    return read_new_stream(r, letters, wide);
}

static void read_ranks(reader *r, ints s) {
    ints alphabet = read_alphabet(r, s.n, s.wide);
    ints ranks = s.wide ? take_ints(r->arena, s.n, false) : s;
    read_stream(r, ranks);
    require(r, look_up(alphabet.at, alphabet.n, word_size(s), ranks, s.at));
}
