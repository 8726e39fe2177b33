/* Reading and writing the bytes around the payloads, with a message for whatever goes wrong.

   The first fault stands, and calls after it do nothing: a read gives zeros. So a parser may run to
   its end, and be asked once. */
#pragma once

#include "base/types.h"
#include "base/varint.h"

typedef struct {
    memcodec_status status;
    char message[256];
} mc_fault;

/* These return false, to be passed on. */
#ifdef __GNUC__
__attribute__((format(printf, 3, 4)))
#endif
bool mc_fail(mc_fault *fault, memcodec_status status, const char *format, ...);
bool mc_unknown(mc_fault *fault, const char *what, unsigned tag);

/* A number with commas between its thousands, for a message. */
typedef struct {
    char text[27];
} mc_grouped;
mc_grouped mc_group(uint64_t number);

typedef struct {
    const uint8_t *at;
    size_t size;
} mc_bytes;

typedef struct {
    mc_bytes rest;
    const char *place; /* names the bytes in a message: "the header" */
    mc_fault *fault;
} mc_cursor;

bool mc_damaged(mc_cursor *in, const char *cause);
mc_bytes mc_take(mc_cursor *in, uint64_t size);
uint64_t mc_get_fixed(mc_cursor *in, size_t size); /* little-endian, of up to 8 bytes */
uint64_t mc_get_varint(mc_cursor *in);
bool mc_finish(mc_cursor *in); /* whether it was read to its end with no fault */

/* Memory that grows as it is written. */
typedef struct {
    uint8_t *at;
    size_t size, room;
    mc_fault *fault;
} mc_buffer;

bool mc_reserve(mc_buffer *out, size_t size); /* room for so many more bytes */
void mc_put(mc_buffer *out, const void *bytes, size_t size);
void mc_put_fixed(mc_buffer *out, uint64_t number, size_t size);
void mc_put_varint(mc_buffer *out, uint64_t number);

static inline mc_bytes mc_written(const mc_buffer *out, size_t from) {
    return (mc_bytes){out->at ? out->at + from : NULL, out->size - from};
}
