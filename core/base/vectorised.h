// Marks a hot function. On x86-64 it is built twice, and uses AVX and FMA where the processor has them.
#pragma once

#if defined(__x86_64__) && !defined(__clang__)
#define NAVD_VECTORISED __attribute__((target_clones("fma", "default"), flatten))
#else
#define NAVD_VECTORISED
#endif
