/* What comes before a chunk's main stream: its flags, its mapping and its exceptions. */
#pragma once

#include "format/chunk.h"
#include "search/field/holes.h"
#include "search/field/pyramid.h"
#include "search/plan/scope.h"

INLINE bool is_field(const mc_encoding *job) {
    return job->strides.row >= NARROWEST_FIELD && job->level >= MEMCODEC_DEFAULT;
}

static void write_opening(writer *sink, const mapped *found, values given, bool holes,
                          bool masked) {
    if (found->rounding == ROUND_EXACTLY) put_byte(sink, CHUNK_TO_ROUND);
    if (masked) put_byte(sink, CHUNK_MASKED);
    put_byte(sink, found->mapping.kind | found->integers.wide * CHUNK_WIDE |
                       (found->flagged > 0) * CHUNK_EXCEPTIONS | holes * CHUNK_HOLES |
                       (found->corrections.n > 0) * CHUNK_CORRECTIONS |
                       found->widened * CHUNK_WIDENED |
                       (found->rounding == ROUND_WIDENED) * CHUNK_ROUNDED);
    write_mapping(sink, &found->mapping, given);
}

/* In a field the exceptions leave holes, and elsewhere they are taken out. */
static void write_exceptions(writer *sink, const mc_encoding *job, values given, mapped *found) {
    enum { FEWEST_MASKED_RUNS = 32 }; /* fewer take less than a mask's counters take to learn */
    bool holes = found->flagged && is_field(job);
    spot first = here(sink);
    write_opening(sink, found, given, holes, false);
    if (!found->flagged) return;
    exceptions runs = gather_exceptions(sink->arena, given, found->flags, found->flagged);
    put_varint(sink, runs.gaps.n);
    write_stream(sink, runs.gaps, only(MAY_SIDE | MAY_REPEAT));
    write_stream(sink, runs.lengths, only(MAY_SIDE | MAY_REPEAT));
    mesh box = box_of(job->strides, given.n);
    if (holes && runs.gaps.n >= FEWEST_MASKED_RUNS && mesh_size(&box) == given.n) {
        spot second = here(sink);
        write_opening(sink, found, given, holes, true);
        write_mask(sink, found->flags, box.side[ALONG], box.side[MIDDLE], given.n);
        keep_shorter(sink, first, second);
    }
    write_stream(sink, runs.bits, only(MAY_ALL));
    if (holes) fill_holes(found->integers, &runs);
    else found->integers = close_holes(found->integers, &runs);
    if (!holes && found->corrections.n) found->corrections = close_holes(found->corrections, &runs);
}
