/* The kernels for 64-bit ARM. */
#include "vector/processor.h"

#if MC_HAS_NEON
#define BODY_NEON
#include "vector/every_kernel.h"

const mc_kernels mc_neon = {"NEON", encode_chunk, decode_chunk, crc32c};
#endif
