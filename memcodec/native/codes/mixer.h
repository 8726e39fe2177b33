/* One binary decision from several contexts: each has an adaptive counter, and the counters'
   logits are mixed by weights that learn as they go. */
#pragma once

#include "binary.h"

enum { INPUTS = 8, HASHED = INPUTS - 1, STEPS = 16, MATCH_COUNTERS = 1024 };

/* A counter is a probability << 16, 12 bits of its context's hash << 4, and how often it has been
   seen, up to 15. Sixteen make a line, which serves one context for four decisions. */
enum { LINE = 16 };

typedef struct {
    binary_coder coder;
    logistic logistic;
    uint32_t *lines;
    unsigned line_bits;
    uint32_t *line[HASHED], check[HASHED];
    uint32_t match_counters[MATCH_COUNTERS];
    int32_t weights[2 * STEPS][INPUTS][16]; /* in 1/65536; by step, input and times seen */
} mixer;

static mixer *new_mixer(arena *a, size_t n) {
    mixer *m = TAKE_ZEROS(a, mixer, 1);
    build_logistic(&m->logistic);
    m->line_bits = CLAMP(bit_length(n) + 2, 8, 18);
    m->lines = TAKE_ZEROS(a, uint32_t, (size_t)LINE << m->line_bits);
    for (unsigned set = 0; set < 2 * STEPS; set++)
        for (unsigned input = 0; input < INPUTS; input++)
            for (int32_t seen = 0; seen < 16; seen++)
                m->weights[set][input][seen] = (int32_t)KNOB("W0", 8000) + seen * (int32_t)KNOB("W1", 400);
    m->coder.high = 0xffffffff;
    return m;
}

INLINE void pick_lines(mixer *m, const uint64_t *contexts, unsigned count, uint64_t path) {
    for (unsigned i = 0; i < count; i++) {
        uint64_t hash = scramble(contexts[i] + path);
        m->line[i] = m->lines + (hash >> (64 - m->line_bits)) * LINE;
        m->check[i] = (uint32_t)(hash >> 28) & 0xfff0;
    }
}

/* Codes a bit under the first `count` lines at `slot`, and one match counter. */
INLINE unsigned mix_bit(mixer *m, bool decoding, unsigned bit, unsigned count, unsigned slot,
                        unsigned match_counter, unsigned set) {
    /* 65536 / (seen + 1.5), until the last, which lets a counter follow a drift. */
    static const int32_t rates[16] = {43690, 26214, 18724, 14563, 11915, 10082, 8738, 7710,
                                      6898,  5000,  4000,  3000,  2400,  1800,  1200, 600};
    uint32_t *place[INPUTS], counter[INPUTS];
    int32_t logit[INPUTS], *weight[INPUTS];
    int64_t sum = 0;
    for (unsigned i = 0; i <= count; i++) {
        place[i] = i < count ? m->line[i] + slot : m->match_counters + match_counter;
        uint32_t check = i < count ? m->check[i] : 16, found = *place[i];
        counter[i] = (found & 0xfff0) == check && found ? found : 0x80000000 | check;
        logit[i] = m->logistic.stretch[counter[i] >> 20];
        weight[i] = &m->weights[set][i < count ? i : HASHED][counter[i] & 15];
        sum += (int64_t)*weight[i] * logit[i];
    }
    int32_t mixed = (int32_t)CLAMP(sum >> 16, -MAX_LOGIT, MAX_LOGIT);
    int32_t probability = m->logistic.squash[mixed + MAX_LOGIT];
    bit = code_bit(&m->coder, decoding, bit, (unsigned)probability);
    int32_t target = bit ? 65535 : 0, error = (target - probability) * (int32_t)KNOB("LR", 3);
    for (unsigned i = 0; i <= count; i++) {
        *weight[i] = (int32_t)((uint32_t)*weight[i] + (uint32_t)((error * logit[i] + (1 << 16)) >> 17));
        int32_t seen = counter[i] & 15, p = (int32_t)(counter[i] >> 16);
        int32_t change = (int32_t)((int64_t)(target - p) * rates[seen] >> 16);
        *place[i] = counter[i] + ((uint32_t)change << 16) + (seen < 15);
    }
    return bit;
}
