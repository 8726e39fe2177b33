/* CRC-32C. */
#pragma once

#include "base/numbers.h"

#define CRC_POLYNOMIAL 0x82f63b78u /* Castagnoli's, with its bits reversed */

INLINE uint32_t crc_shift(uint32_t x) { return x >> 1 ^ (CRC_POLYNOMIAL & (0 - (x & 1))); }

#if VECTOR
/* The product of two remainders. */
static uint32_t crc_product(uint32_t a, uint32_t b) {
    uint32_t product = 0;
    for (int bit = 31; bit >= 0; bit--, b = crc_shift(b)) product ^= b & (0 - (a >> bit & 1));
    return product;
}

static uint32_t crc32c(const uint8_t *bytes, size_t size, uint32_t start) {
    /* The instruction takes three cycles and can start every cycle, so three stretches run at
       once. Moving a remainder past a stretch multiplies it by x^(8 * 2048), which is STRIDE. */
    enum { STRETCH = 2048 };
    const uint32_t STRIDE = 0xd65762a;
    uint64_t crc = ~start;
    for (; size >= 3 * STRETCH; size -= 3 * STRETCH, bytes += 3 * STRETCH) {
        uint64_t second = 0, third = 0;
        for (size_t i = 0; i < STRETCH; i += 8) {
            crc = _mm_crc32_u64(crc, load64(bytes + i));
            second = _mm_crc32_u64(second, load64(bytes + STRETCH + i));
            third = _mm_crc32_u64(third, load64(bytes + 2 * STRETCH + i));
        }
        crc = crc_product((uint32_t)(crc_product((uint32_t)crc, STRIDE) ^ second), STRIDE) ^ third;
    }
    for (; size >= 8; size -= 8, bytes += 8) crc = _mm_crc32_u64(crc, load64(bytes));
    while (size--) crc = _mm_crc32_u8((uint32_t)crc, *bytes++);
    return ~(uint32_t)crc;
}
#else
INLINE uint32_t crc_byte(uint32_t x) {
    for (int bit = 0; bit < 8; bit++) x = crc_shift(x);
    return x;
}

static uint32_t crc32c(const uint8_t *bytes, size_t size, uint32_t start) {
    uint32_t crc = ~start;
    if (size > 256) {
        /* table[k][b] is byte b followed by k zero bytes. It is linear in b, so quick to build. */
        uint32_t table[8][256];
        for (int k = 0; k < 8; k++) {
            table[k][0] = 0;
            for (uint32_t bit = 1; bit < 256; bit *= 2) {
                uint32_t alone = crc_byte(k ? table[k - 1][bit] : bit);
                for (uint32_t b = 0; b < bit; b++) table[k][bit + b] = table[k][b] ^ alone;
            }
        }
        for (; size >= 8; size -= 8, bytes += 8) {
            uint64_t eight = load64(bytes) ^ crc;
            crc = 0;
            for (int k = 0; k < 8; k++) crc ^= table[7 - k][eight >> 8 * k & 255];
        }
    }
    while (size--) crc = crc_byte(crc ^ *bytes++);
    return ~crc;
}
#endif
