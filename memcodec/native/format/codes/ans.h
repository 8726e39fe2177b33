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
    uint32_t where[1 << MAX_TABLE_LOG];
    FOR_PLACES(size, list[(i * step - 1) & (size - 1)], where[i] = slot[place]++);
    FOR_PLACES(size, where[i], successors[place] = (uint16_t)(i + size));
}

/* The next state. The sum has the number of bits to write from bit 16, and those bits from bit 0.
 */
INLINE uint32_t step_one(uint32_t state, const ans_symbol *symbol, const uint16_t *successors,
                         uint32_t *sum) {
    ptrdiff_t offset = symbol->offset;
    return successors[(ptrdiff_t)(state >> ((*sum = state + symbol->bits) >> 16)) + offset];
}

/* Moves the lanes through n symbols, a multiple of eight, from last to first. */
NOINLINE void step_back(uint32_t *states, const uint16_t *sequence, size_t n,
                        const ans_symbol *symbols, const uint16_t *successors, uint32_t *sums) {
#define LOAD(lane) uint32_t x##lane = states[lane];
    EACH_LANE(LOAD)
#define STEP(lane) x##lane = step_one(x##lane, symbols + at[lane], successors, out + lane);
    uint32_t *out = sums + n;
    for (const uint16_t *at = sequence + n; at > sequence;) {
        at -= LANES, out -= LANES;
        EACH_LANE(STEP)
    }
#define SAVE(lane) states[lane] = x##lane;
    EACH_LANE(SAVE)
#undef LOAD
#undef STEP
#undef SAVE
}

/* Writes towards lower addresses. The low `count` bits of `held` are waiting. */
INLINE void put_before(bit_writer *packer, uint64_t bits, unsigned count) {
    packer->held = packer->held << count | bits, packer->count += count;
    store64(packer->at - 8, packer->held << ((0 - packer->count) & 63));
    packer->at -= packer->count >> 3, packer->count &= 7;
}

/* Codes symbols, given in the decoder's order, from last to first. The bytes end at `end`; the
   start is returned. They open with zeros up to a one bit, then each lane's first state. */
static uint8_t *encode_ans(const uint16_t *sequence, size_t n, const ans_symbol *symbols,
                           const uint16_t *successors, unsigned table_log, uint8_t *end) {
    uint32_t states[LANES], sums[JOINED];
    bit_writer packer = {end, 0, 0};
    for (size_t lane = 0; lane < LANES; lane++) states[lane] = 1u << table_log;
    while (n % LANES) {
        uint32_t *state = states + --n % LANES;
        *state = step_one(*state, symbols + sequence[n], successors, sums);
        put_before(&packer, low_bits(*sums, *sums >> 16), *sums >> 16);
    }
    while (n) {
        bit_field joined[JOINED];
        size_t size = MIN(JOINED, n), count = 0;
        step_back(states, sequence + (n -= size), size, symbols, successors, sums);
        for (size_t i = 0; i < size; i += WIDTH) {
            vec lengths = v_shr(v_load(sums + i), 16);
            count += v_join_fields(joined + count, v_low_bits(v_load(sums + i), lengths), lengths);
        }
        for (; count; count -= 2) { /* eight fields are never joined into an odd number */
            bit_field later = joined[count - 1], earlier = joined[count - 2];
            put_before(&packer, later.bits, (unsigned)later.count);
            put_before(&packer, earlier.bits, (unsigned)earlier.count);
        }
    }
    for (size_t lane = LANES; lane--;)
        put_before(&packer, low_bits(states[lane], table_log), table_log);
    put_before(&packer, 1, 1);
    put_before(&packer, 0, (8 - packer.count) % 8);
    return packer.at;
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
    FOR_PLACES(size, list[(i * step - 1) & (size - 1)], entries[i] = visit[place]++);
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

/* Hands out a lane's entry, and returns its next state. */
INLINE size_t step_on(uint32_t entry, uint64_t *bits, uint32_t *out) {
    size_t state = low_bits(*bits, entry) + (entry >> ENTRY_STATE_SHIFT);
    *out = entry, *bits >>= entry & 63;
    return state;
}

/* The entries of the next n tokens, at most a round, in the order of their values. */
NOINLINE void decode_round(ans_decoder *decoder, size_t n, uint32_t *entries) {
    const uint32_t *table = decoder->table;
    const uint8_t *bytes = decoder->bytes;
    size_t position = decoder->position,
           rows = MAX(n / LANES, 1) - 1; /* all but the last, which must leave states */
#define LOAD(lane) uint32_t e##lane = table[decoder->state[lane]];
    EACH_LANE(LOAD)
#define STEP(lane) \
    e##lane = table[step_on(e##lane, lane < 4 ? &first : &second, out + lane * LANE_LENGTH)];
    /* The low bytes of four entries add up to the bits that they take, without a carry. So the
       bits for the other four are fetched while these are worked on. */
    uint64_t first = peek_bits(bytes, position), second;
    for (uint32_t *out = entries; out < entries + rows; out++) {
        second = peek_bits(bytes, position += (uint8_t)(e0 + e1 + e2 + e3));
        STEP(0)
        STEP(1)
        STEP(2)
        STEP(3)
        first = peek_bits(bytes, position += (uint8_t)(e4 + e5 + e6 + e7));
        STEP(4)
        STEP(5)
        STEP(6)
        STEP(7)
    }
    uint32_t next[LANES] = {e0, e1, e2, e3, e4, e5, e6, e7};
    for (size_t i = rows * LANES; i < n; i++) {
        size_t lane = i % LANES;
        uint64_t bits = peek_bits(bytes, position);
        position += (uint8_t)next[lane];
        decoder->state[lane] =
            (uint32_t)step_on(next[lane], &bits, entries + lane * LANE_LENGTH + i / LANES);
        next[lane] = table[decoder->state[lane]];
    }
    decoder->position = position;
    for (size_t lane = 1; n < ROUND && lane < LANES; lane++) {
        size_t start = lane_start(n, lane);
        memmove(entries + start, entries + lane * LANE_LENGTH,
                4 * (lane_start(n, lane + 1) - start));
    }
#undef LOAD
#undef STEP
}
