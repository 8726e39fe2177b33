#include "hdf5/chunks.h"

#include <stdlib.h>
#include <string.h>

#include "base/types.h"

#define NO_MEMORY "there is no memory for a chunk"

/* HDF5 never asks a filter about text of variable length, so its parameters stay incomplete. */
#define INCOMPLETE "the dataset's type is not an integer or a float; give it another filter"

static bool has_size(const memcodec_array *chunk, size_t size) {
    for (size_t axis = 0; axis < chunk->dimensions; size /= chunk->shape[axis++])
        if (!chunk->shape[axis] || size % chunk->shape[axis]) return false;
    return size == mc_type_size(chunk->type);
}

static bool are_alike(const memcodec_array *a, const memcodec_array *b) {
    return a->type == b->type && a->dimensions == b->dimensions &&
           !memcmp(a->shape, b->shape, a->dimensions * sizeof *a->shape);
}

static void swap_if_big_endian(const mc_parameters *given, const mc_block *block) {
    size_t item = mc_type_size(given->chunk.type);
    uint8_t *value = block->at, *end = value + block->size;
    for (; given->big_endian && value < end; value += item)
        for (uint8_t *low = value, *high = value + item - 1; low < high; low++, high--) {
            uint8_t byte = *low;
            *low = *high, *high = byte;
        }
}

static void replace(mc_block *block, void *at, size_t size) {
    free(block->at);
    *block = (mc_block){at, size, size};
}

const char *mc_encode_block(memcodec *coder, const mc_parameters *given, mc_block *block) {
    if (!given->chunk.dimensions) return INCOMPLETE;
    if (!has_size(&given->chunk, block->size)) return "the chunk is not of the parameters' shape";
    const char *cause = mc_set_options(coder, given);
    if (cause) return cause;
    const void *file;
    size_t size;
    swap_if_big_endian(given, block);
    memcodec_status status = memcodec_encode(coder, &given->chunk, block->at, &file, &size);
    swap_if_big_endian(given, block); /* after a failure HDF5 may still use the values */
    if (status) return memcodec_message(coder);
    if (size > block->room) {
        void *larger = malloc(size);
        if (!larger) return NO_MEMORY;
        replace(block, larger, size);
    }
    memcpy(block->at, file, block->size = size);
    return NULL;
}

const char *mc_decode_block(memcodec *coder, const mc_parameters *given, mc_block *block) {
    if (!given->chunk.dimensions) return INCOMPLETE;
    memcodec_contents contents;
    if (memcodec_inspect(coder, block->at, block->size, &contents)) return memcodec_message(coder);
    if (!are_alike(&contents.array, &given->chunk) || !contents.bytes)
        return "the chunk has another type or shape than its dataset's chunks";
    void *values = malloc(contents.bytes);
    if (!values) return NO_MEMORY;
    if (memcodec_decode(coder, block->at, block->size, values, contents.bytes))
        return free(values), memcodec_message(coder);
    replace(block, values, contents.bytes);
    swap_if_big_endian(given, block);
    return NULL;
}
