#include "vector/processor.h"

#include <stdlib.h>

extern const mc_kernels mc_avx2, mc_neon;

#if MC_HAS_AVX2
#ifdef _MSC_VER
#include <intrin.h>
#define ASK(leaf, r) __cpuidex((int *)r, (int)leaf, 0)
#else
#include <cpuid.h>
#define ASK(leaf, r) __get_cpuid_count(leaf, 0, r, r + 1, r + 2, r + 3)
#endif
#include <immintrin.h>

static bool has(unsigned leaf, unsigned word, unsigned bits) {
    unsigned r[4] = {0};
    ASK(leaf, r);
    return (r[word] & bits) == bits;
}

static bool system_saves_vectors(void) {
    enum { XMM_AND_YMM = 6 };
#ifdef _MSC_VER
    return (_xgetbv(0) & XMM_AND_YMM) == XMM_AND_YMM;
#else
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return (low & XMM_AND_YMM) == XMM_AND_YMM;
#endif
}

/* Every set that avx2.c lets the compiler use: an emulator may offer one without the others. */
const mc_kernels *mc_vector_kernels(void) {
    enum { EBX = 1, ECX = 2 };
    enum { SSE3 = 1, SSSE3 = 1 << 9, FMA = 1 << 12, SSE4 = 3 << 19 };
    enum { POPCNT = 1 << 23, OSXSAVE = 1 << 27, AVX = 1 << 28 };
    enum { BMI1 = 1 << 3, AVX2 = 1 << 5, BMI2 = 1 << 8, LZCNT = 1 << 5 };
    bool all = has(1, ECX, SSE3 | SSSE3 | FMA | SSE4 | POPCNT | OSXSAVE | AVX) &&
               system_saves_vectors() && has(7, EBX, BMI1 | AVX2 | BMI2) &&
               has(0x80000001, ECX, LZCNT);
    return all ? &mc_avx2 : &mc_plain;
}

/* One register holds all that matters here, and is far quicker to set than the whole fenv_t. */
mc_floats mc_standard_floats(void) {
    enum { NEAREST_WITH_NO_TRAPS = 0x1f80 };
    mc_floats found = {.control = _mm_getcsr()};
    _mm_setcsr(NEAREST_WITH_NO_TRAPS);
    return found;
}

void mc_restore_floats(const mc_floats *found) { _mm_setcsr(found->control); }
#else
#if !MC_HAS_NEON
const mc_kernels *mc_vector_kernels(void) { return &mc_plain; }
#elif defined(__linux__)
#include <sys/auxv.h>

/* The first 64-bit processors were allowed to lack the checksum's instruction. */
const mc_kernels *mc_vector_kernels(void) {
    enum { CRC32 = 1 << 7 };
    return getauxval(AT_HWCAP) & CRC32 ? &mc_neon : &mc_plain;
}
#else
const mc_kernels *mc_vector_kernels(void) { return &mc_neon; }
#endif

mc_floats mc_standard_floats(void) {
    mc_floats found;
    fegetenv(&found.whole);
    fesetenv(FE_DFL_ENV);
    return found;
}

void mc_restore_floats(const mc_floats *found) { fesetenv(&found->whole); }
#endif

#ifdef __STDC_NO_ATOMICS__
#define _Atomic volatile
#endif

/* Asked once, since a virtual machine takes tens of microseconds to answer. */
const mc_kernels *mc_chosen_kernels(void) {
    static const mc_kernels *_Atomic chosen;
    if (!chosen) {
        const char *portable = getenv("MEMCODEC_PORTABLE");
        chosen = portable && *portable && *portable != '0' ? &mc_plain : mc_vector_kernels();
    }
    return chosen;
}
