/* Choosing which of a pyramid's contexts share a table, and writing the misses under them. */
#pragma once

#include "format/field/tables.h"
#include "search/price.h"

enum { SYMBOLS_A_CONTEXT = 1 << TOKEN_BITS };

/* A symbol is a context and a token. A table's counts are gathered in its owner's. */
typedef struct {
    uint32_t *counts;
    unsigned tokens; /* even, and above every token */
    table_plan plan;
    uint8_t owner[FIELD_CONTEXTS];
    float bits[FIELD_CONTEXTS]; /* of an owner's counts */
} symbol_counts;

INLINE uint32_t *counts_of(const symbol_counts *seen, unsigned context) {
    return seen->counts + context * SYMBOLS_A_CONTEXT;
}

INLINE float plain_entropy(const uint32_t *counts, unsigned tokens) {
    entropy found = entropy_of(counts, tokens);
    return found.bits - found.luck;
}

static symbol_counts count_field_symbols(arena *memory, const uint16_t *symbols, size_t n) {
    symbol_counts seen = {TAKE_ZEROS(memory, uint32_t, FIELD_CONTEXTS * SYMBOLS_A_CONTEXT)};
    uint8_t highest = 0;
    for (size_t i = 0; i < n; i++) highest = MAX(highest, (uint8_t)symbols[i]);
    /* From four places at once, so that a run of one symbol does not wait on itself. */
    size_t quarter = n / 4;
    for (size_t i = 0; i < quarter; i++)
        for (size_t lane = 0; lane < 4; lane++) seen.counts[symbols[lane * quarter + i]]++;
    for (size_t i = 4 * quarter; i < n; i++) seen.counts[symbols[i]]++;
    seen.tokens = (highest | 1u) + 1, seen.plan.least = LEVELS - 1;
    for (unsigned context = QUARTERS; context < FIELD_CONTEXTS; context++) {
        uint32_t any = 0;
        for (unsigned token = 0; token < seen.tokens; token++)
            any |= counts_of(&seen, context)[token];
        if (any)
            seen.plan.most = context / QUARTERS,
            seen.plan.least = MIN(seen.plan.least, seen.plan.most);
    }
    seen.plan.most = MAX(seen.plan.most, seen.plan.least);
    return seen;
}

/* Gives a context its own table, or adds it to the one that it spoils least. */
static void place_context(symbol_counts *seen, unsigned context, float charge) {
    const uint32_t *own = counts_of(seen, context);
    entropy alone = entropy_of(own, seen->tokens);
    uint32_t joined[FIELD_TOKENS];
    float bits = alone.bits - alone.luck, least = bits + WEIGHT_BITS * (float)alone.used + charge;
    unsigned best = OWN_TABLE;
    for (unsigned way = context % QUARTERS ? AS_QUARTER_BEFORE : AS_LEVEL_BEFORE; way; way--) {
        if (shared_with(context, way) / QUARTERS < seen->plan.least) continue;
        unsigned owner = seen->owner[shared_with(context, way)];
        for (unsigned token = 0; token < seen->tokens; token++)
            joined[token] = own[token] + counts_of(seen, owner)[token];
        float together = alone.used ? plain_entropy(joined, seen->tokens) : seen->bits[owner];
        if (together - seen->bits[owner] < least)
            least = together - seen->bits[owner], bits = together, best = way;
    }
    unsigned owner = best == OWN_TABLE ? context : seen->owner[shared_with(context, best)];
    for (unsigned token = 0; best != OWN_TABLE && token < seen->tokens; token++)
        counts_of(seen, owner)[token] += own[token];
    seen->plan.way[context] = (uint8_t)best, seen->owner[context] = (uint8_t)owner;
    seen->bits[owner] = bits;
}

/* The bits a symbol that they would take with no contexts, which is how other models are priced. */
static float bits_without_contexts(const symbol_counts *seen) {
    uint32_t all[FIELD_TOKENS] = {0}, count = 1;
    for (unsigned context = QUARTERS; context < FIELD_CONTEXTS; context++)
        for (unsigned token = 0; token < seen->tokens; token++)
            all[token] += counts_of(seen, context)[token];
    for (unsigned token = 0; token < seen->tokens; token++) count += all[token];
    return (plain_entropy(all, seen->tokens) + raw_bits(all, seen->tokens, FIELD_KEPT)) /
           (float)count;
}

static void plan_tables(symbol_counts *seen, size_t n) {
    enum { VALUES_A_STATE = 128, COARSEST_LOG = 9 }; /* a few dozen tables must each be built */
    enum { FINEST_LOG = 11 }; /* twice as many states save 0.2%, and crowd the cache */
    const float CHARGE = 24;  /* bits, for a table's time and its place in the cache */
    seen->plan.table_log = CLAMP(bit_length(n / VALUES_A_STATE), COARSEST_LOG, FINEST_LOG);
    for (unsigned context = seen->plan.least * QUARTERS; context < (seen->plan.most + 1) * QUARTERS;
         context++)
        place_context(seen, context, CHARGE);
}

static void write_misses(writer *sink, const symbol_counts *seen, const uint16_t *sequence,
                         size_t n) {
    const table_plan *plan = &seen->plan;
    const unsigned tokens = seen->tokens, table_log = plan->table_log;
    ans_symbol *symbols = TAKE(sink->arena, ans_symbol, FIELD_CONTEXTS * SYMBOLS_A_CONTEXT);
    uint16_t *successors = TAKE(sink->arena, uint16_t, (size_t)FIELD_CONTEXTS << table_log);
    uint16_t states[MAX_TOKENS] = {(uint16_t)(1 << table_log)};
    build_encoder(states, 1, table_log, 0, symbols, successors);
    put_byte(sink, table_log), put_byte(sink, plan->least), put_byte(sink, plan->most);
    bit_writer packer =
        open_bits(sink, 4 * (plan->most - plan->least + 1) * QUARTERS * (tokens + 3));
    for (unsigned context = plan->least * QUARTERS, tables = 1;
         context < (plan->most + 1) * QUARTERS; context++) {
        ans_symbol *own = symbols + context * SYMBOLS_A_CONTEXT;
        put_way(&packer, context, plan->way[context]);
        if (plan->way[context] != OWN_TABLE) {
            memcpy(own, symbols + seen->owner[context] * SYMBOLS_A_CONTEXT, tokens * sizeof *own);
            continue;
        }
        uint8_t weights[MAX_TOKENS];
        weigh(counts_of(seen, context), tokens, table_log, weights);
        put_weights(&packer, weights, tokens);
        share_states(weights, tokens, table_log, states);
        if (any_states(states, tokens))
            build_encoder(states, tokens, table_log, tables++ << table_log, own, successors);
    }
    close_bits(sink, packer);
    size_t room = n * MAX_TABLE_LOG / 8 + 32;
    uint8_t *end = TAKE(sink->arena, uint8_t, room) + room;
    uint8_t *start = encode_ans(sequence, n, symbols, successors, table_log, end);
    put_varint(sink, (uint64_t)(end - start));
    put_bytes(sink, start, (size_t)(end - start));
}
