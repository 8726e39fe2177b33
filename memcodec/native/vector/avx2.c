/* The kernels for x86-64 with AVX2, BMI2 and FMA. processor.c asks the processor first. */
#include "vector/processor.h"

#if MC_HAS_AVX2
#include <immintrin.h>

#include "base/system.h"

#if __clang_major__ >= 14 /* which names the checksum's instruction apart */
#pragma clang attribute push(__attribute__((target("avx2,bmi,bmi2,crc32,fma,lzcnt,popcnt"))), \
                             apply_to = function)
#elif defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,bmi,bmi2,fma,lzcnt,popcnt"))), \
                             apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx2,bmi,bmi2,fma,lzcnt,popcnt")
#endif

#define BODY_AVX2
#include "vector/every_kernel.h"

#ifdef __clang__
#pragma clang attribute pop
#endif

const mc_kernels mc_avx2 = {"AVX2", encode_chunk, decode_chunk, crc32c};
#endif
