/* What the kernels take from the C library and the compiler. */
#pragma once

#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#include "kernels.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "memcodec needs a little-endian processor"
#endif

#ifdef _MSC_VER
#include <intrin.h>
#define INLINE static __forceinline
#define NOINLINE static __declspec(noinline)
#define UNROLLED
#define PREFETCH(address) ((void)(address))
#define restrict __restrict
#else
#define INLINE static inline __attribute__((always_inline))
#define NOINLINE static __attribute__((noinline))
#define UNROLLED _Pragma("GCC unroll 32") /* before a loop of a fixed, small count */
#define PREFETCH(address) __builtin_prefetch((const void *)(address))
#endif

#ifdef MC_SANITIZE /* so that AddressSanitizer sees the edges of blocks inside the arena */
#include <sanitizer/asan_interface.h>
#define FORBID(at, size) ASAN_POISON_MEMORY_REGION(at, size)
#define ALLOW(at, size) ASAN_UNPOISON_MEMORY_REGION(at, size)
#else
#define FORBID(at, size) ((void)0)
#define ALLOW(at, size) ((void)0)
#endif

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(x, low, high) MIN(MAX(x, low), high)
