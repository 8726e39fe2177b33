/* A chunk's payload to its values. */
#pragma once

#include "format/finish.h"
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
enum { CHUNK_TO_ROUND = MC_PLAIN_CHUNK + 1 }; /* the restored values are rounded to the grid */

static void correct(values v, ints corrections) {
    FOR_WIDTH(corrections, FOR_ITEM(v, {
                  uitem *restrict x = v.at;
                  const uword *restrict by = corrections.at;
                  if ((sizeof(uitem) == 8) == (sizeof(uword) == 8))
                      for (size_t i = 0; i < v.n; i++) x[i] = (uitem)(x[i] + by[i]);
              }));
}

static void read_chunk(reader *r, mc_decoding *job) {
    values all = {job->values, job->count, job->grid.type}, ordinary = all;
    unsigned flags = get_byte(r);
    bool to_round = flags == CHUNK_TO_ROUND;
    if (to_round) flags = get_byte(r);
    if (flags & CHUNK_ROUNDED && !(flags & CHUNK_WIDENED)) fail(r->arena, MEMCODEC_NEWER);
    require(r, !to_round || (can_round_later(&job->grid) && !(flags & CHUNK_ROUNDED)));
    require(r, !(flags & CHUNK_WIDENED) || all.type == MEMCODEC_FLOAT64);
    require(r, !(flags & CHUNK_ROUNDED) || job->grid.step > 0);
    require(r, !(flags & CHUNK_CORRECTIONS) || is_float(all));
    values v = {NULL, all.n, flags & CHUNK_WIDENED ? MEMCODEC_FLOAT32 : all.type};
    mapping m = read_mapping(r, flags & CHUNK_KIND, v, &job->grid);

    exceptions e = {.after = all.n};
    if (flags & CHUNK_EXCEPTIONS) e = read_exceptions(r, all);
    if (flags & CHUNK_HOLES) r->holes = &e;
    else ordinary = values_part(all, e.bits.n, all.n - e.bits.n);
    v = flags & CHUNK_WIDENED ? take_values(r->arena, ordinary.n, MEMCODEC_FLOAT32) : ordinary;

    uint8_t *mark = r->arena->next;
    job->main_note = r->streams;
    require(r, !job->integers || job->integer_count == v.n);
    if (job->integers) restore((ints){(void *)job->integers, v.n, true}, &m, v);
    else if (v.n) read_values(r, &m, flags & CHUNK_WIDE, v);
    r->arena->next = mark;
    if (flags & CHUNK_CORRECTIONS) correct(v, read_new_stream(r, v.n, item_size(v) == 8));
    require(r, r->at == r->end);
    if (flags & CHUNK_ROUNDED) widen_to_grid(v, &job->grid, ordinary.at);
    else if (flags & CHUNK_WIDENED) as_doubles(v, ordinary.at);
    if (to_round) round_in_place(r->arena, ordinary, &job->grid);
    put_back(&e, !(flags & CHUNK_HOLES), all);
}

static memcodec_status decode_chunk(mc_decoding *job, void *scratch, size_t scratch_size) {
    arena a;
    open_arena(&a, scratch, scratch_size);
    if (setjmp(a.exit)) return a.status;
    uint8_t *copy = TAKE(&a, uint8_t, job->payload_size + READ_AHEAD);
    memcpy(copy, job->payload, job->payload_size);
    memset(copy + job->payload_size, 0, 64);
    reader r = {&a, copy, copy + job->payload_size, 0, 0, job->notes, NULL, NULL};
    read_chunk(&r, job);
    job->note_count = r.streams;
    return MEMCODEC_OK;
}
