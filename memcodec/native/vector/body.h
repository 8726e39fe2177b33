/* Every kernel. The includer sets VECTOR to 1 to allow AVX2 intrinsics. */
#include "format/checksum.h"
#include "format/chunk.h"
#include "search/chunk.h"
