/* The one interface through which streams hold streams. A stream is a tag, and then the fields of
   the code or the stage that it names; a stage reads its inner streams through read_stream. */
#pragma once

#include "base/wire.h"

/* In the order of their tags. Each has a read_name, which format/readers.h includes. */
#define EACH_STREAM(X)        \
    X(FIXED, fixed)           \
    X(BLOCKS, blocks)         \
    X(MODELLED, modelled)     \
    X(MIXED, mixed)           \
    X(NARROW, narrow)         \
    X(DIFFERENCE, difference) \
    X(TAPS, taps)             \
    X(RANKS, ranks)           \
    X(LATTICE, lattice)       \
    X(SPARSE, sparse)         \
    X(REPEATS, repeats)       \
    X(KEYED, keyed)           \
    X(PARTED, parted)         \
    X(PYRAMID, pyramid)

#define AS_TAG(TAG, name) TAG_##TAG,
#define AS_NAME(TAG, name) #name,
enum { EACH_STREAM(AS_TAG) TAG_COUNT };
static const char *const STREAM_NAMES[TAG_COUNT] = {EACH_STREAM(AS_NAME)};

/* Fills s with the next stream. */
static void read_stream(reader *source, ints stream);

INLINE void note(reader *source, uint64_t first, uint64_t second) {
    if (source->note) source->note->detail[0] = first, source->note->detail[1] = second;
}

/* Takes a stream's tag and counts it against the limits. */
static unsigned enter_stream(reader *source) {
    unsigned tag = get_byte(source);
    if (tag >= TAG_COUNT) fail(source->arena, MEMCODEC_NEWER);
    if (source->depth == MC_MAX_DEPTH || source->streams == MC_MAX_STREAMS)
        fail(source->arena, MEMCODEC_OVER_LIMIT);
    if (source->notes)
        *(source->note = source->notes + source->streams) =
            (mc_note){STREAM_NAMES[tag], source->depth};
    source->depth++, source->streams++;
    return tag;
}

INLINE bool enter_if(reader *source, unsigned tag) {
    return source->at < source->end && *source->at == tag && enter_stream(source) == tag;
}

/* A code hands over its values a part at a time. They stay in the stream s or, if there is a
   `take`, pass through s, which then need hold only one part and so never leaves the cache. */
enum { PART = 2048 };

typedef struct outlet {
    ints s;
    void (*take)(struct outlet *, ints part);
    uintptr_t destination; /* where `take` will put the next part, or 0 */
} outlet;

/* While a code works on these values of a part, the memory that they will end in is fetched. */
enum { SLICE = 128 };

INLINE void fetch_ahead(const outlet *spout, size_t start) {
    enum { LINE = 64, WIDEST_ITEM = 8 };
    if (!spout->destination) return;
    UNROLLED
    for (size_t i = 0; i < SLICE * WIDEST_ITEM; i += LINE)
        PREFETCH(spout->destination + start * WIDEST_ITEM + i);
}

INLINE ints next_part(const outlet *spout, size_t done) {
    return part_of(spout->s, spout->take ? 0 : done, MIN(PART, spout->s.n - done));
}

INLINE void hand_over(outlet *spout, ints part) {
    if (spout->take) spout->take(spout, part);
}

INLINE ints read_new_stream(reader *source, size_t n, bool wide) {
    ints stream = take_ints(source->arena, n, wide);
    read_stream(source, stream);
    return stream;
}
