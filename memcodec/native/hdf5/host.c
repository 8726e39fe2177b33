#define _GNU_SOURCE
#include "hdf5/host.h"

#include <dlfcn.h>
#include <string.h>

#include "base/types.h"

enum { H5T_INTEGER, H5T_FLOAT };
enum { H5T_ORDER_LE, H5T_ORDER_BE };
enum { H5Z_FLAG_MANDATORY = 0, H5D_FILL_VALUE_UNDEFINED = 0, H5E_DEFAULT = 0 };

typedef struct {
    int (*H5Epush2)(hid_t, const char *, const char *, unsigned, hid_t, hid_t, hid_t, const char *,
                    ...);
    int (*H5Pfill_value_defined)(hid_t, int *);
    int (*H5Pget_chunk)(hid_t, int, uint64_t *);
    int (*H5Pget_fill_value)(hid_t, hid_t, void *);
    int (*H5Pget_filter2)(hid_t, unsigned, unsigned *, size_t *, unsigned *, size_t, char *,
                          unsigned *);
    int (*H5Pget_nfilters)(hid_t);
    int (*H5Pmodify_filter)(hid_t, int, unsigned, size_t, const unsigned *);
    int (*H5Tget_class)(hid_t), (*H5Tget_order)(hid_t), (*H5Tget_sign)(hid_t);
    int (*H5Tget_fields)(hid_t, size_t *, size_t *, size_t *, size_t *, size_t *);
    size_t (*H5Tget_size)(hid_t), (*H5Tget_precision)(hid_t), (*H5Tget_ebias)(hid_t);
    const hid_t *H5E_ERR_CLS_g, *H5E_PLINE_g, *H5E_CALLBACK_g;
    const hid_t *H5T_NATIVE_DOUBLE_g, *H5T_NATIVE_INT64_g, *H5T_NATIVE_UINT64_g;
} host;

static bool find_host(const void *caller, host *h5) {
    Dl_info place;
    void *library = dladdr(caller, &place) ? dlopen(place.dli_fname, RTLD_LAZY | RTLD_NOLOAD) : 0;
    if (!library && !(library = dlopen(NULL, RTLD_LAZY)))
        return false; /* linked into the program */
#define FIND(name) (*(void **)&h5->name = dlsym(library, #name))
    bool found = FIND(H5Epush2) && FIND(H5Pfill_value_defined) && FIND(H5Pget_chunk) &&
                 FIND(H5Pget_fill_value) && FIND(H5Pget_filter2) && FIND(H5Pget_nfilters) &&
                 FIND(H5Pmodify_filter) && FIND(H5Tget_class) && FIND(H5Tget_order) &&
                 FIND(H5Tget_sign) && FIND(H5Tget_fields) && FIND(H5Tget_size) &&
                 FIND(H5Tget_precision) && FIND(H5Tget_ebias) && FIND(H5E_ERR_CLS_g) &&
                 FIND(H5E_PLINE_g) && FIND(H5E_CALLBACK_g) && FIND(H5T_NATIVE_DOUBLE_g) &&
                 FIND(H5T_NATIVE_INT64_g) && FIND(H5T_NATIVE_UINT64_g);
    dlclose(library); /* which stays loaded, since it is running */
    return found;
}

void mc_complain(const void *caller, const char *cause) {
    host h5;
    if (find_host(caller, &h5))
        h5.H5Epush2(H5E_DEFAULT, "memcodec", "filter", 0, *h5.H5E_ERR_CLS_g, *h5.H5E_PLINE_g,
                    *h5.H5E_CALLBACK_g, "memcodec: %s", cause);
}

/* HDF5 can describe any float, and bfloat16 is as wide as a half. */
static bool is_ieee(const host *h5, hid_t type, size_t bits) {
    size_t exponent = bits == 16 ? 5 : bits == 32 ? 8 : 11, fraction = bits - 1 - exponent;
    size_t got[5], ieee[5] = {bits - 1, fraction, exponent, 0, fraction};
    return h5->H5Tget_fields(type, got, got + 1, got + 2, got + 3, got + 4) >= 0 &&
           !memcmp(got, ieee, sizeof got) && h5->H5Tget_ebias(type) == (1u << (exponent - 1)) - 1;
}

static bool find_type(const host *h5, hid_t type, memcodec_type *found) {
    int class = h5->H5Tget_class(type);
    size_t size = h5->H5Tget_size(type);
    if (class != H5T_INTEGER && class != H5T_FLOAT) return false;
    if (h5->H5Tget_precision(type) != 8 * size) return false;
    if (size > 1 && (unsigned)h5->H5Tget_order(type) > H5T_ORDER_BE) return false;
    bool is_float = class == H5T_FLOAT, is_signed = !is_float && h5->H5Tget_sign(type);
    for (*found = MEMCODEC_INT8; *found <= MEMCODEC_FLOAT64; ++*found)
        if (mc_type_size(*found) == size && mc_is_float(*found) == is_float &&
            mc_is_signed(*found) == is_signed)
            return !is_float || is_ieee(h5, type, 8 * size);
    return false;
}

static bool find_shape(const host *h5, hid_t properties, memcodec_array *chunk) {
    uint64_t sides[MEMCODEC_MAX_DIMENSIONS];
    int dimensions = h5->H5Pget_chunk(properties, MEMCODEC_MAX_DIMENSIONS, sides);
    if (dimensions < 1 || dimensions > MEMCODEC_MAX_DIMENSIONS) return false;
    for (chunk->dimensions = 0; chunk->dimensions < (size_t)dimensions; chunk->dimensions++)
        if ((chunk->shape[chunk->dimensions] = sides[chunk->dimensions]) > UINT32_MAX) return false;
    return true;
}

static bool find_fill(const host *h5, hid_t properties, memcodec_type type, mc_wide *fill) {
    const hid_t *wide = mc_is_float(type)    ? h5->H5T_NATIVE_DOUBLE_g
                        : mc_is_signed(type) ? h5->H5T_NATIVE_INT64_g
                                             : h5->H5T_NATIVE_UINT64_g;
    int state;
    return h5->H5Pfill_value_defined(properties, &state) >= 0 &&
           (state == H5D_FILL_VALUE_UNDEFINED ||
            h5->H5Pget_fill_value(properties, *wide, fill) >= 0);
}

/* Behind another filter it would round bytes that are no longer the values. */
static const char *find_parameters(const host *h5, hid_t properties, mc_parameters *found) {
    unsigned words[MC_MOST_WORDS], flags;
    size_t count = MC_MOST_WORDS;
    for (int place = h5->H5Pget_nfilters(properties); place-- > 1; count = MC_MOST_WORDS)
        if (h5->H5Pget_filter2(properties, (unsigned)place, &flags, &count, words, 0, NULL, NULL) ==
            MC_FILTER_ID)
            return "it must be the first filter; turn off shuffle and any other before it";
    if (h5->H5Pget_filter2(properties, 0, &flags, &count, words, 0, NULL, NULL) != MC_FILTER_ID ||
        count > MC_MOST_WORDS)
        return "its parameters cannot be read";
    return mc_read_parameters(words, count, found);
}

/* What the first chunk would be refused for, such as an accuracy of 2.5 for integers. */
static const char *try_options(memcodec *coder, const mc_parameters *given) {
    const char *cause = mc_set_options(coder, given);
    const void *file;
    size_t size;
    if (!cause &&
        memcodec_encode(coder, &(memcodec_array){given->chunk.type, 1}, NULL, &file, &size))
        cause = memcodec_message(coder);
    return cause;
}

const char *mc_set_up_dataset(const void *caller, memcodec *coder, hid_t properties, hid_t type) {
    host h5;
    mc_parameters given;
    memcodec_array chunk;
    mc_wide fill = {0};
    const char *cause;
    if (!find_host(caller, &h5)) return "HDF5's functions are out of reach";
    if ((cause = find_parameters(&h5, properties, &given))) return cause;
    if (!find_type(&h5, type, &chunk.type))
        return "it takes integers and IEEE floats of up to 64 bits; give this dataset another "
               "filter";
    if (!find_shape(&h5, properties, &chunk)) return "a side of a chunk must be under 2^32";
    if (!find_fill(&h5, properties, chunk.type, &fill)) return "the fill value cannot be read";
    given.big_endian = h5.H5Tget_order(type) == H5T_ORDER_BE;
    if ((cause = mc_complete_parameters(&given, &chunk, fill))) return cause;
    if ((cause = try_options(coder, &given))) return cause;
    unsigned words[MC_MOST_WORDS];
    size_t count = mc_write_parameters(&given, words);
    /* An optional filter that fails is skipped in silence, and h5py makes every filter optional. */
    if (h5.H5Pmodify_filter(properties, MC_FILTER_ID, H5Z_FLAG_MANDATORY, count, words) < 0)
        return "its parameters cannot be stored";
    return NULL;
}
