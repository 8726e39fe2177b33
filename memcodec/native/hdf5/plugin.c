/* What HDF5 looks for in a plugin, and the two functions that it then calls. */
#include <stdatomic.h>

#include "hdf5/chunks.h"
#include "hdf5/host.h"

enum { H5Z_CLASS_T_VERS = 1, H5Z_FLAG_REVERSE = 0x100, H5PL_TYPE_FILTER = 0 };

#define NO_MEMORY "there is no memory for a coder"

/* One coder is kept between calls, since fresh working memory costs more than a chunk does. */
static memcodec *_Atomic spare;

static memcodec *borrow(void) {
    memcodec *coder = atomic_exchange(&spare, NULL);
    return coder ? coder : memcodec_new();
}

/* The cause may lie in the coder, so it is told first. */
static bool give_back(memcodec *coder, const void *caller, const char *cause) {
    if (cause) mc_complain(caller, cause);
    memcodec_free(atomic_exchange(&spare, coder));
    return !cause;
}

__attribute__((destructor)) static void unload(void) { give_back(NULL, NULL, NULL); }

static int set_local(hid_t properties, hid_t type, hid_t space) {
    const void *caller = __builtin_return_address(0);
    memcodec *coder = borrow();
    const char *cause = coder ? mc_set_up_dataset(caller, coder, properties, type) : NO_MEMORY;
    return give_back(coder, caller, cause) ? 0 : -1;
}

static size_t filter(unsigned flags, size_t count, const unsigned *words, size_t size, size_t *room,
                     void **buffer) {
    mc_parameters given;
    mc_block block = {*buffer, size, *room};
    memcodec *coder = borrow();
    const char *cause = coder ? mc_read_parameters(words, count, &given) : NO_MEMORY;
    if (!cause)
        cause =
            (flags & H5Z_FLAG_REVERSE ? mc_decode_block : mc_encode_block)(coder, &given, &block);
    *buffer = block.at, *room = block.room;
    return give_back(coder, __builtin_return_address(0), cause) ? block.size : 0;
}

/* HDF5's H5Z_class2_t. */
static const struct {
    int version, id;
    unsigned encodes, decodes;
    const char *name;
    int (*can_apply)(hid_t, hid_t, hid_t), (*set_local)(hid_t, hid_t, hid_t);
    size_t (*filter)(unsigned, size_t, const unsigned *, size_t, size_t *, void **);
} description = {H5Z_CLASS_T_VERS, MC_FILTER_ID, true, true, "memcodec", NULL, set_local, filter};

__attribute__((visibility("default"))) int H5PLget_plugin_type(void) { return H5PL_TYPE_FILTER; }
__attribute__((visibility("default"))) const void *H5PLget_plugin_info(void) {
    return &description;
}
