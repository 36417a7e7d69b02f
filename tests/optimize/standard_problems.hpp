#pragma once

// Least-squares problems of More, Garbow and Hillstrom (1981), with their starts and minima.

#include <array>
#include <cmath>
#include <numbers>
#include <tellus/core/eigen.hpp>
#include <vector>

namespace tellus::test {

struct StandardProblem {
  /// Residual i, counted from 0; its derivatives that are not zero go to d.
  using Row = double (*)(int i, const double* x, double* d);

  const char* name;
  int count;
  Row row;
  std::vector<double> start;
  double minimum;  ///< of the sum of squares, to the six digits published

  bool is_reached(double goal) const { return std::abs(goal - minimum) <= 1e-5 * minimum + 1e-18; }

  /// Either output may be null. Derivative (i, k) goes to j[i * row_step + k * column_step].
  void evaluate(const double* x, double* r, double* j, Index row_step, Index column_step) const {
    for (int i = 0; i < count; ++i) {
      std::array<double, 10> d{};
      const double value = row(i, x, d.data());
      if (r != nullptr) r[i] = value;
      if (j == nullptr) continue;
      for (Index k = 0; k < std::ssize(start); ++k) j[i * row_step + k * column_step] = d[k];
    }
  }

  Index residual_count() const { return count; }
  void residuals(const Vector<double>& x, Vector<double>& r) const {
    evaluate(x.data(), r.data(), nullptr, 0, 0);
  }
  void jacobian(const Vector<double>& x, Matrix<double>& j) const {
    evaluate(x.data(), nullptr, j.data(), 1, count);
  }
  Vector<double> start_vector() const {
    return Vector<double>::Map(start.data(), std::ssize(start));
  }
};

namespace mgh {

using std::exp, std::pow, std::sqrt;

inline void set(double* d, std::initializer_list<double> values) {
  for (const double value : values) *d++ = value;
}

inline double rosenbrock(int i, const double* x, double* d) {
  set(d, {i == 0 ? -20 * x[0] : -1, i == 0 ? 10.0 : 0});
  return i == 0 ? 10 * (x[1] - x[0] * x[0]) : 1 - x[0];
}

inline double freudenstein_roth(int i, const double* x, double* d) {
  const double y = x[1];
  set(d, {1, i == 0 ? (10 - 3 * y) * y - 2 : (3 * y + 2) * y - 14});
  return x[0] + (i == 0 ? ((5 - y) * y - 2) * y - 13 : ((y + 1) * y - 14) * y - 29);
}

inline double powell_badly_scaled(int i, const double* x, double* d) {
  set(d, {i == 0 ? 1e4 * x[1] : -exp(-x[0]), i == 0 ? 1e4 * x[0] : -exp(-x[1])});
  return i == 0 ? 1e4 * x[0] * x[1] - 1 : -d[0] - d[1] - 1.0001;
}

inline double brown_badly_scaled(int i, const double* x, double* d) {
  if (i < 2) {
    d[i] = 1;
    return x[i] - (i == 0 ? 1e6 : 2e-6);
  }
  set(d, {x[1], x[0]});
  return x[0] * x[1] - 2;
}

inline double beale(int i, const double* x, double* d) {
  constexpr std::array y{1.5, 2.25, 2.625};
  set(d, {pow(x[1], i + 1) - 1, x[0] * (i + 1) * pow(x[1], i)});
  return y[i] + x[0] * d[0];
}

inline double jennrich_sampson(int i, const double* x, double* d) {
  const double t = i + 1;
  set(d, {-t * exp(t * x[0]), -t * exp(t * x[1])});
  return 2 + 2 * t + (d[0] + d[1]) / t;
}

inline double helical_valley(int i, const double* x, double* d) {
  constexpr double turn = 2 * std::numbers::pi;
  const double r = std::hypot(x[0], x[1]);
  if (i == 0) {
    set(d, {100 / turn * x[1] / (r * r), -100 / turn * x[0] / (r * r), 10});
    return 10 * x[2] - 100 * (std::atan(x[1] / x[0]) / turn + (x[0] < 0 ? 0.5 : 0));
  }
  if (i == 1) set(d, {10 * x[0] / r, 10 * x[1] / r});
  if (i == 2) d[2] = 1;
  return i == 1 ? 10 * (r - 1) : x[2];
}

inline double bard(int i, const double* x, double* d) {
  constexpr std::array y{0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39,
                         0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39};
  const double u = i + 1;
  const double v = 16 - u;
  const double w = std::min(u, v);
  const double below = v * x[1] + w * x[2];
  set(d, {-1, u * v / (below * below), u * w / (below * below)});
  return y[i] - x[0] - u / below;
}

inline double meyer(int i, const double* x, double* d) {
  constexpr std::array y{34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744,
                         8261,  7030,  6005,  5147,  4427,  3820,  3307,  2872};
  const double below = 50 + 5 * i + x[2];
  const double e = exp(x[1] / below);
  set(d, {e, x[0] * e / below, -x[0] * e * x[1] / (below * below)});
  return x[0] * e - y[i];
}

inline double box(int i, const double* x, double* d) {
  const double t = 0.1 * (i + 1);
  set(d, {-t * exp(-t * x[0]), t * exp(-t * x[1]), exp(-10 * t) - exp(-t)});
  return x[2] * d[2] - (d[0] + d[1]) / t;
}

inline double powell_singular(int i, const double* x, double* d) {
  const double a = x[1] - 2 * x[2];
  const double b = x[0] - x[3];
  if (i == 0) set(d, {1, 10});
  if (i == 1) set(d, {0, 0, sqrt(5), -sqrt(5)});
  if (i == 2) set(d, {0, 2 * a, -4 * a});
  if (i == 3) set(d, {2 * sqrt(10) * b, 0, 0, -2 * sqrt(10) * b});
  return std::array{x[0] + 10 * x[1], sqrt(5) * (x[2] - x[3]), a * a, sqrt(10) * b * b}[i];
}

inline double wood(int i, const double* x, double* d) {
  if (i < 2) return rosenbrock(i, x, d);
  if (i == 2) set(d, {0, 0, -2 * sqrt(90) * x[2], sqrt(90)});
  if (i == 3) d[2] = -1;
  if (i == 4) set(d, {0, sqrt(10), 0, sqrt(10)});
  if (i == 5) set(d, {0, sqrt(0.1), 0, -sqrt(0.1)});
  return std::array{sqrt(90) * (x[3] - x[2] * x[2]), 1 - x[2], sqrt(10) * (x[1] + x[3] - 2),
                    sqrt(0.1) * (x[1] - x[3])}[i - 2];
}

inline double kowalik_osborne(int i, const double* x, double* d) {
  constexpr std::array y{0.1957, 0.1947, 0.1735, 0.1600, 0.0844, 0.0627,
                         0.0456, 0.0342, 0.0323, 0.0235, 0.0246};
  constexpr std::array us{4.0, 2.0, 1.0, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625};
  const double u = us[i];
  const double below = u * (u + x[2]) + x[3];
  const double ratio = u * (u + x[1]) / below;
  set(d, {-ratio, -x[0] * u / below, x[0] * ratio * u / below, x[0] * ratio / below});
  return y[i] - x[0] * ratio;
}

inline double brown_dennis(int i, const double* x, double* d) {
  const double t = (i + 1) / 5.0;
  const double a = x[0] + t * x[1] - exp(t);
  const double b = x[2] + x[3] * std::sin(t) - std::cos(t);
  set(d, {2 * a, 2 * a * t, 2 * b, 2 * b * std::sin(t)});
  return a * a + b * b;
}

inline double osborne_1(int i, const double* x, double* d) {
  constexpr std::array y{0.844, 0.908, 0.932, 0.936, 0.925, 0.908, 0.881, 0.850, 0.818,
                         0.784, 0.751, 0.718, 0.685, 0.658, 0.628, 0.603, 0.580, 0.558,
                         0.538, 0.522, 0.506, 0.490, 0.478, 0.467, 0.457, 0.448, 0.438,
                         0.431, 0.424, 0.420, 0.414, 0.411, 0.406};
  const double t = 10 * i;
  const double a = exp(-t * x[3]);
  const double b = exp(-t * x[4]);
  set(d, {-1, -a, -b, t * x[1] * a, t * x[2] * b});
  return y[i] - x[0] - x[1] * a - x[2] * b;
}

inline double watson_9(int i, const double* x, double* d) {
  if (i >= 29) {
    set(d, {i == 29 ? 1 : -2 * x[0], i == 29 ? 0 : 1.0});
    return i == 29 ? x[0] : x[1] - x[0] * x[0] - 1;
  }
  const double t = (i + 1) / 29.0;
  std::array<double, 9> power{1};
  for (int k = 1; k < 9; ++k) power[k] = power[k - 1] * t;
  double value = 0;
  double slope = 0;
  for (int k = 0; k < 9; ++k) {
    value += x[k] * power[k];
    slope += k * x[k] * power[k] / t;
  }
  for (int k = 0; k < 9; ++k) d[k] = (k / t - 2 * value) * power[k];
  return slope - value * value - 1;
}

inline double penalty_1(int i, const double* x, double* d) {
  if (i < 10) {
    d[i] = sqrt(1e-5);
    return d[i] * (x[i] - 1);
  }
  double sum = -0.25;
  for (int k = 0; k < 10; ++k) {
    sum += x[k] * x[k];
    d[k] = 2 * x[k];
  }
  return sum;
}

}  // namespace mgh

/// For Freudenstein and Roth the minimum is the local one to which the start leads.
inline std::vector<StandardProblem> standard_problems() {
  return {{"Rosenbrock", 2, mgh::rosenbrock, {-1.2, 1}, 0},
          {"Freudenstein-Roth", 2, mgh::freudenstein_roth, {0.5, -2}, 48.9842},
          {"Powell badly scaled", 2, mgh::powell_badly_scaled, {0, 1}, 0},
          {"Brown badly scaled", 3, mgh::brown_badly_scaled, {1, 1}, 0},
          {"Beale", 3, mgh::beale, {1, 1}, 0},
          {"Jennrich-Sampson", 10, mgh::jennrich_sampson, {0.3, 0.4}, 124.362},
          {"helical valley", 3, mgh::helical_valley, {-1, 0, 0}, 0},
          {"Bard", 15, mgh::bard, {1, 1, 1}, 8.21487e-3},
          {"Meyer", 16, mgh::meyer, {0.02, 4000, 250}, 87.9458},
          {"Box 3-D", 10, mgh::box, {0, 10, 20}, 0},
          {"Powell singular", 4, mgh::powell_singular, {3, -1, 0, 1}, 0},
          {"Wood", 6, mgh::wood, {-3, -1, -3, -1}, 0},
          {"Kowalik-Osborne", 11, mgh::kowalik_osborne, {0.25, 0.39, 0.415, 0.39}, 3.07505e-4},
          {"Brown-Dennis", 20, mgh::brown_dennis, {25, 5, -5, -1}, 85822.2},
          {"Osborne 1", 33, mgh::osborne_1, {0.5, 1.5, -1, 0.01, 0.02}, 5.46489e-5},
          {"Watson 9", 31, mgh::watson_9, {0, 0, 0, 0, 0, 0, 0, 0, 0}, 1.39976e-6},
          {"penalty I 10", 11, mgh::penalty_1, {1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, 7.08765e-5}};
}

}  // namespace tellus::test
