/* Looking for runs that came before. */
#pragma once

#include "format/stages/repeats.h"
#include "search/price.h"

typedef struct {
    ints stream;
    price price;
    size_t gram; /* how many values are hashed together: about as many as would pay for a copy */
} matcher;

#define GAP_AND_LENGTH_BITS 6.0f

/* About what a copy's gap, length and offset take. */
INLINE float copy_bits(const matcher *finder) {
    return (float)bit_length(finder->stream.n) + GAP_AND_LENGTH_BITS;
}

static matcher new_matcher(ints stream, price cost) {
    enum {
        TWO_PAY = 11,
        THREE_PAY = 7,
        FIVE_PAY = 4
    }; /* bits a value, against a copy of about 22 */
    return (matcher){stream, cost,
                     cost.bits > TWO_PAY     ? 2
                     : cost.bits > THREE_PAY ? 3
                     : cost.bits > FIVE_PAY  ? 5
                                             : 8};
}

static void hash_grams(const matcher *finder, size_t start, size_t n, uint32_t *restrict hashes) {
    memset(hashes, 0, 4 * n);
    FOR_WIDTH(finder->stream, {
        for (size_t j = 0; j < finder->gram; j++) {
            const uword *x = (uword *)finder->stream.at + start + j;
            for (size_t i = 0; i < n; i++)
                hashes[i] = (hashes[i] << 7 | hashes[i] >> 25) +
                            ((uint32_t)x[i] ^ (uint32_t)((uint64_t)x[i] >> 32));
        }
    });
    for (size_t i = 0; i < n; i++) hashes[i] = (hashes[i] + 0x7f4a7c15u) * 0x9e3779b1u;
}

INLINE size_t match_length(ints stream, size_t from, size_t at, size_t most) {
    size_t length = 0;
    while (length < most && get(stream, from + length) == get(stream, at + length)) length++;
    return length;
}

/* What these values would cost as literals. Contexts make small distances cheap among their like.
 */
INLINE float literal_bits(const matcher *finder, size_t at, size_t n) {
    const float TOKEN_BITS = 2, CENTRE_BITS = 0.2f, MOST_ABOVE_MEAN = 3;
    float bits = 0;
    for (size_t i = at; i < at + n; i++) {
        unsigned length =
            bit_length(zigzag(minus(finder->stream, get(finder->stream, i), finder->price.centre)));
        bits += length ? MIN((float)length + TOKEN_BITS, finder->price.bits + MOST_ABOVE_MEAN)
                       : CENTRE_BITS;
    }
    return bits;
}

/* The bits a value that copies would save, from the places whose hash is low: one in 32. */
static float estimate_saving(arena *memory, const matcher *finder) {
    enum { THINNING = 5 };
    enum { LOOK = 32 };        /* values each way; a longer copy saves about as much a value */
    enum { MOST_PICKED = 24 }; /* of 256, where 8 are due; a run would pick all or none */
    uint8_t *mark = memory->next;
    unsigned bits = bit_length(finder->stream.n) - 3;
    uint32_t *latest = TAKE_ZEROS(memory, uint32_t, (size_t)1 << bits), hashes[256], picked[256];
    size_t end = finder->stream.n - finder->gram;
    float saving = 0;
    for (size_t start = 0; start < end; start += 256) {
        size_t n = MIN(256, end - start);
        hash_grams(finder, start, n, hashes);
        size_t found = pick_below(hashes, n, 1u << (32 - THINNING), 0, picked);
        for (size_t k = 0; k < MIN(found, MOST_PICKED); k++) {
            uint32_t *slot = latest + (hashes[picked[k]] >> (32 - THINNING - bits));
            size_t at = start + picked[k], from = *slot, back = 0;
            *slot = (uint32_t)at;
            size_t length =
                from ? match_length(finder->stream, from, at, MIN(LOOK, finder->stream.n - at)) : 0;
            if (length < finder->gram) continue;
            while (back < MIN(from, LOOK) &&
                   get(finder->stream, from - back - 1) == get(finder->stream, at - back - 1))
                back++;
            length += back;
            saving += MAX(literal_bits(finder, at - back, length) - copy_bits(finder), 0) /
                      (float)(length - finder->gram + 1);
        }
    }
    memory->next = mark;
    return saving * (1 << THINNING) / (float)finder->stream.n;
}

/* A greedy parse that tries the last offset and the latest place with the same hash. */
static copies find_copies(arena *memory, const matcher *finder) {
    enum { MOST_SLOT_BITS = 17 }; /* 512 kB, which the second cache holds */
    ints stream = finder->stream;
    size_t end = stream.n - finder->gram, count = 0, literals_from = 0, offset = 1;
    copies matches = {take_ints(memory, stream.n / 2, false),
                      take_ints(memory, stream.n / 2, false),
                      take_ints(memory, stream.n / 2, false)};
    uint8_t *mark = memory->next;
    unsigned bits = MIN(bit_length(stream.n), MOST_SLOT_BITS);
    uint32_t *latest = TAKE_ZEROS(memory, uint32_t, (size_t)1 << bits),
             *earlier = TAKE(memory, uint32_t, end);
    for (size_t start = 0; start < end; start += 256) {
        size_t stop = MIN(start + 256, end);
        hash_grams(finder, start, stop - start, earlier + start);
        for (size_t at = start; at < stop; at++) {
            uint32_t *slot = latest + (earlier[at] >> (32 - bits));
            earlier[at] = *slot, *slot = (uint32_t)at;
        }
    }
    for (size_t at = 1; at < end; at++) {
        size_t from = earlier[at];
        if ((get(stream, from) ^ get(stream, at)) | (get(stream, from + 1) ^ get(stream, at + 1)))
            continue;
        size_t length = match_length(stream, from, at, stream.n - at), start = at;
        const size_t rivals[] = {at - offset, earlier[from], earlier[earlier[from]]};
        for (size_t k = 0; k < 3 && length >= finder->gram; k++) {
            size_t rival = match_length(stream, rivals[k], at, stream.n - at);
            if (rival >= length + (k > 0)) length = rival, from = rivals[k];
        }
        if (length < finder->gram) continue;
        while (start > literals_from && from && get(stream, from - 1) == get(stream, start - 1))
            from--, start--, length++;
        if (literal_bits(finder, start, length) <= copy_bits(finder)) {
            at = MAX(at, start + length - finder->gram);
            continue;
        }
        set(matches.gaps, count, start - literals_from), set(matches.lengths, count, length);
        set(matches.offsets, count++, offset = start - from);
        at = (literals_from = start + length) - 1;
    }
    memory->next = mark;
    matches.gaps.n = matches.lengths.n = matches.offsets.n = count;
    return matches;
}
