/* What each column would cost in the order of one key or two, judged by the steps between rows that
   become neighbours. All the columns are priced at once, side by side. */
#include "table/search.h"

#include "base/numbers.h"

enum { LANES = 8 };
enum {
    RUN = 8,
    STRETCHES = 4
}; /* a fair sample is short runs of rows; one to sort again, long ones */

typedef struct {
    const mc_ranked_table *table;
    size_t width, size; /* of the sample, whose rows are whole numbers of lanes */
    uint32_t *cells, *picked, *in_turn, *sorted, *resorted, *groups, *seconds;
    uint32_t *order, *spare, *tally;
} pricing;

/* Copies `size` rows of this order, in equal runs that are spread over it. */
static void pick(const pricing *work, const uint32_t *order, size_t size, size_t run) {
    const mc_ranked_table *table = work->table;
    size_t runs = size / run, stride = table->rows / runs;
    for (size_t r = 0; r < runs; r++) {
        size_t start =
            r * table->rows / runs + (size_t)(scramble(r + 1) >> 40) % (stride - run + 1);
        for (size_t i = 0; i < run; i++)
            work->picked[r * run + i] = order ? order[start + i] : (uint32_t)(start + i);
    }
    for (size_t c = 0; c < table->count; c++) {
        const uint32_t *restrict ranks = table->columns[c].at, *restrict picked = work->picked;
        uint32_t *restrict to = work->cells + c;
        for (size_t i = 0, width = work->width; i < size; i++) to[i * width] = ranks[picked[i]];
    }
}

/* A step takes the news that it is not 0, and then its digits, its sign and its length. */
static float bits_of(int32_t steps, int32_t moves, int32_t digits, size_t letters) {
    const float SIGN_AND_LENGTH = 2.2f;
    if (!steps) return INFINITY;
    float share = ((float)moves + 0.25f) / ((float)steps + 0.5f);
    float news = -share * log2_of(share) - (1 - share) * log2_of(1 - share);
    float each = (float)digits / 256 / (float)MAX(moves, 1) + SIGN_AND_LENGTH;
    return news + share * (letters ? MIN(each, log2_of((float)MAX(letters - 1, 1))) : each);
}

/* For the sample's rows in this sequence, with no step from one run to the next. */
static void price(const pricing *work, const uint32_t *sequence, size_t size, size_t run,
                  float *bits) {
    for (size_t first = 0; first < work->table->count; first += LANES) {
        int32_t steps[LANES] = {0}, moves[LANES] = {0}, digits[LANES] = {0};
        for (size_t start = 0; start < size; start += run)
            for (size_t i = start + 1; i < start + run; i++) {
                const uint32_t *x = work->cells + sequence[i] * work->width + first;
                const uint32_t *y = work->cells + sequence[i - 1] * work->width + first;
                for (size_t lane = 0; lane < LANES; lane++) {
                    int32_t both = -((x[lane] != 0) & (y[lane] != 0));
                    int32_t step = (int32_t)(x[lane] - y[lane]) & both;
                    steps[lane] -= both, moves[lane] += step != 0;
                    digits[lane] += (int32_t)(float_bits((float)step) << 1 >> 16);
                }
            }
        for (size_t c = first, lane = 0; lane < LANES && c < work->table->count; c++, lane++)
            bits[c] = bits_of(steps[lane], moves[lane], digits[lane] - moves[lane] * (127 << 8),
                              work->table->columns[c].letters);
    }
}

/* Leaves the rows' order in `work`. */
static mc_order_price price_keys(const pricing *work, int first, int second) {
    const mc_ranks *keys = work->table->columns;
    size_t rows = work->table->rows;
    mc_order_price found = {{first, second}, {0}};
    if (second >= 0) mc_sort_rows(keys[second], NULL, rows, work->tally, work->spare);
    if (first >= 0)
        mc_sort_rows(keys[first], second >= 0 ? work->spare : NULL, rows, work->tally, work->order);
    pick(work, first >= 0 ? work->order : NULL, work->size, RUN);
    price(work, work->in_turn, work->size, RUN, found.bits);
    return found;
}

typedef struct {
    float bits;
    int keys[2];
} finalist;

static void nominate(finalist *best, size_t count, finalist found) {
    for (size_t i = 0; i < count; i++)
        if (found.bits < best[i].bits) {
            finalist beaten = best[i];
            best[i] = found, found = beaten;
        }
}

/* Sorts some stretches of the first key's order again, by each second key. */
static void try_seconds(const pricing *work, const mc_order_price *single, size_t size,
                        finalist best[][MC_MOST_EFFORT]) {
    const mc_ranked_table *table = work->table;
    size_t first = (size_t)single->keys[0], run = size / STRETCHES, groups = 0;
    float before[MC_MOST_COLUMNS], after[MC_MOST_COLUMNS];
    pick(work, work->order, size, run);
    price(work, work->in_turn, size, run, before);
    const uint32_t *key = work->cells + first;
    for (size_t i = 0; i < size; i++)
        work->groups[i] = (uint32_t)(groups += i % run == 0 ||
                                               key[i * work->width] != key[(i - 1) * work->width]);
    for (size_t second = 0; second < table->count; second++) {
        size_t letters = table->columns[second].letters;
        if (!letters || second == first) continue;
        for (size_t i = 0; i < size; i++) work->seconds[i] = work->cells[i * work->width + second];
        mc_sort_rows((mc_ranks){work->seconds, letters}, NULL, size, work->tally, work->sorted);
        mc_sort_rows((mc_ranks){work->groups, groups}, work->sorted, size, work->tally,
                     work->resorted);
        price(work, work->resorted, size, run, after);
        for (size_t c = 0; c < table->count; c++) {
            const float DOUBT = 0.5f; /* bits, so that stretches that hardly move prove nothing */
            float bits = single->bits[c] * (after[c] + DOUBT) / (before[c] + DOUBT);
            if (c != first && c != second && after[c] < before[c])
                nominate(best[c], table->effort, (finalist){bits, {(int)first, (int)second}});
        }
    }
}

/* Whether a pair is new, and promises more for this column than any order so far. */
static bool is_promising(const mc_ranked_table *table, size_t column, finalist pair,
                         const mc_order_price *prices, size_t count) {
    float margin = table->effort > 1 ? 1.1f : 0.95f;
    for (const mc_order_price *known = prices; known < prices + count; known++) {
        if (known->keys[0] == pair.keys[0] && known->keys[1] == pair.keys[1]) return false;
        bool is_key = known->keys[0] == (int)column || known->keys[1] == (int)column;
        if (!is_key && known->keys[1] < 0 && pair.bits >= margin * known->bits[column])
            return false;
    }
    return pair.bits < margin * table->worth[column];
}

static size_t price_all(const pricing *work, size_t keys, mc_order_price *prices) {
    enum { FEWEST_ROWS = 128, CELLS_PER_ROW = 2 }; /* all the pairs' rows, against the table */
    const mc_ranked_table *table = work->table;
    finalist best[MC_MOST_COLUMNS][MC_MOST_EFFORT];
    for (size_t c = 0; c < table->count; c++)
        for (size_t i = 0; i < MC_MOST_EFFORT; i++) best[c][i].bits = INFINITY;
    size_t size = table->rows * table->count * table->effort / (CELLS_PER_ROW * keys * keys + 1);
    size_t count = 1;
    prices[0] = price_keys(work, -1, -1);
    for (size_t key = 0; key < table->count; key++) {
        if (!table->columns[key].letters) continue;
        prices[count] = price_keys(work, (int)key, -1);
        if (size >= FEWEST_ROWS)
            try_seconds(work, prices + count, MIN(size, work->size) / RUN * RUN, best);
        count++;
    }
    for (size_t c = 0; c < table->count; c++)
        for (const finalist *pair = best[c]; pair < best[c] + table->effort; pair++)
            if (pair->bits < INFINITY && is_promising(table, c, *pair, prices, count))
                prices[count++] = price_keys(work, pair->keys[0], pair->keys[1]);
    return count;
}

size_t mc_price_orders(const mc_ranked_table *table, mc_order_price *prices) {
    enum { ROWS_PER_SAMPLE = 16, FEWEST_SAMPLES = 512 };
    size_t rows = table->rows, keys = 0, letters = rows;
    for (size_t c = 0; c < table->count; c++)
        keys += table->columns[c].letters > 0, letters = MAX(letters, table->columns[c].letters);
    size_t size =
        MIN(rows, MAX(rows / ROWS_PER_SAMPLE, FEWEST_SAMPLES) * table->effort) / RUN * RUN;
    pricing work = {table, (table->count + LANES - 1) / LANES * LANES, size};
    uint32_t *next = calloc(size * (work.width + 6) + 2 * rows + letters + 2, sizeof *next);
    if (!(work.cells = next)) return 0;
    work.picked = next += size * work.width, work.in_turn = next += size;
    work.sorted = next += size, work.resorted = next += size;
    work.groups = next += size, work.seconds = next += size;
    work.order = next += size, work.spare = next += rows, work.tally = next + rows;
    for (uint32_t i = 0; i < size; i++) work.in_turn[i] = i;
    size_t count = price_all(&work, keys, prices);
    free(work.cells);
    return count;
}
