#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <tellus/core/executor.hpp>
#include <tellus/mt/any_estimator.hpp>
#include <tellus/mt/chave.hpp>
#include <tellus/mt/consensus.hpp>
#include <tellus/mt/electric_reference.hpp>
#include <tellus/mt/interstation.hpp>
#include <tellus/mt/jones.hpp>
#include <tellus/mt/least_squares.hpp>
#include <tellus/mt/process.hpp>
#include <tellus/mt/recover.hpp>
#include <tellus/mt/resampling.hpp>
#include <tellus/mt/sims.hpp>
#include <tellus/mt/two_source.hpp>
#include <tellus/survey/recipe.hpp>
#include <utility>
#include <vector>

// This is the only header of its folder that names the estimators.

namespace tellus::survey {
namespace detail {

/// Whether the caller needs the coefficients after the estimate. Releasing them saves memory.
enum class Afterwards : std::uint8_t { release, keep };

inline mt::Sims sims_of(const Recipe& recipe) {
  return {recipe.kao_rankin ? std::optional(mt::KaoRankin{}) : std::nullopt};
}

/// Two-source that leaves no period out: it keeps a value however large its error, and is
/// single-site where the remote has nothing.
struct SeparationOrPlain {
  mt::InterstationCurve interstation;

  static std::string name() { return mt::TwoSource::name(); }

  template <Real T>
  mt::BandFit estimate(const mt::Band<T>& band) const {
    if (!band.has_reference()) return mt::Egbert{}.estimate(band);
    return mt::TwoSource{interstation, std::numeric_limits<double>::infinity()}.estimate(band);
  }
};

/// The options for mt::Coefficients, with the remotes as the recipe uses them.
mt::ProcessOptions options_with(const Lazy<Recipe> auto& recipe,
                                std::vector<mt::Recording> remotes) {
  mt::ProcessOptions options = recipe.process_options();
  options.remotes = std::move(remotes);
  for (mt::Recording& remote : options.remotes) {
    if (recipe.electric_reference) remote = mt::electric_reference(std::move(remote));
  }
  return options;
}

/// The transfer function by the recipe's method and errors. The recipe is valid, and the
/// coefficients were made from `local` with `options`, which hold a remote if the method needs one.
mt::TransferFunction estimate(Lazy<mt::Coefficients<float>> auto& coefficients,
                              Afterwards afterwards, const mt::Recording& local,
                              const mt::ProcessOptions& options, const Recipe& recipe,
                              const OpenMP& executor) {
  using Estimator = mt::AnyEstimator<float>;
  const mt::Coefficients<float>& kept = coefficients;
  const auto with = [&](Estimator estimator) {
    const std::string method(name(recipe.method));
    if (recipe.errors == ErrorMethod::jackknife)
      estimator = Estimator(mt::jackknife(estimator), method);
    if (recipe.errors == ErrorMethod::bootstrap)
      estimator = Estimator(mt::bootstrap(estimator, recipe.bootstrap), method);
    return afterwards == Afterwards::keep
               ? mt::estimate(kept, estimator, options.monitor, executor)
               : mt::estimate(std::move(coefficients), estimator, options.monitor, executor);
  };
  switch (recipe.method) {
    case Method::egbert:
      return with(mt::Egbert{});
    case Method::least_squares:
      return with(mt::LeastSquares{});
    case Method::sims:
      return with(sims_of(recipe));
    case Method::chave:
      return with(mt::Chave{});
    case Method::jones:
      return with(mt::Jones{});
    case Method::two_source:
      return with(SeparationOrPlain{
          recipe.interstation == InterstationModel::identity
              ? mt::TwoSource{}.interstation
              : mt::fit_interstation(kept, local, options.remotes.front(), executor)});
    case Method::consensus:
      return with(mt::Consensus{}.prepare(kept, options.monitor, executor));
    case Method::recover:
      return mt::recover(kept, {}, options.monitor, executor).response;
  }
  throw InvalidArgument("the recipe's method is not known");
}

mt::TransferFunction follow_recipe(const mt::Recording& local, std::vector<mt::Recording> remotes,
                                   const Lazy<Recipe> auto& recipe, const Monitor& monitor,
                                   const OpenMP& executor) {
  recipe.validate();
  if (recipe.method == Method::two_source && remotes.empty())
    throw UnusableData("two-source needs a remote");
  mt::ProcessOptions options = options_with(recipe, std::move(remotes));
  options.monitor = monitor;
  mt::Coefficients<float> coefficients(local, options, executor);
  return estimate(coefficients, Afterwards::release, local, options, recipe, executor);
}

TELLUS_COMPILED_IN(MT,
                   mt::TransferFunction estimate(mt::Coefficients<float>&, Afterwards,
                                                 const mt::Recording&, const mt::ProcessOptions&,
                                                 const Recipe&, const OpenMP&));

}  // namespace detail

/// The transfer function of one station, as `tellus process` computes it. The recordings are
/// already open, so `recipe.reading` is not used. Where the method is known when you compile,
/// mt::process does the same and compiles much faster.
/// Throws InvalidArgument for a faulty recipe, UnusableData if no period has an estimate, and
/// Cancelled on request.
/// @param remotes  reference stations; may be empty, except for Method::two_source
inline mt::TransferFunction process_station(const mt::Recording& local,
                                            std::vector<mt::Recording> remotes,
                                            const Recipe& recipe, const Monitor& monitor = {},
                                            const OpenMP& executor = {.threads = 1});
TELLUS_DEFINE_LAZILY(process_station, follow_recipe);

}  // namespace tellus::survey
