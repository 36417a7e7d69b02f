#pragma once

#include <fftw3.h>

#include <complex>
#include <memory>
#include <tellus/core/eigen.hpp>
#include <type_traits>

#include "benchmarks/harness/measure.hpp"

namespace tellus::bench {

/// The least that any processing does: it tapers each window of float samples and transforms it.
/// There is one level, the plan is the best that FFTW finds, and the spectra are dropped while they
/// are still in the cache.
class TaperAndFft {
 public:
  TaperAndFft(int length, Index hop)
      : hop_(hop),
        taper_(Vector<float>::Constant(length, 0.5F)),  // its shape costs nothing
        windows_(length, batch),
        spectra_(length / 2 + 1, batch),
        plan_(fftwf_plan_many_dft_r2c(1, &length, batch, windows_.data(), nullptr, 1, length,
                                      reinterpret_cast<fftwf_complex*>(spectra_.data()), nullptr, 1,
                                      length / 2 + 1, FFTW_PATIENT | FFTW_DESTROY_INPUT),
              &fftwf_destroy_plan) {
    fftwf_forget_wisdom();  // or Tellus' own plans would gain by the search
  }

  void run(const Matrix<float>& channels) {
    const Index length = taper_.size();
    for (Index channel = 0; channel < channels.cols(); ++channel) {
      const auto samples = channels.col(channel);
      for (Index at = 0; at + (batch - 1) * hop_ + length <= samples.size(); at += batch * hop_) {
        for (Index k = 0; k < batch; ++k)
          windows_.col(k) = taper_.cwiseProduct(samples.segment(at + k * hop_, length));
        fftwf_execute(plan_.get());
        keep(spectra_);
      }
    }
  }

 private:
  static constexpr int batch = 16;

  Index hop_;
  Vector<float> taper_;
  Matrix<float> windows_;
  Matrix<std::complex<float>> spectra_;
  std::unique_ptr<std::remove_pointer_t<fftwf_plan>, decltype(&fftwf_destroy_plan)> plan_;
};

}  // namespace tellus::bench
