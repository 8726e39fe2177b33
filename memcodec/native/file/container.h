/* The header, the frames and the index, which hold any payloads. */
#pragma once

#include "file/bytes.h"

#define MC_MARKER "\xc7\x9e" /* opens every frame, so that frames can be found with no index */

enum { MC_VERSION = 1, MC_MAX_COLUMNS = 1 << 16 };
enum { MC_ARRAY, MC_TABLE };

/* How many bytes are enough to tell the size of a header, of a frame and of the index. */
enum {
    MC_HEADER_START = 5 + LONGEST_VARINT,
    MC_FRAME_START = 2 + 4 * LONGEST_VARINT,
    MC_INDEX_END = 12
};

typedef struct {
    unsigned kind;
    bool indexed; /* a file with no index has exactly one group */
    size_t columns;
    mc_bytes description;
    size_t size;
    uint32_t checksum; /* starts every other checksum, which ties each frame to this header */
} mc_header;

/* Sets the size and the checksum. */
void mc_put_header(mc_buffer *out, mc_header *header);
uint64_t mc_header_size(mc_bytes start, mc_fault *fault);
bool mc_read_header(mc_bytes start, mc_header *header, mc_fault *fault);

typedef struct {
    uint64_t column, start, rows;
    mc_bytes payload;
    uint64_t size;
    uint32_t checksum;
} mc_frame;

/* Sets the size and the checksum. */
void mc_put_frame(mc_buffer *out, uint32_t seed, mc_frame *frame);
/* What a frame claims, unchecked, with no payload and no checksum. */
bool mc_peek_frame(mc_bytes start, mc_frame *frame, mc_fault *fault);
bool mc_read_frame(mc_bytes whole, uint32_t seed, mc_frame *frame, mc_fault *fault);

/* A group's entry in the index is its rows, and then a listing of each of its frames. */
void mc_list_group(mc_buffer *entries, uint64_t rows);
void mc_list_frame(mc_buffer *entries, const mc_frame *frame);
void mc_put_index(mc_buffer *out, uint32_t seed, mc_bytes entries);

/* From the last MC_INDEX_END bytes of a file, of which `after_header` follow the header. */
uint64_t mc_index_size(mc_bytes end, uint64_t after_header, mc_fault *fault);
mc_cursor mc_open_index(mc_bytes whole, uint32_t seed, mc_fault *fault);
uint64_t mc_listed_group(mc_cursor *entries);
void mc_listed_frame(mc_cursor *entries, mc_frame *frame); /* its size and its checksum */
