/* A whole file through the public interface. Its checksums are put right first, as far as its parts
   can be found, so that what lies behind them is reached. */
#include "file/container.h"
#include "targets.h"

enum { MOST_BYTES = 1 << 19 }; /* enough for every golden array */

static uint32_t seal(uint8_t *part, size_t size, uint32_t seed) {
    uint32_t checksum = mc_plain.crc32c(part, size - 4, seed);
    memcpy(part + size - 4, &checksum, 4);
    return checksum;
}

void seal_all(uint8_t *file, size_t size) {
    mc_fault fault = {0};
    uint64_t at = mc_header_size((mc_bytes){file, size}, &fault);
    if (fault.status || at > size) return;
    uint32_t seed = seal(file, (size_t)at, 0);
    mc_frame frame;
    while (mc_peek_frame((mc_bytes){file + at, size - at}, &frame, &fault) &&
           frame.size <= size - at)
        seal(file + at, (size_t)frame.size, seed), at += frame.size;
    if (size - at >= MC_INDEX_END) seal(file + at, size - (size_t)at, seed);
}

void fuzz_file(const uint8_t *data, size_t size) {
    static memcodec *coder;
    if (!coder) coder = memcodec_new();
    uint8_t *file = copy_of(data, size);
    seal_all(file, size);
    memcodec_contents contents;
    memcodec_status status = memcodec_inspect(coder, file, size, &contents);
    if (!status && contents.bytes <= MOST_BYTES) {
        uint8_t *values = malloc(contents.bytes ? contents.bytes : 1);
        status = memcodec_decode(coder, file, size, values, contents.bytes);
        results_checksum = mc_plain.crc32c(values, status ? 0 : contents.bytes, results_checksum);
        free(values);
    }
    CHECK(status != MEMCODEC_BAD_INPUT && status != MEMCODEC_NO_MEMORY);
    CHECK(!status == !*memcodec_message(coder));
    results_checksum += status;
    free(file);
}
