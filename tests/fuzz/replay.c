/* Runs the targets on the files given, without libFuzzer, and prints a checksum of all that each
   one gave. After the first line, which names the kernels, every build must print the same. */
#include "targets/targets.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int main(int count, char **paths) {
    static uint8_t data[1 << 20];
    puts(mc_chosen_kernels()->name);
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
