/* The HDF5 filter, but for its calls to HDF5. An input is a count of words, a type for the dataset,
   the parameters, and a chunk, which also serves as values to encode. */
#include "base/types.h"
#include "hdf5/chunks.h"
#include "targets.h"

enum { MOST_VALUES = 1 << 12 };

static size_t bytes_of(const memcodec_array *chunk) {
    size_t count = 1;
    for (size_t axis = 0; axis < chunk->dimensions; axis++)
        if ((count *= chunk->shape[axis]) > MOST_VALUES) return 0;
    return count * mc_type_size(chunk->type);
}

static void decode(memcodec *coder, const mc_parameters *given, const uint8_t *data, size_t size) {
    mc_block block = {copy_of(data, size), size, size};
    seal_all(block.at, size);
    if (!mc_decode_block(coder, given, &block)) {
        CHECK(block.size == bytes_of(&given->chunk) && block.size <= block.room);
        results_checksum = mc_plain.crc32c(block.at, block.size, results_checksum);
    }
    free(block.at);
}

/* What was encoded decodes, and a second turn moves nothing. */
static void code_twice(memcodec *coder, const mc_parameters *given, const uint8_t *data,
                       size_t size) {
    size_t bytes = bytes_of(&given->chunk);
    mc_block block = {malloc(bytes), bytes, bytes};
    for (size_t i = 0; i < bytes; i++) ((uint8_t *)block.at)[i] = size ? data[i % size] : 0;
    if (!mc_encode_block(coder, given, &block)) {
        CHECK(block.size <= block.room && !mc_decode_block(coder, given, &block));
        void *first = copy_of(block.at, bytes);
        CHECK(!mc_encode_block(coder, given, &block) && !mc_decode_block(coder, given, &block));
        CHECK(block.size == bytes && !memcmp(first, block.at, bytes));
        results_checksum = mc_plain.crc32c(first, bytes, results_checksum);
        free(first);
    }
    free(block.at);
}

/* As when a dataset is created: what is then stored is read back the same. */
static void complete(memcodec *coder, mc_parameters given, uint8_t type, const uint8_t *data,
                     size_t size) {
    memcodec_array chunk = {MEMCODEC_INT8 + type % (MC_TYPES - 1), 2, {3, 5}};
    mc_wide fill = {0};
    memcpy(&fill, data, size < sizeof fill ? size : sizeof fill);
    if (mc_complete_parameters(&given, &chunk, fill) || mc_set_options(coder, &given)) return;
    unsigned words[MC_MOST_WORDS], again[MC_MOST_WORDS];
    size_t count = mc_write_parameters(&given, words);
    CHECK(!mc_read_parameters(words, count, &given));
    CHECK(mc_write_parameters(&given, again) == count && !memcmp(words, again, 4 * count));
    code_twice(coder, &given, data, size);
}

void fuzz_filter(const uint8_t *data, size_t size) {
    static memcodec *coder;
    if (!coder) coder = memcodec_new();
    if (size < 2 || size < 2 + 4 * (size_t)data[0]) return;
    size_t count = data[0], start = 2 + 4 * count;
    unsigned *words = copy_of(data + 2, 4 * count);
    mc_parameters given;
    if (!mc_read_parameters(words, count, &given)) {
        complete(coder, given, data[1], data + start, size - start);
        if (bytes_of(&given.chunk)) {
            decode(coder, &given, data + start, size - start);
            code_twice(coder, &given, data + start, size - start);
        }
    }
    free(words);
}
