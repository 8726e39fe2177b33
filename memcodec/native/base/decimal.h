/* Exact conversions between decimals and floats. They use no locale, and are slow only where
   floating point cannot give the answer. All results are rounded to nearest, ties to even. */
#pragma once

#include <stdint.h>

/* digits x 10^tens. For the functions here, tens lies within +-400. */
typedef struct {
    uint64_t digits;
    int tens;
} mc_decimal;

/* A number as the double nearest to it, and the double nearest to what that misses: 106 bits. */
typedef struct {
    double high, low;
} mc_pair;

enum { MC_EXACT_TENS = 22 }; /* 10^22 is the last power of ten that a double holds */
extern const double MC_POWERS_OF_TEN[MC_EXACT_TENS + 1];

/* decimal x factor x 2^twos. The low part is 0 if the high one overflows. */
mc_pair mc_nearest_pair(mc_decimal decimal, uint32_t factor, int twos);

double mc_nearest_double(mc_decimal decimal);
float mc_nearest_float(mc_decimal decimal);

/* The whole number nearest to x / 10^tens, which must be under 2^62. x is finite and above 0. */
uint64_t mc_nearest_digits(double x, int tens);

/* floor(log10 x), or one less. */
static inline int mc_least_decade(int twos) { return (twos * 78913) >> 18; }

/* The shortest decimal that reads back as x, which is finite and above 0. */
mc_decimal mc_shortest_decimal(double x);
