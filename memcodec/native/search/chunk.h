/* A chunk's values to its payload. */
#pragma once

#include "format/chunk.h"
#include "search/field/unsnapped.h"
#include "search/fineness.h"
#include "search/plan/plan.h"

/* The plain level's centre, from a value to the nearest integer of the mapping. */
static int64_t map_centre(double origin, const mapped *found, memcodec_type type) {
    const mapping *used = &found->mapping;
    uint64_t bits;
    values centre = {&bits, 1, found->widened ? MEMCODEC_FLOAT32 : type};
    if (used->order.digits) return number_near(origin, &used->order, centre.type);
    if (is_float(centre) && used->kind == MAP_EXACT) {
        bits = narrowed_bits(
            centre.type == MEMCODEC_FLOAT32 ? CLAMP(origin, -FLT_MAX, FLT_MAX) : origin,
            centre.type);
        return ordered_bits(get_item(centre, 0), centre, used->digits);
    }
    double k = rint(origin / (is_float(centre) ? used->step : (double)used->whole_step));
    if (k >= 0x1p63) return (int64_t)(uint64_t)MIN(k, 0x1.fffffffffffffp63);
    return (int64_t)MAX(k, -0x1p63);
}

static void write_mapped(writer *sink, mc_encoding *job, values given, mapped found) {
    if (found.flagged == given.n && job->level != MEMCODEC_PLAIN)
        found = map_bits(sink->arena, given, 0);
    if (job->centres)
        shift_by(found.integers,
                 map_centres(sink->arena, job->centres, given.n,
                             found.widened ? MEMCODEC_FLOAT32 : given.type, &found.mapping,
                             found.integers.wide),
                 true);
    write_exceptions(sink, job, is_field(job) ? flag_plateau(sink->arena, &found, given) : given,
                     &found);
    if (job->level == MEMCODEC_PLAIN) {
        convert(found.integers, 0, (ints){job->integers, found.integers.n, true});
        job->integer_count = found.integers.n;
        job->centre = map_centre(job->origin, &found, given.type);
    } else {
        const uint8_t *holes = found.flagged && is_field(job) ? found.flags : NULL;
        neighbours field = {job->strides.row, job->strides.plane, holes};
        write_stream(sink, found.integers, (scope){MAY_ALL, field});
    }
    write_stream(sink, found.corrections, only(MAY_ALL & ~(MAY_FIT | MAY_SPLIT)));
}

static mapped map_values(arena *memory, const mc_encoding *job, values given) {
    const mc_grid *grid = &job->grid;
    values keep = {(void *)job->keep, job->keep_count, given.type};
    if (grid->digits) return map_digits(memory, given, grid, keep);
    if (!is_float(given)) return map_integers(memory, given, grid, keep);
    if (!(grid->step > 0)) return map_losslessly(memory, given, job->level);
    mapped found = map_floats(memory, given, grid_mapping(grid), grid, keep);
    if (grid->unsnapped) flag_settled(memory, &found, given, grid);
    if (is_field(job)) correct_near_misses(memory, &found, given, grid, keep);
    return found;
}

/* What the decoder must give. */
static values rounded_values(arena *memory, const mapped *found, values given) {
    values rounded = take_values(memory, given.n, given.type);
    mapping map = found->mapping;
    if (map.order.digits && is_float(given)) list_values(memory, &map.order, given);
    restore(found->integers, &map, rounded);
    if (found->corrections.n) correct(rounded, found->corrections);
    for (size_t i = 0; found->flagged && i < given.n; i++)
        if (found->flags[i]) set_item(rounded, i, (uint64_t)get_item(given, i));
    return rounded;
}

INLINE bool are_same(values x, values y) { return !memcmp(x.at, y.at, x.n * item_size(x)); }

/* Flags the values that the decoder's rounding would not turn into `rounded`, such as kept ones. */
static mapped with_rounding(arena *memory, mapped found, rounding_kind kind, const mc_grid *grid,
                            values given, values rounded) {
    values decoded = take_values(memory, given.n, given.type);
    if (kind == ROUND_WIDENED) {
        widen_to_grid(as_float32(memory, given), grid, decoded.at);
    } else {
        memcpy(decoded.at, given.at, given.n * item_size(given));
        round_in_place(memory, decoded, grid);
    }
    if (found.flags) found.flags = memcpy(TAKE(memory, uint8_t, given.n), found.flags, given.n);
    if (!are_same(decoded, rounded))
        FOR_ITEM(given, {
            for (size_t i = 0; i < given.n; i++)
                if (((item *)decoded.at)[i] != ((item *)rounded.at)[i]) flag(memory, &found, i);
        })
    found.rounding = kind;
    return found;
}

static mapped map_as_they_are(arena *memory, const mc_encoding *job, values given) {
    return is_float(given) ? map_losslessly(memory, given, job->level)
                           : map_integers(memory, given, &(mc_grid){given.type}, (values){0});
}

/* The same, for the decoder to round. */
static mapped leave_rounding(arena *memory, const mc_encoding *job, mapped exact, values given,
                             values rounded) {
    enum { ONE_MISS_IN = 4096 }; /* more exceptions than this are worth the slower rounding */
    const mc_grid *grid = &job->grid;
    mapped found = exact;
    if (are_same(given, rounded)) return found;
    if (grid->digits && !job->keep_count) { /* the decoder numbers them just as was done here */
        found.rounding = ROUND_EXACTLY;
        return found;
    }
    if (exact.widened && grid->step > 0)
        found = with_rounding(memory, exact, ROUND_WIDENED, grid, given, rounded);
    if (!found.rounding || found.flagged - exact.flagged > given.n / ONE_MISS_IN)
        found = with_rounding(memory, exact, ROUND_EXACTLY, grid, given, rounded);
    return found;
}

/* About what the payload from `start` will take, with the plain code's digits if it has them. */
static size_t bits_written(const writer *sink, const mc_encoding *job, spot start) {
    size_t bits = 8 * (size_t)(sink->at - start.at);
    for (size_t i = 0; job->level == MEMCODEC_PLAIN && i < job->integer_count; i++)
        bits += bit_length(zigzag((int64_t)((uint64_t)job->integers[i] - (uint64_t)job->centre)));
    return bits;
}

/* The values have been rounded and written from `first`. Keeps the rival in their place if it is
   shorter. */
static void try_rival(writer *sink, mc_encoding *job, spot first, values given, values rounded,
                      mapped rival) {
    enum { CHARGE_FOR_ROUNDING = 200 }; /* it slows decoding, so it must save one part in these */
    arena *memory = sink->arena;
    if (job->level == MEMCODEC_PLAIN && rival.corrections.n && is_for_study(given, &job->grid))
        return;
    size_t to_beat = bits_written(sink, job, first);
    to_beat -= to_beat / CHARGE_FOR_ROUNDING;
    sink->streams = 0;
    spot second = here(sink);
    write_mapped(sink, job, rounded, rival);
    if (bits_written(sink, job, second) < to_beat) {
        keep_second(sink, first, second);
    } else if (job->level == MEMCODEC_PLAIN) { /* whose integers the second one has overwritten */
        sink->at = first.at;
        write_mapped(sink, job, given, map_values(memory, job, given));
    } else {
        sink->at = second.at;
    }
}

static void write_snapped(writer *sink, mc_encoding *job, values given, verdict way) {
    arena *memory = sink->arena;
    const mc_grid *grid = &job->grid;
    spot first = here(sink);
    mapped exact = way == ROUND_FIRST ? (mapped){0} : map_as_they_are(memory, job, given);
    if (way == ROUND_LATER && grid->digits && has_few_digits(&exact, given, grid->digits)) {
        write_mapped(sink, job, given, exact);
        return;
    }
    mapped found = map_values(memory, job, given);
    if (found.settled > given.n / ONE_SETTLED_IN) { /* an unsnapped field is being rewritten */
        values rounded = rounded_values(memory, &found, given);
        write_mapped(sink, job, rounded,
                     map_floats(memory, rounded, fine_mapping(grid), NULL, (values){0}));
        return;
    }
    if (way == ROUND_FIRST && !(grid->step > 0 && barely_rounds(&found, given))) {
        write_mapped(sink, job, given, found);
        if (!grid->digits || job->level == MEMCODEC_PLAIN || job->centres ||
            !may_be_regular(memory, given, bits_since(sink, first) / (float)given.n))
            return;
        found = map_values(memory, job, given); /* writing used up its integers */
    }
    if (way == ROUND_FIRST) exact = map_as_they_are(memory, job, given);
    values rounded = rounded_values(memory, &found, given);
    mapped rival = leave_rounding(memory, job, exact, given, rounded);
    if (sink->at == first.at) {
        if (way == ROUND_LATER || (grid->digits && !rival.rounding) ||
            (job->level != MEMCODEC_PLAIN && is_coarser(&exact, grid))) {
            write_mapped(sink, job, rounded, rival);
            return;
        }
        write_mapped(sink, job, given, found);
    }
    try_rival(sink, job, first, given, rounded, rival);
}

static void write_values(writer *sink, mc_encoding *job, values given) {
    verdict way = judge_fineness(given, &job->grid, job->level);
    spot first = here(sink);
    bool written = way == ROUND_FIRST && try_unsnapped(sink, job, given);
    if (written && job->level < MEMCODEC_BEST) return;
    sink->streams = 0;
    spot second = here(sink);
    write_snapped(sink, job, given, way);
    keep_shorter(sink, first, second);
}

/* A payload never exceeds its values' raw size by more than two bytes and a fixed code's twelve. */
static void write_chunk(writer *sink, mc_encoding *job) {
    enum { MOST_ADDED = 14 };
    values given = {(void *)job->values, job->count, job->grid.type};
    uint8_t *start = sink->at, *mark = sink->arena->next;
    write_values(sink, job, given);
    if (job->level == MEMCODEC_PLAIN || job->centres ||
        (size_t)(sink->at - start) <= given.n * item_size(given) + MOST_ADDED)
        return;
    sink->at = start, sink->arena->next = mark;
    if (mc_rounds(&job->grid)) {
        mapped found = map_values(sink->arena, job, given);
        given = rounded_values(sink->arena, &found, given);
    }
    mapped found = map_bits(sink->arena, given, 0);
    write_opening(sink, &found, given, false, false);
    write_fixed(sink, found.integers, bounds_of(found.integers));
}

static memcodec_status encode_chunk(mc_encoding *job, void *scratch, size_t scratch_size) {
    arena memory;
    open_arena(&memory, scratch, scratch_size);
    if (setjmp(memory.exit)) return memory.status;
    /* Room for rival encodings side by side, each of several streams of at most 8 bytes a value. */
    size_t room = 96 * job->count + 65536;
    uint8_t *payload = TAKE(&memory, uint8_t, room);
    writer sink = {&memory, payload, payload + room, job->level, 0, 0};
    if (job->count) write_chunk(&sink, job);
    job->payload = payload, job->payload_size = (size_t)(sink.at - payload);
    return MEMCODEC_OK;
}
