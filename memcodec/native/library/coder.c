/* A coder's life, its options, and running the kernels in its memory. */
#define _DEFAULT_SOURCE
#include "library/coder.h"

#include <stdlib.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

memcodec *memcodec_new(void) {
    memcodec *coder = calloc(1, sizeof *coder);
    if (!coder) return NULL;
    coder->level = MEMCODEC_DEFAULT;
    coder->keep.fault = coder->file.fault = coder->entries.fault = coder->box.fault = &coder->fault;
    return coder;
}

void memcodec_free(memcodec *coder) {
    if (!coder) return;
    free(coder->keep.at), free(coder->file.at), free(coder->entries.at), free(coder->box.at);
    free(coder->scratch), free(coder);
}

const char *memcodec_message(const memcodec *coder) {
    return !coder ? "the coder is NULL" : coder->fault.status ? coder->fault.message : "";
}

mc_floats mc_begin(memcodec *coder) {
    coder->fault.status = MEMCODEC_OK;
    return mc_standard_floats();
}

memcodec_status mc_end(memcodec *coder, const mc_floats *found) {
    mc_restore_floats(found);
    return coder->fault.status;
}

memcodec_status memcodec_set_promise(memcodec *coder, memcodec_promise promise, double amount) {
    if (!coder) return MEMCODEC_BAD_INPUT;
    mc_floats found = mc_begin(coder);
    mc_promise given = {promise, amount};
    if (mc_check_promise(given, &coder->fault)) coder->promise = given;
    return mc_end(coder, &found);
}

memcodec_status memcodec_set_level(memcodec *coder, memcodec_level level) {
    if (!coder) return MEMCODEC_BAD_INPUT;
    coder->fault.status = MEMCODEC_OK;
    if (level >= MEMCODEC_FAST && level <= MEMCODEC_BEST) coder->level = level;
    else
        mc_fail(&coder->fault, MEMCODEC_BAD_INPUT,
                "the level is %d; pass MEMCODEC_FAST, MEMCODEC_DEFAULT or MEMCODEC_BEST",
                (int)level);
    return coder->fault.status;
}

memcodec_status memcodec_set_keep(memcodec *coder, memcodec_type type, const void *values,
                                  size_t count) {
    if (!coder) return MEMCODEC_BAD_INPUT;
    coder->fault.status = MEMCODEC_OK;
    mc_buffer copy = {.fault = &coder->fault};
    if ((unsigned)type >= MC_TYPES || (count && !values) || count > MC_MAX_VALUES)
        mc_fail(&coder->fault, MEMCODEC_BAD_INPUT,
                "the values to keep need a known type and an address, and are at most 2^20");
    else mc_put(&copy, values, count * mc_type_size(type));
    if (coder->fault.status) return coder->fault.status;
    free(coder->keep.at);
    coder->keep = copy, coder->keep_type = type;
    return MEMCODEC_OK;
}

void mc_wish_large_pages(const void *at, size_t size) {
#ifdef MADV_HUGEPAGE
    size_t before = (uintptr_t)at % 4096;
    madvise((char *)at - before, before + size, MADV_HUGEPAGE);
#else
    (void)at, (void)size;
#endif
}

static bool reserve_scratch(memcodec *coder, size_t size) {
    if (coder->scratch_size >= size) return true;
    free(coder->scratch);
    coder->scratch = malloc(size);
    coder->scratch_size = coder->scratch ? size : 0;
    if (!coder->scratch)
        return mc_fail(&coder->fault, MEMCODEC_NO_MEMORY, "there is no memory to code a chunk in");
    mc_wish_large_pages(coder->scratch, size); /* tables are read all over */
    return true;
}

static bool explain(memcodec *coder, memcodec_status status) {
    static const char *const causes[] = {
        [MEMCODEC_CORRUPT] = "its coded values are damaged",
        [MEMCODEC_NEWER] = "it uses a stage that this memcodec does not know; upgrade memcodec",
        [MEMCODEC_OVER_LIMIT] = "its stages are more, or nest deeper, than the format allows",
        [MEMCODEC_NO_MEMORY] = "it needs more working memory than the format allows",
    };
    memcodec_status told = status == MEMCODEC_NO_MEMORY ? MEMCODEC_OVER_LIMIT : status;
    return !status || mc_fail(&coder->fault, told, "%s", causes[status]);
}

bool mc_encode_chunk(memcodec *coder, mc_encoding *job) {
    return reserve_scratch(coder, mc_scratch_size(job->count, 0)) &&
           explain(coder, mc_chosen_kernels()->encode(job, coder->scratch, coder->scratch_size));
}

bool mc_decode_chunk(memcodec *coder, mc_decoding *job) {
    if (!job->count && !job->integers)
        return !job->payload_size ||
               mc_fail(&coder->fault, MEMCODEC_CORRUPT, "it has bytes and no values");
    return reserve_scratch(coder, mc_scratch_size(job->count, job->payload_size)) &&
           explain(coder, mc_chosen_kernels()->decode(job, coder->scratch, coder->scratch_size));
}
