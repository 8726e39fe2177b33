/* What differs from one processor to the next, beside the vector operations. */
#pragma once

#include <fenv.h>

#include "kernels.h"

/* gcc for Windows does not align the stack for 32-byte vectors. */
#if (defined(__x86_64__) || defined(_M_X64)) && \
    (!defined(_WIN32) || defined(__clang__) || defined(_MSC_VER))
#define MC_HAS_AVX2 1
#else
#define MC_HAS_AVX2 0
#endif

#if defined(__aarch64__) || defined(_M_ARM64)
#define MC_HAS_NEON 1
#else
#define MC_HAS_NEON 0
#endif

extern const mc_kernels mc_plain;

/* The build with vector instructions, if this processor has them all; else the plain one. */
const mc_kernels *mc_vector_kernels(void);

/* That build, unless the environment sets MEMCODEC_PORTABLE. */
const mc_kernels *mc_chosen_kernels(void);

/* A thread's floating-point settings. Another library may have set them to flush subnormals to
   zero, to round another way or to trap, and any of those would change bytes and values. */
typedef union {
    fenv_t whole;
    unsigned control;
} mc_floats;

/* Puts IEEE 754's defaults in force, and returns what to restore. */
mc_floats mc_standard_floats(void);
void mc_restore_floats(const mc_floats *found);
