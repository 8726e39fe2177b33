/* The default level's code: tokens under context-chosen tANS tables, and their raw digits. */
#pragma once

#include "format/codes/ans.h"
#include "format/codes/contexts.h"
#include "format/codes/weights.h"

typedef struct {
    int64_t centre;
    unsigned kept;
    unsigned tokens;    /* even, and above every token of the stream */
    unsigned table_log; /* raised if a context has more tokens than this gives states */
    machine machine;
    float bits; /* what the search expects a value to take, without contexts */
} token_model;

/* Rewrites tokens as symbols (context * tokens + token), in the decoder's order, and counts them.
   `follow` gives for each symbol the first symbol of the next context. */
NOINLINE void follow_contexts(uint16_t *sequence, size_t n, const uint16_t *follow,
                              uint32_t *counts) {
    uint16_t round[ROUND];
#define START(lane) size_t context##lane = 0;
    EACH_LANE(START)
    for (size_t done = 0; done < n; done += ROUND) {
        size_t size = MIN(ROUND, n - done);
        uint16_t *out = sequence + done, *in = round;
        for (size_t lane = 0; lane < LANES; lane++) {
            size_t start = lane_start(size, lane);
            memcpy(round + lane * LANE_LENGTH, out + start,
                   2 * (lane_start(size, lane + 1) - start));
        }
#define STEP(lane)                                              \
    {                                                           \
        size_t symbol = context##lane + in[lane * LANE_LENGTH]; \
        out[lane] = (uint16_t)symbol;                           \
        counts[symbol]++;                                       \
        context##lane = follow[symbol];                         \
    }
        for (; in < round + size / LANES; in++, out += LANES) {
            EACH_LANE(STEP)
        }
#define ODD(lane) \
    if (lane < size % LANES) STEP(lane)
        EACH_LANE(ODD)
    }
#undef START
#undef STEP
#undef ODD
}

static uint32_t *count_symbols(arena *a, uint16_t *sequence, size_t n, const token_model *m) {
    size_t symbols = m->machine.contexts * m->tokens;
    uint32_t *counts = TAKE_ZEROS(a, uint32_t, symbols);
    uint16_t *follow = TAKE(a, uint16_t, symbols);
    uint8_t class_of[MAX_TOKENS];
    classify_tokens(&m->machine, m->tokens, class_of);
    for (unsigned context = 0; context < m->machine.contexts; context++)
        for (unsigned token = 0; token < m->tokens; token++)
            follow[context * m->tokens + token] =
                (uint16_t)(m->machine.next[context][class_of[token]] * m->tokens);
    follow_contexts(sequence, n, follow, counts);
    return counts;
}

static unsigned fitting_table_log(const token_model *m, const uint32_t *counts) {
    unsigned table_log = m->table_log;
    for (unsigned context = 0; context < m->machine.contexts; context++, counts += m->tokens) {
        unsigned used = 0;
        for (unsigned token = 0; token < m->tokens; token++) used += counts[token] > 0;
        table_log = MAX(table_log, MIN(bit_length(2 * used), 10));
    }
    return table_log;
}

static void write_modelled(writer *w, ints s, const token_model *m) {
    arena *a = w->arena;
    uint16_t *sequence = TAKE(a, uint16_t, s.n);
    uint8_t *digits = TAKE(a, uint8_t, s.n *word_size(s));
    bit_writer raw = {digits, 0, 0};
    if (raw_digits(m->tokens - 1, m->kept)) tokenise(s, m->centre, m->kept, sequence, &raw);
    else tokenise(s, m->centre, m->kept, sequence, NULL);

    const uint32_t *counts = count_symbols(a, sequence, s.n, m);
    unsigned contexts = m->machine.contexts, table_log = fitting_table_log(m, counts);
    put_byte(w, TAG_MODELLED);
    put_signed(w, m->centre);
    put_byte(w, m->kept | table_log << 4);
    write_machine(w, &m->machine);

    ans_symbol *symbols = TAKE(a, ans_symbol, contexts * m->tokens);
    uint16_t *successors = TAKE(a, uint16_t, (size_t)contexts << table_log);
    bit_writer bits = open_bits(w, 4 * contexts * (m->tokens + 2));
    for (unsigned context = 0; context < contexts; context++) {
        uint8_t weights[MAX_TOKENS];
        uint16_t states[MAX_TOKENS];
        weigh(counts + context * m->tokens, m->tokens, table_log, weights);
        put_weights(&bits, weights, m->tokens);
        share_states(weights, m->tokens, table_log, states);
        if (any_states(states, m->tokens))
            build_encoder(states, m->tokens, table_log, context << table_log,
                          symbols + context * m->tokens, successors);
    }
    close_bits(w, bits);

    size_t room = s.n * MAX_TABLE_LOG / 8 + 32;
    uint8_t *end = TAKE(a, uint8_t, room) + room;
    uint8_t *start = encode_ans(sequence, s.n, symbols, successors, table_log, end);
    put_varint(w, (uint64_t)(end - start));
    put_bytes(w, start, (size_t)(end - start));
    put_bytes(w, digits, (size_t)(raw.at - digits) + (raw.count > 0));
}

/* Returns the share, in 1/256, of states whose token has raw digits. */
static unsigned read_tables(reader *r, const token_model *m, uint32_t *table) {
    uint8_t class_of[MAX_TOKENS], weights[MAX_TOKENS];
    uint16_t states[MAX_TOKENS];
    size_t position = 0, with_digits = 0;
    unsigned classified = 0;
    for (unsigned context = 0; context < m->machine.contexts; context++) {
        unsigned tokens = get_weights(r, &position, m->tokens, weights);
        if (!tokens) weights[0] = 1, tokens = 1; /* a context that is never reached */
        require(r,
                share_states(weights, tokens, m->table_log, states) && any_states(states, tokens));
        if (tokens > classified) classify_tokens(&m->machine, classified = tokens, class_of);
        build_decoder(states, tokens, m->table_log, class_of, m->machine.next[context],
                      table + (context << m->table_log));
        for (unsigned token = 4u << m->kept; token < tokens; token++) with_digits += states[token];
    }
    skip_bits(r, position);
    return (unsigned)(256 * with_digits >> m->table_log) / m->machine.contexts;
}

static void pour_modelled(reader *r, outlet *o) {
    ints s = o->s;
    token_model m;
    m.centre = get_signed(r);
    unsigned byte = get_byte(r);
    m.kept = byte & 15, m.table_log = byte >> 4;
    require(r, m.kept <= MAX_KEPT && m.table_log >= MIN_TABLE_LOG && m.table_log <= MAX_TABLE_LOG);
    m.tokens = MIN(tokens_for(s.wide ? 63 : 31, m.kept), MAX_TOKENS);
    read_machine(r, &m.machine);
    require(r, m.machine.contexts << m.table_log <= MAX_STATES);
    note(r, m.machine.contexts, m.kept);
    uint32_t *table = TAKE(r->arena, uint32_t, (size_t)m.machine.contexts << m.table_log);
    bool rare = read_tables(r, &m, table) < 6;

    size_t size = get_count(r, 1, (size_t)(r->end - r->at));
    ans_decoder d = {table, r->at, 0, {0}};
    skip_bits(r, 8 * size);
    require(r, d.bytes[0] != 0);
    d.position = trailing_zeros(d.bytes[0]) + 1;
    for (int lane = 0; lane < LANES; lane++, d.position += m.table_log)
        d.state[lane] = (uint32_t)low_bits(peek_bits(d.bytes, d.position), m.table_log);

    uint32_t *entries = TAKE(r->arena, uint32_t, ROUND);
    size_t position = 0;
    for (size_t done = 0; done < s.n; done += ROUND) {
        ints part = next_part(o, done);
        decode_round(&d, part.n, entries);
#define DETOKENISE(rare, wide) \
    detokenise(entries, r->at, position, m.centre, m.kept, rare, (ints){part.at, part.n, wide})
        position = s.wide ? DETOKENISE(false, true)
                   : rare ? DETOKENISE(true, false)
                          : DETOKENISE(false, false);
#undef DETOKENISE
        require(r, d.position <= 8 * size);
        require_bits(r, position);
        hand_over(o, part);
    }
    require(r, d.position == 8 * size);
    skip_bits(r, position);
}

static void read_modelled(reader *r, ints s) { pour_modelled(r, &(outlet){s, NULL}); }
