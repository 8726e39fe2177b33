/* The kernels for any processor. */
#define VECTOR 0
#include "body.h"

const mc_kernels mc_portable = {encode_chunk, decode_chunk, crc32c};
