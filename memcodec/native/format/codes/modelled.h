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
    float bits,
        context_saving; /* what the search expects a value to take, and contexts to take off */
} token_model;

/* Rewrites tokens as symbols (context * tokens + token), in the decoder's order, and counts each in
   two tallies side by side. `follow` gives for each symbol the first symbol of the next context. */
NOINLINE void follow_contexts(uint16_t *sequence, size_t n, const uint16_t *follow,
                              uint32_t *tallies) {
    uint16_t round[ROUND];
#define START(lane) size_t x##lane = 0;
    EACH_LANE(START)
    for (size_t done = 0; done < n; done += ROUND) {
        size_t size = MIN(ROUND, n - done);
        uint16_t *out = sequence + done, *in = round;
        for (size_t lane = 0; lane < LANES; lane++) {
            size_t start = lane_start(size, lane);
            memcpy(round + lane * LANE_LENGTH, out + start,
                   2 * (lane_start(size, lane + 1) - start));
        }
#define LOAD(lane) x##lane += in[lane * LANE_LENGTH];
/* Volatile, or the compiler gathers the eight into a vector first, which is slower. */
#define STORE(lane) ((volatile uint16_t *)out)[lane] = (uint16_t)x##lane;
#define COUNT(lane) tallies[2 * x##lane + lane % 2]++;
#define STEP(lane) x##lane = follow[x##lane];
        for (; in < round + size / LANES; in++, out += LANES) {
            EACH_LANE(LOAD)
            EACH_LANE(STORE)
            EACH_LANE(COUNT)
            EACH_LANE(STEP)
        }
#define ODD(lane)              \
    if (lane < size % LANES) { \
        LOAD(lane)             \
        STORE(lane)            \
        COUNT(lane)            \
        STEP(lane)             \
    }
        EACH_LANE(ODD)
    }
#undef START
#undef LOAD
#undef STORE
#undef COUNT
#undef STEP
#undef ODD
}

static uint32_t *count_symbols(arena *memory, uint16_t *sequence, size_t n,
                               const token_model *model) {
    size_t symbols = model->machine.contexts * model->tokens;
    uint32_t *counts = TAKE(memory, uint32_t, symbols),
             *tallies = TAKE_ZEROS(memory, uint32_t, 2 * symbols);
    uint16_t *follow = TAKE(memory, uint16_t, symbols);
    uint8_t class_of[MAX_TOKENS];
    classify_tokens(&model->machine, model->tokens, class_of);
    for (unsigned context = 0; context < model->machine.contexts; context++)
        for (unsigned token = 0; token < model->tokens; token++)
            follow[context * model->tokens + token] =
                (uint16_t)(model->machine.next[context][class_of[token]] * model->tokens);
    follow_contexts(sequence, n, follow, tallies);
    for (size_t i = 0; i < symbols; i++) counts[i] = tallies[2 * i] + tallies[2 * i + 1];
    return counts;
}

static unsigned fitting_table_log(const token_model *model, const uint32_t *counts) {
    unsigned table_log = model->table_log;
    for (unsigned context = 0; context < model->machine.contexts;
         context++, counts += model->tokens) {
        unsigned used = 0;
        for (unsigned token = 0; token < model->tokens; token++) used += counts[token] > 0;
        table_log = MAX(table_log, MIN(bit_length(2 * used), 10));
    }
    return table_log;
}

static void write_modelled(writer *sink, ints stream, const token_model *model) {
    arena *memory = sink->arena;
    uint16_t *sequence = TAKE(memory, uint16_t, stream.n);
    uint8_t *digits = TAKE(memory, uint8_t, stream.n * word_size(stream));
    bit_writer raw = {digits, 0, 0};
    if (raw_digits(model->tokens - 1, model->kept))
        tokenise(stream, model->centre, model->kept, sequence, &raw);
    else tokenise(stream, model->centre, model->kept, sequence, NULL);

    const uint32_t *counts = count_symbols(memory, sequence, stream.n, model);
    unsigned contexts = model->machine.contexts, table_log = fitting_table_log(model, counts);
    put_byte(sink, TAG_MODELLED);
    put_signed(sink, model->centre);
    put_byte(sink, model->kept | table_log << 4);
    write_machine(sink, &model->machine);

    ans_symbol *symbols = TAKE(memory, ans_symbol, contexts * model->tokens);
    uint16_t *successors = TAKE(memory, uint16_t, (size_t)contexts << table_log);
    bit_writer bits = open_bits(sink, 4 * contexts * (model->tokens + 2));
    for (unsigned context = 0; context < contexts; context++) {
        uint8_t weights[MAX_TOKENS];
        uint16_t states[MAX_TOKENS];
        weigh(counts + context * model->tokens, model->tokens, table_log, weights);
        put_weights(&bits, weights, model->tokens);
        share_states(weights, model->tokens, table_log, states);
        if (any_states(states, model->tokens))
            build_encoder(states, model->tokens, table_log, context << table_log,
                          symbols + context * model->tokens, successors);
    }
    close_bits(sink, bits);

    size_t room = stream.n * MAX_TABLE_LOG / 8 + 32;
    uint8_t *end = TAKE(memory, uint8_t, room) + room;
    uint8_t *start = encode_ans(sequence, stream.n, symbols, successors, table_log, end);
    put_varint(sink, (uint64_t)(end - start));
    put_bytes(sink, start, (size_t)(end - start));
    put_bytes(sink, digits, (size_t)(raw.at - digits) + (raw.count > 0));
}

static digit_kind read_tables(reader *source, const token_model *model, uint32_t *table) {
    enum { RARE_ONE_IN = 42 }; /* states; then five vectors in six have no raw digits */
    uint8_t class_of[MAX_TOKENS], weights[MAX_TOKENS];
    uint16_t states[MAX_TOKENS];
    size_t position = 0, with_digits = 0;
    unsigned classified = 0;
    for (unsigned context = 0; context < model->machine.contexts; context++) {
        unsigned tokens = get_weights(source, &position, model->tokens, weights);
        if (!tokens) weights[0] = 1, tokens = 1; /* a context that is never reached */
        require(source, share_states(weights, tokens, model->table_log, states) &&
                            any_states(states, tokens));
        if (tokens > classified) classify_tokens(&model->machine, classified = tokens, class_of);
        build_decoder(states, tokens, model->table_log, class_of, model->machine.next[context],
                      table + (context << model->table_log));
        for (unsigned token = 4u << model->kept; token < tokens; token++)
            with_digits += states[token];
    }
    skip_bits(source, position);
    if (!with_digits) return NO_DIGITS;
    if (with_digits * RARE_ONE_IN < model->machine.contexts << model->table_log) return RARE_DIGITS;
    return raw_digits(classified - 1, model->kept) <= MOST_SHORT_DIGITS ? SHORT_DIGITS : ANY_DIGITS;
}

static void pour_modelled(reader *source, outlet *spout) {
    ints stream = spout->s;
    token_model model;
    model.centre = get_signed(source);
    unsigned byte = get_byte(source);
    model.kept = byte & 15, model.table_log = byte >> 4;
    require(source, model.kept <= MAX_KEPT && model.table_log >= MIN_TABLE_LOG &&
                        model.table_log <= MAX_TABLE_LOG);
    model.tokens = MIN(tokens_for(stream.wide ? 63 : 31, model.kept), MAX_TOKENS);
    read_machine(source, &model.machine);
    require(source, model.machine.contexts << model.table_log <= MAX_STATES);
    note(source, model.machine.contexts, model.kept);
    uint32_t *table =
        TAKE(source->arena, uint32_t, (size_t)model.machine.contexts << model.table_log);
    digit_kind kind = read_tables(source, &model, table);

    size_t size = get_count(source, 1, (size_t)(source->end - source->at));
    ans_decoder decoder = {table, source->at, 0, {0}};
    skip_bits(source, 8 * size);
    require(source, decoder.bytes[0] != 0);
    decoder.position = trailing_zeros(decoder.bytes[0]) + 1;
    for (int lane = 0; lane < LANES; lane++, decoder.position += model.table_log)
        decoder.state[lane] =
            (uint32_t)low_bits(peek_bits(decoder.bytes, decoder.position), model.table_log);

    uint32_t *spare = TAKE(source->arena, uint32_t, ROUND);
    size_t position = 0;
    for (size_t done = 0; done < stream.n; done += ROUND) {
        ints part = next_part(spout, done);
        uint32_t *entries = part.wide || part.n < ROUND ? spare : part.at;
        decode_round(&decoder, part.n, entries);
        for (size_t start = 0; start < part.n; start += SLICE) {
            ints slice = part_of(part, start, MIN(SLICE, part.n - start));
            fetch_ahead(spout, start);
#define DETOKENISE(kind, wide)                                                        \
    detokenise(entries + start, source->at, position, model.centre, model.kept, kind, \
               (ints){slice.at, slice.n, wide})
            position = stream.wide            ? DETOKENISE(ANY_DIGITS, true)
                       : kind == NO_DIGITS    ? DETOKENISE(NO_DIGITS, false)
                       : kind == RARE_DIGITS  ? DETOKENISE(RARE_DIGITS, false)
                       : kind == SHORT_DIGITS ? DETOKENISE(SHORT_DIGITS, false)
                                              : DETOKENISE(ANY_DIGITS, false);
#undef DETOKENISE
        }
        require(source, decoder.position <= 8 * size);
        require_bits(source, position);
        hand_over(spout, part);
    }
    require(source, decoder.position == 8 * size);
    skip_bits(source, position);
}

static void read_modelled(reader *source, ints stream) {
    pour_modelled(source, &(outlet){stream, NULL});
}
