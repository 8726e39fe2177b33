/* CRC-32C. */
#pragma once

#include "base/numbers.h"

#define CRC_POLYNOMIAL 0x82f63b78u /* Castagnoli's, with its bits reversed */

#if CRC_INSTRUCTION
/* The instruction takes three cycles and can start every cycle, so three stretches run at once. */
enum { STRETCH = 512 };

/* Moving a remainder past a stretch multiplies it by x^(8 * 512). The product and its reduction
   give x^33 of that, and the factor is the rest. */
INLINE uint64_t crc_past_stretch(uint64_t crc) {
    const uint32_t factor = 0xdd7e3b0c;
    uint64_t product = 0; /* without carries */
    UNROLLED
    for (unsigned bit = 0; bit < 32; bit++) product ^= factor >> bit & 1 ? crc << bit : 0;
    return crc_of_word(0, product);
}

static uint32_t crc32c(const uint8_t *bytes, size_t size, uint32_t start) {
    uint64_t crc = ~start;
    for (; size >= 3 * STRETCH; size -= 3 * STRETCH, bytes += 3 * STRETCH) {
        uint64_t second = 0, third = 0;
        for (size_t i = 0; i < STRETCH; i += 8) {
            crc = crc_of_word(crc, load64(bytes + i));
            second = crc_of_word(second, load64(bytes + STRETCH + i));
            third = crc_of_word(third, load64(bytes + 2 * STRETCH + i));
        }
        crc = crc_past_stretch(crc_past_stretch(crc) ^ second) ^ third;
    }
    for (; size >= 8; size -= 8, bytes += 8) crc = crc_of_word(crc, load64(bytes));
    while (size--) crc = crc_of_byte(crc, *bytes++);
    return ~(uint32_t)crc;
}
#else
INLINE uint32_t crc_byte(uint32_t x) {
    for (int bit = 0; bit < 8; bit++) x = x >> 1 ^ (CRC_POLYNOMIAL & (0 - (x & 1)));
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
