/* Which table codes the next token: a small machine whose state is the context. Tokens fall into
   classes, and a context and a class give the next context. */
#pragma once

#include "format/codes/tokens.h"

enum { MAX_CONTEXTS = 16, MAX_CUTS = 15 };

typedef struct {
    unsigned contexts, cuts;
    bool by_sign;           /* each class is split in two, by the token's sign */
    uint16_t cut[MAX_CUTS]; /* rising: the first token of each class but the first */
    uint8_t next[MAX_CONTEXTS][2 * (MAX_CUTS + 1)];
} machine;

INLINE unsigned class_count(const machine *automaton) {
    return (automaton->cuts + 1) << automaton->by_sign;
}

static void classify_tokens(const machine *automaton, unsigned tokens, uint8_t *class_of) {
    for (unsigned token = 0, passed = 0; token < tokens; token++) {
        passed += passed < automaton->cuts && token == automaton->cut[passed];
        class_of[token] = (uint8_t)(automaton->by_sign ? 2 * passed + (token & 1) : passed);
    }
}

static void write_machine(writer *sink, const machine *automaton) {
    put_byte(sink, (automaton->contexts - 1) | automaton->by_sign << 4);
    if (automaton->contexts == 1) return;
    put_byte(sink, automaton->cuts);
    for (unsigned i = 0; i < automaton->cuts; i++)
        put_varint(sink, automaton->cut[i] - (i ? automaton->cut[i - 1] : 0u));
    bit_writer bits = open_bits(sink, sizeof automaton->next);
    for (unsigned context = 0; context < automaton->contexts; context++)
        for (unsigned kind = 0; kind < class_count(automaton); kind++)
            put_bits(&bits, automaton->next[context][kind], bit_length(automaton->contexts - 1));
    close_bits(sink, bits);
}

static void read_machine(reader *source, machine *automaton) {
    unsigned byte = get_byte(source);
    require(source, byte < 32);
    *automaton = (machine){.contexts = (byte & 15) + 1, .by_sign = byte >> 4};
    if (automaton->contexts == 1) return;
    automaton->cuts = get_byte(source);
    require(source, automaton->cuts <= MAX_CUTS);
    for (size_t i = 0, token = 0; i < automaton->cuts; i++)
        automaton->cut[i] = (uint16_t)(token += get_count(source, 1, MAX_TOKENS - 1 - token));
    unsigned length = bit_length(automaton->contexts - 1);
    size_t position = 0;
    for (unsigned context = 0; context < automaton->contexts; context++)
        for (unsigned kind = 0; kind < class_count(automaton); kind++, position += length) {
            automaton->next[context][kind] =
                (uint8_t)low_bits(peek_bits(source->at, position), length);
            require(source, automaton->next[context][kind] < automaton->contexts);
        }
    skip_bits(source, position);
}
