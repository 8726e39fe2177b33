/* A context's token frequencies, stored as weights: their square roots. A count's own noise is
   its square root, so on that scale one step size suits rare and common tokens alike. */
#pragma once

#include "format/codes/tokens.h"

enum { MAX_WEIGHT = 255 };

static void weigh(const uint32_t *counts, unsigned tokens, unsigned table_log, uint8_t *weights) {
    uint32_t total = 1;
    for (unsigned t = 0; t < tokens; t++) total += counts[t];
    /* A step of s in a root costs s^2 / (6 ln 2) bits and saves log2 s, which is best at s^2 = 3.
       Nor is there use in steps much finer than the table's. */
    float scale = MIN(1.0f / 3, (float)(8 << table_log) / (float)total);
    for (unsigned t = 0; t < tokens; t++) {
        int weight = (int)(sqrtf((float)(int32_t)counts[t] * scale) + 0.5f);
        weights[t] = (uint8_t)(counts[t] ? MAX(weight, 1) : 0);
    }
}

/* Each token in use gets one of the table's states, and the other states go by what each token's
   share exceeds one. Returns false if the tokens outnumber the states. */
static bool share_states(const uint8_t *weights, unsigned tokens, unsigned table_log,
                         uint16_t *states) {
    int32_t total = 0, used = 0;
    for (unsigned t = 0; t < tokens; t++) total += weights[t] * weights[t], used += weights[t] > 0;
    if (used > 1 << table_log) return false;
    uint64_t excess = 0, running = 0, given = 0;
    for (unsigned t = 0; t < tokens; t++)
        excess += (uint32_t)MAX((weights[t] * weights[t] << table_log) - total, 0);
    uint64_t spare = (uint64_t)((1 << table_log) - used);
    uint64_t rate = excess ? ((spare << 48) + excess - 1) / excess : 0;
    for (unsigned t = 0; t < tokens; t++) {
        running += (uint32_t)MAX((weights[t] * weights[t] << table_log) - total, 0);
        uint64_t due = (running * rate + ((uint64_t)1 << 47)) >> 48;
        states[t] = (uint16_t)(due - given + (weights[t] > 0));
        given = due;
    }
    return true;
}

INLINE bool any_states(const uint16_t *states, unsigned tokens) {
    while (tokens && !states[tokens - 1]) tokens--;
    return tokens > 0;
}

/* Exponential Golomb: as many zeros as x / 2^order + 1 has digits after its leading one, a one,
   those digits, and the low `order` bits of x. */
static void put_golomb(bit_writer *packer, unsigned x, unsigned order) {
    unsigned head = (x >> order) + 1, digits = bit_length(head) - 1;
    put_bits(packer, (2 * low_bits(head, digits) + 1) << digits, 2 * digits + 1);
    put_bits(packer, low_bits(x, order), order);
}

INLINE unsigned get_golomb(reader *source, size_t *position, unsigned order) {
    uint64_t bits = peek_bits(source->at, *position);
    unsigned digits = trailing_zeros(bits | 1 << 11);
    require(source, digits < 11);
    uint64_t head = low_bits(bits >> (digits + 1), digits) | (uint64_t)1 << digits;
    *position += 2 * digits + 1 + order;
    return (unsigned)((head - 1) << order | low_bits(bits >> (2 * digits + 1), order));
}

INLINE unsigned order_after(unsigned weight) {
    return weight < 4 ? 0 : weight < 12 ? 1 : weight < 32 ? 2 : 3;
}

/* The positive tokens, then the negative: how many, then each weight's change from the last, with
   a run length after a zero. */
static void put_weights(bit_writer *packer, const uint8_t *weights, unsigned tokens) {
    for (unsigned sign = 0; sign < 2; sign++) {
        unsigned marks = tokens / 2, last = sign ? weights[0] : 8;
        while (marks && !weights[2 * marks - 2 + sign]) marks--;
        put_golomb(packer, marks, 3);
        for (unsigned mark = 0; mark < marks; mark++) {
            unsigned weight = weights[2 * mark + sign], run = 0;
            put_golomb(packer, (unsigned)zigzag((int)weight - (int)last), order_after(last));
            if (!(last = weight)) {
                while (!weights[2 * (mark + 1) + sign]) run++, mark++;
                put_golomb(packer, run, 0);
                last = 1;
            }
        }
    }
}

/* Fills MAX_TOKENS weights, and returns a number of tokens that covers those in use. */
static unsigned get_weights(reader *source, size_t *position, unsigned most_tokens,
                            uint8_t *weights) {
    unsigned tokens = 0;
    memset(weights, 0, MAX_TOKENS);
    for (unsigned sign = 0; sign < 2; sign++) {
        unsigned marks = get_golomb(source, position, 3), last = sign ? weights[0] : 8;
        require(source, 2 * marks <= most_tokens);
        tokens = MAX(tokens, 2 * marks);
        for (unsigned mark = 0; mark < marks; mark++) {
            last += (unsigned)unzigzag(get_golomb(source, position, order_after(last)));
            require(source, last <= MAX_WEIGHT);
            weights[2 * mark + sign] = (uint8_t)last;
            if (!last) {
                mark += get_golomb(source, position, 0);
                require(source, mark < marks);
                last = 1;
            }
        }
        require_bits(source, *position);
    }
    return tokens;
}
