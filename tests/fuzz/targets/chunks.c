/* An input is OPENING bytes of settings, and then a payload to decode or, if the first byte is odd,
   material to encode. The vector kernels and the plain ones must agree. */
#include <math.h>

#include "file/promise.h"
#include "targets.h"

enum { OPENING = 6, MOST_VALUES = 65535, FEWEST_IN_A_BOX = 4096 };

static const mc_kernels *other_build(void) { return mc_chosen_kernels(); }

void *scratch(void) {
    static void *memory;
    return memory ? memory : (memory = malloc(mc_scratch_size(MOST_VALUES, 1 << 24)));
}

mc_grid grid_of(unsigned type, unsigned choice) {
    static const double steps[] = {0, 0.01, 1, 1e-6, 8, 1.0 / 3, 1e30, 1e-30};
    static const double wholes[] = {0, 10, 2, 3, 255, 1000, 0x1p40, 9e18};
    static const double digits[] = {0, 3, 1, 2, 4, 8, 15, 16};
    mc_grid grid = {(memcodec_type)(type % MC_TYPES)};
    mc_promise promise = {choice & 8 ? MEMCODEC_MAX_ERROR : MEMCODEC_ACCURACY,
                          (mc_is_float(grid.type) ? steps : wholes)[choice % 8]};
    if (choice & 8 && type & 64) promise.kind = MEMCODEC_UNSNAPPED_ERROR;
    if (type & 128) promise = (mc_promise){MEMCODEC_SIGNIFICANT_DIGITS, digits[choice % 8]};
    if (!promise.amount) promise.kind = MEMCODEC_LOSSLESS;
    CHECK(mc_grid_for(grid.type, promise, &grid, &(mc_fault){0}));
    return grid;
}

/* Returns the values, or NULL if the payload is refused. */
void *decode_both_ways(const uint8_t *payload, size_t size, mc_grid grid, size_t count,
                       const void *centres) {
    size_t bytes = count * mc_type_size(grid.type);
    mc_note notes[MC_MAX_STREAMS];
    mc_decoding one = {copy_of(payload, size), size, malloc(bytes), count, grid,
                       .centres = centres},
                two = one;
    two.values = malloc(bytes), two.notes = notes;
    memcodec_status status = mc_plain.decode(&one, scratch(), mc_scratch_size(count, size));
    CHECK(status == other_build()->decode(&two, scratch(), mc_scratch_size(count, size)));
    CHECK(status != MEMCODEC_NO_MEMORY);
    CHECK(status || !memcmp(one.values, two.values, bytes));
    uint32_t crc = mc_plain.crc32c(one.payload, size, results_checksum);
    CHECK(crc == other_build()->crc32c(one.payload, size, results_checksum));
    results_checksum = mc_plain.crc32c(one.values, status ? 0 : bytes, crc);
    free((void *)one.payload), free(two.values);
    if (status) free(one.values);
    return status ? NULL : one.values;
}

/* The material over and over: as raw bytes, or as small numbers that are summed up to twice.
   Among floats, -128 is NaN. */
void *values_from(const uint8_t *material, size_t size, unsigned form, memcodec_type type,
                  size_t count) {
    size_t item = mc_type_size(type);
    uint8_t *values = malloc(count * item);
    uint64_t slope = 0, height = 0, factor = form & 4 ? 1000000007 : form & 8 ? 100 : 1;
    for (size_t i = 0; i < count; i++) {
        uint64_t step = (uint64_t)(int8_t)material[i % size];
        if (step != (uint64_t)-128) height += slope += step;
        uint64_t x = (form % 4 == 1 ? step : form % 4 == 2 ? slope : height) * factor;
        double real = (double)(int64_t)x / 1000;
        float single = (float)real;
        if (form & 16) real = single;
        if (form & 32) real *= 0.7312;
        if (step == (uint64_t)-128) real = single = NAN;
        const void *from = type == MEMCODEC_FLOAT64   ? &real
                           : type == MEMCODEC_FLOAT32 ? (void *)&single
                                                      : &x;
        memcpy(values + i * item, from, item);
    }
    for (size_t i = 0; form % 4 == 0 && i < count * item; i++) values[i] = material[i % size];
    for (size_t i = 0; type == MEMCODEC_BOOL && i < count; i++) values[i] &= 1;
    return values;
}

static void check_bound(const mc_encoding *job, const void *decoded) {
    bool doubles = job->grid.type == MEMCODEC_FLOAT64;
    for (size_t i = 0; i < job->count; i++) {
        double x = doubles ? ((double *)job->values)[i] : ((float *)job->values)[i];
        double y = doubles ? ((double *)decoded)[i] : ((float *)decoded)[i];
        double slack = fmax(fabs(x), fabs(y)) * (doubles ? 0x1p-52 : 0x1p-23);
        double most = job->grid.digits ? 5 * fabs(x) * pow(0.1, job->grid.digits) * 1.001 + slack +
                                             (doubles ? 0x1p-1074 : 0x1p-149)
                                       : fmin(job->grid.step / 2 + slack, job->grid.bound);
        CHECK(isnan(x) ? isnan(y) : x == y || fabs(x - y) <= most);
    }
}

/* Decoded values, coded again, stay within the bound of their originals. */
static void check_steady(mc_encoding job, const void *decoded) {
    mc_encoding again = job;
    again.values = decoded, again.level = MEMCODEC_DEFAULT;
    CHECK(!other_build()->encode(&again, scratch(), mc_scratch_size(job.count, 0)));
    uint8_t *payload = copy_of(again.payload, again.payload_size);
    void *twice = decode_both_ways(payload, again.payload_size, job.grid, job.count, NULL);
    CHECK(twice != NULL);
    if (job.grid.type >= MEMCODEC_FLOAT32) check_bound(&job, twice);
    free(payload), free(twice);
}

static void round_trip(mc_encoding job, memcodec_level highest) {
    size_t bytes = job.count * mc_type_size(job.grid.type);
    bool lossless = !mc_rounds(&job.grid);
    void *expected = lossless ? copy_of(job.values, bytes) : NULL;
    for (job.level = MEMCODEC_FAST; job.level <= highest; job.level++) {
        CHECK(!mc_plain.encode(&job, scratch(), mc_scratch_size(job.count, 0)));
        size_t size = job.payload_size;
        uint8_t *payload = copy_of(job.payload, size);
        CHECK(!other_build()->encode(&job, scratch(), mc_scratch_size(job.count, 0)));
        CHECK(size == job.payload_size && !memcmp(payload, job.payload, size));
        CHECK(size <= bytes + 14);
        void *decoded = decode_both_ways(payload, size, job.grid, job.count, NULL);
        CHECK(decoded && (!expected || job.grid.unsnapped || !memcmp(decoded, expected, bytes)));
        if (!lossless && job.grid.type >= MEMCODEC_FLOAT32) check_bound(&job, decoded);
        if (job.grid.unsnapped) check_steady(job, decoded);
        free(payload), free(expected);
        expected = decoded;
    }
    free(expected);
}

void fuzz_chunk(const uint8_t *data, size_t size) {
    if (size <= OPENING) return;
    mc_grid grid = grid_of(data[1], data[2]);
    size_t count = data[3] | (size_t)data[4] << 8;
    /* Long chunks are slow, so they are made rare. */
    if (!(data[0] & 1)) count %= data[5] == 1 ? 5000 : 200;
    else if (data[0] < 0xfc) count %= 2500;
    if (!count) return;
    if (!(data[0] & 1)) {
        free(decode_both_ways(data + OPENING, size - OPENING, grid, count, NULL));
        return;
    }
    size_t row = data[5] & 128 ? data[5] % 64 : 0;
    size_t plane = data[5] & 64 ? row * (data[2] >> 4 & 7) : 0;
    if (row && count % 4 == 0) { /* whole planes, and enough for a pyramid */
        size_t unit = plane ? plane : row;
        count = (FEWEST_IN_A_BOX + count % 2000 + unit) / unit * unit;
    }
    void *values = values_from(data + OPENING, size - OPENING, data[0] >> 1, grid.type, count);
    mc_encoding job = {values, count, grid, values, data[2] >> 7, .strides = {row, plane}};
    round_trip(job, count < 200 ? MEMCODEC_BEST : MEMCODEC_DEFAULT);
    free(values);
}
