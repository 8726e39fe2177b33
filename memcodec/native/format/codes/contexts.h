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

INLINE unsigned class_count(const machine *m) { return (m->cuts + 1) << m->by_sign; }

static void classify_tokens(const machine *m, unsigned tokens, uint8_t *class_of) {
    for (unsigned token = 0, passed = 0; token < tokens; token++) {
        passed += passed < m->cuts && token == m->cut[passed];
        class_of[token] = (uint8_t)(m->by_sign ? 2 * passed + (token & 1) : passed);
    }
}

static void write_machine(writer *w, const machine *m) {
    put_byte(w, (m->contexts - 1) | m->by_sign << 4);
    if (m->contexts == 1) return;
    put_byte(w, m->cuts);
    for (unsigned i = 0; i < m->cuts; i++) put_varint(w, m->cut[i] - (i ? m->cut[i - 1] : 0u));
    bit_writer bits = open_bits(w, sizeof m->next);
    for (unsigned context = 0; context < m->contexts; context++)
        for (unsigned kind = 0; kind < class_count(m); kind++)
            put_bits(&bits, m->next[context][kind], bit_length(m->contexts - 1));
    close_bits(w, bits);
}

static void read_machine(reader *r, machine *m) {
    unsigned byte = get_byte(r);
    require(r, byte < 32);
    *m = (machine){.contexts = (byte & 15) + 1, .by_sign = byte >> 4};
    if (m->contexts == 1) return;
    m->cuts = get_byte(r);
    require(r, m->cuts <= MAX_CUTS);
    for (size_t i = 0, token = 0; i < m->cuts; i++)
        m->cut[i] = (uint16_t)(token += get_count(r, 1, MAX_TOKENS - 1 - token));
    unsigned length = bit_length(m->contexts - 1);
    size_t position = 0;
    for (unsigned context = 0; context < m->contexts; context++)
        for (unsigned kind = 0; kind < class_count(m); kind++, position += length) {
            m->next[context][kind] = (uint8_t)low_bits(peek_bits(r->at, position), length);
            require(r, m->next[context][kind] < m->contexts);
        }
    skip_bits(r, position);
}
