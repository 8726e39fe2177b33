/* Encodes float64 values, or decodes a file, from standard input to standard output. With an
   accuracy and a level's number it encodes. instructions.py counts what it executes. */
#include <stdio.h>
#include <stdlib.h>

#include "include/memcodec.h"

enum { MOST_VALUES = 1 << 20 };
static double input[MOST_VALUES], decoded[MOST_VALUES];

int main(int count, char **arguments) {
    memcodec *coder = memcodec_new();
    size_t size = fread(input, 1, sizeof input, stdin);
    const void *output = decoded;
    memcodec_contents contents = {.array = {MEMCODEC_FLOAT64, 1, {size / sizeof *input}}};
    int failed = count == 3
                     ? memcodec_set_promise(coder, MEMCODEC_ACCURACY, atof(arguments[1])) ||
                           memcodec_set_level(coder, (memcodec_level)atoi(arguments[2])) ||
                           memcodec_encode(coder, &contents.array, input, &output, &contents.bytes)
                     : memcodec_inspect(coder, input, size, &contents) ||
                           memcodec_decode(coder, input, size, decoded, sizeof decoded);
    if (failed) return fprintf(stderr, "%s\n", memcodec_message(coder)), 1;
    return fwrite(output, 1, contents.bytes, stdout) != contents.bytes;
}
