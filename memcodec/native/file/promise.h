/* A promise: its bytes, and the grid that keeps it. */
#pragma once

#include "file/bytes.h"
#include "kernels.h"

enum { MC_PROMISES = MEMCODEC_UNSNAPPED_ERROR + 1 };
extern const char *const MC_PROMISE_NAMES[MC_PROMISES];

typedef struct {
    memcodec_promise kind;
    double amount;
} mc_promise;

bool mc_check_promise(mc_promise promise, mc_fault *fault);
void mc_put_promise(mc_buffer *out, mc_promise promise);
mc_promise mc_get_promise(mc_cursor *in);

/* The grid depends on these two alone, never on the data, so coding twice changes nothing. */
bool mc_grid_for(memcodec_type type, mc_promise promise, mc_grid *grid, mc_fault *fault);
