// robust_times: robust::regress and gsl_multifit_robust on 100000 real rows. For robust.py.

#include <gsl/gsl_errno.h>
#include <gsl/gsl_multifit.h>

#include <memory>

#include "benchmarks/harness/measure.hpp"
#include "benchmarks/harness/regression_case.hpp"

namespace {

using namespace tellus;

/// GSL's workspace and its copy of the inputs, which are not timed.
class GslRegression {
 public:
  GslRegression(const bench::RealCase& data, const gsl_multifit_robust_type* type)
      : x_(data.x.transpose()),
        y_(data.y),
        coefficients_(x_.rows()),
        covariance_(x_.rows(), x_.rows()),
        work_(gsl_multifit_robust_alloc(type, x_.cols(), x_.rows()), &gsl_multifit_robust_free) {}

  void fit() {
    const auto x = gsl_matrix_const_view_array(x_.data(), x_.cols(), x_.rows());
    const auto y = gsl_vector_const_view_array(y_.data(), y_.size());
    auto c = gsl_vector_view_array(coefficients_.data(), x_.rows());
    auto v = gsl_matrix_view_array(covariance_.data(), x_.rows(), x_.rows());
    const int status = gsl_multifit_robust(&x.matrix, &y.vector, &c.vector, &v.matrix, work_.get());
    if (status != GSL_SUCCESS) throw Error(gsl_strerror(status));
  }

  double steps() const {
    return static_cast<double>(gsl_multifit_robust_statistics(work_.get()).numit);
  }

  /// From other coefficients, in GSL's standard errors.
  double distance(const Vector<double>& other) const {
    double squares = 0;
    for (Index j = 0; j < coefficients_.size(); ++j)
      squares += std::pow(other[j] - coefficients_[j], 2) / covariance_(j, j);
    return std::sqrt(squares);
  }

 private:
  Matrix<double> x_;  ///< transposed, since GSL stores by rows
  Vector<double> y_;
  Vector<double> coefficients_;
  Matrix<double> covariance_;
  std::unique_ptr<gsl_multifit_robust_workspace, decltype(&gsl_multifit_robust_free)> work_;
};

void time_function(const std::string& name, const auto& function,
                   const gsl_multifit_robust_type* type) {
  const bench::RealCase data(100'000);
  GslRegression gsl(data, type);
  // As GSL works: the median of every row, and a last step of 1.5e-8 of a coefficient near 1.
  const robust::Options alike{.tolerance = 5e-6, .scale_sample = data.y.size()};
  robust::Fit<double> fit;
  const auto least = bench::race(
      5, [&] { gsl.fit(); }, [&] { fit = robust::regress(data.problem(), alike, function); },
      [&] { bench::keep(robust::regress(data.problem(), {}, function)); });
  for (std::size_t k = 0; const char* way : {" GSL", " alike", " default"})
    bench::print(name + way, least[k++]);
  bench::print(name + " GSL steps", gsl.steps());
  bench::print(name + " steps", fit.iterations);
  bench::print(name + " difference", gsl.distance(fit.coefficients));
}

}  // namespace

int main(int argc, char** argv) {
  gsl_set_error_handler_off();
  return tellus::bench::run(argc, argv, [](const tellus::bench::Arguments& /*none*/) {
    time_function("Huber", tellus::robust::Huber{}, gsl_multifit_robust_huber);
    time_function("Tukey", tellus::robust::Tukey{}, gsl_multifit_robust_bisquare);
  });
}
