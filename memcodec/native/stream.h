/* Reading a stream: a tag, and the stage or code that it names. */
#pragma once

#include "codes/mixed.h"
#include "codes/modelled.h"
#include "codes/packed.h"
#include "stages/difference.h"
#include "stages/keyed.h"
#include "stages/lattice.h"
#include "stages/narrow.h"
#include "stages/parted.h"
#include "stages/ranks.h"
#include "stages/repeats.h"
#include "stages/sparse.h"
#include "stages/taps.h"

static void (*const READERS[TAG_COUNT])(reader *, ints) = {
    [TAG_FIXED] = read_fixed,   [TAG_BLOCKS] = read_blocks,   [TAG_MODELLED] = read_modelled,
    [TAG_MIXED] = read_mixed,   [TAG_NARROW] = read_narrow,   [TAG_DIFFERENCE] = read_difference,
    [TAG_TAPS] = read_taps,     [TAG_RANKS] = read_ranks,     [TAG_LATTICE] = read_lattice,
    [TAG_SPARSE] = read_sparse, [TAG_REPEATS] = read_repeats, [TAG_KEYED] = read_keyed,
    [TAG_PARTED] = read_parted,
};

static void read_stream(reader *r, ints s) {
    if (!s.n) return;
    uint8_t *mark = r->arena->next;
    READERS[enter_stream(r)](r, s);
    r->depth--, r->arena->next = mark;
}
