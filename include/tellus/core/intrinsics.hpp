#pragma once

// With AVX-512, GCC 12 reports uninitialised values inside its own intrinsics. Including them
// here, ahead of Eigen and xsimd, confines the suppression to that header.
#if defined(__AVX512F__) && defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#include <immintrin.h>
#pragma GCC diagnostic pop
#endif
