/* The kernels for any processor. */
#include "vector/every_kernel.h"

const mc_kernels mc_plain = {"plain", encode_chunk, decode_chunk, crc32c};
