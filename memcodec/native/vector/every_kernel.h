/* What each build compiles. The includer names the body of the layer, unless it is plain. */
#include "format/checksum.h"
#include "format/chunk.h"
#include "search/chunk.h"
