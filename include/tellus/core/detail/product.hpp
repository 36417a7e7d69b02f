#pragma once

#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>

#ifdef _OPENMP
#include <omp.h>
#endif

// Eigen compiles a product of dynamic matrices anew, at length, for each kind of operand and at
// each place that has one. These functions share one copy. Name T in a call, as in
// `product<T>(a, b)`; the operands may then be matrices, vectors, or blocks of them.

namespace tellus::detail {

template <Real T>
using MatrixView = Eigen::Ref<Matrix<T>>;

template <Real T>
using ConstMatrixView = Eigen::Ref<const Matrix<T>>;

/// While one lives, Eigen's products stay on this thread. Their own threads would ignore the
/// executor, and change the rounding. Other threads, and the host's products, are not affected.
class OneThread {
#ifdef _OPENMP
 public:
  OneThread() { omp_set_num_threads(1); }
  ~OneThread() { omp_set_num_threads(before_); }
  OneThread(const OneThread&) = delete;
  OneThread& operator=(const OneThread&) = delete;

 private:
  int before_ = omp_get_max_threads();
#endif
};

/// sum += a b. The sum must not overlap a or b.
template <Real T>
[[gnu::noinline]] void add_product(MatrixView<T> sum, const ConstMatrixView<T>& a,
                                   const ConstMatrixView<T>& b) {
  [[maybe_unused]] const OneThread one_thread;
  sum.noalias() += a * b;
}

/// sum -= a b, likewise.
template <Real T>
[[gnu::noinline]] void subtract_product(MatrixView<T> sum, const ConstMatrixView<T>& a,
                                        const ConstMatrixView<T>& b) {
  [[maybe_unused]] const OneThread one_thread;
  sum.noalias() -= a * b;
}

/// A matrix of zeros.
template <Real T>
[[gnu::noinline]] Matrix<T> zeros(Index rows, Index columns) {
  return Matrix<T>::Zero(rows, columns);
}

template <Real T>
[[gnu::noinline]] Matrix<T> product(const ConstMatrixView<T>& a, const ConstMatrixView<T>& b) {
  Matrix<T> result = zeros<T>(a.rows(), b.cols());
  add_product<T>(result, a, b);
  return result;
}

template <Real T>
[[gnu::noinline]] Matrix<T> transposed(const Matrix<T>& a) {
  return a.transpose();
}

TELLUS_COMPILED_IN(MT, void add_product<double>(MatrixView<double>, const ConstMatrixView<double>&,
                                                const ConstMatrixView<double>&));
TELLUS_COMPILED_IN(MT,
                   void subtract_product<double>(MatrixView<double>, const ConstMatrixView<double>&,
                                                 const ConstMatrixView<double>&));

}  // namespace tellus::detail
