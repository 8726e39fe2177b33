/* Finding a stream's distinct values, and each value's rank among them. */
#pragma once

#include "format/stages/elements.h"
#include "search/price.h"

/* Close values are marked in a bitmap, where a rank is a count of ones; others are hashed. */
typedef struct {
    ints letters; /* rising */
    int64_t low;
    uint64_t *bitmap;
    uint32_t *before; /* for each word of the bitmap, the ones before it */
    ints met;        /* the letters in the order that hashing met them, which numbers them from 1 */
    uint32_t *slots; /* a letter's number, or 0 */
    uint32_t *numbers, *rank_of; /* for each value of the stream; for each number */
    unsigned slot_bits;
} alphabet;

/* The widest span, for each value, at which a bit or a byte for each number is quick to clear. */
enum { BITMAP_SPAN = 64, BYTES_SPAN = 8 };

INLINE bool fits_bitmap(ints stream, bounds range) {
    return !stream.wide && span_of(range) < BITMAP_SPAN * stream.n;
}

static alphabet mark_letters(arena *memory, ints stream, bounds range) {
    size_t words = (size_t)(span_of(range) / 64 + 1), count = 0;
    alphabet known = {.low = range.low,
                      .bitmap = TAKE_ZEROS(memory, uint64_t, words),
                      .before = TAKE(memory, uint32_t, words)};
    const uint32_t *x = stream.at, low = (uint32_t)range.low;
    if (span_of(range) <
        BYTES_SPAN * stream.n) { /* a byte each is quicker, as no store waits for the last */
        uint8_t *mark = memory->next, *seen = TAKE_ZEROS(memory, uint8_t, 64 * words);
        FOR_PLACES(stream.n, x[i] - low, seen[place] = 1);
        uint8_t *bytes = (uint8_t *)known.bitmap;
        for (size_t i = 0; i < 8 * words; i++)
            bytes[i] = (uint8_t)(load64(seen + 8 * i) * 0x0102040810204080 >> 56);
        memory->next = mark;
    } else {
        uint64_t *bitmap = known.bitmap;
        FOR_PLACES(stream.n, x[i] - low, bitmap[place / 64] |= (uint64_t)1 << place % 64);
    }
    for (size_t i = 0; i < words; i++)
        known.before[i] = (uint32_t)count, count += count_ones(known.bitmap[i]);
    known.letters = (ints){NULL, count, false}; /* spelled out only if wanted */
    return known;
}

static void spell_letters(arena *memory, alphabet *known) {
    if (known->letters.at) return;
    known->letters = take_ints(memory, known->letters.n, false);
    for (size_t word = 0, count = 0; count < known->letters.n; word++)
        for (uint64_t bits = known->bitmap[word]; bits; bits &= bits - 1)
            set(known->letters, count++, (uint64_t)known->low + 64 * word + trailing_zeros(bits));
}

/* A radix sort, by the bytes in which the values differ. */
static ints sorted(arena *memory, ints stream, bounds range) {
    enum {
        FEW = 4096,
        SHORT_DIGIT = 8,
        LONG_DIGIT = 11
    }; /* few values cannot pay for 2^11 counts */
    ints other = take_ints(memory, stream.n, stream.wide);
    unsigned length = bit_length(span_of(range)), digit = stream.n < FEW ? SHORT_DIGIT : LONG_DIGIT;
    for (unsigned shift = 0; shift < length; shift += digit) {
        uint32_t starts[1 << LONG_DIGIT];
        memset(starts, 0, (size_t)4 << digit);
        FOR_WIDTH(stream, {
            const uword *from = stream.at, low = (uword)range.low, mask = (1u << digit) - 1;
            FOR_PLACES(stream.n, (from[i] - low) >> shift & mask, starts[place]++);
            for (uint32_t i = 0, total = 0; i <= mask; i++)
                total += starts[i], starts[i] = total - starts[i];
            FOR_PLACES(stream.n, starts[(from[i] - low) >> shift & mask]++,
                       ((uword *)other.at)[place] = from[i]);
        });
        ints swap = stream;
        stream = other, other = swap;
    }
    return stream;
}

/* The slot that holds x, or the empty one where it belongs. */
INLINE uint32_t *slot_of(const alphabet *known, int64_t x, bool wide) {
    ints letters = {known->met.at, 0, wide};
    size_t slot = (size_t)(scramble((uint64_t)x) >> (64 - known->slot_bits));
    while (known->slots[slot] && get(letters, known->slots[slot] - 1) != x)
        slot = low_bits(slot + 1, known->slot_bits);
    return known->slots + slot;
}

/* A table under a quarter full seldom has to probe twice. */
INLINE unsigned slot_bits_for(size_t letters) {
    enum { FEWEST_LETTERS = 256 };
    return bit_length(MAX(letters, FEWEST_LETTERS)) + 2;
}

static void index_letters(arena *memory, alphabet *known, unsigned slot_bits) {
    known->slot_bits = slot_bits;
    known->slots = TAKE_ZEROS(memory, uint32_t, (size_t)1 << slot_bits);
    for (size_t i = 0; i < known->met.n; i++)
        *slot_of(known, get(known->met, i), known->met.wide) = (uint32_t)i + 1;
}

/* Numbers the values from `i` on, until the slots are half full, and returns where it stopped. */
static size_t meet_letters(alphabet *shared, ints stream, size_t i) {
    alphabet known = *shared; /* a copy, which no store can change */
    FOR_WIDTH(stream, {
        for (const word *x = stream.at; i < stream.n; i++) {
            uint32_t *slot = slot_of(&known, x[i], sizeof(word) == 8);
            if (!*slot) {
                if (known.met.n >> (known.slot_bits - 1)) break;
                ((word *)known.met.at)[known.met.n] = x[i];
                *slot = (uint32_t)++known.met.n;
            }
            known.numbers[i] = *slot;
        }
    });
    shared->met.n = known.met.n;
    return i;
}

static alphabet hash_letters(arena *memory, ints stream, bounds range, size_t expected) {
    alphabet known = {.met = part_of(take_ints(memory, stream.n, stream.wide), 0, 0),
                      .numbers = TAKE(memory, uint32_t, stream.n)};
    uint8_t *mark = memory->next;
    unsigned slot_bits = slot_bits_for(expected);
    for (size_t done = 0; done < stream.n;
         done = meet_letters(&known, stream, done), slot_bits += 2)
        memory->next = mark, index_letters(memory, &known, slot_bits);
    known.letters = take_ints(memory, known.met.n, stream.wide);
    convert(known.met, 0, known.letters);
    known.letters = sorted(memory, known.letters, range);
    known.rank_of = TAKE(memory, uint32_t, known.met.n + 1);
    FOR_PLACES(known.met.n, *slot_of(&known, get(known.letters, i), stream.wide),
               known.rank_of[place] = (uint32_t)i);
    return known;
}

/* Of values that are all letters. */
static ints ranks_in(arena *memory, const alphabet *known, ints stream) {
    ints ranks = take_ints(memory, stream.n, false);
    uint32_t *restrict rank = ranks.at;
    if (known->bitmap) {
        const uint32_t *x = stream.at, low = (uint32_t)known->low, *before = known->before;
        const uint64_t *bitmap = known->bitmap;
        for (size_t i = 0; i < stream.n; i++) {
            uint32_t place = x[i] - low;
            rank[i] = before[place / 64] + count_ones(low_bits(bitmap[place / 64], place % 64));
        }
    } else {
        for (size_t i = 0; i < stream.n; i++)
            rank[i] = known->rank_of[*slot_of(known, get(stream, i), stream.wide)];
    }
    return ranks;
}

/* Of the whole stream that the alphabet was found in, once its letters are spelled out. */
static ints all_ranks(arena *memory, const alphabet *known, ints stream, bounds range) {
    if (!known->bitmap) {
        ints ranks = {known->numbers, stream.n, false};
        pick_items(known->rank_of, known->numbers, as_values(ranks));
        return ranks;
    }
    if (span_of(range) >= stream.n) return ranks_in(memory, known, stream);
    ints ranks = take_ints(memory, stream.n, false);
    uint32_t *rank_of = TAKE(memory, uint32_t, span_of(range) + 1), places[BATCH];
    FOR_PLACES(known->letters.n, (size_t)(get(known->letters, i) - range.low),
               rank_of[place] = (uint32_t)i);
    for (size_t start = 0; start < stream.n; start += BATCH) {
        size_t n = MIN(BATCH, stream.n - start);
        convert(part_of(stream, start, n), -range.low, (ints){places, n, false});
        pick_items(rank_of, places, as_values(part_of(ranks, start, n)));
    }
    return ranks;
}

/* Counts the distinct values among the one in 32 whose hash is low, and scales that up. */
static size_t estimate_letters(arena *memory, ints stream) {
    enum { SHORT = 2048, MIDDLING = 16384 }; /* thinned less, to leave a few hundred values */
    uint8_t *mark = memory->next;
    unsigned bits = bit_length(stream.n), thinning = stream.n < SHORT      ? 2
                                                     : stream.n < MIDDLING ? 4
                                                                           : 5;
    uint8_t *seen = TAKE_ZEROS(memory, uint8_t, (size_t)1 << bits);
    uint32_t hashes[256], picked[256];
    size_t count = 0;
    for (size_t start = 0; start < stream.n; start += 256) {
        size_t n = MIN(256, stream.n - start);
        hash_values(part_of(stream, start, n), hashes);
        size_t found = pick_below(hashes, n, 1u << (32 - thinning), picked);
        for (size_t i = 0; i < found; i++) {
            uint8_t *slot = seen + (hashes[picked[i]] >> (32 - thinning - bits));
            count += !*slot, *slot = 1;
        }
    }
    memory->next = mark;
    return MIN(count << thinning, stream.n) + 1;
}

static uint32_t *count_ranks(arena *memory, size_t letters, ints ranks) {
    uint32_t *counts = TAKE_ZEROS(memory, uint32_t, letters);
    FOR_PLACES(ranks.n, ((uint32_t *)ranks.at)[i], counts[place]++);
    return counts;
}

/* Reorders the alphabet from common to rare, in steps of an octave or, for large counts, half of
   one. Within a step the letters still rise, so that they stay cheap to store. */
static ints order_by_frequency(arena *memory, ints letters, uint32_t *counts, ints ranks) {
    enum { HALF_STEPS_FROM = 4 }; /* bits; a smaller count is mostly luck */
    uint32_t starts[64] = {0};
    for (size_t i = 0; i < letters.n; i++) {
        unsigned length = bit_length(counts[i]);
        starts[counts[i] =
                   63 - 2 * length - (length > HALF_STEPS_FROM && counts[i] >> (length - 2) & 1)]++;
    }
    for (uint32_t i = 0, total = 0; i < 64; i++) total += starts[i], starts[i] = total - starts[i];
    ints reordered = take_ints(memory, letters.n, letters.wide);
    for (size_t i = 0; i < letters.n; i++)
        set(reordered, counts[i] = starts[counts[i]]++, (uint64_t)get(letters, i));
    pick_items(counts, ranks.at, as_values(ranks));
    return reordered;
}
