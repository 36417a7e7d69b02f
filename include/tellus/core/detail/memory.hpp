#pragma once

#include <cstddef>
#include <memory>
#include <tellus/core/eigen.hpp>

#if __has_include(<sys/mman.h>)
#include <sys/mman.h>
#endif

// Hints to the memory system.

namespace tellus::detail {

/// A matrix without values. On Linux a large one asks for huge pages, as NumPy's arrays do:
/// faulting in small ones costs as much as filling them.
template <class S>
Matrix<S> large_matrix(Index rows, Index cols) {
  Matrix<S> matrix(rows, cols);
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{1} << 21U;
  void* first = matrix.data();
  std::size_t bytes = static_cast<std::size_t>(matrix.size()) * sizeof(S);
  if (std::align(huge_page, huge_page, first, bytes) != nullptr)
    madvise(first, bytes / huge_page * huge_page, MADV_HUGEPAGE);
#endif
  return matrix;
}

/// Asks for values that will soon be read, where the processor cannot foresee that.
template <class S>
void prefetch([[maybe_unused]] const S* first, [[maybe_unused]] Index count) {
#ifdef __GNUC__
  constexpr auto per_line = static_cast<Index>(64 / sizeof(S));
  for (Index i = 0; i < count; i += per_line) __builtin_prefetch(first + i);
#endif
}

}  // namespace tellus::detail
