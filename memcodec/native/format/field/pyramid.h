/* The code for a box of a field: its values from coarse to fine, each predicted from all sides. */
#pragma once

#include "format/field/tables.h"
#include "format/stages/exceptions.h"

enum { MOST_PASSES = 20 + AXES }; /* each halves a side, rounding up */
enum { DEEPEST_PYRAMID = 8 }; /* its sheets take up to 128 bytes a value of the working memory */
enum { PYRAMID_UNSNAPPED = 1, PYRAMID_HOLED = 2, PYRAMID_FLAGS = 3 };
enum { AXIS_BITS = 2, ORDER_BITS = 3 };

/* The passes, the finest first. */
typedef struct {
    unsigned count;
    pass passes[MOST_PASSES];
    pass_model models[MOST_PASSES];
} pyramid;

static void read_passes(reader *source, mesh places, pyramid *plan) {
    size_t position = 0;
    for (plan->count = 0; mesh_size(&places) > 1; plan->count++) {
        unsigned axis = get_field(source, &position, AXIS_BITS);
        unsigned order = get_field(source, &position, ORDER_BITS);
        require(source, axis < AXES && places.side[axis] > 1 && order < ORDERS &&
                            is_sound_order(&places, order));
        plan->passes[plan->count] = new_pass(places, axis, order);
        places = halved(places, axis);
    }
    pass_model model = FIRST_MODEL;
    for (unsigned k = plan->count; k--; plan->models[k] = model)
        get_pass_model(source, &position, plan->passes + k, &model);
    skip_bits(source, position);
}

/* All ones at each ordinary place of the chunk, and zeros at its exceptions. */
static const uint32_t *valid_places(reader *source, size_t n) {
    const exceptions *runs = source->holes;
    require(source, runs != NULL);
    const uint32_t *gaps = runs->gaps.at, *lengths = runs->lengths.at;
    size_t all = runs->after + runs->bits.n;
    for (size_t run = 0; run < runs->gaps.n; run++) all += gaps[run];
    require(source, all == n);
    uint32_t *valid = memset(TAKE(source->arena, uint32_t, n), 255, n * sizeof *valid);
    for (size_t run = 0, at = 0; run < runs->gaps.n; at += lengths[run++])
        memset(valid + (at += gaps[run]), 0, lengths[run] * sizeof *valid);
    return valid;
}

static void read_pass(reader *source, miss_decoder *decoder, const pass *now,
                      const pass_model *model, bool unsnapped) {
    row_coder coder = new_row_coder(source->arena, now, unsnapped);
    uint32_t *contexts = take_row(source->arena, now);
    set_model(&coder, model);
    EACH_ROW(now, now->fresh.side, row) {
        if (now->flat) predict_row(&coder, true, row, contexts);
        else predict_row(&coder, false, row, contexts);
        read_misses(source, decoder, contexts, now->fresh.side[ALONG], coder.misses);
        settle_row(&coder, row);
    }
}

static void read_pyramid(reader *source, ints stream) {
    unsigned flags = get_byte(source);
    if (flags > PYRAMID_FLAGS) fail(source->arena, MEMCODEC_NEWER);
    if (source->depth > DEEPEST_PYRAMID) fail(source->arena, MEMCODEC_OVER_LIMIT);
    size_t row = get_count(source, 1, stream.n), rows = get_count(source, 1, stream.n / row);
    require(source, !stream.wide && stream.n % (row * rows) == 0);
    note(source, flags & PYRAMID_UNSNAPPED, 0);
    const uint32_t *valid = flags & PYRAMID_HOLED ? valid_places(source, stream.n) : NULL;
    set(stream, 0, (uint64_t)get_signed(source));
    pyramid *plan = TAKE(source->arena, pyramid, 1);
    read_passes(source, whole_mesh(stream.n / (row * rows), rows, row), plan);
    miss_decoder *decoder = TAKE(source->arena, miss_decoder, 1);
    open_misses(source, decoder, stream.n);
    uint8_t *mark = source->arena->next;
    for (unsigned k = plan->count; k--; source->arena->next = mark) {
        open_pass(source->arena, plan->passes + k, stream.at, valid);
        read_pass(source, decoder, plan->passes + k, plan->models + k, flags & PYRAMID_UNSNAPPED);
        close_pass(plan->passes + k, stream.at);
    }
    close_misses(source, decoder);
}
