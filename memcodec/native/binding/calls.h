/* Calling a kernel from Python: lending it scratch memory, and releasing the GIL while it runs. */
#pragma once

#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdlib.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

#include "../kernels.h"

/* Scratch memory is kept from call to call: fresh pages cost more than coding a chunk does. */
typedef struct scratch {
    struct scratch *next;
    size_t size;
} scratch;

typedef struct {
    const mc_kernels *kernels;
    scratch *spare; /* a list, guarded by the GIL */
} state;

/* They spare the address cache, and take far fewer faults to fill. */
static void wish_large_pages(const void *at, size_t size) {
#ifdef MADV_HUGEPAGE
    size_t before = (uintptr_t)at % 4096;
    madvise((char *)at - before, before + size, MADV_HUGEPAGE);
#else
    (void)at, (void)size;
#endif
}

static scratch *borrow(state *s, size_t size) {
    scratch *block = s->spare;
    if (block) s->spare = block->next;
    if (block && block->size >= size) return block;
    free(block);
    if (!(block = malloc(sizeof *block + size))) return (scratch *)PyErr_NoMemory();
    block->size = size;
    wish_large_pages(block, size); /* tables are read all over */
    return block;
}

static void give_back(state *s, scratch *block) { block->next = s->spare, s->spare = block; }

static int to_grid(PyObject *tuple, void *out) {
    mc_grid *grid = out;
    int element;
    unsigned long long whole_step;
    if (!PyArg_ParseTuple(tuple, "iKddd", &element, &whole_step, &grid->step, &grid->step_rest,
                          &grid->bound))
        return 0;
    grid->element = (mc_element)element, grid->whole_step = whole_step;
    if (element >= MC_BOOL && element <= MC_F64) return 1;
    PyErr_SetString(PyExc_ValueError, "no such element");
    return 0;
}

static mc_level to_level(int level) {
    return level == MC_FAST || level == MC_BEST ? (mc_level)level : MC_DEFAULT;
}

static bool count_items(const Py_buffer *buffer, size_t item_size, size_t *count) {
    *count = (size_t)buffer->len / item_size;
    if (*count <= MC_MAX_VALUES && (!*count || (uintptr_t)buffer->buf % item_size == 0))
        return true;
    PyErr_SetString(PyExc_ValueError, "a chunk must be aligned and hold at most 2**20 values");
    return false;
}

/* Returns the memory that holds the payload, to be given back; or NULL with an exception set. */
static scratch *run_encoder(state *s, mc_encoding *job) {
    scratch *block = borrow(s, mc_scratch_size(job->count, 0));
    if (!block) return NULL;
    mc_status status;
    Py_BEGIN_ALLOW_THREADS
    status = s->kernels->encode(job, block + 1, block->size);
    Py_END_ALLOW_THREADS
    if (!status) return block;
    give_back(s, block);
    return (scratch *)PyErr_NoMemory();
}

/* Returns the status, or -1 with an exception set. */
static int run_decoder(state *s, mc_decoding *job) {
    scratch *block = borrow(s, mc_scratch_size(job->count, job->payload_size));
    if (!block) return -1;
    mc_status status;
    Py_BEGIN_ALLOW_THREADS
    status = s->kernels->decode(job, block + 1, block->size);
    Py_END_ALLOW_THREADS
    give_back(s, block);
    return (int)status;
}

static uint32_t run_checksum(const state *s, const void *bytes, size_t size, uint32_t start) {
    PyThreadState *thread = size > 1 << 18 ? PyEval_SaveThread() : NULL;
    uint32_t crc = s->kernels->crc32c(bytes, size, start);
    if (thread) PyEval_RestoreThread(thread);
    return crc;
}
