#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <numbers>
#include <tellus/core/detail/cholesky.hpp>
#include <tellus/mt/detail/noise/interstation_data.hpp>
#include <utility>
#include <vector>

namespace tellus::mt::detail {

/// Each part of each entry of M as a Gaussian process in log period: a real constant, a smooth
/// part, and a part that differs from band to band. The sizes of the last two are the same for all
/// entries, so the row across the source, which is precise, tells how rough the other may be.
/// The result is the mean over those sizes, weighted by their marginal likelihood.
template <Real T = double>
class SmoothInterstation {
 public:
  /// There must be at least one datum.
  SmoothInterstation(const Lazy<std::vector<InterstationDatum>> auto& data, double polarisation)
      : polarisation_(polarisation) {
    std::vector<double> sizes;
    for (const auto& [period, value] : data) {
      log_periods_.push_back(std::log(period));
      sizes.push_back(std::max(0.0, value.tensor.squaredNorm() - total_variance(value)) / 2);
    }
    size_ = std::sqrt(robust::quantile(std::move(sizes), size_quantile));
    double best = -std::numeric_limits<double>::infinity();
    for (const double smooth : smooth_widths) {
      for (const double rough : rough_widths) {
        Model model{smooth * size_, rough * size_};
        if (!fit(model, data)) continue;
        best = std::max(best, model.weight);
        models_.push_back(std::move(model));
      }
    }
    if (!std::isfinite(best))
      throw UnusableData("the remote's field does not determine the inter-station tensor");
    double total = 0;
    for (Model& model : models_) total += model.weight = std::exp(model.weight - best);
    for (Model& model : models_) model.weight /= total;
    erase_where(models_, [](const Model& model) { return model.weight < negligible_weight; });
  }

  Interstation operator()(double period) const {
    std::array<double, parts> means{};
    std::array<double, parts> squares{};
    for (const Model& model : models_) {
      for (std::size_t part = 0; part < parts; ++part) {
        const auto [mean, variance] = predict(model, part, std::log(period));
        means[part] += model.weight * mean;
        squares[part] += model.weight * (mean * mean + variance);
      }
    }
    Interstation m{.polarisation = polarisation_};
    for (Index k = 0; k < 2; ++k) {
      std::array<std::complex<double>, 2> rows{};  // along the source, and across it
      for (Index j = 0; j < 2; ++j) {
        const Index real = 4 * j + 2 * k;
        rows[j] = {means[real], means[real + 1]};
        m.covariances[j](k, k) =
            std::max(0.0, squares[real] + squares[real + 1] - std::norm(rows[j]));
      }
      for (Index j = 0; j < 2; ++j)
        m.tensor(j, k) = component_along(-polarisation_, j, rows[0], rows[1]);
    }
    // Where the remote is mostly noise, M changes with the activity by as much as its own size.
    if (const double power = m.tensor.squaredNorm() / 2; power < std::pow(min_gain * size_, 2)) {
      for (Eigen::Matrix2cd& covariance : m.covariances) {
        for (Index k = 0; k < 2; ++k) covariance(k, k) += power;
      }
    }
    return m;
  }

 private:
  /// By row, then column, then real and imaginary part.
  static constexpr std::size_t parts = 8;
  /// The sizes that are tried, as fractions of that of M. No M is known to be smoother than the
  /// first.
  static constexpr std::array smooth_widths{0.001, 0.004, 0.015, 0.05, 0.15, 0.4};
  static constexpr std::array rough_widths{0.0, 0.003, 0.015, 0.06};
  /// The size of M is this quantile of the bands', because a noisy remote lowers many of them.
  static constexpr double size_quantile = 0.75;
  /// Below this fraction of its size, M shows that the remote is mostly noise.
  static constexpr double min_gain = 0.3;
  /// In ln T. The noise of a remote takes about a decade to fade.
  static constexpr double correlation_length = 2.3;
  /// Added to each variance, as a fraction of |M|^2, because the model is not exact.
  static constexpr double variance_floor = 1e-8;
  static constexpr double negligible_weight = 1e-9;

  struct Model {
    double smooth = 0;
    double rough = 0;
    double weight = 0;  ///< at first the logarithm of the marginal likelihood
    std::array<Matrix<T>, parts> precisions{};  ///< of the data
    std::array<Matrix<T>, parts> weighted{};    ///< the precision times the data
  };

  /// The prior covariance of a part at two log periods. The smooth part is Matern's of order 3/2.
  double covariance(const Model& model, std::size_t part, double a, double b) const {
    const double x = std::numbers::sqrt3 * std::abs(a - b) / correlation_length;
    return (part % 2 == 0 ? size_ * size_ : 0) +
           model.smooth * model.smooth * (1 + x) * std::exp(-x) +
           (a == b ? model.rough * model.rough : 0);
  }

  bool fit(Model& model, const auto& data) const {
    const Index count = std::ssize(data);
    for (std::size_t part = 0; part < parts; ++part) {
      const auto j = static_cast<Index>(part / 4);
      const auto k = static_cast<Index>(part / 2 % 2);
      Matrix<T> total(count, count);
      Matrix<T> values(count, 1);
      for (Index a = 0; a < count; ++a) {
        for (Index b = 0; b < count; ++b)
          total(b, a) = covariance(model, part, log_periods_[a], log_periods_[b]);
        const Interstation& m = data[a].value;
        total(a, a) += m.covariances[j](k, k).real() / 2 + variance_floor * size_ * size_;
        values(a) = part % 2 == 0 ? m.tensor(j, k).real() : m.tensor(j, k).imag();
      }
      auto precision = tellus::detail::inverse_if_regular<T>(total);
      if (!precision) return false;
      model.weighted[part] = tellus::detail::small_product(*precision, values);
      model.precisions[part] = std::move(*precision);
      const Matrix<T> root = tellus::detail::lower_factor(total);
      for (Index a = 0; a < count; ++a)
        model.weight -= values(a) * model.weighted[part](a) / 2 + std::log(root(a, a));
    }
    return std::isfinite(model.weight);
  }

  /// The mean and the variance of a part.
  std::pair<double, double> predict(const Model& model, std::size_t part, double log_period) const {
    Matrix<T> shared(std::ssize(log_periods_), 1);
    for (Index a = 0; a < shared.size(); ++a)
      shared(a) = covariance(model, part, log_period, log_periods_[a]);
    const Matrix<T> explained = tellus::detail::small_product(model.precisions[part], shared);
    double mean = 0;
    double variance = covariance(model, part, log_period, log_period);
    for (Index a = 0; a < shared.size(); ++a) {
      mean += shared(a) * model.weighted[part](a);
      variance -= shared(a) * explained(a);
    }
    return {mean, variance};
  }

  double polarisation_;
  double size_ = 1;  ///< of an entry on the diagonal of M
  std::vector<double> log_periods_;
  std::vector<Model> models_;
};

}  // namespace tellus::mt::detail
