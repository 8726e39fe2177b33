#include "base/decimal.h"

#include "base/numbers.h"

const double MC_POWERS_OF_TEN[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                   1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                   1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* 5^400 has 929 bits, the digits and their factor 96, and the least float is 2^-1074. */
enum { LIMBS = 72 };

typedef struct {
    unsigned n; /* the top limb is not 0 */
    uint32_t limb[LIMBS];
} big;

static void multiply(big *x, uint32_t factor) {
    uint64_t carry = 0;
    for (unsigned i = 0; i < x->n; i++, carry >>= 32)
        x->limb[i] = (uint32_t)(carry += (uint64_t)x->limb[i] * factor);
    if (carry) x->limb[x->n++] = (uint32_t)carry;
}

static void shift_left(big *x, int bits) {
    unsigned limbs = x->n ? (unsigned)bits / 32 : 0;
    memmove(x->limb + limbs, x->limb, 4 * x->n);
    memset(x->limb, 0, 4 * limbs);
    x->n += limbs;
    multiply(x, (uint32_t)1 << bits % 32);
}

static int length_of(const big *x) {
    return x->n ? (int)(32 * x->n - 32 + bit_length(x->limb[x->n - 1])) : 0;
}

static int compare(const big *x, const big *y) {
    if (x->n != y->n) return x->n < y->n ? -1 : 1;
    for (unsigned i = x->n; i--;)
        if (x->limb[i] != y->limb[i]) return x->limb[i] < y->limb[i] ? -1 : 1;
    return 0;
}

/* y is at most x. */
static void subtract(big *x, const big *y) {
    int64_t borrow = 0;
    for (unsigned i = 0; i < x->n; i++, borrow >>= 32)
        x->limb[i] = (uint32_t)(borrow += (int64_t)x->limb[i] - (i < y->n ? y->limb[i] : 0));
    while (x->n && !x->limb[x->n - 1]) x->n--;
}

/* above / below x 2^twos */
typedef struct {
    big above, below;
    int twos;
} ratio;

static ratio ratio_of(mc_decimal decimal, int twos) {
    uint32_t low = (uint32_t)decimal.digits, high = (uint32_t)(decimal.digits >> 32);
    ratio x = {{high ? 2 : low > 0, {low, high}}, {1, {1}}, twos + decimal.tens};
    big *fives = decimal.tens > 0 ? &x.above : &x.below;
    int left = abs(decimal.tens);
    for (; left >= 13; left -= 13) multiply(fives, 1220703125); /* 5^13 */
    while (left--) multiply(fives, 5);
    return x;
}

/* The whole number nearest to x / 2^unit, which is under 2^62. x becomes the size of what that
   misses, and `up` says whether it was rounded up. */
static uint64_t round_ratio(ratio *x, int unit, bool *up) {
    shift_left(x->twos > unit ? &x->above : &x->below, abs(x->twos - unit));
    int places = MAX(length_of(&x->above) - length_of(&x->below), 0);
    shift_left(&x->below, places);
    uint64_t whole = 0;
    for (int place = 0; place <= places; place++) {
        bool fits = compare(&x->above, &x->below) >= 0;
        if (fits) subtract(&x->above, &x->below);
        whole = 2 * whole + fits;
        multiply(&x->above, 2);
    }
    int side = compare(&x->above, &x->below); /* twice the remainder, against the divisor */
    x->twos = unit - 1;
    if ((*up = side > 0 || (side == 0 && whole & 1))) {
        big rest = x->below;
        multiply(&rest, 2);
        subtract(&rest, &x->above);
        x->above = rest;
    }
    return whole + *up;
}

/* The nearest float that has `bits` digits and a last place of at least 2^finest. */
static double round_to_float(ratio *x, int bits, int finest, bool *up) {
    big above = x->above, below = x->below;
    int apart = length_of(&above) - length_of(&below);
    shift_left(apart > 0 ? &below : &above, abs(apart));
    int length = apart + x->twos + (compare(&above, &below) >= 0);
    int unit = MAX(length - bits, finest);
    return ldexp((double)round_ratio(x, unit, up), unit);
}

static double round_to_double(ratio *x, bool *up) {
    return round_to_float(x, DBL_MANT_DIG, DBL_MIN_EXP - DBL_MANT_DIG, up);
}

mc_pair mc_nearest_pair(mc_decimal decimal, uint32_t factor, int twos) {
    double digits = (double)decimal.digits * factor;
    if (digits < 0x1p53 && abs(decimal.tens) <= MC_EXACT_TENS) {
        /* Both operands are exact, and so is what a fused multiply-add says that they miss. */
        double power = MC_POWERS_OF_TEN[abs(decimal.tens)], x = ldexp(digits, twos);
        if (decimal.tens >= 0) return (mc_pair){x * power, fma(x, power, -(x * power))};
        return (mc_pair){x / power, fma(-(x / power), power, x) / power};
    }
    ratio x = ratio_of(decimal, twos);
    multiply(&x.above, factor);
    bool up, unused;
    double high = round_to_double(&x, &up);
    double low = isfinite(high) && x.above.n ? round_to_double(&x, &unused) : 0;
    return (mc_pair){high, up ? -low : low};
}

double mc_nearest_double(mc_decimal decimal) { return mc_nearest_pair(decimal, 1, 0).high; }

float mc_nearest_float(mc_decimal decimal) {
    ratio x = ratio_of(decimal, 0);
    bool up;
    double nearest = round_to_float(&x, FLT_MANT_DIG, FLT_MIN_EXP - FLT_MANT_DIG, &up);
    return nearest > FLT_MAX ? INFINITY : (float)nearest;
}

uint64_t mc_nearest_digits(double x, int tens) {
    int twos;
    uint64_t mantissa = (uint64_t)(frexp(x, &twos) * 0x1p53);
    ratio scaled = ratio_of((mc_decimal){mantissa, -tens}, twos - 53);
    bool up;
    return round_ratio(&scaled, 0, &up);
}

mc_decimal mc_shortest_decimal(double x) {
    for (int tens = mc_least_decade(ilogb(x)) + 1;; tens--) {
        uint64_t nearest = mc_nearest_digits(x, tens);
        /* Floats are sparser above a power of two, so there the next decimal up may read back. */
        for (mc_decimal found = {nearest, tens}; found.digits <= nearest + 1; found.digits++) {
            if (mc_nearest_double(found) != x) continue;
            for (; found.digits % 10 == 0; found.tens++) found.digits /= 10;
            return found;
        }
    }
}
