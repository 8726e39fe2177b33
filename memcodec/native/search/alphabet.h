/* Finding a stream's distinct values, and each value's rank among them. */
#pragma once

#include "search/price.h"

/* Close values are marked in a bitmap, where a rank is a count of ones; others are hashed. */
typedef struct {
    ints letters; /* rising */
    int64_t low;
    uint64_t *bitmap;
    uint32_t *before; /* for each word of the bitmap, the ones before it */
    uint32_t *slots;  /* a rank + 1, or 0 */
    unsigned slot_bits;
} alphabet;

INLINE bool fits_bitmap(ints s, bounds b) { return !s.wide && span_of(b) < 64 * s.n; }

static alphabet mark_letters(arena *a, ints s, bounds b) {
    size_t words = (size_t)(span_of(b) / 64 + 1), count = 0;
    alphabet l = {
        .low = b.low, .bitmap = TAKE_ZEROS(a, uint64_t, words), .before = TAKE(a, uint32_t, words)};
    const uint32_t *x = s.at, low = (uint32_t)b.low;
    if (span_of(b) < 8 * s.n) { /* a byte each is quicker, as no store waits for the last */
        uint8_t *mark = a->next, *seen = TAKE_ZEROS(a, uint8_t, 64 * words);
        for (size_t i = 0; i < s.n; i++) seen[x[i] - low] = 1;
        for (size_t i = 0; i < 8 * words; i++)
            ((uint8_t *)l.bitmap)[i] = (uint8_t)(load64(seen + 8 * i) * 0x0102040810204080 >> 56);
        a->next = mark;
    } else {
        for (size_t i = 0; i < s.n; i++)
            l.bitmap[(x[i] - low) / 64] |= (uint64_t)1 << (x[i] - low) % 64;
    }
    for (size_t i = 0; i < words; i++)
        l.before[i] = (uint32_t)count, count += count_ones(l.bitmap[i]);
    l.letters = (ints){NULL, count, false}; /* spelled out only if wanted */
    return l;
}

static void spell_letters(arena *a, alphabet *l) {
    if (l->letters.at) return;
    l->letters = take_ints(a, l->letters.n, false);
    for (size_t word = 0, count = 0; count < l->letters.n; word++)
        for (uint64_t bits = l->bitmap[word]; bits; bits &= bits - 1)
            set(l->letters, count++, (uint64_t)l->low + 64 * word + trailing_zeros(bits));
}

/* A radix sort, by the bytes in which the values differ. */
static ints sorted(arena *a, ints s, bounds b) {
    ints other = take_ints(a, s.n, s.wide);
    unsigned length = bit_length(span_of(b)), digit = s.n < 4096 ? 8 : 11;
    for (unsigned shift = 0; shift < length; shift += digit) {
        uint32_t starts[2048];
        memset(starts, 0, (size_t)4 << digit);
        FOR_WIDTH(s, {
            const uword *from = s.at, low = (uword)b.low, mask = (1u << digit) - 1;
            for (size_t i = 0; i < s.n; i++) starts[(from[i] - low) >> shift & mask]++;
            for (uint32_t i = 0, total = 0; i <= mask; i++)
                total += starts[i], starts[i] = total - starts[i];
            for (size_t i = 0; i < s.n; i++)
                ((uword *)other.at)[starts[(from[i] - low) >> shift & mask]++] = from[i];
        });
        ints swap = s;
        s = other, other = swap;
    }
    return s;
}

/* The slot that holds x, or the empty one where it belongs. */
INLINE uint32_t *slot_of(const alphabet *l, int64_t x, bool wide) {
    ints letters = {l->letters.at, 0, wide};
    size_t slot = (size_t)(scramble((uint64_t)x) >> (64 - l->slot_bits));
    while (l->slots[slot] && get(letters, l->slots[slot] - 1) != x)
        slot = low_bits(slot + 1, l->slot_bits);
    return l->slots + slot;
}

static void index_letters(arena *a, alphabet *l, unsigned slot_bits) {
    l->slot_bits = slot_bits;
    l->slots = TAKE_ZEROS(a, uint32_t, (size_t)1 << slot_bits);
    for (size_t i = 0; i < l->letters.n; i++)
        *slot_of(l, get(l->letters, i), l->letters.wide) = (uint32_t)i + 1;
}

static alphabet hash_letters(arena *a, ints s, bounds b, size_t expected) {
    alphabet l = {.letters = take_ints(a, s.n, s.wide)};
    l.letters.n = 0;
    uint8_t *mark = a->next;
    index_letters(a, &l, bit_length(MAX(expected, 256)) + 2);
    FOR_WIDTH(s, {
        const word *x = s.at;
        for (size_t i = 0; i < s.n; i++) {
            uint32_t *slot = slot_of(&l, x[i], sizeof(word) == 8);
            if (*slot) continue;
            ((word *)l.letters.at)[l.letters.n] = x[i];
            *slot = (uint32_t)++l.letters.n;
            if (l.letters.n >> (l.slot_bits - 1))
                a->next = mark, index_letters(a, &l, l.slot_bits + 2);
        }
    });
    a->next = mark;
    l.letters = sorted(a, l.letters, b);
    index_letters(a, &l, bit_length(MAX(l.letters.n, 256)) + 2);
    return l;
}

static ints ranks_in(arena *a, const alphabet *l, ints s) {
    ints ranks = take_ints(a, s.n, false);
    uint32_t *restrict rank = ranks.at;
    if (l->bitmap) {
        const uint32_t *x = s.at, low = (uint32_t)l->low;
        for (size_t i = 0; i < s.n; i++) {
            uint32_t place = x[i] - low;
            rank[i] =
                l->before[place / 64] + count_ones(low_bits(l->bitmap[place / 64], place % 64));
        }
    } else {
        FOR_WIDTH(s, for (size_t i = 0; i < s.n; i++) rank[i] =
                         *slot_of(l, ((word *)s.at)[i], sizeof(word) == 8) - 1;);
    }
    return ranks;
}

/* Counts the distinct values among the one in 32 whose hash is low, and scales that up. */
static size_t estimate_letters(arena *a, ints s) {
    uint8_t *mark = a->next;
    unsigned bits = bit_length(s.n), thinning = s.n < 2048 ? 2 : s.n < 16384 ? 4 : 5;
    uint8_t *seen = TAKE_ZEROS(a, uint8_t, (size_t)1 << bits);
    uint32_t hashes[256], picked[256];
    size_t count = 0;
    for (size_t start = 0; start < s.n; start += 256) {
        size_t n = MIN(256, s.n - start), found = 0;
        FOR_WIDTH(s, {
            const uword *x = (uword *)s.at + start;
            for (size_t i = 0; i < n; i++) {
                uint32_t folded = (uint32_t)x[i] ^ (uint32_t)((uint64_t)x[i] >> 32) * 0x85ebca6bu;
                folded *= 0x9e3779b1u;
                hashes[i] = (folded ^ folded >> 15) * 0x9e3779b1u;
            }
        });
        found = pick_below(hashes, n, 1u << (32 - thinning), 0, picked);
        for (size_t i = 0; i < found; i++) {
            uint8_t *slot = seen + (hashes[picked[i]] >> (32 - thinning - bits));
            count += !*slot, *slot = 1;
        }
    }
    a->next = mark;
    return MIN(count << thinning, s.n) + 1;
}

static uint32_t *count_ranks(arena *a, size_t letters, ints ranks) {
    uint32_t *counts = TAKE_ZEROS(a, uint32_t, letters);
    for (size_t i = 0; i < ranks.n; i++) counts[((uint32_t *)ranks.at)[i]]++;
    return counts;
}

static float order0_bits(arena *a, size_t letters, ints ranks) {
    entropy e = entropy_of(count_ranks(a, letters, ranks), letters);
    return (e.bits - e.luck) / (float)ranks.n;
}

/* Reorders the alphabet from common to rare, in steps of an octave or, for large counts, half of
   one. Within a step the letters still rise, so that they stay cheap to store. */
static ints order_by_frequency(arena *a, ints letters, ints ranks) {
    uint32_t *counts = count_ranks(a, letters.n, ranks), *rank = ranks.at, starts[64] = {0};
    for (size_t i = 0; i < letters.n; i++) {
        unsigned length = bit_length(counts[i]);
        starts[counts[i] = 63 - 2 * length - (length > 4 && counts[i] >> (length - 2) & 1)]++;
    }
    for (uint32_t i = 0, total = 0; i < 64; i++) total += starts[i], starts[i] = total - starts[i];
    ints reordered = take_ints(a, letters.n, letters.wide);
    for (size_t i = 0; i < letters.n; i++)
        set(reordered, counts[i] = starts[counts[i]]++, (uint64_t)get(letters, i));
    for (size_t i = 0; i < ranks.n; i++) rank[i] = counts[rank[i]];
    return reordered;
}
