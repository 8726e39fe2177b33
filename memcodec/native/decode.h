/* A chunk's payload to its values. */
#pragma once

#include "finish.h"
#include "stages/exceptions.h"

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

static mapping read_mapping(reader *r, unsigned kind, values v, const mc_grid *grid) {
    if (kind == MAP_GRID) {
        require(r, is_float(v) ? grid->step > 0 : grid->whole_step > 0);
        return grid_mapping(grid);
    }
    require(r, is_float(v) || kind == MAP_EXACT);
    if (kind == MAP_SCALED) {
        const uint8_t *floats = r->at;
        skip_bits(r, 128);
        mapping m = scaled_mapping(bits_double(load64(floats)), bits_double(load64(floats + 8)));
        require(r, isfinite(m.step) && isfinite(m.rest) && m.step > 0);
        return m;
    }
    unsigned digits = is_float(v) ? get_byte(r) : 0;
    require(r, digits <= (kind == MAP_DECIMAL ? MAX_DECIMALS : mantissa_bits(v)));
    return kind == MAP_DECIMAL ? decimal_mapping(digits) : exact_mapping(digits);
}

static void correct(values v, ints corrections) {
    FOR_WIDTH(corrections, FOR_ITEM(v, {
                  uitem *restrict x = v.at;
                  const uword *restrict by = corrections.at;
                  if ((sizeof(uitem) == 8) == (sizeof(uword) == 8))
                      for (size_t i = 0; i < v.n; i++) x[i] = (uitem)(x[i] + by[i]);
              }));
}

static void read_chunk(reader *r, const mc_decoding *job) {
    values all = {job->values, job->count, job->grid.element}, ordinary = all;
    unsigned flags = get_byte(r);
    if (flags & CHUNK_ROUNDED && !(flags & CHUNK_WIDENED)) fail(r->arena, MC_UNKNOWN_TAG);
    require(r, !(flags & CHUNK_WIDENED) || all.element == MC_F64);
    require(r, !(flags & CHUNK_ROUNDED) || job->grid.step > 0);
    require(r, !(flags & CHUNK_CORRECTIONS) || is_float(all));
    values v = {NULL, 0, flags & CHUNK_WIDENED ? MC_F32 : all.element};
    mapping m = read_mapping(r, flags & CHUNK_KIND, v, &job->grid);

    exceptions e = {.after = all.n};
    if (flags & CHUNK_EXCEPTIONS) e = read_exceptions(r, all);
    if (flags & CHUNK_HOLES) r->holes = &e;
    else ordinary = values_part(all, e.bits.n, all.n - e.bits.n);
    v = flags & CHUNK_WIDENED ? take_values(r->arena, ordinary.n, MC_F32) : ordinary;

    uint8_t *mark = r->arena->next;
    require(r, !job->integers || job->integer_count == v.n);
    if (job->integers) restore((ints){(void *)job->integers, v.n, true}, &m, v);
    else if (v.n) read_values(r, &m, flags & CHUNK_WIDE, v);
    r->arena->next = mark;
    if (flags & CHUNK_CORRECTIONS) correct(v, read_new_stream(r, v.n, item_size(v) == 8));
    require(r, r->at == r->end);
    if (flags & CHUNK_ROUNDED) widen_to_grid(v, &job->grid, ordinary.at);
    else if (flags & CHUNK_WIDENED) as_doubles(v, ordinary.at);
    put_back(&e, !(flags & CHUNK_HOLES), all);
}

static mc_status decode_chunk(mc_decoding *job, void *scratch, size_t scratch_size) {
    arena a;
    open_arena(&a, scratch, scratch_size);
    if (setjmp(a.exit)) return a.status;
    uint8_t *copy = TAKE(&a, uint8_t, job->payload_size + READ_AHEAD);
    memcpy(copy, job->payload, job->payload_size);
    memset(copy + job->payload_size, 0, 64);
    reader r = {&a, copy, copy + job->payload_size, 0, 0, job->notes, NULL, NULL};
    read_chunk(&r, job);
    job->note_count = r.streams;
    return MC_OK;
}
