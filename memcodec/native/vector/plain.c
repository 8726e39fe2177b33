/* The kernels for any processor. */
#define VECTOR 0
#include "vector/body.h"

const mc_kernels mc_plain = {"plain", encode_chunk, decode_chunk, crc32c};
