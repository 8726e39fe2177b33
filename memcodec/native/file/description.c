#include "file/description.h"

const char *const MC_TIME_UNIT_NAMES[] = {"generic", "Y",  "M",  "W",  "D",  "h",  "m",
                                          "s",       "ms", "us", "ns", "ps", "fs", "as"};

enum { LEVEL = 3, BIG_ENDIAN_DTYPE = 4, MASKED = 8, GROWN = 16, BOXED = 32, KNOWN_FLAGS = 63 };

bool mc_check_dimensions(uint64_t dimensions, mc_fault *fault) {
    return dimensions <= MEMCODEC_MAX_DIMENSIONS ||
           mc_fail(fault, MEMCODEC_OVER_LIMIT, "%s dimensions are over the limit of %d",
                   mc_group(dimensions).text, MEMCODEC_MAX_DIMENSIONS);
}

bool mc_check_size(const mc_description *about, mc_fault *fault) {
    uint64_t room = INT64_MAX / mc_type_size(mc_coded_type(about));
    for (size_t axis = 0; axis < about->dimensions; axis++)
        if (about->shape[axis]) room /= about->shape[axis];
    return room || mc_fail(fault, MEMCODEC_OVER_LIMIT,
                           "the shape comes to 2^63 bytes or more, which no array can have");
}

void mc_put_description(mc_buffer *out, const mc_description *about) {
    unsigned flags = about->big_endian * BIG_ENDIAN_DTYPE | (about->fill.size > 0) * MASKED |
                     about->grown * GROWN | about->boxed * BOXED;
    mc_put_fixed(out, about->dtype, 1);
    mc_put_fixed(out, about->level | flags, 1);
    if (about->dtype >= MC_TYPES) {
        mc_put_fixed(out, about->time_unit, 1);
        mc_put_varint(out, about->time_multiple);
    }
    mc_put_promise(out, about->promise);
    mc_put_varint(out, about->dimensions);
    for (size_t axis = 0; axis < about->dimensions; axis++) mc_put_varint(out, about->shape[axis]);
    for (size_t axis = 0; about->boxed && axis < about->dimensions; axis++)
        mc_put_varint(out, about->box[axis]);
    mc_put(out, about->fill.at, about->fill.size);
}

static void get_time_unit(mc_cursor *in, mc_description *about) {
    about->time_unit = (unsigned)mc_get_fixed(in, 1);
    about->time_multiple = mc_get_varint(in);
    if (about->time_unit >= MC_TIME_UNITS) mc_unknown(in->fault, "time unit", about->time_unit);
    if (!about->time_multiple || about->time_multiple > INT32_MAX)
        mc_damaged(in, "its time unit is out of range");
    if (about->big_endian && !about->time_unit)
        mc_damaged(in, "its times are big-endian and have no unit");
}

static void get_box(mc_cursor *in, mc_description *about) {
    uint64_t room = MC_MAX_VALUES;
    bool fits = about->dimensions > 0;
    for (size_t axis = 0; fits && axis < about->dimensions; axis++) {
        uint64_t side = about->box[axis] = mc_get_varint(in);
        fits = side && (side <= about->shape[axis] || (about->grown && !axis));
        if (fits) room /= side;
    }
    if (!fits) mc_damaged(in, "its boxes do not fit its shape");
    if (!room) mc_fail(in->fault, MEMCODEC_OVER_LIMIT, "a box is over the limit of 2^20 values");
}

bool mc_read_description(mc_bytes whole, mc_description *about, mc_fault *fault) {
    mc_cursor in = {whole, "the header", fault};
    *about = (mc_description){.dtype = (unsigned)mc_get_fixed(&in, 1)};
    unsigned flags = (unsigned)mc_get_fixed(&in, 1);
    if (about->dtype >= MC_DTYPES) return mc_unknown(fault, "dtype", about->dtype);
    if (flags > KNOWN_FLAGS) return mc_unknown(fault, "array flags", flags);
    about->level = (memcodec_level)(flags & LEVEL);
    about->big_endian = flags & BIG_ENDIAN_DTYPE, about->grown = flags & GROWN;
    if (about->dtype >= MC_TYPES) get_time_unit(&in, about);
    about->promise = mc_get_promise(&in);
    uint64_t dimensions = mc_get_varint(&in);
    if (!mc_check_dimensions(dimensions, fault)) return false;
    while (about->dimensions < dimensions) about->shape[about->dimensions++] = mc_get_varint(&in);
    if (!mc_check_size(about, fault)) return false;
    if (about->grown && (!dimensions || about->shape[0] || !mc_values_from(about, 1)))
        return mc_damaged(&in, "an array of its shape cannot have grown");
    if ((about->boxed = flags & BOXED)) get_box(&in, about);
    if (flags & MASKED) about->fill = mc_take(&in, mc_type_size(mc_coded_type(about)));
    return mc_finish(&in);
}
