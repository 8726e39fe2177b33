/* Working memory, cut from the caller's scratch buffer and given back in stack order, and the
   one way out of a kernel that cannot go on. */
#pragma once

#include "base/system.h"

typedef struct {
    uint8_t *next, *end;
    volatile memcodec_status status;
    jmp_buf exit; /* kernels own nothing, so leaving by a jump leaks nothing */
} arena;

NOINLINE _Noreturn void fail(arena *memory, memcodec_status status) {
    memory->status = status;
    longjmp(memory->exit, 1);
}

INLINE void open_arena(arena *memory, void *scratch, size_t size) {
    memory->next = (uint8_t *)scratch + (0 - (uintptr_t)scratch) % 64;
    memory->end = (uint8_t *)scratch + size;
    memory->status = MEMCODEC_OK;
}

/* A block may be read or written one vector past its end. */
enum { OVERHANG = 32 };

static void *take_bytes(arena *memory, size_t size) {
    size_t taken = (size + 2 * OVERHANG + 63) / 64 * 64;
    if (taken > (size_t)(memory->end - memory->next)) fail(memory, MEMCODEC_NO_MEMORY);
    uint8_t *block = memory->next;
    memory->next += taken;
    FORBID(block, taken);
    ALLOW(block, size + OVERHANG);
    return block;
}

#define TAKE(a, type, count) ((type *)take_bytes(a, (count) * sizeof(type)))
#define TAKE_ZEROS(a, type, count) ((type *)memset(TAKE(a, type, count), 0, (count) * sizeof(type)))
