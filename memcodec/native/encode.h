/* A chunk's values to its payload. */
#pragma once

#include "decode.h"
#include "plan/plan.h"
#include "search/lossless.h"

/* The plain level's centre, from a value to the nearest integer of the mapping. */
static int64_t map_centre(double origin, const mapped *m, mc_element element) {
    double room;
    values v = {&room, 1, m->widened ? MC_F32 : element};
    if (is_float(v) && m->mapping.kind == MAP_EXACT) {
        uint64_t single = float_bits((float)CLAMP(origin, -FLT_MAX, FLT_MAX));
        set_item(v, 0,
                 v.element == MC_F64   ? double_bits(origin)
                 : v.element == MC_F32 ? single
                                       : double_to_half(origin));
        return ordered_bits(get_item(v, 0), v, m->mapping.digits);
    }
    double k = rint(origin / (is_float(v) ? m->mapping.step : (double)m->mapping.whole_step));
    if (k >= 0x1p63) return (int64_t)(uint64_t)MIN(k, 0x1.fffffffffffffp63);
    return (int64_t)MAX(k, -0x1p63);
}

static void write_mapping(writer *w, const mapped *m, values v, bool holes) {
    put_byte(w, m->mapping.kind | m->integers.wide * CHUNK_WIDE |
                    (m->flagged > 0) * CHUNK_EXCEPTIONS | holes * CHUNK_HOLES |
                    (m->corrections.n > 0) * CHUNK_CORRECTIONS | m->widened * CHUNK_WIDENED |
                    m->rounded * CHUNK_ROUNDED);
    const double step[] = {m->mapping.step, m->mapping.rest};
    if (m->mapping.kind == MAP_SCALED) put_bytes(w, (const uint8_t *)step, sizeof step);
    else if (is_float(v) && m->mapping.kind != MAP_GRID) put_byte(w, m->mapping.digits);
}

static void write_mapped(writer *w, mc_encoding *job, values v, mapped m) {
    if (m.flagged == v.n && job->level != MC_PLAIN) m = map_bits(w->arena, v, 0);
    bool holes = m.flagged && job->row > 8 && job->level >= MC_DEFAULT;
    write_mapping(w, &m, v, holes);
    if (m.flagged) {
        exceptions e = gather_exceptions(w->arena, v, m.flags, m.flagged);
        put_varint(w, e.gaps.n);
        write_stream(w, e.gaps, only(MAY_SIDE | MAY_REPEAT));
        write_stream(w, e.lengths, only(MAY_SIDE | MAY_REPEAT));
        write_stream(w, e.bits, only(MAY_ALL));
        if (holes) fill_holes(m.integers, &e);
        else m.integers = close_holes(m.integers, &e);
        if (!holes && m.corrections.n) m.corrections = close_holes(m.corrections, &e);
    }
    if (job->level == MC_PLAIN) {
        convert(m.integers, 0, (ints){job->integers, m.integers.n, true});
        job->integer_count = m.integers.n;
        job->centre = map_centre(job->origin, &m, v.element);
    } else {
        write_stream(w, m.integers,
                     (scope){MAY_ALL, {job->row, job->plane, holes ? m.flags : NULL}});
    }
    write_stream(w, m.corrections, only(MAY_ALL & ~(MAY_FIT | MAY_SPLIT)));
}

/* Whether the step is so fine, or so many values so large, that rounding leaves much as it was. */
static bool barely_rounds(const mapped *m, values v) {
    if (m->unheld) return true;
    if (v.element == MC_F64 && !m->integers.wide) return false;
    bounds b = bounds_of(m->integers);
    return MAX(zigzag(b.low), zigzag(b.high)) >> MIN(mantissa_bits(v) - 1, 48) > 0;
}

/* What the decoder would give. */
static values rounded_values(arena *a, const mapped *m, values v) {
    values rounded = take_values(a, v.n, v.element);
    restore(m->integers, &m->mapping, rounded);
    for (size_t i = 0; m->flagged && i < v.n; i++)
        if (m->flags[i]) set_item(rounded, i, (uint64_t)get_item(v, i));
    return rounded;
}

/* A value that the decoder's quicker rounding would not turn into `rounded` is an exception. */
static void write_singles(writer *w, mc_encoding *job, values singles, values rounded) {
    mapped m = map_losslessly(w->arena, singles, true);
    uint64_t *decoded = TAKE(w->arena, uint64_t, singles.n);
    widen_to_grid(singles, &job->grid, (double *)decoded);
    for (size_t i = 0; i < singles.n; i++)
        if (decoded[i] != ((uint64_t *)rounded.at)[i]) flag(w->arena, &m, i);
    m.widened = m.rounded = true;
    write_mapped(w, job, rounded, m);
}

static mapped map_values(arena *a, const mc_encoding *job, values v) {
    values keep = {(void *)job->keep, job->keep_count, v.element};
    if (!is_float(v)) return map_integers(a, v, &job->grid, keep);
    if (job->grid.step > 0) return map_floats(a, v, grid_mapping(&job->grid), &job->grid, keep);
    return map_losslessly(a, v, job->level >= MC_DEFAULT);
}

static void write_values(writer *w, mc_encoding *job, values v) {
    arena *a = w->arena;
    mapped m = map_values(a, job, v);
    bool has_rivals = job->level >= MC_DEFAULT && is_float(v) && m.mapping.kind == MAP_GRID;
    values singles = has_rivals ? coarse_singles(a, v, &m.mapping) : (values){0};
    if (singles.n) {
        write_singles(w, job, singles, rounded_values(a, &m, v));
        return;
    }
    values rounded = has_rivals && barely_rounds(&m, v) ? rounded_values(a, &m, v) : (values){0};
    spot first = here(w);
    write_mapped(w, job, v, m);
    if (!rounded.n) return;
    w->streams = 0;
    spot second = here(w);
    write_mapped(w, job, rounded, map_losslessly(a, rounded, true));
    keep_shorter(w, first, second);
}

/* A payload never exceeds its values' raw size by more than two bytes and a fixed code's twelve. */
static void write_chunk(writer *w, mc_encoding *job) {
    values v = {(void *)job->values, job->count, job->grid.element};
    uint8_t *start = w->at, *mark = w->arena->next;
    write_values(w, job, v);
    if (job->level == MC_PLAIN || (size_t)(w->at - start) <= v.n * item_size(v) + 14) return;
    w->at = start, w->arena->next = mark;
    if (job->grid.step > 0 || job->grid.whole_step) {
        mapped m = map_values(w->arena, job, v);
        v = rounded_values(w->arena, &m, v);
    }
    mapped m = map_bits(w->arena, v, 0);
    write_mapping(w, &m, v, false);
    write_fixed(w, m.integers, bounds_of(m.integers));
}

static mc_status encode_chunk(mc_encoding *job, void *scratch, size_t scratch_size) {
    arena a;
    open_arena(&a, scratch, scratch_size);
    if (setjmp(a.exit)) return a.status;
    /* Room for rival encodings side by side, each of several streams of at most 8 bytes a value. */
    size_t room = 96 * job->count + 65536;
    uint8_t *payload = TAKE(&a, uint8_t, room);
    writer w = {&a, payload, payload + room, job->level, 0, 0};
    if (job->count) write_chunk(&w, job);
    job->payload = payload, job->payload_size = (size_t)(w.at - payload);
    return MC_OK;
}
