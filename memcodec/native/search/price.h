/* What a stream would cost, in bits a value, judged from a sample of it. */
#pragma once

#include "format/codes/tokens.h"
#include "search/sample.h"

/* The sum of m(x - centre), in 1/256 of a digit. */
INLINE int32_t digits_around(ints stream, int64_t centre) {
    int32_t sum = 0;
    FOR_WIDTH(stream, {
        const uword *x = stream.at;
        for (size_t i = 0; i < stream.n; i++)
            sum += rough_digits((float)(word)(x[i] - (uword)centre));
    });
    return sum;
}

/* The memory centre of a sample, near enough: it lies at a data point, so try a few of them. */
static int64_t memory_centre(ints sample, size_t tries) {
    int64_t room[256], best = 0;
    ints points = {room, MIN(sample.n, MIN(8 * tries, 256)), sample.wide};
    for (size_t i = 0, stride = (sample.n << 8) / points.n; i < points.n; i++)
        set(points, i, (uint64_t)get(sample, i * stride >> 8));
    /* A data point is at no distance from itself, which flatters it by about one value's digits. */
    int32_t least = digits_around(points, 0);
    least -= least / (int32_t)points.n;
    for (size_t i = 0, stride = MAX(points.n / tries, 1); i < points.n; i += stride) {
        int32_t digits = digits_around(points, get(points, i));
        if (digits < least) least = digits, best = get(points, i);
    }
    return best;
}

enum { TALLIES = 4 }; /* that take turns, so that a run of one token does not wait on itself */

/* Returns the number of tokens that `counts` then covers, which is even. */
static unsigned count_tokens(const uint16_t *tokens, size_t n, uint32_t *counts) {
    uint16_t highest = 0;
    for (size_t i = 0; i < n; i++) highest = MAX(highest, tokens[i]);
    unsigned covered = (highest | 1u) + 1;
    uint32_t tallies[TALLIES][MAX_TOKENS + 16]; /* addresses 4096 apart would be taken for one */
    for (size_t k = 0; k < TALLIES; k++) memset(tallies[k], 0, 4 * covered);
    FOR_PLACES(n, tokens[i], tallies[turn % TALLIES][place]++);
    for (unsigned t = 0; t < covered; t++)
        counts[t] = tallies[0][t] + tallies[1][t] + tallies[2][t] + tallies[3][t];
    return covered;
}

typedef struct {
    float bits;    /* for all that were counted, with the usual correction for a sample's luck */
    unsigned used; /* counts above zero */
    float luck;    /* that correction */
} entropy;

static entropy entropy_of(const uint32_t *counts, size_t cells) {
    const float CELL_BIAS = 0.72f;  /* 1 / (2 ln 2), by which a sample flatters each cell */
    const float UNSEEN_BITS = 0.7f; /* a cell seen once stands for others that were not */
    int32_t total = 0, used = 0, once = 0,
            sum = 0; /* integer sums come out the same in any order */
    for (size_t i = 0; i < cells; i++) total += (int32_t)counts[i];
    if (!total) return (entropy){0, 0, 0};
    float whole = log2_of((float)total);
    for (size_t i = 0; i < cells; i++) {
        float count = (float)(int32_t)counts[i];
        sum += (int32_t)(count * (whole - log2_of(MAX(count, 1.0f))) * 64 + 0.5f);
        used += counts[i] > 0, once += counts[i] == 1;
    }
    float luck = CELL_BIAS * (float)(used - 1) + UNSEEN_BITS * (float)once;
    return (entropy){(float)sum / 64 + luck, (unsigned)used, luck};
}

static float raw_bits(const uint32_t *counts, unsigned tokens, unsigned kept) {
    uint32_t sum = 0;
    for (unsigned t = 0; t < tokens; t++) sum += counts[t] * raw_digits(t, kept);
    return (float)sum;
}

enum { PRICED_KEPT = 3 }; /* digits in a token; finer ones change a price by next to nothing */

#define WEIGHT_BITS 4.0f /* what a token in use adds to a stored table */

typedef struct {
    float bits;
    int64_t centre;
    float at_centre; /* the share of values that equal it */
} price;

/* For a stream of n values. */
static price price_of(arena *memory, ints sample, size_t n) {
    enum { CENTRES_TRIED = 8, SMALL_SAMPLE = 1024 };
    uint8_t *mark = memory->next;
    price cost = {.centre = memory_centre(sample, CENTRES_TRIED)};
    unsigned kept = sample.n < SMALL_SAMPLE ? PRICED_KEPT - 1 : PRICED_KEPT;
    uint16_t *tokens = TAKE(memory, uint16_t, sample.n);
    uint32_t counts[MAX_TOKENS];
    tokenise(sample, cost.centre, kept, tokens, NULL);
    unsigned covered = count_tokens(tokens, sample.n, counts);
    entropy e = entropy_of(counts, covered);
    cost.bits = (e.bits + raw_bits(counts, covered, kept)) / (float)sample.n +
                WEIGHT_BITS * (float)e.used / (float)n;
    cost.at_centre = (float)counts[0] / (float)sample.n;
    memory->next = mark;
    return cost;
}

/* The prices of a sample's differences, and the cheapest order. */
typedef struct {
    price by_order[3];
    unsigned order;
    float bits;
} survey;

static survey survey_of(arena *memory, ints sample, size_t n, unsigned highest_order) {
    const float BY_FAR = 0.5f; /* bits a value */
    survey prices = {.bits = INFINITY};
    for (unsigned order = 0; order < 3; order++) {
        uint8_t *mark = memory->next;
        prices.by_order[order].bits = INFINITY;
        /* A second difference wins only where the first won by far. */
        if (order > highest_order ||
            (order == 2 && prices.by_order[1].bits + BY_FAR > prices.by_order[0].bits))
            continue;
        prices.by_order[order] = price_of(memory, sample_differences(memory, sample, order), n);
        if (prices.by_order[order].bits < prices.bits)
            prices.bits = prices.by_order[order].bits, prices.order = order;
        memory->next = mark;
    }
    return prices;
}

/* The bits a value that could be saved on popular values, which share a token with rare ones. */
static float popular_saving(arena *memory, ints sample, int64_t centre) {
    enum { POPULAR = 4, BY_CHANCE = 2 }; /* times in the sample */
    enum {
        WHOLE_TOKENS = 4 << PRICED_KEPT,
        SPARE = 64
    }; /* these have no raw digits to save, and take spare slots */
    uint8_t *mark = memory->next;
    const size_t n = sample.n;
    uint16_t *tokens = TAKE(memory, uint16_t, n);
    uint32_t counts[MAX_TOKENS], bits = bit_length(n) + 2;
    tokenise(sample, centre, PRICED_KEPT, tokens, NULL);
    int32_t saving = 0; /* in 1/256 of a bit */
    if (count_tokens(tokens, n, counts) > WHOLE_TOKENS) {
        uint16_t *tally = TAKE_ZEROS(memory, uint16_t, ((size_t)1 << bits) + SPARE);
        uint32_t *slots = TAKE(memory, uint32_t, n), *alike = TAKE(memory, uint32_t, n);
        hash_values(sample, slots);
        for (uint32_t i = 0; i < (uint32_t)n; i++)
            slots[i] =
                tokens[i] < WHOLE_TOKENS ? (1u << bits) + i % SPARE : slots[i] >> (32 - bits);
        FOR_PLACES(n, slots[i], tally[place]++);
        for (size_t i = 0; i < n; i++) slots[i] = tally[slots[i]], alike[i] = counts[tokens[i]];
        for (size_t i = 0; i < n; i++) {
            int32_t same = (int32_t)slots[i], all = (int32_t)alike[i];
            float share = (float)CLAMP(same - BY_CHANCE, 1, all) / (float)all;
            int32_t saved = (int32_t)(256 * ((float)(int32_t)raw_digits(tokens[i], PRICED_KEPT) +
                                             log2_of(share)));
            saving += same < POPULAR ? 0 : MAX(saved, 0);
        }
    }
    memory->next = mark;
    return (float)saving / 256 / (float)n;
}
