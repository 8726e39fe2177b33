/* Looking for runs that came before. */
#pragma once

#include "format/stages/repeats.h"
#include "search/price.h"

typedef struct {
    ints stream;
    price price;
    size_t gram; /* how many values are hashed together: about as many as would pay for a copy */
    uint16_t costs[65]; /* of a literal, in 1/16 of a bit, by the length of its distance */
} matcher;

#define GAP_AND_LENGTH_BITS 6.0f

/* About what a copy's gap, length and offset take. */
INLINE float copy_bits(const matcher *finder) {
    return (float)bit_length(finder->stream.n) + GAP_AND_LENGTH_BITS;
}

INLINE unsigned distance_length(const matcher *finder, size_t i) {
    return bit_length(zigzag(minus(finder->stream, get(finder->stream, i), finder->price.centre)));
}

/* Runs that recur by chance are those of common values, so a literal is priced by how common its
   length is. The costs are scaled to the stream's price. */
static void price_literals(matcher *finder) {
    enum { SAMPLED = 256 };
    const float CENTRE_BITS = 0.2f;  /* contexts make the centre cheap among its like */
    const float MOST_ABOVE_MEAN = 3; /* a rare value that recurs is not that rare */
    uint32_t counts[65] = {0};
    FOR_PLACES(SAMPLED,
               distance_length(finder, (size_t)((scramble(i + 1) >> 32) * finder->stream.n >> 32)),
               counts[place]++);
    float bits[65], mean = 0;
    for (int length = 0; length < 65; length++)
        bits[length] = log2_of((SAMPLED + 1) / ((float)(int32_t)counts[length] + 0.5f)) +
                       (float)MAX(length - 1, 0);
    for (size_t length = 0; length < 65; length++)
        mean += bits[length] * (float)counts[length] / SAMPLED;
    float scale = MIN(finder->price.bits / mean, 1), most = finder->price.bits + MOST_ABOVE_MEAN;
    for (size_t length = 0; length < 65; length++)
        finder->costs[length] = (uint16_t)(int32_t)(16 * MIN(bits[length] * scale, most));
    finder->costs[0] = (uint16_t)(16 * MIN(bits[0] * scale, CENTRE_BITS));
}

static matcher new_matcher(ints stream, price cost) {
    enum {
        TWO_PAY = 11,
        THREE_PAY = 7,
        FIVE_PAY = 4
    }; /* bits a value, against a copy of about 22 */
    matcher finder = {stream, cost,
                      cost.bits > TWO_PAY     ? 2
                      : cost.bits > THREE_PAY ? 3
                      : cost.bits > FIVE_PAY  ? 5
                                              : 8};
    price_literals(&finder);
    return finder;
}

enum { LONGEST_GRAM = 8, GRAMS = 256 };

INLINE void mix_grams(const uint32_t *restrict x, size_t gram, size_t n,
                      uint32_t *restrict hashes) {
    static const uint32_t factors[LONGEST_GRAM] = {0x9e3779b1, 0x85ebca6b, 0xc2b2ae35, 0x27d4eb2f,
                                                   0x165667b1, 0xcc9e2d51, 0x1b873593, 0x7feb352d};
    for (size_t i = 0; i < n; i++) {
        uint32_t hash = 0x7f4a7c15; /* so that a run of zeros is not picked */
        UNROLLED
        for (size_t j = 0; j < gram; j++) hash += x[i + j] * factors[j];
        hashes[i] = hash;
    }
}

/* Of up to GRAMS places from `start`. */
static void hash_grams(const matcher *finder, size_t start, size_t n, uint32_t *hashes) {
    ints part = part_of(finder->stream, start, n + finder->gram - 1);
    uint32_t folded[GRAMS + LONGEST_GRAM];
    if (part.wide) hash_values(part, folded), part.at = folded;
    if (finder->gram == 2) mix_grams(part.at, 2, n, hashes);
    else if (finder->gram == 3) mix_grams(part.at, 3, n, hashes);
    else if (finder->gram == 5) mix_grams(part.at, 5, n, hashes);
    else mix_grams(part.at, LONGEST_GRAM, n, hashes);
}

INLINE size_t match_length(ints stream, size_t from, size_t at, size_t most) {
    size_t length = 0;
    while (length < most && get(stream, from + length) == get(stream, at + length)) length++;
    return length;
}

INLINE float literal_bits(const matcher *finder, size_t at, size_t n) {
    uint32_t sum = 0;
    for (size_t i = at; i < at + n; i++) sum += finder->costs[distance_length(finder, i)];
    return (float)sum / 16;
}

/* The bits a value that copies would save, from the places whose hash is low: one in 32. */
static float estimate_saving(arena *memory, const matcher *finder) {
    enum { THINNING = 5 };
    enum { LOOK = 32 };        /* values each way; a longer copy saves about as much a value */
    enum { MOST_PICKED = 24 }; /* of 256, where 8 are due; a run would pick all or none */
    uint8_t *mark = memory->next;
    unsigned bits = bit_length(finder->stream.n) - 3;
    uint32_t *latest = TAKE_ZEROS(memory, uint32_t, (size_t)1 << bits), hashes[GRAMS],
             picked[GRAMS];
    size_t end = finder->stream.n - finder->gram;
    float saving = 0;
    for (size_t start = 0; start < end; start += GRAMS) {
        size_t n = MIN(GRAMS, end - start);
        hash_grams(finder, start, n, hashes);
        size_t found = pick_below(hashes, n, 1u << (32 - THINNING), picked);
        /* A short period has so few hashes that none may be low. Then one place stands for all. */
        float weight = found ? 1 << THINNING : (float)n;
        if (!found) picked[found++] = 0;
        for (size_t k = 0; k < MIN(found, MOST_PICKED); k++) {
            uint32_t *slot = latest + (hashes[picked[k]] << THINNING >> (32 - bits));
            size_t at = start + picked[k], from = *slot, back = 0;
            *slot = (uint32_t)at;
            size_t length =
                from ? match_length(finder->stream, from, at, MIN(LOOK, finder->stream.n - at)) : 0;
            if (length < finder->gram) continue;
            while (back < MIN(from, LOOK) &&
                   get(finder->stream, from - back - 1) == get(finder->stream, at - back - 1))
                back++;
            length += back;
            saving += weight * MAX(literal_bits(finder, at - back, length) - copy_bits(finder), 0) /
                      (float)(length - finder->gram + 1);
        }
    }
    memory->next = mark;
    return saving / (float)finder->stream.n;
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
    for (size_t start = 0; start < end; start += GRAMS) {
        size_t stop = MIN(start + GRAMS, end);
        hash_grams(finder, start, stop - start, earlier + start);
        FOR_PLACES(stop - start, earlier[start + i] >> (32 - bits),
                   earlier[start + i] = latest[place], latest[place] = (uint32_t)(start + i));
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
