/* The best level's code: each distance from a prediction as binary decisions (length, sign,
   digits) under mixed contexts. It predicts for itself, since its contexts need the values. */
#pragma once

#include "format/stages/taps.h"
#include "format/codes/mixer.h"

typedef struct {
    size_t lag; /* of the difference, or 0 for none */
    taps taps;  /* on those differences; count 0 for none */
    int64_t centre;
    size_t season;  /* a lag whose value is a context, or 0 */
    unsigned pivot; /* a length that about half of the distances exceed */
    unsigned line_bits;
} mixed_model;

INLINE uint64_t magnitude_of(int64_t d) { return d < 0 ? 0 - (uint64_t)d : (uint64_t)d; }

/* Twice log2(1 + x), roughly: the length and the next digit. */
INLINE uint64_t half_octave(uint64_t x) {
    unsigned length = bit_length(x);
    return length < 2 ? length : 2 * length - 2 + (x >> (length - 2) & 1);
}

INLINE uint64_t signed_octave(int64_t d) { return 2 * bit_length(magnitude_of(d)) + (d < 0); }

/* The first DEEP contexts hold exact values. The others only know the size of a distance, so once
   two digits are past they share their lines. */
enum { DEEP = 4 };

/* The kinds of decision, each with its own weights. */
enum { STEP_SIDE = 0, STEP_LENGTH = 1, STEP_SIGN = 7, STEP_DIGIT = 8 };

typedef struct {
    uint32_t hashes[INPUTS]; /* the last is the match's, and 0 */
    unsigned mood;
    int64_t guess;  /* the distance that a match expects */
    unsigned trust; /* how long the match has held, or 0 for no match */
} situation;

/* One distance's way through the lines. */
typedef struct {
    const situation *now;
    uint64_t path;
    unsigned slot, trust;
} walk;

INLINE unsigned decide(mixer *mix, bool decoding, walk *route, unsigned step, unsigned bit,
                       unsigned guessed) {
    if (route->slot >= LINE) {
        route->path = scramble(route->path + route->slot), route->slot = 1;
        uint32_t path = (uint32_t)(route->path >> 32);
        pick_lines(mix, route->now->hashes, DEEP, path, step < STEP_DIGIT + 2 ? path : 0);
    }
    bit = mix_bit(mix, decoding, bit, route->slot,
                  (route->trust ? 2 * route->trust + guessed : 0) * STEPS + step,
                  mix->sets + 2 * step + (route->trust > 0),
                  mix->by_mood[route->now->mood * STEPS + step]);
    route->slot = 2 * route->slot + bit, route->trust = bit == guessed ? route->trust : 0;
    return bit;
}

/* The length is counted out from the pivot, near which most lie; then come the sign and digits. */
INLINE int64_t mix_distance(mixer *mix, bool decoding, int64_t d, const situation *now,
                            unsigned pivot, unsigned longest) {
    walk route = {now, 0, LINE, now->trust};
    uint64_t digits = magnitude_of(d), guess = magnitude_of(now->guess), magnitude = 1;
    unsigned is = bit_length(digits), guessed = bit_length(guess);
    unsigned above = decide(mix, decoding, &route, STEP_SIDE, is > pivot, guessed > pivot),
             length = pivot + above;
    for (unsigned count = 0; length != (above ? longest : 0); count++, length += 2 * above - 1)
        if (!decide(mix, decoding, &route, STEP_LENGTH + 3 * above + MIN(count, 2), is != length,
                    guessed != length))
            break;
    if (!length) return 0;
    unsigned negative = decide(mix, decoding, &route, STEP_SIGN, d < 0, now->guess < 0);
    for (unsigned place = 0, left = length - 1; left--; place++) {
        unsigned step = STEP_DIGIT + (place < 3 ? place : 3 + MIN(left, 4));
        magnitude = 2 * magnitude +
                    decide(mix, decoding, &route, step, digits >> left & 1, guess >> left & 1);
    }
    return (int64_t)(negative ? 0 - magnitude : magnitude);
}

INLINE uint64_t base_of(ints stream, const mixed_model *model, size_t i) {
    return !model->lag || !i ? 0 : (uint64_t)get(stream, i - (i < model->lag ? 1 : model->lag));
}

INLINE int64_t prediction_of(ints stream, const mixed_model *model, uint64_t base, int32_t sum) {
    int64_t tapped = (int64_t)model->taps.origin + (sum >> model->taps.shift);
    return minus(stream, (int64_t)(base + (uint64_t)model->centre), -tapped);
}

/* The pivot that takes the fewest decisions. */
static unsigned choose_pivot(arena *memory, ints stream, const mixed_model *model) {
    uint32_t *past = TAKE(memory, uint32_t, stream.n), by_length[65] = {0};
    for (size_t i = 0; i < stream.n; i++) {
        uint64_t base = base_of(stream, model, i);
        if (i % 8 == 0)
            by_length[bit_length(magnitude_of(
                minus(stream, get(stream, i),
                      prediction_of(stream, model, base, tap_sum(&model->taps, past, i)))))]++;
        past[i] = (uint32_t)((uint64_t)get(stream, i) - base) - (uint32_t)model->taps.origin;
    }
    unsigned best = 0, fewest = UINT32_MAX;
    for (unsigned pivot = 0; pivot < 8 * word_size(stream); pivot++) {
        unsigned decisions = by_length[0] * pivot;
        for (unsigned length = 1; length <= 64; length++)
            decisions += by_length[length] * (length > pivot ? length - pivot : pivot - length + 1);
        if (decisions < fewest) fewest = decisions, best = pivot;
    }
    return best;
}

/* What is remembered of the values so far. */
typedef struct {
    uint64_t recent[3];   /* the last values, latest first */
    int64_t distances[2]; /* likewise */
    uint64_t fast, slow;  /* running means of the magnitudes, in 1/256 */
    uint32_t *followers;  /* by hash: the place after the latest like pair, and like four */
    unsigned follower_bits, trust;
    size_t match; /* the place whose value is expected next */
} history;

INLINE uint32_t context(unsigned input, uint64_t x) {
    return (uint32_t)(scramble(8 * x + input + 1) >> 32);
}

INLINE situation situation_at(ints stream, size_t i, const mixed_model *model, const history *past,
                              int64_t prediction, int32_t sum) {
    uint64_t quarter = (uint32_t)sum << 2 >> model->taps.shift & 3, slow = half_octave(past->slow);
    uint64_t with_last = scramble(scramble((uint64_t)prediction + 1) + past->recent[0]);
    uint64_t seasonal = (uint64_t)past->distances[0];
    if (model->season) {
        int64_t d =
            i < model->season ? 0 : minus(stream, get(stream, i - model->season), prediction);
        seasonal = 2 * half_octave(magnitude_of(d)) + (d < 0);
    }
    uint64_t lengths = signed_octave(past->distances[0]) << 8 | signed_octave(past->distances[1]);
    bool predicts_last =
        model->lag == 1 && !model->taps.count; /* then the last value adds nothing */
    return (situation){
        .hashes = {context(0, (uint64_t)prediction), context(1, predicts_last ? 0 : with_last),
                   context(2, with_last + past->recent[1]), context(3, seasonal),
                   context(4, slow << 2 | quarter), context(5, slow << 8 | bit_length(past->fast)),
                   context(6, lengths << 2 | quarter)},
        .mood = MIN(bit_length(past->fast >> 4), MOODS - 1),
        .guess = past->trust ? minus(stream, get(stream, past->match), prediction) : 0,
        .trust = past->trust,
    };
}

INLINE void remember(history *past, ints stream, size_t i, int64_t d) {
    uint64_t x = (uint64_t)get(stream, i), size = MIN(magnitude_of(d), (uint64_t)1 << 48) << 8;
    past->fast = (2 * past->fast + size) / 3;
    past->slow += (size >> 4) - (past->slow >> 4);
    past->distances[1] = past->distances[0], past->distances[0] = d;
    uint64_t pair = scramble(scramble(x + 1) + past->recent[0]);
    uint64_t four = scramble(scramble(pair + past->recent[1]) + past->recent[2]);
    past->recent[2] = past->recent[1], past->recent[1] = past->recent[0], past->recent[0] = x;
    uint32_t *after_pair = past->followers + 2 * (pair >> (64 - past->follower_bits));
    uint32_t *after_four = past->followers + 2 * (four >> (64 - past->follower_bits)) + 1;
    if (past->trust && (uint64_t)get(stream, past->match) == x) {
        past->match++, past->trust = MIN(past->trust + 1, TRUSTS - 1);
    } else {
        bool longer = *after_four && (uint64_t)get(stream, *after_four - 1) == x;
        past->match = longer ? *after_four : *after_pair;
        past->trust = longer ? 3 : past->match && (uint64_t)get(stream, past->match - 1) == x;
    }
    *after_pair = *after_four = (uint32_t)i + 1;
}

/* Codes the stream or, if decoding, fills it. An encoder gives up once it passes `stop`. */
INLINE bool mix_stream(arena *memory, mixer *mix, bool decoding, ints stream,
                       const mixed_model *model, const uint8_t *stop) {
    uint32_t *differences = TAKE(memory, uint32_t, stream.n);
    history past = {.follower_bits = MIN(bit_length(stream.n), 18)};
    past.followers = TAKE_ZEROS(memory, uint32_t, (size_t)2 << past.follower_bits);
    for (size_t i = 0; i < stream.n; i++) {
        uint64_t base = base_of(stream, model, i);
        int32_t sum = tap_sum(&model->taps, differences, i);
        int64_t prediction = prediction_of(stream, model, base, sum);
        situation now = situation_at(stream, i, model, &past, prediction, sum);
        int64_t d = decoding ? 0 : minus(stream, get(stream, i), prediction);
        d = minus(stream, mix_distance(mix, decoding, d, &now, model->pivot, stream.wide ? 64 : 32),
                  0);
        if (decoding) set(stream, i, (uint64_t)prediction + (uint64_t)d);
        else if (mix->coder.at > stop) return false;
        differences[i] = (uint32_t)((uint64_t)get(stream, i) - base) - (uint32_t)model->taps.origin;
        remember(&past, stream, i, d);
    }
    return true;
}

/* Writes nothing and returns false unless the stream takes under `most` bytes. */
static bool write_mixed(writer *sink, ints stream, const mixed_model *model, size_t most) {
    uint8_t *start = sink->at;
    mixer *mix = new_mixer(sink->arena, model->line_bits);
    uint8_t *bytes = mix->coder.at =
        TAKE(sink->arena, uint8_t, most + 1024); /* a value takes under 1024 */
    if (!mix_stream(sink->arena, mix, false, stream, model, bytes + most)) return false;
    *mix->coder.at++ =
        (uint8_t)(mix->coder.high >> 24); /* with zeros after it, this lies in the interval */
    put_byte(sink, TAG_MIXED);
    put_byte(sink, model->pivot | (unsigned)(model->taps.count > 0) << 7);
    put_byte(sink, model->line_bits);
    put_varint(sink, model->lag);
    put_varint(sink, model->season);
    put_signed(sink, model->centre);
    if (model->taps.count) put_taps(sink, &model->taps);
    put_varint(sink, (uint64_t)(mix->coder.at - bytes));
    put_bytes(sink, bytes, (size_t)(mix->coder.at - bytes));
    if ((size_t)(sink->at - start) < most) return true;
    sink->at = start;
    return false;
}

static void read_mixed(reader *source, ints stream) {
    mixed_model model = {0};
    unsigned byte = get_byte(source);
    model.pivot = byte & 127;
    require(source, model.pivot < 8 * word_size(stream));
    model.line_bits = get_byte(source);
    require(source,
            model.line_bits >= MIN_LINE_BITS && model.line_bits <= most_line_bits(stream.n));
    model.lag = get_count(source, 0, stream.n);
    model.season = get_count(source, 0, stream.n);
    model.centre = get_signed(source);
    if (byte >> 7) get_taps(source, &model.taps);
    require(source, !model.taps.segmented);
    note(source, model.lag, model.taps.count);
    size_t size = get_count(source, 1, (size_t)(source->end - source->at));
    mixer *mix = new_mixer(source->arena, model.line_bits);
    mix->coder.at = (uint8_t *)source->at;
    skip_bits(source, 8 * size);
    mix->coder.end = source->at;
    for (int i = 0; i < 4; i++) shift_in(&mix->coder);
    mix_stream(source->arena, mix, true, stream, &model, NULL);
}
