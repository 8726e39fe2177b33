/* A chunk's payload to its values. */
#pragma once

#include "format/field/mask.h"
#include "format/finish.h"
#include "format/stages/centres.h"
#include "format/stages/exceptions.h"
#include "format/stages/rounding.h"

/* A payload's first byte: the mapping's kind, and these. */
enum {
    CHUNK_KIND = 3,
    CHUNK_WIDE = 4, /* the integers have 64 bits */
    CHUNK_EXCEPTIONS = 8,
    CHUNK_HOLES = 16,       /* the integers have a place for each exception too */
    CHUNK_CORRECTIONS = 32, /* a stream to add to the restored values' bits */
    CHUNK_WIDENED = 64,     /* float64 values are restored as float32 and then widened */
    CHUNK_ROUNDED = 128,    /* and after widening they are rounded to the grid */
};

/* A byte with CHUNK_ROUNDED and no CHUNK_WIDENED is a prefix, and the flags follow it. */
enum {
    CHUNK_TO_ROUND = MC_PLAIN_CHUNK + 1, /* the restored values are rounded to the grid */
    CHUNK_MASKED,                        /* the exceptions' places are a mask, and not runs */
};

static void correct(values items, ints corrections) {
    FOR_WIDTH(corrections, FOR_ITEM(items, {
                  uitem *restrict x = items.at;
                  const uword *restrict by = corrections.at;
                  if ((sizeof(uitem) == 8) == (sizeof(uword) == 8))
                      for (size_t i = 0; i < items.n; i++) x[i] = (uitem)(x[i] + by[i]);
              }));
}

static void read_about_centres(reader *source, const mc_decoding *job, const mapping *map,
                               bool wide, const exceptions *runs, values items) {
    require(source, !map->order.digits);
    ints integers = read_new_stream(source, items.n, wide);
    ints centres = map_centres(source->arena, job->centres, job->count, items.type, map, wide);
    shift_by(integers, items.n < job->count ? close_holes(centres, runs) : centres, false);
    restore(integers, map, items);
}

static void read_chunk(reader *source, mc_decoding *job) {
    values all = {job->values, job->count, job->grid.type}, ordinary = all;
    unsigned flags = get_byte(source);
    bool to_round = flags == CHUNK_TO_ROUND;
    if (to_round) flags = get_byte(source);
    bool masked = flags == CHUNK_MASKED;
    if (masked) flags = get_byte(source);
    if (flags & CHUNK_ROUNDED && !(flags & CHUNK_WIDENED)) fail(source->arena, MEMCODEC_NEWER);
    require(source, !to_round || (can_round_later(&job->grid) && !(flags & CHUNK_ROUNDED)));
    require(source, !masked || flags & CHUNK_EXCEPTIONS);
    require(source, !(flags & CHUNK_WIDENED) || all.type == MEMCODEC_FLOAT64);
    require(source, !(flags & CHUNK_ROUNDED) || job->grid.step > 0);
    require(source, !(flags & CHUNK_CORRECTIONS) || is_float(all));
    values items = {NULL, all.n, flags & CHUNK_WIDENED ? MEMCODEC_FLOAT32 : all.type};
    mapping map = read_mapping(source, flags & CHUNK_KIND, items, &job->grid);

    exceptions runs = {.after = all.n};
    if (flags & CHUNK_EXCEPTIONS)
        runs = (masked ? read_masked_exceptions : read_exceptions)(source, all);
    if (flags & CHUNK_HOLES) source->holes = &runs;
    else ordinary = values_part(all, runs.bits.n, all.n - runs.bits.n);
    items =
        flags & CHUNK_WIDENED ? take_values(source->arena, ordinary.n, MEMCODEC_FLOAT32) : ordinary;

    uint8_t *mark = source->arena->next;
    job->main_note = source->streams;
    require(source, !job->integers || (job->integer_count == items.n && !job->centres));
    if (job->integers) restore((ints){(void *)job->integers, items.n, true}, &map, items);
    else if (items.n && job->centres)
        read_about_centres(source, job, &map, flags & CHUNK_WIDE, &runs, items);
    else if (items.n) read_values(source, &map, flags & CHUNK_WIDE, items);
    source->arena->next = mark;
    if (flags & CHUNK_CORRECTIONS)
        correct(items, read_new_stream(source, items.n, item_size(items) == 8));
    require(source, source->at == source->end);
    if (flags & CHUNK_ROUNDED) widen_to_grid(items, &job->grid, ordinary.at);
    else if (flags & CHUNK_WIDENED) as_doubles(items, ordinary.at);
    if (to_round) round_in_place(source->arena, ordinary, &job->grid);
    put_back(&runs, !(flags & CHUNK_HOLES), all);
}

static memcodec_status decode_chunk(mc_decoding *job, void *scratch, size_t scratch_size) {
    arena memory;
    open_arena(&memory, scratch, scratch_size);
    if (setjmp(memory.exit)) return memory.status;
    uint8_t *copy = TAKE(&memory, uint8_t, job->payload_size + READ_AHEAD);
    memcpy(copy, job->payload, job->payload_size);
    memset(copy + job->payload_size, 0, 64);
    reader source = {&memory, copy, copy + job->payload_size, 0, 0, job->notes, NULL, NULL};
    read_chunk(&source, job);
    job->note_count = source.streams;
    return MEMCODEC_OK;
}
