/* The fast level's few choices: values or differences, thinned if they are mostly one number,
   in blocks. */
#pragma once

#include "format/codes/packed.h"

#include "format/stages/narrow.h"
#include "format/stages/sparse.h"
#include "search/plan/scope.h"

typedef struct {
    int64_t centre;
    size_t bits, thinned_bits; /* summed over a sample's blocks */
} block_price;

INLINE size_t least_bits(block_price cost) { return MIN(cost.bits, cost.thinned_bits); }

static block_price price_blocks(ints sample) {
    enum { CENTRES_TRIED = 4 };
    enum { GAP_BITS = 4, CHARGE = 2 }; /* each other value takes a gap too, and thinning is slow */
    /* With others one in ten, thinning is the quicker way too; at one in four it cannot pay. */
    enum { ALWAYS_THIN = 10, NEVER_THIN = 4 };
    block_price cost = {memory_centre(sample, CENTRES_TRIED), 0, 0};
    for (size_t start = 0; start < sample.n; start += BLOCK)
        cost.bits += block_length(part_of(sample, start, BLOCK), cost.centre);
    size_t others = 0;
    FOR_WIDTH(sample, {
        for (size_t i = 0; i < sample.n; i++) others += ((word *)sample.at)[i] != (word)cost.centre;
    });

    size_t thinned = CHARGE * others * (cost.bits + GAP_BITS * sample.n / BLOCK) / sample.n;
    cost.thinned_bits = ALWAYS_THIN * others <= sample.n ? MIN(thinned, cost.bits)
                        : NEVER_THIN * others < sample.n ? thinned
                                                         : SIZE_MAX;
    return cost;
}

static void write_in_blocks(writer *sink, ints stream, scope allowed) {
    enum { ONE_IN = 128, FEWEST_BLOCKS = 6, MOST_BLOCKS = 32 }; /* a sample that takes no time */
    windows places = place_windows(
        stream.n, 1, CLAMP(stream.n / ONE_IN, FEWEST_BLOCKS * BLOCK, MOST_BLOCKS * BLOCK), BLOCK);
    block_price cost = price_blocks(gather(sink->arena, stream, places, 0, 0));
    block_price of_steps =
        allowed.may ? price_blocks(gather(sink->arena, stream, places, 0, 1)) : cost;
    bool steps = least_bits(of_steps) < least_bits(cost);
    if (steps) cost = of_steps;
    if (allowed.may && cost.thinned_bits <= cost.bits) {
        if (steps) stream = write_difference(sink, stream, 1);
        sparse thinned = write_sparse(sink, stream, cost.centre);
        write_stream(sink, thinned.gaps, only(0));
        write_stream(sink, thinned.others, only(0));
    } else {
        if (steps) put_difference(sink, stream, 1);
        write_blocks(sink, stream, steps, cost.centre);
    }
}

static void write_quickly(writer *sink, ints stream, scope allowed) {
    enum { SHORTEST_IN_BLOCKS = 2 * BLOCK }; /* two lengths save no more than they take */
    if (!stream.n) return;
    uint8_t *start = sink->at, *mark = sink->arena->next;
    if (stream.n > SHORTEST_IN_BLOCKS) {
        bounds range = stream.wide ? bounds_of(stream) : (bounds){0, 0};
        write_in_blocks(sink,
                        stream.wide && span_of(range) <= UINT32_MAX
                            ? write_narrow(sink, stream, range)
                            : stream,
                        allowed);
    }
    if (sink->at == start || (size_t)(sink->at - start) > stream.n * word_size(stream))
        sink->at = start, write_fixed(sink, stream, bounds_of(stream));
    sink->arena->next = mark;
}
