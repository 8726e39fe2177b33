#include "file/promise.h"

#include <math.h>

#include "base/decimal.h"

const char *const MC_PROMISE_NAMES[] = {"lossless", "accuracy", "max_error", "significant_digits",
                                        "max_error"};

enum { MOST_DIGITS = 255 };   /* a byte holds them; a float64 has only 17 */
enum { FURTHEST_TENS = 360 }; /* beyond any float, whatever the digits */

bool mc_check_promise(mc_promise promise, mc_fault *fault) {
    double amount = promise.amount;
    if ((unsigned)promise.kind >= MC_PROMISES)
        return mc_fail(fault, MEMCODEC_BAD_INPUT, "there is no promise %d", (int)promise.kind);
    if (promise.kind == MEMCODEC_SIGNIFICANT_DIGITS)
        return (amount >= 1 && amount <= MOST_DIGITS && amount == floor(amount)) ||
               mc_fail(fault, MEMCODEC_BAD_INPUT,
                       "significant_digits must be a whole number from 1 to %d, not %g",
                       MOST_DIGITS, amount);
    return promise.kind == MEMCODEC_LOSSLESS || (amount > 0 && amount < INFINITY) ||
           mc_fail(fault, MEMCODEC_BAD_INPUT, "%s must be a positive, finite number, not %g",
                   MC_PROMISE_NAMES[promise.kind], amount);
}

void mc_put_promise(mc_buffer *out, mc_promise promise) {
    mc_put_fixed(out, promise.kind, 1);
    if (promise.kind == MEMCODEC_SIGNIFICANT_DIGITS) {
        mc_put_fixed(out, (uint64_t)promise.amount, 1);
    } else if (promise.kind != MEMCODEC_LOSSLESS) {
        mc_decimal amount = mc_shortest_decimal(promise.amount);
        mc_put_varint(out, amount.digits);
        mc_put_varint(out, zigzag(amount.tens));
    }
}

/* The float whose shortest decimal comes next; 0 if there is none. */
static double get_amount(mc_cursor *in) {
    uint64_t digits = mc_get_varint(in);
    int64_t tens = unzigzag(mc_get_varint(in));
    if (!digits || tens < -FURTHEST_TENS || tens > FURTHEST_TENS) return 0;
    mc_decimal stored = {digits, (int)tens};
    for (; stored.digits % 10 == 0; stored.tens++) stored.digits /= 10;
    double amount = mc_nearest_double(stored);
    if (!(amount > 0 && amount < INFINITY)) return 0;
    mc_decimal shortest = mc_shortest_decimal(amount);
    return shortest.digits == stored.digits && shortest.tens == stored.tens ? amount : 0;
}

mc_promise mc_get_promise(mc_cursor *in) {
    const mc_promise lossless = {MEMCODEC_LOSSLESS, 0};
    unsigned kind = (unsigned)mc_get_fixed(in, 1);
    if (kind >= MC_PROMISES) mc_unknown(in->fault, "promise", kind);
    if (in->fault->status || kind == MEMCODEC_LOSSLESS) return lossless;
    double amount =
        kind == MEMCODEC_SIGNIFICANT_DIGITS ? (double)mc_get_fixed(in, 1) : get_amount(in);
    if (!amount) mc_damaged(in, "its promise's amount is not an accuracy");
    return in->fault->status ? lossless : (mc_promise){(memcodec_promise)kind, amount};
}

/* With this many significant digits, every value of the type comes back as it is. */
static unsigned all_digits(memcodec_type type) {
    static const uint8_t digits[MC_TYPES] = {0, 3, 5, 10, 19, 3, 5, 10, 20, 5, 9, 17};
    return digits[type];
}

static bool set_whole_step(mc_grid *grid, mc_promise promise, mc_fault *fault) {
    double whole = floor(promise.amount);
    if (promise.kind == MEMCODEC_ACCURACY && whole >= 1 && whole != promise.amount)
        return mc_fail(fault, MEMCODEC_BAD_INPUT,
                       "accuracy %.15g is not whole, and the values are %s; "
                       "pass %.0f or %.0f, or convert the values to floats",
                       promise.amount, mc_type_name(grid->type), whole, whole + 1);
    if (whole < 1 || whole >= 0x1p63) return true;
    /* Past 2^53 the decimal that was meant is not the float that stands for it. */
    mc_decimal decimal = mc_shortest_decimal(whole);
    uint64_t step = decimal.digits;
    while (decimal.tens--) step *= 10;
    if (promise.kind == MEMCODEC_MAX_ERROR) step = 2 * step + 1;
    if (step > 1 && step <= INT64_MAX) grid->whole_step = step;
    return true;
}

/* Whether a number lies from 2^-900 to 2^1023. Beyond, its two floats would lose digits. */
static bool can_be_step(mc_pair x) {
    return (x.high > 0x1p-900 || (x.high == 0x1p-900 && x.low >= 0)) &&
           (x.high < 0x1p1023 || (x.high == 0x1p1023 && x.low <= 0));
}

static void set_float_step(mc_grid *grid, mc_promise promise) {
    /* Under max_error the step is 2e less 2^-hair of it. That is at least four times the type's
       relative spacing, so a value halfway between two multiples of 2e clears the bound. */
    int hair = grid->type == MEMCODEC_FLOAT64 ? 32 : grid->type == MEMCODEC_FLOAT32 ? 20 : 8;
    bool strict = promise.kind == MEMCODEC_MAX_ERROR;
    mc_decimal amount = mc_shortest_decimal(promise.amount);
    mc_pair step = strict ? mc_nearest_pair(amount, UINT32_MAX >> (32 - hair), 1 - hair)
                          : mc_nearest_pair(amount, 1, 0);
    if (!can_be_step(step)) return;
    grid->step = step.high, grid->step_rest = step.low + 0.0; /* never -0.0 */
    /* Under e, whether that is read as a float or as a decimal. */
    if (strict) grid->bound = nextafter(promise.amount, 0);
}

bool mc_grid_for(memcodec_type type, mc_promise promise, mc_grid *grid, mc_fault *fault) {
    *grid = (mc_grid){.type = type, .bound = INFINITY};
    if (promise.kind == MEMCODEC_LOSSLESS || type == MEMCODEC_BOOL) return true;
    if (promise.kind == MEMCODEC_UNSNAPPED_ERROR)
        promise.kind = MEMCODEC_MAX_ERROR, grid->unsnapped = mc_is_float(type);
    if (promise.kind == MEMCODEC_SIGNIFICANT_DIGITS)
        grid->digits = promise.amount < all_digits(type) ? (unsigned)promise.amount : 0;
    else if (mc_is_float(type)) set_float_step(grid, promise);
    else return set_whole_step(grid, promise, fault);
    return true;
}
