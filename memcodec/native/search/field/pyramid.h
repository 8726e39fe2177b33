/* Writing a box as a pyramid. */
#pragma once

#include "format/field/pyramid.h"
#include "search/field/axes.h"
#include "search/field/fit.h"
#include "search/field/sharing.h"

/* A shorter row is a record, whose gaps are better closed and whose items are not alike. */
enum { NARROWEST_FIELD = 9 };

/* Its size is not n unless the values are whole planes. */
INLINE mesh box_of(mc_strides strides, size_t n) {
    size_t row = strides.row ? strides.row : n, plane = strides.plane ? strides.plane : n;
    return whole_mesh(n / plane, plane / row, row);
}

INLINE bool suits_pyramid(const mesh *box, size_t n) {
    enum { FEWEST_VALUES = 4096 }; /* fewer do not pay for its models and tables */
    size_t rows = box->side[OUTER] * box->side[MIDDLE];
    return n >= FEWEST_VALUES && mesh_size(box) == n && box->side[ALONG] >= NARROWEST_FIELD &&
           rows >= NARROWEST_FIELD;
}

typedef struct {
    arena *arena;
    memcodec_level level;
    bool unsnapped;
    uint32_t *box;         /* the values, which become those that the decoder will have */
    const uint32_t *valid; /* or NULL */
    uint16_t *symbols;     /* where the next pass's go */
    bit_writer digits, models;
    pass_model model; /* the last pass's */
} pyramid_writer;

/* The row's misses, as they are told. Unsnapped, each is the nearest whole number of steps. */
INLINE void miss_row(const row_coder *coder, const uint32_t *row) {
    enum { ABOVE_ZERO = 1 << 27 }; /* steps; then the division rounds down */
    const row_rules rules = coder->rules;
    const size_t n = (rules.now.fresh.side[ALONG] + WIDEST - 1) / WIDEST * WIDEST;
    const uint32_t *restrict expected = coder->expected, *restrict wanted =
                                                             row + FRESH * rules.now.sheet;
    uint32_t *restrict misses = coder->misses;
    for (size_t i = 0; rules.unsnapped && i < n; i++)
        misses[i] =
            (wanted[i] - expected[i] + FINE_STEPS / 2 + FINE_STEPS * ABOVE_ZERO) / FINE_STEPS -
            ABOVE_ZERO;
    for (size_t i = 0; i < n; i += WIDTH) {
        vec miss = rules.unsnapped ? v_load(misses + i)
                                   : turned(v_sub(v_load(wanted + i), v_load(expected + i)),
                                            v_load(coder->fractions + i));
        v_store(misses + i, v_and(miss, v_and(valid_at(&rules.now, row + i),
                                              lanes_within(i, rules.now.fresh.side[ALONG]))));
    }
}

/* Makes each symbol its token and its quarter. */
static void code_rows(pyramid_writer *out, const row_coder *coder) {
    const pass *now = &coder->rules.now;
    const size_t n = now->fresh.side[ALONG], whole = (n + WIDTH - 1) / WIDTH * WIDTH;
    uint16_t *symbols = out->symbols;
    bit_writer digits = out->digits;
    EACH_ROW(now, now->fresh.side, row) {
        if (now->flat) predict_row(coder, true, row, NULL);
        else predict_row(coder, false, row, NULL);
        miss_row(coder, row);
        settle_row(coder, row);
        tokenise((ints){coder->misses, whole}, 0, FIELD_KEPT, symbols, &digits);
        for (size_t i = 0; i < n; i += WIDTH)
            v_store16(symbols + i,
                      v_add(v_load16(symbols + i),
                            v_shl(quarter_of(v_load(coder->fractions + i)), TOKEN_BITS)));
        symbols += n;
    }
    out->digits = digits;
}

INLINE void add_levels(pyramid_writer *out, const row_coder *coder, bool flat) {
    const row_rules rules = rules_of(coder, flat);
    const size_t n = rules.now.fresh.side[ALONG];
    uint16_t *symbols = out->symbols;
    EACH_ROW(&rules.now, rules.now.fresh.side, row) {
        for (size_t i = 0; i < n; i += WIDTH) {
            outlook seen;
            look_around(&rules.now, row + i, &seen);
            vec level = v_and(level_at(&rules, row + i, &seen), lanes_within(i, n));
            v_store16(symbols + i, v_add(v_load16(symbols + i), v_shl(level, TOKEN_BITS + 2)));
        }
        symbols += n;
    }
    out->symbols = symbols;
}

/* The clues are fitted once the misses are known, and so the rows are gone through twice. */
static void write_pass(pyramid_writer *out, pass *now) {
    arena *memory = out->arena;
    uint8_t *mark = memory->next;
    open_pass(memory, now, out->box, out->valid);
    gather_mesh(&now->fresh, out->box + now->first, sheet_of(now, FRESH), now->step);
    stretches sample = {0};
    if (mesh_size(&now->fresh) >= FEWEST_TO_FIT) sample = choose_stretches(memory, now, out->level);
    bool fits = sample.values >= FEWEST_TO_FIT;
    pass_model model = mesh_size(&now->known) > 1 ? out->model : guessed_model(out->unsnapped);
    if (fits) fit_features(memory, now, &sample, out->unsnapped, out->level, &model);
    row_coder coder = new_row_coder(memory, now, out->unsnapped);
    set_model(&coder, &model);
    code_rows(out, &coder);
    if (fits) fit_clues(memory, now, &sample, &model);
    set_model(&coder, &model);
    if (now->flat) add_levels(out, &coder, true);
    else add_levels(out, &coder, false);
    put_pass_model(&out->models, now, &model, &out->model);
    out->model = model;
    if (out->unsnapped || out->valid) close_pass(now, out->box);
    memory->next = mark;
}

/* NULL if there are no holes, or so few that they are quicker coded as the values that fill them.
 */
static const uint32_t *valid_unless(arena *memory, const uint8_t *restrict holes, size_t n) {
    enum { FEW_IN = 8192 };
    uint32_t count = 0;
    for (size_t i = 0; holes && i < n; i++) count += holes[i];
    if (count <= n / FEW_IN) return NULL;
    uint32_t *restrict valid = TAKE(memory, uint32_t, n);
    for (size_t i = 0; i < n; i++) valid[i] = holes[i] - 1u;
    return valid;
}

/* `holes` is NULL, or has a 1 for each of the chunk's exceptions. If there is room for what is
   `told`, the pyramid is unsnapped. Returns the bits a miss would take with no contexts. */
static float write_pyramid(writer *sink, ints stream, mesh places, const uint8_t *holes,
                           uint32_t *told, memcodec_level level) {
    enum { MOST_BYTES_A_PASS = 4 * FEATURES + CLUES };
    arena *memory = sink->arena;
    uint8_t *mark = memory->next;
    const size_t n = stream.n;
    const uint32_t *valid = valid_unless(memory, holes, n);
    const bool unsnapped = told != NULL;
    uint32_t *box = stream.at; /* which is left as it is unless holes are mended or values move */
    if (unsnapped || valid) box = memcpy(told ? told : TAKE(memory, uint32_t, n), box, 4 * n);
    put_byte(sink, TAG_PYRAMID);
    put_byte(sink, unsnapped * PYRAMID_UNSNAPPED | (valid != NULL) * PYRAMID_HOLED);
    put_varint(sink, places.side[ALONG]);
    put_varint(sink, places.side[MIDDLE]);
    put_signed(sink, (int32_t)box[0]);
    uint16_t *symbols = TAKE(memory, uint16_t, n + WIDEST);
    uint8_t *digits = TAKE(memory, uint8_t, 4 * n);
    pyramid_writer out = {
        memory,     level,   unsnapped, box,
        valid,      symbols, {digits},  open_bits(sink, MOST_PASSES * MOST_BYTES_A_PASS),
        FIRST_MODEL};
    pass passes[MOST_PASSES];
    unsigned count = 0;
    for (unsigned axis, order; mesh_size(&places) > 1; places = halved(places, axis)) {
        axis = choose_axis(&places, (int32_t *)box, out.valid, unsnapped ? FINE_STEPS : 1, &order);
        put_bits(&out.models, axis | order << AXIS_BITS, AXIS_BITS + ORDER_BITS);
        passes[count++] = new_pass(places, axis, order);
    }
    while (count--) write_pass(&out, passes + count);
    close_bits(sink, out.models);
    symbol_counts seen = count_field_symbols(memory, symbols, n - 1);
    float bits = bits_without_contexts(&seen);
    plan_tables(&seen, n);
    write_misses(sink, &seen, symbols, n - 1);
    put_bytes(sink, digits, (size_t)(out.digits.at - digits) + (out.digits.count > 0));
    memory->next = mark;
    return bits;
}
