#pragma once

#include <cstddef>
#include <memory>
#include <tellus/core/eigen.hpp>

#if __has_include(<sys/mman.h>)
#include <sys/mman.h>
#endif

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

}  // namespace tellus::detail
