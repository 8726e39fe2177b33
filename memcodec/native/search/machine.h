/* Choosing the machine that gives the modelled code its contexts. */
#pragma once

#include "format/codes/modelled.h"
#include "search/price.h"

enum { RUN = 64 }; /* a window long enough for contexts to settle in */

/* A sample's tokens as classes of about equal share, with each class's mean length in 1/256. */
typedef struct {
    machine cuts;
    int32_t level[MAX_CUTS + 1];
    uint16_t *symbols; /* twice the class, plus the sign; in rows, with one from each lane */
    size_t rows;
} classes;

static classes cut_classes(arena *memory, const uint16_t *tokens, size_t n, unsigned kept,
                           unsigned most) {
    enum { SMALL_CLASSES = 3 };
    uint32_t counts[MAX_TOKENS];
    unsigned covered = count_tokens(tokens, n, counts);
    classes kinds = {
        .cuts = {.by_sign = true}, .symbols = TAKE(memory, uint16_t, n), .rows = n / LANES};
    int64_t left = (int64_t)n, held = 0, levels = 0;
    for (unsigned t = 0; t < covered; t++) {
        float middle =
            (float)least_magnitude(t, kept) + (float)((uint64_t)1 << raw_digits(t, kept)) / 2;
        held += counts[t],
            levels += counts[t] * (int64_t)rough_digits(middle + (t & 1 ? 0.5f : -0.5f));
        /* The long distances are few and tell much, so the last classes are made small. */
        int64_t to_come = most - kinds.cuts.cuts,
                share = to_come > SMALL_CLASSES ? left / (to_come - 1) : left * 2 / 3;
        bool last = t + 1 == covered || held == left;
        if (!last && (t & 1 || to_come == 1 || held < share * 3 / 4 || !held)) continue;
        kinds.level[kinds.cuts.cuts] = (int32_t)(levels / held);
        if (last) break;
        kinds.cuts.cut[kinds.cuts.cuts++] = (uint16_t)(t + 1);
        left -= held, held = levels = 0;
    }
    uint8_t class_of[MAX_TOKENS];
    classify_tokens(&kinds.cuts, covered, class_of);
    for (size_t row = 0; row < kinds.rows; row++) {
        UNROLLED
        for (size_t lane = 0; lane < LANES; lane++)
            kinds.symbols[row * LANES + lane] = class_of[tokens[lane * kinds.rows + row]];
    }
    return kinds;
}

/* Where a running mean of the classes' levels mostly lies, if it moves `rate` / 16 of the way to
   each new one. */
static bounds range_of_means(const classes *kinds, int32_t rate) {
    enum { CELLS = 64, RUNS = 2, EVERY = 2 }; /* 512 means are enough, and neighbours are alike */
    enum { CALM_ONE_IN = 20, WILD_ONE_IN = 20 }; /* the tails, which share the end contexts */
    int32_t low = kinds->level[0], span = kinds->level[kinds->cuts.cuts] - low + 1;
    uint8_t heights[16] = {0}; /* of each symbol, in quarters of a cell */
    for (unsigned symbol = 0; symbol < class_count(&kinds->cuts); symbol++)
        heights[symbol] =
            (uint8_t)CLAMP((kinds->level[symbol >> 1] - low) * 4 * CELLS / span, 0, 255);
    uint32_t cells[RUNS * RUN / EVERY * LANES], tally[CELLS] = {0};
    size_t rows = MIN(kinds->rows, RUNS * RUN) / EVERY * EVERY,
           skipped = kinds->rows > RUNS * RUN ? kinds->rows / RUNS - RUN : 0;
    for (size_t lane = 0; lane < LANES; lane += WIDTH) {
        vec mean = v_shl(v_look_up(heights, v_load16(kinds->symbols + lane)), 8);
        for (size_t row = 0; row < rows; row++) {
            const uint16_t *symbols = kinds->symbols + (row + row / RUN * skipped) * LANES;
            vec height = v_shl(v_look_up(heights, v_load16(symbols + lane)), 8);
            mean = v_add(mean, v_sar(v_mul(v_sub(height, mean), v_all((uint32_t)rate)), 4));
            v_store(cells + row / EVERY * LANES + lane, v_shr(mean, 10));
        }
    }
    size_t seen = rows / EVERY * LANES;
    FOR_PLACES(seen, cells[i], tally[place]++);
    int32_t first = 0, last = CELLS - 1;
    for (size_t passed = 0; (passed += tally[first]) < seen / CALM_ONE_IN;) first++;
    for (size_t passed = 0; (passed += tally[last]) < seen / WILD_ONE_IN;) last--;
    int32_t from = low + first * span / CELLS;
    return (bounds){from, from + MAX((last + 1 - first) * span / CELLS, 1)};
}

/* Contexts that follow that mean. With `signs` each is split in two by the last sign. */
static machine averaging_machine(const classes *kinds, unsigned steps, int32_t rate, bool signs) {
    bounds usual = range_of_means(kinds, rate);
    int32_t from = (int32_t)usual.low, width = (int32_t)span_of(usual);
    machine automaton = kinds->cuts;
    automaton.contexts = steps << signs, automaton.by_sign = signs;
    for (unsigned context = 0; context < automaton.contexts; context++)
        for (unsigned kind = 0; kind < class_count(&automaton); kind++) {
            float here = (float)(context >> signs);
            float there =
                (float)(kinds->level[kind >> signs] - from) * (float)(steps - 1) / (float)width;
            int next = (int)(here + (there - here) * (float)rate / 16 + 0.5f);
            automaton.next[context][kind] =
                (uint8_t)((unsigned)CLAMP(next, 0, (int)steps - 1) << signs | (kind & signs));
        }
    return automaton;
}

/* The bits a value that the symbols take under a machine's contexts. */
static float price_machine(const classes *kinds, const machine *automaton) {
    enum { SYMBOLS = 16 };
    const size_t cells = SYMBOLS * automaton->contexts;
    uint32_t tallies[TALLIES][MAX_CONTEXTS * SYMBOLS];
    uint8_t follow[MAX_CONTEXTS * SYMBOLS];
    for (size_t k = 0; k < TALLIES; k++) memset(tallies[k], 0, 4 * cells);
    for (unsigned context = 0; context < automaton->contexts; context++)
        for (unsigned symbol = 0; symbol < SYMBOLS; symbol++)
            follow[context * SYMBOLS + symbol] =
                (uint8_t)(automaton->next[context][symbol >> !automaton->by_sign] * SYMBOLS);
    size_t cell[LANES] = {0};
    for (const uint16_t *row = kinds->symbols, *end = row + kinds->rows * LANES; row < end;
         row += LANES) {
        UNROLLED
        for (size_t lane = 0; lane < LANES; lane++) cell[lane] += row[lane];
        UNROLLED
        for (size_t lane = 0; lane < LANES; lane++)
            tallies[lane % TALLIES][cell[lane]]++, cell[lane] = follow[cell[lane]];
    }
    for (size_t i = 0; i < cells; i++)
        tallies[0][i] += tallies[1][i] + tallies[2][i] + tallies[3][i];
    float bits = 0;
    for (size_t first = 0; first < cells; first += SYMBOLS)
        bits += entropy_of(tallies[0] + first, SYMBOLS).bits;
    return bits / (float)(kinds->rows * LANES);
}

typedef struct {
    classes classes;
    float each; /* what a context costs, in bits a value */
    float least;
    machine best;
    int32_t rate;
} machine_contest;

static void try_machine(machine_contest *race, unsigned steps, int32_t rate, bool signs) {
    machine automaton = averaging_machine(&race->classes, steps, rate, signs);
    float bits = price_machine(&race->classes, &automaton) + race->each * (float)automaton.contexts;
    if (bits < race->least) race->least = bits, race->best = automaton, race->rate = rate;
}

/* Small machines first, then larger ones of the kind that gained, then the winner's neighbours. A
   try gives the steps, and the rate: a mean over few steps must move fast to move at all. */
static void choose_machine(arena *memory, const uint16_t *tokens, size_t sampled, size_t n,
                           entropy plain, token_model *model) {
    enum {
        SHORT_STREAM = 8192,
        LONG_STREAM = 30000
    }; /* which can pay for 8 classes; 16 contexts */
    const float SHARE_USED = 0.8f, ROW_BITS = 50, CHARGE = 0.0005f;
    machine_contest race = {
        cut_classes(memory, tokens, sampled, model->kept, n < SHORT_STREAM ? 6 : 8),
        .best.contexts = 1};
    if (!race.classes.cuts.cuts) return;
    /* A context costs its table, its row of the machine, and the time to build the table. */
    race.each =
        (SHARE_USED * WEIGHT_BITS * (float)plain.used + ROW_BITS) / (float)n + CHARGE * plain.bits;
    float alone = race.least = price_machine(&race.classes, &race.best) + race.each;
    try_machine(&race, 4, 7, false);
    try_machine(&race, 2, 12, true);
    bool signs = race.best.by_sign;
    if (race.best.contexts == 1) {
        try_machine(&race, 2, 8, false);
    } else {
        try_machine(&race, signs ? 4 : 8, signs ? 12 : 4, signs);
        try_machine(&race, signs ? 4 : 8, signs ? 7 : 8, signs);
    }
    if (race.best.contexts == 8 && n >= LONG_STREAM) {
        int32_t rate = race.rate;
        try_machine(&race, 8, rate, true);
        if (!signs) try_machine(&race, 16, rate - 1, false);
    }
    if (race.best.contexts == 4 && race.best.by_sign) try_machine(&race, 1, race.rate, true);
    if (race.best.contexts > 2 && n >= SHORT_STREAM) {
        int32_t rate = race.rate;
        signs = race.best.by_sign;
        try_machine(&race, race.best.contexts >> signs, rate + 2, signs);
        if (race.rate == rate)
            try_machine(&race, race.best.contexts >> signs, MAX(rate - 2, 1), signs);
    }
    model->machine = race.best, model->context_saving = alone - race.least;
}
