/* libFuzzer's way in. An input's first byte picks the target. */
#include "targets.h"

uint32_t results_checksum;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size && data[0] == 'F') fuzz_file(data + 1, size - 1);
    else if (size && data[0] == 'H') fuzz_filter(data + 1, size - 1);
    else if (size && data[0] == 'T') fuzz_table(data + 1, size - 1);
    else fuzz_chunk(data, size);
    return 0;
}
