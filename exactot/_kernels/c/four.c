/* The machine for four primes at a time: AVX2, or any processor with a fused multiply-add. */
#define LANES 4
#include "machine.h"

int run_four(const Run *run) { return execute(run); }
