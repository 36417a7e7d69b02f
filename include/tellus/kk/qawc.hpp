#pragma once

#include <gsl/gsl_errno.h>
#include <gsl/gsl_integration.h>

#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>
#include <new>
#include <string>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/kk/integrator.hpp>

namespace tellus::kk {
namespace detail {

/// While one exists, GSL reports this thread's errors by status alone. GSL has one handler for the
/// process: the first guard replaces it and the last puts it back. Meanwhile the errors of other
/// threads go to the host's handler, if it has set one.
class QuietGsl {
 public:
  QuietGsl() {
    const std::scoped_lock lock(shared().mutex);
    if (shared().guards++ == 0) shared().host = gsl_set_error_handler(&handle);
    quiet() = true;
  }
  ~QuietGsl() {
    const std::scoped_lock lock(shared().mutex);
    quiet() = false;
    if (--shared().guards > 0) return;
    gsl_error_handler_t* const latest = gsl_set_error_handler(shared().host);
    if (latest != &handle) gsl_set_error_handler(latest);  // the host set another meanwhile
  }
  QuietGsl(const QuietGsl&) = delete;
  QuietGsl(QuietGsl&&) = delete;
  QuietGsl& operator=(const QuietGsl&) = delete;
  QuietGsl& operator=(QuietGsl&&) = delete;

 private:
  struct Shared {
    std::mutex mutex;
    int guards = 0;
    std::atomic<gsl_error_handler_t*> host = nullptr;
  };
  static Shared& shared() {
    static Shared state;
    return state;
  }
  static bool& quiet() {
    thread_local bool flag = false;
    return flag;
  }
  static void handle(const char* reason, const char* file, int line, int status) {
    gsl_error_handler_t* const host = shared().host;
    if (!quiet() && host != nullptr) host(reason, file, line, status);
  }
};

}  // namespace detail

/// GSL's adaptive rule for Cauchy principal values (Piessens et al. 1983), which de Padua (2019)
/// uses. Where it misses its tolerance it gives its best value and says so; it never aborts.
struct Qawc {
  double tolerance = 1e-9;  ///< as a fraction of the curve's largest value in the band
  int max_intervals = 2000;

  static std::string name() { return "qawc"; }

  Integrals integrate(const Curves& curves, CauchyKernel kernel) const {
    tellus::detail::require_positive(tolerance, "QAWC's tolerance");
    tellus::detail::require(max_intervals >= 1 && max_intervals <= 1'000'000,
                            "QAWC's max_intervals must be from 1 to 1000000, not ", max_intervals);
    const auto limit = static_cast<std::size_t>(max_intervals);
    const detail::QuietGsl guard;
    const std::unique_ptr<gsl_integration_workspace, decltype(&gsl_integration_workspace_free)>
        workspace(gsl_integration_workspace_alloc(limit), &gsl_integration_workspace_free);
    if (!workspace) throw std::bad_alloc();

    Integrals result{Eigen::MatrixXd::Zero(curves.count, curves.values.cols())};
    for (Index curve = 0; curve < curves.values.cols(); ++curve) {
      const double size =
          curves.values.col(curve).segment(curves.first, curves.count).cwiseAbs().maxCoeff();
      for (Index i = 0; i < curves.count; ++i) {
        const double u = curves.knots[curves.first + i];
        auto integrand = [&](double v) { return curves(v, curve) * kernel.regular(v - u); };
        gsl_function function{
            [](double v, void* f) { return (*static_cast<decltype(integrand)*>(f))(v); },
            &integrand};
        double error = 0;
        const int status = gsl_integration_qawc(
            &function, curves.knots[0], curves.knots[curves.knots.size() - 1], u, tolerance * size,
            tolerance, limit, workspace.get(), &result.values(i, curve), &error);
        // Rounding often stops the rule just short of its tolerance, with a valid result.
        constexpr double slack = 100;  // times the tolerance
        if (status != GSL_SUCCESS && !(error <= slack * tolerance * size)) result.converged = false;
      }
    }
    return result;
  }
};

}  // namespace tellus::kk
