/* What the module and the two machines share. */
#ifndef EXACTOT_RUN_H
#define EXACTOT_RUN_H

#include <stdint.h>

/* The buffers of one run, with their lengths in words. `moduli` has the primes, and then their roots. */
typedef struct {
    const int64_t *program, *moduli;
    double *arena;
    int64_t *output;
    int64_t program_length, arena_length, output_length;
} Run;

/* Whether the whole program ran and filled the output. The processor must have the instructions. */
int run_four(const Run *run);
int run_eight(const Run *run);

#endif
