#pragma once

#include <string>
#include <tellus/mt/row_fit.hpp>

namespace tellus::mt {

/// Z = (R^H H)^-1 R^H E, with R the remote field, or H itself at a single site (de Padua 2000,
/// equations 2.12 and 2.16). One outlier can spoil it, and at a single site noise in H biases it
/// low.
struct LeastSquares {
  static std::string name() { return "ls"; }

  template <Real T>
  static BandFit estimate(const Band<T>& band) {
    return regress_outputs(band, {}, {});
  }
};

TELLUS_COMPILED_IN(MT, BandFit regress_outputs(const Band<float>&, const Vector<float>&,
                                               robust::Options));

}  // namespace tellus::mt
