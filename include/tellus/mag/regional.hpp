#pragma once

#include <cmath>
#include <tellus/mag/detail/cells.hpp>
#include <tellus/robust/regression.hpp>

namespace tellus::mag {

inline constexpr int max_regional_degree = 6;

/// A polynomial [nT] of u = (x - centre.x) / scale and v = (y - centre.y) / scale.
struct Regional {
  int degree = 1;
  Eigen::Vector2d centre{0, 0};   ///< [m]
  double scale = 1;               ///< [m]
  Vector<double> coefficients{};  ///< of 1, u, v, u^2, u v, v^2, ...

  /// A row for each point and a column for each coefficient.
  Matrix<double> terms(const PointsView& points) const {
    detail::require(degree >= 0 && degree <= max_regional_degree,
                    "the degree of a regional field must be from 0 to ", max_regional_degree,
                    ", not ", degree);
    Matrix<double> terms(points.rows(), (degree + 1) * (degree + 2) / 2);
    for (Index i = 0; i < points.rows(); ++i) {
      const double u = (points(i, 0) - centre.x()) / scale;
      const double v = (points(i, 1) - centre.y()) / scale;
      terms(i, 0) = 1;
      for (Index order = 1, k = 1; order <= degree; ++order, ++k) {
        for (Index j = 0; j < order; ++j, ++k) terms(i, k) = u * terms(i, k - order);
        terms(i, k) = v * terms(i, k - order - 1);
      }
    }
    return terms;
  }

  /// [nT] at each point.
  Vector<double> at(const PointsView& points) const {
    const Matrix<double> columns = terms(points);
    detail::require(columns.cols() == coefficients.size(), "degree ", degree, " needs ",
                    columns.cols(), " coefficients, not ", coefficients.size());
    Vector<double> sum = Vector<double>::Zero(points.rows());
    for (Index k = 0; k < columns.cols(); ++k) {
      for (Index i = 0; i < columns.rows(); ++i) sum[i] += coefficients[k] * columns(i, k);
    }
    return sum;
  }
};

struct RegionalOptions {
  int degree = 1;  ///< 0 for a constant, 1 for a plane
};

struct [[nodiscard]] RegionalFit {
  Regional regional{};
  Survey residual{};  ///< the survey minus the regional field
  Warnings warnings{};
};

/// Fits a polynomial by least squares (Vital 2020, section 5.3), then with each weight function in
/// turn, so that local anomalies do not pull it: `fit_regional(survey, {}, Huber{}, Tukey{})`.
/// Throws UnusableData if the points do not determine it.
template <robust::WeightFunction... Stages>
RegionalFit fit_regional(const Survey& survey, const RegionalOptions& options = {},
                         const Stages&... stages) {
  detail::check_values(survey);
  const Points& points = survey.points;
  detail::require(points.rows() > 0, "the survey has no points");
  const auto middle = [&](Index axis) {
    return (points.col(axis).minCoeff() + points.col(axis).maxCoeff()) / 2;
  };
  const double across = extent(points);
  RegionalFit result{{options.degree, {middle(0), middle(1)}, across > 0 ? across / 2 : 1}, survey};
  const Matrix<double> terms = result.regional.terms(points);
  const robust::Options reweighting{
      .max_iterations = 200, .tolerance = 1e-2, .scale_sample = points.rows()};
  const auto fit =
      robust::regress(robust::Problem<double>{terms, survey.anomaly}, reweighting, stages...);
  if (fit.stop == robust::Stop::singular) {
    throw UnusableData(detail::message("the ", points.rows(),
                                       " points are too few, or on too few lines, for a regional "
                                       "field of degree ",
                                       options.degree));
  }
  if (fit.stop == robust::Stop::iteration_limit) {
    result.warnings.emplace_back("the weights of the regional fit did not converge");
  }
  result.regional.coefficients = fit.coefficients;
  result.residual.anomaly -= result.regional.at(points);
  return result;
}

TELLUS_COMPILED_IN(MAGNETICS, RegionalFit fit_regional(const Survey&, const RegionalOptions&));
TELLUS_COMPILED_IN(MAGNETICS, RegionalFit fit_regional(const Survey&, const RegionalOptions&,
                                                       const robust::L1&));
TELLUS_COMPILED_IN(MAGNETICS, RegionalFit fit_regional(const Survey&, const RegionalOptions&,
                                                       const robust::Huber&));
TELLUS_COMPILED_IN(MAGNETICS,
                   RegionalFit fit_regional(const Survey&, const RegionalOptions&,
                                            const robust::Huber&, const robust::Cauchy&));
TELLUS_COMPILED_IN(MAGNETICS, RegionalFit fit_regional(const Survey&, const RegionalOptions&,
                                                       const robust::Huber&, const robust::Tukey&));

}  // namespace tellus::mag
