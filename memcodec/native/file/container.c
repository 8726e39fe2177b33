#include "file/container.h"

#include <string.h>

#include "vector/processor.h"

#define MAGIC "MEMC"
enum { MAGIC_SIZE = 4, MARKER_SIZE = 2, CHECKSUM_SIZE = 4, INDEX_LENGTH_SIZE = 8 };
enum { SHORTEST_FRAME = MARKER_SIZE + 4 + CHECKSUM_SIZE };

/* Follows all that was written from `from` on with its checksum. */
static uint32_t seal(mc_buffer *out, size_t from, uint32_t seed) {
    mc_bytes sealed = mc_written(out, from);
    uint32_t checksum = mc_chosen_kernels()->crc32c(sealed.at, sealed.size, seed);
    mc_put_fixed(out, checksum, CHECKSUM_SIZE);
    return checksum;
}

/* Takes the checksum off the end of a cursor. False unless it is that of the rest. */
static bool unseal(mc_cursor *in, uint32_t seed, uint32_t *checksum) {
    if (in->rest.size < CHECKSUM_SIZE) return false;
    in->rest.size -= CHECKSUM_SIZE;
    memcpy(checksum, in->rest.at + in->rest.size, CHECKSUM_SIZE);
    return mc_chosen_kernels()->crc32c(in->rest.at, in->rest.size, seed) == *checksum;
}

/* A claimed size with what surrounds it, or the greatest number if that overflows. */
static uint64_t padded(uint64_t size, size_t more) {
    return size > UINT64_MAX - more ? UINT64_MAX : size + more;
}

static bool within(uint64_t count, uint64_t limit, const char *who, const char *what,
                   mc_fault *fault) {
    return count <= limit || mc_fail(fault, MEMCODEC_OVER_LIMIT, "%s %s %s; the limit is %s", who,
                                     mc_group(count).text, what, mc_group(limit).text);
}

void mc_put_header(mc_buffer *out, mc_header *header) {
    within(header->columns, MC_MAX_COLUMNS, "the table has", "columns", out->fault);
    uint8_t opening[1 + LONGEST_VARINT] = {(uint8_t)(2 * header->kind + header->indexed)};
    size_t from = out->size, size = (size_t)(store_varint(opening + 1, header->columns) - opening);
    mc_put(out, MAGIC, MAGIC_SIZE);
    mc_put_fixed(out, MC_VERSION, 1);
    mc_put_varint(out, size + header->description.size);
    mc_put(out, opening, size);
    mc_put(out, header->description.at, header->description.size);
    header->checksum = seal(out, from, 0);
    header->size = out->size - from;
}

uint64_t mc_header_size(mc_bytes start, mc_fault *fault) {
    if (start.size <= MAGIC_SIZE || memcmp(start.at, MAGIC, MAGIC_SIZE) || !start.at[MAGIC_SIZE])
        return mc_fail(fault, MEMCODEC_CORRUPT,
                       "this is not a memcodec file: it does not start with a MEMC header");
    mc_cursor in = {start, "the header", fault};
    mc_take(&in, MAGIC_SIZE);
    unsigned version = (unsigned)mc_get_fixed(&in, 1);
    if (version > MC_VERSION)
        return mc_fail(fault, MEMCODEC_NEWER,
                       "the file has format version %u, and this memcodec reads up to %d; "
                       "upgrade memcodec to read it",
                       version, MC_VERSION);
    uint64_t body = mc_get_varint(&in);
    return padded(body, start.size - in.rest.size + CHECKSUM_SIZE);
}

bool mc_read_header(mc_bytes start, mc_header *header, mc_fault *fault) {
    mc_cursor in = {start, "the header", fault};
    in.rest = mc_take(&in, mc_header_size(start, fault));
    header->size = in.rest.size;
    if (!unseal(&in, 0, &header->checksum)) return mc_damaged(&in, "its checksum does not match");
    mc_take(&in, MAGIC_SIZE + 1);
    mc_get_varint(&in);
    unsigned byte = (unsigned)mc_get_fixed(&in, 1);
    header->kind = byte / 2, header->indexed = byte % 2;
    if (header->kind > MC_TABLE) return mc_unknown(fault, "kind of file", header->kind);
    uint64_t columns = mc_get_varint(&in);
    header->columns = (size_t)columns, header->description = in.rest;
    return within(columns, MC_MAX_COLUMNS, "the header claims", "columns", fault) && !fault->status;
}

void mc_put_frame(mc_buffer *out, uint32_t seed, mc_frame *frame) {
    size_t from = out->size;
    mc_put(out, MC_MARKER, MARKER_SIZE);
    mc_put_varint(out, frame->column);
    mc_put_varint(out, frame->start);
    mc_put_varint(out, frame->rows);
    mc_put_varint(out, frame->payload.size);
    mc_put(out, frame->payload.at, frame->payload.size);
    frame->checksum = seal(out, from, seed);
    frame->size = out->size - from;
}

static uint64_t get_rows(mc_cursor *in) {
    uint64_t rows = mc_get_varint(in);
    return within(rows, MC_MAX_VALUES, "a chunk claims", "values", in->fault) ? rows : 0;
}

/* Leaves the cursor at the payload. */
static bool get_frame_start(mc_cursor *in, mc_frame *frame) {
    size_t before = in->rest.size;
    if (before < MARKER_SIZE || memcmp(mc_take(in, MARKER_SIZE).at, MC_MARKER, MARKER_SIZE))
        return mc_damaged(in, "its marker is missing");
    frame->column = mc_get_varint(in);
    frame->start = mc_get_varint(in);
    frame->rows = get_rows(in);
    uint64_t payload = mc_get_varint(in);
    frame->size = padded(payload, before - in->rest.size + CHECKSUM_SIZE);
    return !in->fault->status;
}

bool mc_peek_frame(mc_bytes start, mc_frame *frame, mc_fault *fault) {
    mc_cursor in = {start, "a chunk", fault};
    bool sound = get_frame_start(&in, frame);
    frame->payload = (mc_bytes){in.rest.at, 0};
    return sound;
}

bool mc_read_frame(mc_bytes whole, uint32_t seed, mc_frame *frame, mc_fault *fault) {
    mc_cursor in = {whole, "a chunk", fault};
    if (!unseal(&in, seed, &frame->checksum))
        return mc_fail(fault, MEMCODEC_CORRUPT, "its checksum does not match");
    if (!get_frame_start(&in, frame)) return false;
    frame->payload = in.rest;
    return frame->size == whole.size || mc_damaged(&in, "it is not as long as it claims");
}

void mc_list_group(mc_buffer *entries, uint64_t rows) { mc_put_varint(entries, rows); }

void mc_list_frame(mc_buffer *entries, const mc_frame *frame) {
    mc_put_varint(entries, frame->size);
    mc_put_fixed(entries, frame->checksum, CHECKSUM_SIZE);
}

void mc_put_index(mc_buffer *out, uint32_t seed, mc_bytes entries) {
    size_t from = out->size;
    mc_put(out, entries.at, entries.size);
    mc_put_fixed(out, entries.size, INDEX_LENGTH_SIZE);
    seal(out, from, seed);
}

uint64_t mc_index_size(mc_bytes end, uint64_t after_header, mc_fault *fault) {
    uint64_t entries = UINT64_MAX;
    if (end.size >= MC_INDEX_END)
        memcpy(&entries, end.at + end.size - MC_INDEX_END, INDEX_LENGTH_SIZE);
    if (padded(entries, MC_INDEX_END) <= after_header) return entries + MC_INDEX_END;
    return mc_fail(fault, MEMCODEC_CORRUPT,
                   "the index at the end of the file is missing: it was cut short");
}

mc_cursor mc_open_index(mc_bytes whole, uint32_t seed, mc_fault *fault) {
    mc_cursor in = {whole, "the index", fault};
    uint32_t checksum;
    if (whole.size < MC_INDEX_END || !unseal(&in, seed, &checksum))
        mc_damaged(&in, "its checksum does not match");
    in.rest.size = fault->status ? 0 : whole.size - MC_INDEX_END;
    return in;
}

uint64_t mc_listed_group(mc_cursor *entries) { return get_rows(entries); }

void mc_listed_frame(mc_cursor *entries, mc_frame *frame) {
    frame->size = mc_get_varint(entries);
    frame->checksum = (uint32_t)mc_get_fixed(entries, CHECKSUM_SIZE);
    if (frame->size < SHORTEST_FRAME) mc_damaged(entries, "it lists a chunk too short to be one");
}
