/* Choosing the modelled code's centre, kept digits, contexts and table size. */
#pragma once

#include "search/machine.h"

/* The counts with one digit fewer kept; returns how many tokens they cover. */
static unsigned merge_tokens(uint32_t *counts, unsigned tokens, unsigned kept) {
    unsigned alone = 2u << kept; /* tokens below this have no digit to lose */
    if (tokens <= alone) return tokens;
    for (unsigned t = tokens; t % 4; t++) counts[tokens++] = 0;
    for (unsigned t = alone; t < tokens; t += 4) {
        uint32_t positive = counts[t] + counts[t + 2], negative = counts[t + 1] + counts[t + 3];
        counts[(t + alone) / 2] = positive, counts[(t + alone) / 2 + 1] = negative;
    }
    return (tokens + alone) / 2;
}

/* Sets `kept`, and returns the bits a value and the number of tokens in use with it. */
static entropy choose_kept(uint16_t *tokens, ints sample, size_t n, unsigned length,
                           token_model *model) {
    enum { SEEN_BITS = 3 }; /* finer tokens would be seen under 8 times an octave in the sample */
    const float RARE_TOKEN_BITS = 0.0004f, RAW_CHARGE = 0.004f; /* reading raw digits takes time */
    unsigned kept = MIN(MAX_KEPT, bit_length(sample.n) - SEEN_BITS);
    while (kept && (tokens_for(length, kept) > MAX_TOKENS || kept >= length)) kept--;
    uint32_t counts[MAX_TOKENS];
    tokenise(sample, model->centre, kept, tokens, NULL);
    unsigned covered = count_tokens(tokens, sample.n, counts);
    entropy best = {INFINITY, 0, 0};
    for (;; covered = merge_tokens(counts, covered, kept--)) {
        entropy e = entropy_of(counts, covered);
        float raw = raw_bits(counts, covered, kept);
        /* A token costs a weight in each table, and rare ones take more states than they earn. */
        float each = 2.0f * WEIGHT_BITS / (float)n + RARE_TOKEN_BITS;
        e.bits =
            (e.bits + raw) / (float)sample.n + each * (float)e.used + (raw > 0 ? RAW_CHARGE : 0);
        if (e.bits < best.bits) best = e, model->kept = kept;
        if (!kept) return best;
    }
}

static unsigned choose_table_log(size_t n, unsigned contexts, unsigned tokens_used) {
    /* Building a state takes about as long as decoding two values, and all should fit the cache. */
    enum { VALUES_A_STATE = 6, CACHED_LOG = 13 };
    enum { COARSEST_LOG = 7 };  /* fewer states round the probabilities too much */
    enum { MANY_TOKENS = 100 }; /* only these gain from the largest table */
    unsigned states_log = MIN(bit_length(n / VALUES_A_STATE), CACHED_LOG);
    unsigned wished = (unsigned)MAX((int)states_log - (int)bit_length(contexts - 1), 0);
    unsigned finest = tokens_used > MANY_TOKENS ? MAX_TABLE_LOG : MAX_TABLE_LOG - 1;
    return CLAMP(wished, MIN(bit_length(n), COARSEST_LOG), finest);
}

static token_model choose_token_model(arena *memory, ints stream, bounds range) {
    enum {
        ONE_IN = 8,
        LEAST_SAMPLE = 2048,
        MOST_SAMPLE = 8192
    }; /* contexts need more than a price */
    enum { SHORT_STREAM = 4096, FEW_CENTRES = 12 };
    enum { FEWEST_FOR_CONTEXTS = 256 }; /* a second table takes more than it would save on fewer */
    uint8_t *mark = memory->next;
    size_t wanted = CLAMP(stream.n / ONE_IN, LEAST_SAMPLE, MOST_SAMPLE);
    ints sample = stream.n <= wanted
                      ? stream
                      : gather(memory, stream, place_windows(stream.n, 0, wanted, 2 * RUN), 0, 0);
    token_model model = {
        .centre = memory_centre(sample, stream.n < SHORT_STREAM ? FEW_CENTRES : 2 * FEW_CENTRES)};
    model.centre = CLAMP(model.centre, range.low, range.high);
    uint64_t furthest = MAX((uint64_t)range.high - (uint64_t)model.centre,
                            (uint64_t)model.centre - (uint64_t)range.low);
    furthest = MIN(furthest, (uint64_t)(stream.wide ? INT64_MAX : INT32_MAX));
    uint16_t *tokens = TAKE(memory, uint16_t, sample.n);
    entropy plain = choose_kept(tokens, sample, stream.n, bit_length(furthest), &model);
    model.tokens = token_of((int64_t)furthest, model.kept) + 2;
    model.machine.contexts = 1, model.bits = plain.bits;
    if (stream.n >= FEWEST_FOR_CONTEXTS) {
        tokenise(sample, model.centre, model.kept, tokens, NULL);
        choose_machine(memory, tokens, sample.n, stream.n, plain, &model);
    }

    model.table_log = choose_table_log(stream.n, model.machine.contexts, plain.used);
    memory->next = mark;
    return model;
}
