/* The kernels, which turn one chunk of values into a payload and back. They borrow every buffer,
   keep no state and return a status. vector/ compiles them for each instruction set, and all the
   builds give the same bytes. */
#pragma once

#include "base/types.h"

#define MC_MAX_VALUES ((size_t)1 << 20) /* in a chunk */
#define MC_MAX_DEPTH 16                 /* streams inside one another */
#define MC_MAX_STREAMS 256              /* in a chunk */

/* The first byte of a chunk whose integers are in the plain code, which is left to the caller. */
enum { MC_PLAIN_CHUNK = 0x80 };

/* The values that a promise allows for one type. With no step and no digits, it allows all. */
typedef struct {
    memcodec_type type;
    uint64_t whole_step;    /* for integers */
    double step, step_rest; /* for floats: the float nearest to the step, and to what that misses */
    double bound;           /* a value that would come back further off is stored as it is */
    unsigned digits;        /* significant ones, in place of a step */
    bool unsnapped;         /* a float may come back between the step's multiples */
} mc_grid;

static inline bool mc_rounds(const mc_grid *grid) {
    return grid->step > 0 || grid->whole_step || grid->digits;
}

/* How far back a field's neighbours lie along its second and third axes from the end, or 0. */
typedef struct {
    size_t row, plane;
} mc_strides;

typedef struct {
    const void *values;
    size_t count;
    mc_grid grid;
    const void *keep;
    size_t keep_count;
    memcodec_level level;
    mc_strides strides;
    const void *centres; /* NULL, or one for each value: see format/stages/centres.h */
    double origin;       /* plain level: the centre, as a value */
    int64_t *integers;   /* plain level: receives the integers, which the caller codes */

    const uint8_t *payload; /* the result, inside the scratch memory */
    size_t payload_size, integer_count;
    int64_t centre;
} mc_encoding;

/* One stream of a decoded chunk, for putting its model into words. */
typedef struct {
    const char *name;
    unsigned depth;
    uint64_t detail[2];
} mc_note;

typedef struct {
    const uint8_t *payload;
    size_t payload_size;
    void *values;
    size_t count;
    mc_grid grid;
    const int64_t *integers; /* for a plain chunk: its integers, which the caller decoded */
    size_t integer_count;
    const void *centres; /* those that it was encoded with */
    mc_note *notes;      /* NULL, or room for MC_MAX_STREAMS */

    size_t main_note, note_count; /* the notes before the main one are the exceptions' */
} mc_decoding;

typedef struct {
    const char *name;
    memcodec_status (*encode)(mc_encoding *, void *scratch, size_t scratch_size);
    memcodec_status (*decode)(mc_decoding *, void *scratch, size_t scratch_size);
    uint32_t (*crc32c)(const uint8_t *, size_t, uint32_t start);
} mc_kernels;

/* A stage holds at most 20 bytes a value while its children run, and the chunk around them 64;
   the mixed code's tables take 20 MB. A usual chunk touches a twentieth of this. */
static inline size_t mc_scratch_size(size_t count, size_t payload_size) {
    return (20 * MC_MAX_DEPTH + 64) * count + payload_size + ((size_t)24 << 20);
}
