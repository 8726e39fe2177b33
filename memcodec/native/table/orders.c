/* What each column would take in the order of one key or two. Nothing is sorted: it is enough to
   know, for a sample of rows, which row would come before each. */
#include "table/misses.h"
#include "table/sketch.h"

#include "base/scatter.h"

enum {
    MOST_SAMPLES = 2048,
    MOST_PAIR_SAMPLES = 384
};                     /* the rows that they touch stay in the cache */
enum { THOROUGH = 8 }; /* times as many, which a tally's 16 bits still hold */
enum { DEPTH_BITS = 6, DEEPEST = 1 << DEPTH_BITS, FURTHEST = INT16_MAX >> DEPTH_BITS };

typedef struct {
    sketch table;
    mc_set targets;
    mc_orders *found;
    size_t samples, pair_samples, depth;   /* pairs are many, and get the first few samples */
    uint32_t *rows, *before, *before_pair; /* for each sample */
    uint32_t *earlier; /* for each row: the last before it with the same key, or else itself */
    uint32_t *buckets; /* for each row: what stands in for its rank, in a column with none */
    uint32_t *last;    /* for each rank: its last row */
    uint32_t *trails;  /* for each depth and sample: a row with the same key, so far back */
    cell *nearest; /* for each sample and lane: its least distance on that trail, then the depth */
} pricing;

static void keep(const pricing *work, size_t lane, float bits, size_t first, size_t second) {
    const unsigned *column = work->table.column;
    if (lane == first || lane == second || !(work->targets & mc_only(column[lane]))) return;
    mc_order order = {bits, {column[first], column[second]}};
    mc_order *best = work->found[column[lane]].best[first != second];
    for (size_t i = 0; i < MC_ORDERS_KEPT; i++)
        if (order.bits < best[i].bits) {
            mc_order beaten = best[i];
            best[i] = order, order = beaten;
        }
}

/* Ranking a column of distinct values is slow, and rows in one narrow bucket are neighbours enough.
   The buckets suit where the values are dense, and wrap round beyond. */
static mc_ranks in_buckets(const mc_column *column, uint32_t *buckets) {
    enum { PROBES = 32, ROWS_PER_BUCKET = 2 };
    double room[4][PROBES], gaps[PROBES];
    mc_take_sample(column, &(mc_sample){{room[0], room[1], room[2]}, room[3], PROBES});
    for (size_t i = 0; i < PROBES; i++) {
        gaps[i] = INFINITY;
        for (size_t j = 0; j < PROBES; j++)
            if (room[0][j] > room[0][i]) gaps[i] = MIN(gaps[i], room[0][j] - room[0][i]);
    }
    double gap = rough_median(gaps, room[3], PROBES);
    uint32_t most = ((uint32_t)1 << bit_length(column->rows)) - 1;
    coarsen(column, MAX(gap * PROBES * ROWS_PER_BUCKET / (double)column->rows, 1e-100), 0,
            column->rows, buckets);
    for (size_t row = 0, rows = column->rows; row < rows; row++) buckets[row] &= most;
    return (mc_ranks){buckets, most};
}

/* Fills `earlier` and `before`. Returns whether the key moves any of the sampled rows. */
static bool link_rows(const pricing *work, mc_ranks key) {
    uint32_t *restrict last = work->last, *restrict earlier = work->earlier;
    memset(last, 0xff, (key.letters + 1) * sizeof *last);
    FOR_PLACES(work->table.rows, key.at[i], earlier[i] = MIN(last[place], (uint32_t)i),
               last[place] = (uint32_t)i);
    bool moves = false;
    for (size_t i = 0; i < work->samples; i++) {
        uint32_t row = work->rows[i], rank = key.at[row];
        uint32_t below = rank && last[rank - 1] != UINT32_MAX ? last[rank - 1] : row - 1;
        work->before[i] = earlier[row] != row ? earlier[row] : below;
        moves |= work->before[i] != row - 1;
    }
    return moves;
}

INLINE void approach(cell *restrict nearest, const cell *restrict x, const cell *restrict y,
                     size_t width, cell depth) {
    for (size_t lane = 0; lane < width / LANES * LANES; lane++) {
        cell up = (cell)(x[lane] - y[lane]), down = (cell)(y[lane] - x[lane]);
        cell apart = MAX(up, down);
        apart = MIN(apart, (cell)FURTHEST);
        apart = (cell)((uint16_t)apart << DEPTH_BITS | depth);
        nearest[lane] = MIN(nearest[lane], apart);
    }
}

/* With a second key, a row follows the last with the same first key and the nearest second. Going
   back through the rows with the first key finds that one for every second key at once. */
static void follow_trails(const pricing *work, size_t depth) {
    const sketch *table = &work->table;
    size_t n = work->pair_samples, width = table->width;
    for (size_t i = 0; i < n * width; i++) work->nearest[i] = INT16_MAX;
    memcpy(work->trails, work->before, n * sizeof *work->trails);
    for (size_t back = 0; back < depth; back++) {
        uint32_t *trail = work->trails + back * n;
        for (size_t i = 0; i < n; i++) {
            approach(work->nearest + i * width, row_of(table, work->rows[i]),
                     row_of(table, trail[i]), width, (cell)back);
            trail[n + i] = work->earlier[trail[i]];
        }
    }
}

static void price_pairs(const pricing *work, size_t first, const float *single, mc_set keys) {
    enum { MORE_LETTERS = 4 }; /* a second key with so many times more is better put first */
    const float DOUBT = 0.1f;  /* bits, so that a column that hardly moves proves nothing */
    const sketch *table = &work->table;
    size_t n = work->pair_samples, letters = table->letters[first];
    float without[MC_MOST_COLUMNS], with[MC_MOST_COLUMNS];
    follow_trails(work, MIN(work->depth, 2 * table->rows / letters));
    price_steps(table, work->rows, work->before, n, without);
    for (size_t second = 0; second < table->count; second++) {
        if (second == first || !(keys & mc_only(second))) continue;
        if (table->letters[second] > MORE_LETTERS * letters) continue;
        for (size_t i = 0; i < n; i++) {
            size_t back = work->nearest[i * table->width + second] & (DEEPEST - 1);
            work->before_pair[i] = work->trails[back * n + i];
        }
        price_steps(table, work->rows, work->before_pair, n, with);
        for (size_t lane = 0; lane < table->count; lane++)
            if (with[lane] + DOUBT < without[lane] && without[lane] < INFINITY)
                keep(work, lane, single[lane] * (with[lane] + DOUBT) / (without[lane] + DOUBT),
                     first, second);
    }
}

static void price_all(const pricing *work, const mc_member *members, mc_set keys) {
    const sketch *table = &work->table;
    float bits[MC_MOST_COLUMNS];
    for (size_t i = 0; i < work->samples; i++)
        work->before[i] = (work->rows[i] = mc_sampled_row(table->rows, 1, i)) - 1;
    price_steps(table, work->rows, work->before, work->samples, bits);
    for (size_t lane = 0; lane < table->count; lane++)
        work->found[table->column[lane]].alone = bits[lane];
    for (size_t key = 0; key < table->count; key++) {
        const mc_member *member = members + table->column[key];
        mc_ranks ranks = member->ranks;
        if (!ranks.letters) ranks = in_buckets(&member->numbers, work->buckets);
        if (!link_rows(work, ranks)) continue;
        price_steps(table, work->rows, work->before, work->samples, bits);
        for (size_t lane = 0; lane < table->count; lane++) keep(work, lane, bits[lane], key, key);
        if (keys & mc_only(key) && keys != mc_only(key)) price_pairs(work, key, bits, keys);
    }
}

bool mc_price_orders(const mc_member *members, size_t count, mc_set targets, bool thorough,
                     mc_orders *found) {
    enum { ROWS_PER_SAMPLE = 16, FEWEST_SAMPLES = 256, FEWEST_PAIR_SAMPLES = 48 };
    size_t rows = members->numbers.rows, effort = thorough ? THOROUGH : 1, key_count = 0;
    pricing work = {{.rows = rows}, targets, found, .depth = thorough ? DEEPEST : DEEPEST / 2};
    sketch *table = &work.table;
    mc_set keys = 0;
    for (unsigned c = 0; c < count; c++) {
        for (size_t i = 0; i < MC_ORDERS_KEPT; i++)
            found[c].best[0][i].bits = found[c].best[1][i].bits = INFINITY;
        bool is_key = is_ranked(members + c) && members[c].ranks.letters > 1;
        if (is_key) keys |= mc_only(table->count), key_count++;
        if (is_key || targets & mc_only(c)) table->column[table->count++] = c;
    }
    if (table->count < 2) return true;
    size_t width = table->width = (table->count + LANES - 1) / LANES * LANES;
    size_t n = CLAMP(rows / ROWS_PER_SAMPLE, FEWEST_SAMPLES, MOST_SAMPLES) * effort;
    size_t few = rows / (ROWS_PER_SAMPLE / 2 * MAX(key_count, LANES));
    few = CLAMP(few, FEWEST_PAIR_SAMPLES, MOST_PAIR_SAMPLES) * effort;
    n = work.samples = MIN(n, rows), few = work.pair_samples = MIN(few, n / 2);
    size_t words = 3 * n + 4 * rows + 1 + (work.depth + 1) * few;
    uint32_t *next = malloc(words * sizeof *next + (rows + few) * width * sizeof(cell));
    if (!(work.rows = next)) return false;
    work.before = next += n, work.before_pair = next += n, work.earlier = next += n;
    work.buckets = next += rows, work.last = next += rows, work.trails = next + 2 * rows + 1;
    work.nearest = (cell *)(work.rows + words), table->cells = work.nearest + few * width;
    fill_sketch(table, members);
    price_all(&work, members, keys);
    free(work.rows);
    return true;
}
