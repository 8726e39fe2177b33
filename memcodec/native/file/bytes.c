#include "file/bytes.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool mc_fail(mc_fault *fault, memcodec_status status, const char *format, ...) {
    if (fault->status) return false;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault->message, sizeof fault->message, format, arguments);
    va_end(arguments);
    fault->status = status;
    return false;
}

bool mc_unknown(mc_fault *fault, const char *what, unsigned tag) {
    return mc_fail(fault, MEMCODEC_NEWER,
                   "unknown %s %u: a newer memcodec wrote this file; upgrade memcodec to read it",
                   what, tag);
}

mc_grouped mc_group(uint64_t number) {
    mc_grouped grouped = {{0}};
    char digits[21], *to = grouped.text;
    int count = snprintf(digits, sizeof digits, "%llu", (unsigned long long)number);
    for (int i = 0; i < count; *to++ = digits[i++])
        if (i && (count - i) % 3 == 0) *to++ = ',';
    return grouped;
}

bool mc_damaged(mc_cursor *in, const char *cause) {
    return mc_fail(in->fault, MEMCODEC_CORRUPT, "%s is damaged: %s", in->place, cause);
}

mc_bytes mc_take(mc_cursor *in, uint64_t size) {
    if (size > in->rest.size) mc_damaged(in, "it ends too soon");
    if (in->fault->status) return (mc_bytes){in->rest.at, 0};
    mc_bytes taken = {in->rest.at, (size_t)size};
    in->rest = (mc_bytes){taken.at + size, in->rest.size - taken.size};
    return taken;
}

uint64_t mc_get_fixed(mc_cursor *in, size_t size) {
    uint64_t number = 0;
    mc_bytes taken = mc_take(in, size);
    if (taken.size) memcpy(&number, taken.at, taken.size);
    return number;
}

uint64_t mc_get_varint(mc_cursor *in) {
    const uint8_t *at = in->rest.at;
    uint64_t number;
    if (!load_varint(&at, at + in->rest.size, &number))
        mc_damaged(in, "a number is cut short or too long");
    return mc_take(in, (size_t)(at - in->rest.at)).size ? number : 0;
}

bool mc_finish(mc_cursor *in) {
    if (in->rest.size) mc_damaged(in, "bytes are left over");
    return !in->fault->status;
}

bool mc_reserve(mc_buffer *out, size_t size) {
    if (out->fault->status) return false;
    if (size <= out->room - out->size) return true;
    size_t room = out->size + out->size / 2 + size + 256;
    uint8_t *grown = realloc(out->at, room);
    if (!grown)
        return mc_fail(out->fault, MEMCODEC_NO_MEMORY, "there is no memory for the file's bytes");
    out->at = grown, out->room = room;
    return true;
}

void mc_put(mc_buffer *out, const void *bytes, size_t size) {
    if (!size || !mc_reserve(out, size)) return;
    memcpy(out->at + out->size, bytes, size);
    out->size += size;
}

void mc_put_fixed(mc_buffer *out, uint64_t number, size_t size) { mc_put(out, &number, size); }

void mc_put_varint(mc_buffer *out, uint64_t number) {
    uint8_t bytes[LONGEST_VARINT];
    mc_put(out, bytes, (size_t)(store_varint(bytes, number) - bytes));
}
