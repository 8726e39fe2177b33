#include "hdf5/parameters.h"

#include <math.h>
#include <string.h>

#include "base/types.h"

enum { LAYOUT, PROMISE, AMOUNT, LEVEL = AMOUNT + 2, TYPE, KEPT, DIMENSIONS, HEAD };
enum { THIS_LAYOUT = 1, BIG_ENDIAN_TYPE = 256 };

/* A later promise may move values each time they are coded, and HDF5 codes chunks again unasked. */
enum { LAST_STEADY_PROMISE = MEMCODEC_UNSNAPPED_ERROR };

#define NEWER "the dataset's parameters are those of a later release; upgrade memcodec"

static mc_wide get_wide(const unsigned *words) {
    return (mc_wide){.bits = words[0] | (uint64_t)words[1] << 32};
}

static void put_wide(unsigned *words, mc_wide value) {
    words[0] = (uint32_t)value.bits, words[1] = (uint32_t)(value.bits >> 32);
}

const char *mc_read_parameters(const unsigned *words, size_t count, mc_parameters *found) {
    unsigned head[HEAD] = {THIS_LAYOUT, [LEVEL] = MEMCODEC_DEFAULT, [TYPE] = MEMCODEC_FLOAT64};
    size_t at = count < HEAD ? count : HEAD;
    if (at) memcpy(head, words, at * sizeof *words);
    unsigned type = head[TYPE] & ~(unsigned)BIG_ENDIAN_TYPE;
    if (!head[LAYOUT]) return "the first parameter must be 1";
    if (head[LAYOUT] != THIS_LAYOUT || type >= MC_TYPES) return NEWER;
    if (type == MEMCODEC_BOOL || head[KEPT] > MC_MOST_KEPT ||
        head[DIMENSIONS] > MEMCODEC_MAX_DIMENSIONS ||
        2 * head[KEPT] + head[DIMENSIONS] > count - at)
        return "the parameters are damaged or cut short";
    *found = (mc_parameters){.promise = (memcodec_promise)head[PROMISE],
                             .amount = get_wide(head + AMOUNT).real,
                             .level = (memcodec_level)head[LEVEL],
                             .chunk = {(memcodec_type)type, head[DIMENSIONS]},
                             .big_endian = head[TYPE] & BIG_ENDIAN_TYPE,
                             .kept_count = head[KEPT]};
    for (size_t i = 0; i < found->kept_count; i++, at += 2) found->kept[i] = get_wide(words + at);
    for (size_t axis = 0; axis < head[DIMENSIONS]; axis++) found->chunk.shape[axis] = words[at++];
    found->has_more = at < count;
    return NULL;
}

size_t mc_write_parameters(const mc_parameters *given, unsigned words[MC_MOST_WORDS]) {
    size_t at = HEAD;
    words[LAYOUT] = THIS_LAYOUT;
    words[PROMISE] = given->promise;
    put_wide(words + AMOUNT, (mc_wide){.real = given->amount});
    words[LEVEL] = given->level;
    words[TYPE] = given->chunk.type + given->big_endian * BIG_ENDIAN_TYPE;
    words[KEPT] = (unsigned)given->kept_count;
    words[DIMENSIONS] = (unsigned)given->chunk.dimensions;
    for (size_t i = 0; i < given->kept_count; i++, at += 2) put_wide(words + at, given->kept[i]);
    for (size_t axis = 0; axis < given->chunk.dimensions; axis++)
        words[at++] = (unsigned)given->chunk.shape[axis];
    return at;
}

/* Whether a value of one type is one of another. Any number has a nearest float. */
static bool convert(mc_wide *value, memcodec_type from, memcodec_type to) {
    double real = mc_is_float(from)    ? value->real
                  : mc_is_signed(from) ? (double)value->whole
                                       : (double)value->bits;
    if (mc_is_float(to)) return value->real = real, true;
    if (mc_is_float(from)) {
        if (real != floor(real) || real < -0x1p63 || real >= 0x1p64) return false;
        *value = real < 0 ? (mc_wide){.whole = (int64_t)real} : (mc_wide){.bits = (uint64_t)real};
    }
    uint64_t most = UINT64_MAX >> (64 - 8 * mc_type_size(to) + mc_is_signed(to));
    return real < 0 ? mc_is_signed(to) && ~value->bits <= most : value->bits <= most;
}

/* Zero, NaN and the infinities survive every promise, and looking for a value costs a pass. */
static bool needs_keeping(const mc_parameters *given, mc_wide value) {
    for (size_t i = 0; i < given->kept_count; i++)
        if (given->kept[i].bits == value.bits) return false;
    return value.bits && (!mc_is_float(given->chunk.type) || isfinite(value.real));
}

const char *mc_complete_parameters(mc_parameters *given, const memcodec_array *chunk,
                                   mc_wide fill) {
    const mc_parameters asked = *given;
    given->chunk = *chunk, given->kept_count = 0;
    if (given->promise == MEMCODEC_LOSSLESS) return NULL;
    for (size_t i = 0; i < asked.kept_count; i++) {
        mc_wide value = asked.kept[i];
        if (convert(&value, asked.chunk.type, chunk->type) && needs_keeping(given, value))
            given->kept[given->kept_count++] = value;
    }
    if (!needs_keeping(given, fill)) return NULL;
    if (given->kept_count == MC_MOST_KEPT) return "at most 64 values are kept, with the fill value";
    given->kept[given->kept_count++] = fill;
    return NULL;
}

static uint16_t nearest_half(double x) {
    enum { SIGN = 0x8000, HALF_INFINITY = 0x7c00, FRACTION_BITS = 10, LEAST_EXPONENT = -14 };
    unsigned sign = signbit(x) ? SIGN : 0;
    if (!(fabs(x) < 0x1p16)) return (uint16_t)(sign | HALF_INFINITY);
    int exponent = ilogb(fmax(fabs(x), ldexp(1, LEAST_EXPONENT)));
    unsigned units = (unsigned)nearbyint(ldexp(fabs(x), FRACTION_BITS - exponent));
    return (uint16_t)(sign | (((unsigned)(exponent - LEAST_EXPONENT) << FRACTION_BITS) + units));
}

const char *mc_set_options(memcodec *coder, const mc_parameters *given) {
    if (given->has_more) return NEWER;
    if ((unsigned)given->promise > LAST_STEADY_PROMISE)
        return "the promise must be from 0 to 4; if a later release chose it, upgrade memcodec";
    memcodec_type type = given->chunk.type;
    uint64_t narrow[MC_MOST_KEPT];
    for (size_t i = 0; i < given->kept_count; i++) {
        mc_wide value = given->kept[i];
        if (type == MEMCODEC_FLOAT16) value.bits = nearest_half(value.real);
        if (type == MEMCODEC_FLOAT32) memcpy(&value, &(float){(float)value.real}, sizeof(float));
        memcpy((char *)narrow + i * mc_type_size(type), &value, mc_type_size(type));
    }
    bool refused = memcodec_set_promise(coder, given->promise, given->amount) ||
                   memcodec_set_level(coder, given->level) ||
                   memcodec_set_keep(coder, type, narrow, given->kept_count);
    return refused ? memcodec_message(coder) : NULL;
}
