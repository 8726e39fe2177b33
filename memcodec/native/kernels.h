/* The kernels as the binding sees them. They borrow every buffer, keep no state and return a
   status. body.h is compiled twice, into mc_portable and mc_avx2, which give the same bytes. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
#define MC_HAS_AVX2 1
#else
#define MC_HAS_AVX2 0
#endif

#define MC_MAX_VALUES ((size_t)1 << 20)
#define MC_MAX_DEPTH 16
#define MC_MAX_STREAMS 256

typedef enum { MC_OK, MC_CORRUPT, MC_UNKNOWN_TAG, MC_OVER_LIMIT, MC_NO_ROOM } mc_status;

typedef enum { MC_PLAIN, MC_FAST, MC_DEFAULT, MC_BEST } mc_level;

typedef enum {
    MC_BOOL,
    MC_I8,
    MC_I16,
    MC_I32,
    MC_I64,
    MC_U8,
    MC_U16,
    MC_U32,
    MC_U64,
    MC_F16,
    MC_F32,
    MC_F64
} mc_element;

/* The fields of memcodec._promise.Grid. */
typedef struct {
    mc_element element;
    uint64_t whole_step;
    double step, step_rest, bound;
} mc_grid;

typedef struct {
    const void *values;
    size_t count;
    mc_grid grid;
    const void *keep;
    size_t keep_count;
    mc_level level;
    size_t row, plane; /* how far back a grid's neighbours lie, or 0 */
    double origin;     /* MC_PLAIN: the centre, as a value */
    int64_t *integers; /* MC_PLAIN: receives the integers, which the caller codes */

    const uint8_t *payload; /* the result, inside the scratch memory */
    size_t payload_size, integer_count;
    int64_t centre;
} mc_encoding;

/* One stream of a decoded chunk, for putting its model into words. */
typedef struct {
    uint32_t depth, tag;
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
    mc_note *notes; /* NULL, or room for MC_MAX_STREAMS */
    size_t note_count;
} mc_decoding;

typedef struct {
    mc_status (*encode)(mc_encoding *, void *scratch, size_t scratch_size);
    mc_status (*decode)(mc_decoding *, void *scratch, size_t scratch_size);
    uint32_t (*crc32c)(const uint8_t *, size_t, uint32_t start);
} mc_kernels;

extern const mc_kernels mc_portable;
#if MC_HAS_AVX2
extern const mc_kernels mc_avx2;
#endif

static inline size_t mc_element_size(mc_element element) {
    static const uint8_t sizes[] = {1, 1, 2, 4, 8, 1, 2, 4, 8, 2, 4, 8};
    return sizes[element];
}

/* A stage holds at most 20 bytes a value while its children run, and the chunk around them 64;
   the mixed code's tables take 20 MB. A usual chunk touches a twentieth of this. */
static inline size_t mc_scratch_size(size_t count, size_t payload_size) {
    return (20 * MC_MAX_DEPTH + 64) * count + payload_size + ((size_t)24 << 20);
}
