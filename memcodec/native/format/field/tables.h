/* A pyramid's tANS tables. Each context has its own, or shares that of the quarter or the level
   before it. The contexts come from outside, so the lanes simply take turns. */
#pragma once

#include "format/codes/ans.h"
#include "format/field/rows.h"

enum { FIELD_KEPT = 2, FIELD_TOKENS = 240, TOKEN_BITS = 8 }; /* enough for any 32-bit miss */
enum { OWN_TABLE, AS_LEVEL_BEFORE, AS_QUARTER_BEFORE };

/* Levels outside least to most, and so the holes, have the table in which token 0 is certain. */
typedef struct {
    unsigned table_log, least, most;
    uint8_t way[FIELD_CONTEXTS];
} table_plan;

INLINE unsigned shared_with(unsigned context, unsigned way) {
    return context - (way == AS_LEVEL_BEFORE ? QUARTERS : 1);
}

static void put_way(bit_writer *packer, unsigned context, unsigned way) {
    if (context % QUARTERS) put_bits(packer, way == AS_QUARTER_BEFORE, 1);
    if (way != AS_QUARTER_BEFORE) put_bits(packer, way == AS_LEVEL_BEFORE, 1);
}

static unsigned get_way(reader *source, size_t *position, unsigned context) {
    if (context % QUARTERS && get_field(source, position, 1)) return AS_QUARTER_BEFORE;
    return get_field(source, position, 1) ? AS_LEVEL_BEFORE : OWN_TABLE;
}

static const uint32_t *build_table(reader *source, const uint8_t *weights, unsigned tokens,
                                   unsigned table_log) {
    static const uint8_t none[FIELD_TOKENS];
    uint16_t states[MAX_TOKENS];
    require(source, share_states(weights, tokens, table_log, states) && any_states(states, tokens));
    uint32_t *table = TAKE(source->arena, uint32_t, (size_t)1 << table_log);
    build_decoder(states, tokens, table_log, none, none, table);
    return table;
}

typedef struct {
    const uint32_t *table[FIELD_CONTEXTS];
    const uint8_t *bytes; /* the tANS bits; the raw digits follow at the reader's place */
    size_t size, position, digits_position;
    bool rare;                  /* few misses have raw digits */
    uint32_t *states, *entries; /* the lanes' next states, with room for a part after them */
} miss_decoder;

static void read_field_tables(reader *source, miss_decoder *decoder, unsigned table_log) {
    unsigned least = get_byte(source), most = get_byte(source);
    require(source, least >= 1 && least <= most && most < LEVELS);
    const uint32_t *certain = build_table(source, (const uint8_t[]){1}, 1, table_log);
    size_t position = 0;
    for (unsigned context = 0; context < FIELD_CONTEXTS; context++) {
        decoder->table[context] = certain;
        if (context / QUARTERS < least || context / QUARTERS > most) continue;
        unsigned way = get_way(source, &position, context);
        if (way == OWN_TABLE) {
            uint8_t weights[MAX_TOKENS];
            unsigned tokens = get_weights(source, &position, FIELD_TOKENS, weights);
            if (tokens) decoder->table[context] = build_table(source, weights, tokens, table_log);
        } else {
            decoder->table[context] = decoder->table[shared_with(context, way)];
        }
    }
    skip_bits(source, position);
}

static void open_misses(reader *source, miss_decoder *decoder, size_t n) {
    enum { RARE_IN = 64 }; /* values for each byte that is left */
    unsigned table_log = get_byte(source);
    require(source, table_log >= MIN_TABLE_LOG && table_log <= MAX_TABLE_LOG);
    read_field_tables(source, decoder, table_log);
    decoder->size = get_count(source, 1, (size_t)(source->end - source->at));
    decoder->bytes = source->at, decoder->digits_position = 0;
    skip_bits(source, 8 * decoder->size);
    require(source, decoder->bytes[0] != 0);
    decoder->rare = (size_t)(source->end - source->at) < n / RARE_IN;
    decoder->position = trailing_zeros(decoder->bytes[0]) + 1;
    decoder->states = TAKE(source->arena, uint32_t, LANES + PART);
    decoder->entries = TAKE(source->arena, uint32_t, PART);
    for (int lane = 0; lane < LANES; lane++, decoder->position += table_log)
        decoder->states[lane] =
            (uint32_t)low_bits(peek_bits(decoder->bytes, decoder->position), table_log);
}

INLINE void decode_entries(miss_decoder *decoder, const uint32_t *contexts, size_t n) {
    enum { IN_A_PEEK = 4 }; /* states whose bits one peek holds */
    uint32_t *restrict states = decoder->states, *restrict entries = decoder->entries;
    const uint8_t *bytes = decoder->bytes;
    size_t position = decoder->position, i = 0;
#define STEP(i)                                                                           \
    entries[i] = entry = decoder->table[contexts[i]][states[i]];                          \
    states[(i) + LANES] = (uint32_t)low_bits(bits, entry) + (entry >> ENTRY_STATE_SHIFT); \
    bits >>= entry & 63, taken += entry;
    for (uint32_t entry, taken = 0; i < n; position += (uint8_t)taken, taken = 0) {
        uint64_t bits = peek_bits(bytes, position);
        STEP(i)
        if (i++ + IN_A_PEEK > n) continue;
        STEP(i)
        STEP(i + 1)
        STEP(i + 2)
        i += IN_A_PEEK - 1;
    }
#undef STEP
    memmove(states, states + n, LANES * sizeof *states);
    decoder->position = position;
}

INLINE void read_misses(reader *source, miss_decoder *decoder, const uint32_t *contexts, size_t n,
                        uint32_t *misses) {
    for (size_t done = 0; done < n; done += PART) {
        size_t size = MIN(PART, n - done), whole = (size + WIDTH - 1) / WIDTH * WIDTH;
        decode_entries(decoder, contexts + done, size);
        v_store(decoder->entries + size, v_all(0)); /* which take no digits */
#define DETOKENISE(kind)                                                                    \
    detokenise(decoder->entries, source->at, decoder->digits_position, 0, FIELD_KEPT, kind, \
               (ints){misses + done, whole})
        decoder->digits_position = decoder->rare ? DETOKENISE(RARE_DIGITS) : DETOKENISE(ANY_DIGITS);
#undef DETOKENISE
        require(source, decoder->position <= 8 * decoder->size);
        require_bits(source, decoder->digits_position);
    }
}

static void close_misses(reader *source, const miss_decoder *decoder) {
    require(source, decoder->position == 8 * decoder->size);
    skip_bits(source, decoder->digits_position);
}
