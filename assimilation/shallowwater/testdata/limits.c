// The two limits of a core with AVX2: its rate of fused multiply-adds, and the
// rate at which it reads memory. Run one copy for each core to load them all.
//
//   gcc -O3 -mavx2 -mfma -o limits limits.c && ./limits
#include <immintrin.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

enum { CHAINS = 12, ROUNDS = 1 << 21, BYTES = 1 << 28, HUGE_PAGE = 1 << 21, RUNS = 30 };

static volatile double sink;
static __m256d *memory;

static void multiply_add(void) {
    __m256d sums[CHAINS], factor = _mm256_set1_pd(sink);
    for (int k = 0; k < CHAINS; k++) sums[k] = _mm256_set1_pd(k);
    for (int round = 0; round < ROUNDS; round++)
        for (int k = 0; k < CHAINS; k++) sums[k] = _mm256_fmadd_pd(factor, factor, sums[k]);
    for (int k = 0; k < CHAINS; k++) sink = 0 * sums[k][0];
}

static void read_memory(void) {
    __m256d sum = _mm256_setzero_pd();
    for (size_t k = 0; k < BYTES / sizeof sum; k += 2) sum += memory[k] + memory[k + 1];
    sink = 0 * (sum[0] + sum[1] + sum[2] + sum[3]);
}

static double fastest(void (*work)(void)) {
    double best = 1e9;
    for (int run = 0; run < RUNS; run++) {
        struct timespec a, b;
        clock_gettime(CLOCK_MONOTONIC, &a), work(), clock_gettime(CLOCK_MONOTONIC, &b);
        const double seconds = b.tv_sec - a.tv_sec + 1e-9 * (b.tv_nsec - a.tv_nsec);
        if (seconds < best) best = seconds;
    }
    return best;
}

int main(void) {
    if (!(memory = aligned_alloc(HUGE_PAGE, BYTES))) return 1;
    madvise(memory, BYTES, MADV_HUGEPAGE);
    memset(memory, 1, BYTES);
    printf("fma\t%.1f Gflop/s\n", 8e-9 * CHAINS * ROUNDS / fastest(multiply_add));
    printf("memory\t%.1f GB/s\n", 1e-9 * BYTES / fastest(read_memory));
}
