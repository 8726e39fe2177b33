/* What a table's reader does with columns that it has decoded, whatever they hold, and the search
   among them. An input is settings, and then material for the columns and for a payload. */
#include "table/search.h"
#include "targets.h"

enum { COLUMNS = 4, MOST_ROWS = 1200 };

typedef struct {
    uint8_t rows[2], flags, terms;
    struct {
        uint8_t type, form, nulls, start;
    } columns[COLUMNS];
    uint8_t numbers[MC_MAX_TERMS + 2][8];
} settings;

static void sum_up(const void *bytes, size_t size) {
    results_checksum = mc_plain.crc32c(bytes, size, results_checksum);
}

static mc_member member_from(const settings *given, size_t c, const uint8_t *material, size_t size,
                             size_t rows) {
    memcodec_type type = (memcodec_type)(given->columns[c].type % MC_TYPES);
    if (type == MEMCODEC_FLOAT16) type = MEMCODEC_FLOAT64;
    size_t start = given->columns[c].start % size, count = 0;
    void *values = values_from(material + start, size - start, given->columns[c].form, type, rows);
    uint8_t *present = given->columns[c].nulls & 1 ? malloc(rows) : NULL;
    for (size_t i = 0; present && i < rows; i++)
        count += present[i] = material[(i + c) % size] >= given->columns[c].nulls - 1;
    mc_member member = {
        {values, present, rows, type}, .count = present ? count : rows, .size = rows};
    uint32_t *ranks = malloc(rows * 4), *firsts = malloc(rows * 4);
    mc_alphabet alphabet;
    CHECK(!mc_open_alphabet(&alphabet, firsts, rows) &&
          !mc_rank(&member.numbers, &alphabet, ranks));
    member.ranks = (mc_ranks){ranks, alphabet.count};
    mc_close_alphabet(&alphabet), free(firsts);
    sum_up(ranks, rows * 4);
    return member;
}

/* In the order of a key, the rows rise; and their values go to a chunk and back. */
static void check_order(mc_ranks key, const mc_member *moved) {
    mc_column from = moved->numbers, to = from;
    size_t rows = from.rows, item = mc_type_size(from.type);
    uint32_t *tally = malloc((key.letters + 2) * 4), *order = malloc(rows * 4);
    mc_sort_rows(key, NULL, rows, tally, order);
    for (size_t i = 1; i < rows; i++)
        CHECK(key.at[order[i - 1]] + (order[i - 1] > order[i]) <= key.at[order[i]]);
    char *chunk = malloc(MAX(moved->count * item, 1)), *back = malloc(rows * item);
    to.values = back;
    for (int sorted = 0; sorted < 2; sorted++) {
        mc_gather(&from, sorted ? order : NULL, moved->count, chunk);
        mc_place(chunk, moved->count, sorted ? order : NULL, &to);
        for (size_t i = 0; i < rows; i++)
            CHECK((from.present && !from.present[i]) ||
                  !memcmp(back + i * item, (const char *)from.values + i * item, item));
    }
    free(tally), free(order), free(chunk), free(back);
}

/* Any finite float, or a short one; or what the format calls whole. */
static double number_from(const uint8_t bytes[8], bool whole) {
    double number;
    int64_t integer;
    memcpy(&number, bytes, 8), memcpy(&integer, bytes, 8);
    if (bytes[0] & 1) return (int8_t)bytes[1] / (whole ? 1. : 4.);
    return whole ? (double)(integer >> 11) : fabs(number) < INFINITY ? number : 0;
}

static void *centres_from(const settings *given, const mc_member *members, bool floats) {
    size_t rows = members->numbers.rows;
    mc_sum sum = {.unit = given->flags & 1 ? number_from(given->numbers[0], !floats) : 0};
    bool whole = !floats && !sum.unit;
    sum.constant = number_from(given->numbers[1], whole);
    for (size_t t = 0; t <= given->terms % MC_MAX_TERMS; t++) {
        mc_column column = members[1 + t % (COLUMNS - 1)].numbers;
        if (!(whole && mc_is_float(column.type)))
            sum.terms[sum.count++] =
                (mc_term){column, t & 1, number_from(given->numbers[2 + t], whole)};
    }
    void *centres = malloc(rows * 8);
    mc_centres(&sum, rows, floats, centres);
    sum_up(centres, rows * 8);
    return centres;
}

/* Any payload may be decoded about them, and values that are coded about them come back. */
static void check_centres(const mc_column *target, const void *centres, unsigned promise,
                          const uint8_t *material, size_t size) {
    size_t rows = target->rows;
    free(decode_both_ways(material, size, grid_of(target->type + 132 * (promise & 1), promise >> 1),
                          rows, centres));
    mc_encoding job = {target->values, rows, grid_of(target->type, 0), .level = MEMCODEC_DEFAULT,
                       .centres = centres};
    CHECK(!mc_chosen_kernels()->encode(&job, scratch(), mc_scratch_size(rows, 0)));
    void *payload = copy_of(job.payload, job.payload_size);
    void *back = decode_both_ways(payload, job.payload_size, job.grid, rows, centres);
    CHECK(back && !memcmp(back, target->values, rows * mc_type_size(target->type)));
    free(payload), free(back);
}

static void check_search(mc_member *members, bool thorough) {
    for (size_t c = 0; c < COLUMNS; c++)
        if (members[c].ranks.letters > members[c].count / 2) members[c].ranks.letters = 0;
    mc_search *search = mc_open_search(members, COLUMNS, thorough);
    size_t chosen[MC_MOST_COLUMNS];
    for (size_t i = 0, count = mc_choose(search, false, chosen); i < count; i++) {
        const mc_way *way = mc_way_at(search, chosen[i]);
        CHECK(way->key_count + way->term_count && fabs(way->constant) + way->unit < INFINITY);
        for (size_t t = 0; t < way->term_count; t++) {
            CHECK(fabs(way->terms[t].weight) < INFINITY && way->terms[t].column != way->column);
            sum_up(&way->terms[t].weight, 8);
        }
        sum_up(way->keys, sizeof way->keys);
    }
    mc_close_search(search);
}

/* The material as texts of these lengths: to indices among them, and spelled out again. */
static void check_texts(const uint8_t *material, size_t size, size_t rows, const uint8_t *present) {
    int64_t *lengths = malloc(rows * 8), *offsets = malloc(rows * 8 + 8),
            *starts = calloc(rows + 1, 8);
    size_t total = 0;
    for (size_t i = 0; i < rows; i++)
        total += (size_t)(lengths[i] = present && !present[i] ? 0 : material[i % size] % 20);
    uint8_t *text = malloc(MAX(total, 1)), *listed = malloc(total + MC_TEXT_SLACK);
    for (size_t i = 0; i < total; i++) text[i] = material[i % size] & 0x81;
    CHECK(!mc_add_up(lengths, rows, total + 1, offsets) &&
          mc_add_up(lengths, rows, total, offsets));
    mc_texts texts = {{offsets, present, rows, MEMCODEC_INT64}, text, total};
    uint32_t *indices = malloc(rows * 4), *firsts = malloc(rows * 4);
    mc_alphabet alphabet;
    if (!mc_open_alphabet(&alphabet, firsts, rows) && !mc_index_texts(&texts, &alphabet, indices)) {
        for (size_t i = 0; i < alphabet.count; i++) {
            memcpy(listed + starts[i], text + offsets[firsts[i]], (size_t)lengths[firsts[i]]);
            starts[i + 1] = starts[i] + lengths[firsts[i]];
        }
        mc_texts entries = {{starts, NULL, alphabet.count, MEMCODEC_INT64}, listed, total};
        mc_texts out = {{malloc(rows * 8 + 8), NULL, rows, MEMCODEC_INT64},
                        malloc(total + MC_TEXT_SLACK)};
        mc_column used = {indices, present, rows, MEMCODEC_INT32};
        CHECK(mc_spelled_size(&entries, &used) == total);
        mc_spell(&entries, &used, &out);
        CHECK(!memcmp(out.bytes, text, total) &&
              !memcmp(out.offsets.values, offsets, rows * 8 + 8));
        free((void *)out.bytes), free((void *)out.offsets.values);
    }
    mc_close_alphabet(&alphabet);
    free(lengths), free(offsets), free(starts), free(text), free(listed), free(indices),
        free(firsts);
}

void fuzz_table(const uint8_t *data, size_t size) {
    settings given;
    if (size <= sizeof given) return;
    memcpy(&given, data, sizeof given);
    data += sizeof given, size -= sizeof given;
    size_t rows = 1 + (given.rows[0] | (size_t)given.rows[1] << 8) % MOST_ROWS;
    mc_member members[COLUMNS];
    for (size_t c = 0; c < COLUMNS; c++) members[c] = member_from(&given, c, data, size, rows);
    check_order(members[1].ranks, members);
    void *centres = centres_from(&given, members, mc_is_float(members->numbers.type));
    check_centres(&members->numbers, centres, given.flags >> 2, data, size);
    check_texts(data, size, rows, members->numbers.present);
    if (rows >= MC_FEWEST_ROWS) check_search(members, given.flags & 2);
    free(centres);
    for (size_t c = 0; c < COLUMNS; c++) {
        free((void *)members[c].numbers.values), free((void *)members[c].numbers.present);
        free((void *)members[c].ranks.at);
    }
}
