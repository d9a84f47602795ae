/* The same machine for eight primes at a time, with AVX-512. */
#include "run.h"

#if defined(__x86_64__)
#define LANES 8
#include "machine.h"

int run_eight(const Run *run) { return execute(run); }
#else
int run_eight(const Run *run) { return (void)run, 0; }
#endif
