/* The vector operations that the kernels are written in. A `vec` has WIDTH lanes of 32 bits, and a
   `vec64` as many of 64. WIDTH is 8, 4 or 1, and a kernel's results must not depend on it.

   plain.h defines each operation, on one lane. The other bodies do the same, only faster. */
#pragma once

#if defined(BODY_AVX2)
#include "vector/avx2.h"
#elif defined(BODY_NEON)
#include "vector/neon.h"
#else
#include "vector/plain.h"
#endif

enum { WIDEST = 8 }; /* a multiple of every WIDTH */

INLINE vec v_not(vec x) { return v_xor(x, v_all(UINT32_MAX)); }
INLINE vec v_low_bits(vec x, vec counts) {
    return v_and_not(x, v_shl_each(v_all(UINT32_MAX), counts));
}
INLINE vec v_zigzag(vec x) { return v_xor(v_add(x, x), v_sar(x, 31)); }
INLINE vec v_unzigzag(vec x) { return v_xor(v_shr(x, 1), v_sar(v_shl(x, 31), 31)); }

/* 0, 1, 2 and so on. */
INLINE vec v_lanes(void) {
    static const uint32_t numbers[WIDEST] = {0, 1, 2, 3, 4, 5, 6, 7};
    return v_load(numbers);
}

INLINE vec64 r_all(double x) { return w_all(double_bits(x)); }
INLINE vec64 r_abs(vec64 x) { return w_and(x, w_all(INT64_MAX)); }
