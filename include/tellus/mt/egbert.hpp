#pragma once

#include <complex>
#include <optional>
#include <string>
#include <tellus/mt/remote_screen.hpp>
#include <tellus/mt/row_fit.hpp>

namespace tellus::mt {

/// The regression M-estimate of Egbert and Booker (1986) and Egbert (1997): Huber weights until
/// they settle, then weights that fall to zero, with the leverage of large magnetic fields bounded.
/// Either weight function may be the user's own: `Egbert{.redescending = Mine{}}`.
template <class Convex = robust::Huber, class Redescending = robust::Tukey>
struct Egbert {
  static_assert(robust::WeightFunction<Convex> && robust::WeightFunction<Redescending>);

  Convex convex = default_of<Convex>();
  Redescending redescending = default_of<Redescending>();
  std::optional<double> leverage_cutoff = 5;  ///< see robust::leverage_weights
  std::optional<RemoteScreen> screen = RemoteScreen{};
  robust::Options iteration{.tolerance = 0.05};

  static std::string name() { return "egbert"; }

  template <Real T>
  BandFit estimate(const Band<T>& band) const {
    return estimate(band, Vector<T>());
  }

  /// @param trust  a weight for each row of the band, or none
  template <Real T>
  BandFit estimate(const Band<T>& band, Vector<T> trust) const;

 private:
  /// The usual cutoffs are for real residuals; these are for the modulus of complex ones.
  template <class W>
  static W default_of() {
    if constexpr (std::same_as<W, robust::Huber>) {
      return {.cutoff = 1.5};
    } else if constexpr (std::same_as<W, robust::Tukey>) {
      return {.cutoff = 4};
    } else {
      return {};
    }
  }
};

template <class Convex, class Redescending>
template <Real T>
BandFit Egbert<Convex, Redescending>::estimate(const Band<T>& band, Vector<T> trust) const {
  tellus::detail::require(trust.size() == 0 || trust.size() == band.rows(), "a band of ",
                          band.rows(), " rows cannot take ", trust.size(), " weights");
  if (screen) {
    Vector<T> screened = screen->trust(band);
    for (Index i = 0; i < trust.size(); ++i) screened[i] *= trust[i];
    trust = std::move(screened);
  }
  if (leverage_cutoff)
    trust = robust::leverage_weights<std::complex<T>>(band.inputs, *leverage_cutoff, trust);
  return regress_outputs(band, trust, iteration, convex, redescending);
}

TELLUS_COMPILED_IN(MT, BandFit Egbert<>::estimate(const Band<float>&, Vector<float>) const);

}  // namespace tellus::mt
