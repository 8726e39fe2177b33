/* Looking for runs that came before. */
#pragma once

#include "format/stages/repeats.h"
#include "search/price.h"

typedef struct {
    ints s;
    price price;
    size_t gram; /* how many values are hashed together: about as many as would pay for a copy */
} matcher;

/* About what a copy's gap, length and offset take. */
INLINE float copy_bits(const matcher *m) { return (float)bit_length(m->s.n) + 6.0f; }

static matcher new_matcher(ints s, price p) {
    return (matcher){s, p, p.bits > 11 ? 2 : p.bits > 7 ? 3 : p.bits > 4 ? 5 : 8};
}

static void hash_grams(const matcher *m, size_t start, size_t n, uint32_t *restrict hashes) {
    memset(hashes, 0, 4 * n);
    FOR_WIDTH(m->s, {
        for (size_t j = 0; j < m->gram; j++) {
            const uword *x = (uword *)m->s.at + start + j;
            for (size_t i = 0; i < n; i++)
                hashes[i] = (hashes[i] << 7 | hashes[i] >> 25) +
                            ((uint32_t)x[i] ^ (uint32_t)((uint64_t)x[i] >> 32));
        }
    });
    for (size_t i = 0; i < n; i++) hashes[i] = (hashes[i] + 0x7f4a7c15u) * 0x9e3779b1u;
}

INLINE size_t match_length(ints s, size_t from, size_t at, size_t most) {
    size_t length = 0;
    while (length < most && get(s, from + length) == get(s, at + length)) length++;
    return length;
}

/* What these values would cost as literals. Contexts make small distances cheap among their like.
 */
INLINE float literal_bits(const matcher *m, size_t at, size_t n) {
    float bits = 0;
    for (size_t i = at; i < at + n; i++) {
        unsigned length = bit_length(zigzag(minus(m->s, get(m->s, i), m->price.centre)));
        bits += length ? MIN((float)length + 2.0f, m->price.bits + 3) : 0.2f;
    }
    return bits;
}

/* The bits a value that copies would save, from the places whose hash is low: one in 32. */
static float estimate_saving(arena *a, const matcher *m) {
    enum { THINNING = 5, LOOK = 32 };
    uint8_t *mark = a->next;
    unsigned bits = bit_length(m->s.n) - 3;
    uint32_t *latest = TAKE_ZEROS(a, uint32_t, (size_t)1 << bits), hashes[256], picked[256];
    size_t end = m->s.n - m->gram;
    float saving = 0;
    for (size_t start = 0; start < end; start += 256) {
        size_t n = MIN(256, end - start);
        hash_grams(m, start, n, hashes);
        size_t found = pick_below(hashes, n, 1u << (32 - THINNING), 0, picked);
        for (size_t k = 0; k < MIN(found, 24); k++) {
            uint32_t *slot = latest + (hashes[picked[k]] >> (32 - THINNING - bits));
            size_t at = start + picked[k], from = *slot, back = 0;
            *slot = (uint32_t)at;
            size_t length = from ? match_length(m->s, from, at, MIN(LOOK, m->s.n - at)) : 0;
            if (length < m->gram) continue;
            while (back < MIN(from, LOOK) && get(m->s, from - back - 1) == get(m->s, at - back - 1))
                back++;
            length += back;
            saving += MAX(literal_bits(m, at - back, length) - copy_bits(m), 0) /
                      (float)(length - m->gram + 1);
        }
    }
    a->next = mark;
    return saving * (1 << THINNING) / (float)m->s.n;
}

/* A greedy parse that tries the last offset and the latest place with the same hash. */
static copies find_copies(arena *a, const matcher *m) {
    ints s = m->s;
    size_t end = s.n - m->gram, count = 0, literals_from = 0, offset = 1;
    copies c = {take_ints(a, s.n / 2, false), take_ints(a, s.n / 2, false),
                take_ints(a, s.n / 2, false)};
    uint8_t *mark = a->next;
    unsigned bits = MIN(bit_length(s.n), 17);
    uint32_t *latest = TAKE_ZEROS(a, uint32_t, (size_t)1 << bits),
             *earlier = TAKE(a, uint32_t, end);
    for (size_t start = 0; start < end; start += 256) {
        size_t stop = MIN(start + 256, end);
        hash_grams(m, start, stop - start, earlier + start);
        for (size_t at = start; at < stop; at++) {
            uint32_t *slot = latest + (earlier[at] >> (32 - bits));
            earlier[at] = *slot, *slot = (uint32_t)at;
        }
    }
    for (size_t at = 1; at < end; at++) {
        size_t from = earlier[at];
        if ((get(s, from) ^ get(s, at)) | (get(s, from + 1) ^ get(s, at + 1))) continue;
        size_t length = match_length(s, from, at, s.n - at), start = at;
        const size_t rivals[] = {at - offset, earlier[from], earlier[earlier[from]]};
        for (size_t k = 0; k < 3 && length >= m->gram; k++) {
            size_t rival = match_length(s, rivals[k], at, s.n - at);
            if (rival >= length + (k > 0)) length = rival, from = rivals[k];
        }
        if (length < m->gram) continue;
        while (start > literals_from && from && get(s, from - 1) == get(s, start - 1))
            from--, start--, length++;
        if (literal_bits(m, start, length) <= copy_bits(m)) {
            at = MAX(at, start + length - m->gram);
            continue;
        }
        set(c.gaps, count, start - literals_from), set(c.lengths, count, length);
        set(c.offsets, count++, offset = start - from);
        at = (literals_from = start + length) - 1;
    }
    a->next = mark;
    c.gaps.n = c.lengths.n = c.offsets.n = count;
    return c;
}
