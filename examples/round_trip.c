/* Compresses a small field to an accuracy of 0.01, writes the file, and reads it back. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "memcodec.h"

enum { ROWS = 300, COLUMNS = 400 };
static double field[ROWS][COLUMNS];

static void check(const memcodec *coder, memcodec_status status) {
    if (status == MEMCODEC_OK) return;
    fprintf(stderr, "%s\n", memcodec_message(coder));
    exit(1);
}

int main(int count, char **arguments) {
    for (int row = 0; row < ROWS; row++)
        for (int column = 0; column < COLUMNS; column++) field[row][column] = row * column / 7000.0;

    memcodec *coder = memcodec_new();
    memcodec_array array = {MEMCODEC_FLOAT64, 2, {ROWS, COLUMNS}};
    const void *file;
    size_t size;
    check(coder, memcodec_set_promise(coder, MEMCODEC_ACCURACY, 0.01));
    check(coder, memcodec_encode(coder, &array, field, &file, &size));

    FILE *out = fopen(count > 1 ? arguments[1] : "field.memc", "wb");
    if (!out || fwrite(file, 1, size, out) != size || fclose(out)) return perror("output"), 1;

    memcodec_contents contents;
    check(coder, memcodec_inspect(coder, file, size, &contents));
    double *back = malloc(contents.bytes), largest = 0;
    check(coder, memcodec_decode(coder, file, size, back, contents.bytes));
    for (int i = 0; i < ROWS * COLUMNS; i++)
        largest = fmax(largest, fabs(back[i] - field[i / COLUMNS][i % COLUMNS]));
    printf("%zu bytes became %zu, with a largest error of %.3f\n", contents.bytes, size, largest);

    free(back);
    memcodec_free(coder);
    return 0;
}
