#pragma once

#include <ranges>
#include <tellus/core/eigen.hpp>
#include <tellus/core/scalar.hpp>
#include <type_traits>

namespace tellus {

/// A read-only view of columns in the caller's memory: a column-major Eigen matrix, vector, block
/// or map, or any contiguous range as one column. Unlike Eigen::Ref it may be empty and it never
/// copies, so it is safe to keep in an aggregate.
template <Scalar S>
class Columns {
 public:
  using Map = Eigen::Map<const Matrix<S>, Eigen::Unaligned, Eigen::OuterStride<>>;

  Columns() = default;

  template <class D>
    requires(std::same_as<typename D::Scalar, S> && (D::Flags & Eigen::DirectAccessBit) != 0 &&
             !D::IsRowMajor && D::InnerStrideAtCompileTime == 1)
  Columns(const Eigen::DenseBase<D>& matrix)
      : data_(matrix.derived().data()),
        rows_(matrix.rows()),
        cols_(matrix.cols()),
        stride_(matrix.derived().outerStride()) {}

  template <std::ranges::contiguous_range R>
    requires(std::same_as<std::ranges::range_value_t<R>, S> && !requires { R::IsRowMajor; })
  Columns(const R& column)
      : data_(std::ranges::data(column)),
        rows_(std::ranges::ssize(column)),
        cols_(1),
        stride_(rows_) {}

  Index rows() const noexcept { return rows_; }
  Index cols() const noexcept { return cols_; }
  bool empty() const noexcept { return rows_ == 0 || cols_ == 0; }
  const S* column(Index j) const noexcept { return data_ + j * stride_; }
  /// The first column.
  Eigen::Map<const Vector<S>> vector() const { return {data_, rows_}; }
  Map matrix() const { return {data_, rows_, cols_, Eigen::OuterStride<>(stride_)}; }

 private:
  const S* data_ = nullptr;
  Index rows_ = 0;
  Index cols_ = 0;
  Index stride_ = 0;
};

}  // namespace tellus
