/* Every kernel. The includer sets VECTOR to 1 to allow AVX2 intrinsics. */
#include "checksum.h"
#include "decode.h"
#include "encode.h"
