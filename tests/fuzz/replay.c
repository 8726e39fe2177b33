/* Runs the targets on the files given, without libFuzzer, and prints a checksum of all that each
   one gave. Builds by different compilers, or for different processors, must print the same. */
#include <stdint.h>
#include <stdio.h>

extern uint32_t results_checksum;
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int main(int count, char **paths) {
    static uint8_t data[1 << 20];
    for (int i = 1; i < count; i++) {
        FILE *file = fopen(paths[i], "rb");
        if (!file) return perror(paths[i]), 1;
        results_checksum = 0;
        LLVMFuzzerTestOneInput(data, fread(data, 1, sizeof data, file));
        fclose(file);
        printf("%s %08x\n", paths[i], (unsigned)results_checksum);
    }
    return 0;
}
