#pragma once

#include <fftw3.h>

#include <complex>
#include <concepts>
#include <cstdint>
#include <limits>
#include <memory>
#include <new>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/spectra/detail/fftw_planner.hpp>
#include <type_traits>

namespace tellus::spectra {

/// The real types that FFTW is linked for.
template <class T>
concept FftReal = std::same_as<T, float> || std::same_as<T, double>;

namespace detail {

template <FftReal T>
struct Fftw;

template <>
struct Fftw<float> {
  using Plan = fftwf_plan;
  using Pair = fftwf_complex;
  static constexpr auto forward = fftwf_plan_many_dft_r2c;
  static constexpr auto inverse = fftwf_plan_many_dft_c2r;
  static constexpr auto complex = fftwf_plan_many_dft;
  static constexpr auto execute = fftwf_execute;
  static constexpr auto destroy = fftwf_destroy_plan;
};

template <>
struct Fftw<double> {
  using Plan = fftw_plan;
  using Pair = fftw_complex;
  static constexpr auto forward = fftw_plan_many_dft_r2c;
  static constexpr auto inverse = fftw_plan_many_dft_c2r;
  static constexpr auto complex = fftw_plan_many_dft;
  static constexpr auto execute = fftw_execute;
  static constexpr auto destroy = fftw_destroy_plan;
};

template <FftReal T>
struct DestroyPlan {
  void operator()(typename Fftw<T>::Plan plan) const noexcept {
    const auto lock = lock_planner<T>();
    Fftw<T>::destroy(plan);
  }
};

template <FftReal T>
using Plan = std::unique_ptr<std::remove_pointer_t<typename Fftw<T>::Plan>, DestroyPlan<T>>;

template <FftReal T>
Plan<T> make_plan(auto planner, auto... arguments) {
  const auto lock = lock_planner<T>();
  Plan<T> plan(planner(arguments..., FFTW_ESTIMATE));
  if (!plan) throw Error("FFTW could not plan a transform");
  return plan;
}

/// Memory on a fixed alignment, since FFTW's choice of algorithm, and so its bits, depends on it.
template <class T>
class AlignedMatrix {
 public:
  AlignedMatrix(Index rows, Index cols)
      : rows_(rows),
        cols_(cols),
        data_(static_cast<T*>(
            ::operator new(static_cast<std::size_t>(rows * cols) * sizeof(T), alignment))) {
    std::uninitialized_fill_n(data_.get(), rows * cols, T(0));
  }

  T* column(Index j) { return data_.get() + j * rows_; }
  Eigen::Map<Matrix<T>> view() { return {data_.get(), rows_, cols_}; }

 private:
  static constexpr std::align_val_t alignment{64};
  struct Free {
    void operator()(T* data) const noexcept { ::operator delete(data, alignment); }
  };

  Index rows_;
  Index cols_;
  std::unique_ptr<T, Free> data_;
};

}  // namespace detail

/// Fourier transforms of real columns, with their buffers:
/// spectrum(k) = sum of samples(t) exp(-2 pi i k t / length), k = 0 to length / 2.
/// Plans are estimated, never measured, so that results repeat bit for bit. But FFTW reuses what
/// the host has measured or imported (its wisdom), and that can change the rounding. Different
/// objects may be made and used on different threads.
template <FftReal T>
class Fft {
 public:
  /// @param count  of columns transformed in one call
  explicit Fft(Index length, Index count = 1)
      : samples_(checked(length, "length"), checked(count, "count")),
        spectrum_(length / 2 + 1, count) {}

  Eigen::Map<Matrix<T>> samples() { return samples_.view(); }
  Eigen::Map<Matrix<std::complex<T>>> spectrum() { return spectrum_.view(); }

  /// samples to spectrum.
  void forward() {
    if (!forward_)
      forward_ = plan(Api::forward, samples().data(), samples().rows(), pairs(), spectrum().rows());
    Api::execute(forward_.get());
  }

  /// spectrum, which it overwrites, to samples; it undoes `forward`, scale included.
  void inverse() {
    if (!inverse_)
      inverse_ = plan(Api::inverse, pairs(), spectrum().rows(), samples().data(), samples().rows());
    Api::execute(inverse_.get());
    const auto length = static_cast<T>(samples().rows());
    T* const values = samples_.column(0);
    for (Index i = 0, count = samples().size(); i < count; ++i) values[i] /= length;
  }

 private:
  using Api = detail::Fftw<T>;
  using Plan = detail::Plan<T>;

  static Index checked(Index size, const char* name) {
    tellus::detail::require(size >= 1 && size <= std::numeric_limits<int>::max(), "an FFT's ", name,
                            " must be 1 to 2^31 - 1, not ", size);
    return size;
  }

  auto* pairs() { return reinterpret_cast<typename Api::Pair*>(spectrum().data()); }

  Plan plan(auto planner, auto* in, Index in_rows, auto* out, Index out_rows) {
    const auto length = static_cast<int>(samples().rows());
    return detail::make_plan<T>(planner, 1, &length, static_cast<int>(samples().cols()), in,
                                nullptr, 1, static_cast<int>(in_rows), out, nullptr, 1,
                                static_cast<int>(out_rows));
  }

  detail::AlignedMatrix<T> samples_;
  detail::AlignedMatrix<std::complex<T>> spectrum_;
  Plan forward_;
  Plan inverse_;
};

}  // namespace tellus::spectra
