/* Reading a stream: a tag, and the stage or code that it names. */
#pragma once

#include "format/codes/mixed.h"
#include "format/codes/modelled.h"
#include "format/codes/packed.h"
#include "format/field/pyramid.h"
#include "format/stages/difference.h"
#include "format/stages/keyed.h"
#include "format/stages/lattice.h"
#include "format/stages/narrow.h"
#include "format/stages/parted.h"
#include "format/stages/ranks.h"
#include "format/stages/repeats.h"
#include "format/stages/sparse.h"
#include "format/stages/taps.h"

#define AS_READER(TAG, name) read_##name,
static void (*const READERS[TAG_COUNT])(reader *, ints) = {EACH_STREAM(AS_READER)};

static void read_stream(reader *source, ints stream) {
    if (!stream.n) return;
    uint8_t *mark = source->arena->next;
    READERS[enter_stream(source)](source, stream);
    source->depth--, source->arena->next = mark;
}
