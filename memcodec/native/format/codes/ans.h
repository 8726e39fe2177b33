/* Table-driven asymmetric numeral systems (tANS), in eight lanes that share one bit stream.

   Tokens go in rounds of up to 2048. Each lane takes a contiguous eighth of a round, so that its
   context follows neighbouring values, and the lanes take turns. */
#pragma once

#include "format/codes/tokens.h"

enum { LANES = 8, ROUND = PART, LANE_LENGTH = ROUND / LANES };
enum { MIN_TABLE_LOG = 4, MAX_TABLE_LOG = 12, MAX_STATES = 1 << 14, PIECE = 32 };

#define EACH_LANE(step) step(0) step(1) step(2) step(3) step(4) step(5) step(6) step(7)

/* Where a lane starts in a round of n tokens. The first n % 8 lanes are one longer. */
INLINE size_t lane_start(size_t n, size_t lane) {
    return lane * (n / LANES) + MIN(lane, n % LANES);
}

/* Lists each token once for each of its states. Entry j owns the state (j + 1) * stride, and a
   stride in the golden ratio spreads each token evenly. Returns the stride's inverse, by which j
   moves from one state to the next; the last entry owns state 0. */
static size_t deal_states(const uint16_t *states, unsigned tokens, unsigned table_log,
                          uint16_t *list) {
    for (unsigned token = 0; token < tokens; list += states[token++]) {
        /* Always a whole piece, so that only the few common tokens take a branch. */
        size_t done = 0;
        do
            for (size_t i = 0; i < PIECE; i++) list[done + i] = (uint16_t)token;
        while ((done += PIECE) < states[token]);
    }
    size_t stride = 40503u >> (16 - table_log) | 1, inverse = stride;
    for (int right = 3; right < MAX_TABLE_LOG; right *= 2) inverse *= 2 - stride * inverse;
    return inverse;
}

/* For a state x in [2^log, 2^(log+1)): write (x + bits) >> 16 bits, and look the rest up. */
typedef struct {
    uint32_t bits;
    int32_t offset;
} ans_symbol;

/* One context's part of the encoder's tables; its states start at `first`. */
static void build_encoder(const uint16_t *states, unsigned tokens, unsigned table_log,
                          unsigned first, ans_symbol *symbols, uint16_t *successors) {
    uint16_t list[(1 << MAX_TABLE_LOG) + PIECE];
    uint32_t slot[MAX_TOKENS];
    size_t step = deal_states(states, tokens, table_log, list), size = (size_t)1 << table_log;
    for (unsigned token = 0; token < tokens; first += states[token++]) {
        unsigned most = table_log + 1 - bit_length(states[token]);
        symbols[token].bits = (most << 16) - ((unsigned)states[token] << most);
        symbols[token].offset = (int32_t)first - states[token];
        slot[token] = first;
    }
    for (size_t state = 0, j = size - 1; state < size; state++, j += step)
        successors[slot[list[j & (size - 1)]]++] = (uint16_t)(state + size);
}

/* Codes symbols, given in the decoder's order, from last to first. The bytes end at `end`; the
   start is returned. They open with zeros up to a one bit, then each lane's first state. */
static uint8_t *encode_ans(const uint16_t *sequence, size_t n, const ans_symbol *symbols,
                           const uint16_t *successors, unsigned table_log, uint8_t *end) {
    uint32_t x[LANES];
    uint64_t held = 0;
    unsigned count = 0;
#define FLUSH()                                   \
    store64(end - 8, held << ((0 - count) & 63)); \
    end -= count >> 3, count &= 7;
#define PUSH(bits, length) held = held << (length) | low_bits(bits, length), count += (length);
#define STEP(lane)                                                            \
    {                                                                         \
        const ans_symbol *symbol = symbols + sequence[n + lane];              \
        unsigned length = (x[lane] + symbol->bits) >> 16;                     \
        PUSH(x[lane], length)                                                 \
        x[lane] = successors[(x[lane] >> length) + (uint32_t)symbol->offset]; \
    }
#define START(lane) x[lane] = 1u << table_log;
    EACH_LANE(START)
    size_t odd = n % LANES;
    n -= odd;
#define ODD(lane)         \
    if (7 - lane < odd) { \
        STEP(7 - lane)    \
        FLUSH()           \
    }
    EACH_LANE(ODD)
    while (n) {
        n -= LANES;
        STEP(7)
        STEP(6)
        STEP(5)
        STEP(4)
        FLUSH()
        STEP(3)
        STEP(2)
        STEP(1)
        STEP(0)
        FLUSH()
    }
#define FINISH(lane)             \
    PUSH(x[7 - lane], table_log) \
    FLUSH()
    EACH_LANE(FINISH)
    PUSH(1, 1)
    FLUSH()
    store64(end - 8, held << ((0 - count) & 63));
    return end - (count > 0);
#undef FLUSH
#undef PUSH
#undef STEP
#undef START
#undef ODD
#undef FINISH
}

/* An entry is the number of bits to read, the token << 8, and << 18 the state to add them to.
   That state includes the next context, so contexts cost the decoder nothing. */
enum { ENTRY_STATE_SHIFT = 18 };

static void build_decoder(const uint16_t *states, unsigned tokens, unsigned table_log,
                          const uint8_t *class_of, const uint8_t *next, uint32_t *entries) {
    uint16_t list[(1 << MAX_TABLE_LOG) + PIECE];
    uint32_t visit[MAX_TOKENS]; /* the next context, the token, and its states so far */
    size_t step = deal_states(states, tokens, table_log, list), size = (size_t)1 << table_log;
    for (unsigned token = 0; token < tokens; token++)
        visit[token] = (uint32_t)next[class_of[token]] << 24 | token << 14 | states[token];
    for (size_t state = 0, j = size - 1; state < size; state += 4)
        for (size_t i = 0; i < 4; i++, j += step)
            entries[state + i] = visit[list[j & (size - 1)]]++;
    for (size_t state = 0; state < size; state++) {
        uint32_t seen = entries[state], as_float = float_bits((float)(int32_t)(seen & 0x3fff));
        uint32_t length = table_log + 127 - (as_float >> 23);
        uint32_t base = (seen >> 24 << table_log) + ((as_float & 0x7fffff) >> (23 - table_log));
        entries[state] =
            length | (seen >> 14 & 0x3ff) << ENTRY_TOKEN_SHIFT | base << ENTRY_STATE_SHIFT;
    }
}

typedef struct {
    const uint32_t *table;
    const uint8_t *bytes;
    size_t position;
    uint32_t state[LANES];
} ans_decoder;

/* The entries of the next n tokens, at most a round, in the order of their values. */
NOINLINE void decode_round(ans_decoder *decoder, size_t n, uint32_t *entries) {
    const uint32_t *table = decoder->table;
    size_t position = decoder->position;
#define LOAD(lane) uint64_t x##lane = decoder->state[lane];
    EACH_LANE(LOAD)
    /* The low bytes of four entries add up to the bits that they took, without a carry. */
#define STEP(lane)                                                  \
    entry = table[x##lane];                                         \
    out[lane * LANE_LENGTH] = entry;                                \
    x##lane = low_bits(bits, entry) + (entry >> ENTRY_STATE_SHIFT); \
    bits >>= entry & 63, taken += entry;
#define REFILL() position += (uint8_t)taken, taken = 0, bits = peek_bits(decoder->bytes, position);
    uint32_t entry, taken = 0, *out = entries;
    uint64_t bits;
    for (; out < entries + n / LANES; out++) {
        REFILL()
        STEP(0)
        STEP(1)
        STEP(2)
        STEP(3)
        REFILL()
        STEP(4)
        STEP(5)
        STEP(6)
        STEP(7)
    }
#define ODD(lane)           \
    if (lane < n % LANES) { \
        REFILL()            \
        STEP(lane)          \
    }
    EACH_LANE(ODD)
#define SAVE(lane) decoder->state[lane] = (uint32_t)x##lane;
    EACH_LANE(SAVE)
    decoder->position = position + (uint8_t)taken;
    for (size_t lane = 1; n < ROUND && lane < LANES; lane++) {
        size_t start = lane_start(n, lane);
        memmove(entries + start, entries + lane * LANE_LENGTH,
                4 * (lane_start(n, lane + 1) - start));
    }
#undef LOAD
#undef STEP
#undef REFILL
#undef ODD
#undef SAVE
}
