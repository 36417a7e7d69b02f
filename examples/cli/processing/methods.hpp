#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <tellus/mt/any_estimator.hpp>
#include <tellus/mt/chave.hpp>
#include <tellus/mt/consensus.hpp>
#include <tellus/mt/interstation.hpp>
#include <tellus/mt/jones.hpp>
#include <tellus/mt/least_squares.hpp>
#include <tellus/mt/recover.hpp>
#include <tellus/mt/resampling.hpp>
#include <tellus/mt/sims.hpp>
#include <vector>

#include "policies.hpp"

namespace cli {

/// The estimator and its errors, by name.
struct MethodArguments {
  using Any = tellus::mt::AnyEstimator<>;
  using Recording = tellus::mt::Recording;
  static constexpr const char* error_names = "own, jackknife or bootstrap[:REPLICATES[:SEED]]";

  std::string method = "egbert";
  std::string errors = "own";
  bool kao_rankin = false;
  std::string interstation;

  void declare(CLI::App& command) {
    std::vector<std::string> names;
    for (const Any& one : by_band()) names.push_back(one.name());
    names.insert(names.end(), {"consensus", "recover"});
    command.add_option("--method", method, "The estimator")
        ->check(CLI::IsMember(names))
        ->capture_default_str();
    command.add_option("--errors", errors, error_names)->capture_default_str();
    command.add_flag("--kao-rankin", kao_rankin, "With sims, take noise out of the autopowers");
    command
        .add_option("--interstation", interstation,
                    "With two-source, the natural field here against the remote's [fit]")
        ->check(CLI::IsMember({"identity", "fit"}));
  }

  /// Refuses options that do not go together.
  void check(bool has_remote) const {
    if (kao_rankin && method != "sims")
      throw CLI::ValidationError("--kao-rankin", "it needs --method sims");
    if (!interstation.empty() && method != "two-source")
      throw CLI::ValidationError("--interstation", "it needs --method two-source");
    if (method == "two-source" && !has_remote)
      throw CLI::ValidationError("--method", "two-source needs --remote");
    if (errors != "own" && (method == "two-source" || method == "recover")) {
      throw CLI::ValidationError("--errors", method + " has only its own");
    }
    with_errors(tellus::mt::LeastSquares{});
  }

  tellus::mt::Sims sims() const {
    return {kao_rankin ? std::optional(tellus::mt::KaoRankin{}) : std::nullopt};
  }

  tellus::spectra::Windowing windowing() const {
    return method == "consensus" || method == "recover" ? tellus::mt::Consensus::windowing()
                                                        : named().windowing();
  }

  /// Coefficients that are given away cost less memory.
  template <class Coefficients>
  tellus::mt::TransferFunction estimate(Coefficients&& coefficients, const Recording& local,
                                        const std::vector<Recording>& remotes,
                                        const Context& context) const {
    namespace mt = tellus::mt;
    const auto& [executor, monitor, settings] = context;
    if (method == "recover") return mt::recover(coefficients, {}, monitor, executor).response;
    const auto run = [&](const Any& one) {
      return mt::estimate(std::forward<Coefficients>(coefficients), with_errors(one),
                          context.monitor, context.executor);
    };
    if (method == "consensus") return run(mt::Consensus{}.prepare(coefficients, monitor, executor));
    if (method != "two-source" || interstation == "identity") return run(named());
    return run(mt::TwoSource{mt::fit_interstation(coefficients, local, remotes.front(), executor)});
  }

 private:
  std::vector<Any> by_band() const {
    namespace mt = tellus::mt;
    return {mt::Egbert{}, mt::LeastSquares{}, sims(), mt::Chave{}, mt::Jones{}, mt::TwoSource{}};
  }

  Any named() const {
    const std::vector<Any> choices = by_band();
    return *std::ranges::find(choices, method, &Any::name);
  }

  Any with_errors(const Any& estimator) const {
    const Policy policy(errors, "--errors");
    if (policy.is("own")) return estimator;
    if (policy.is("jackknife")) return {tellus::mt::jackknife(estimator), method};
    if (!policy.is("bootstrap", 2)) policy.refuse(error_names);
    const tellus::robust::Bootstrap scheme{
        policy.at(1, tellus::robust::Bootstrap{}.replicates),
        static_cast<std::uint64_t>(policy.at<tellus::Index>(2, 1))};
    if (scheme.replicates < 2 || scheme.replicates > 10000) policy.refuse("2 to 10000 replicates");
    return {tellus::mt::bootstrap(estimator, scheme), method};
  }
};

}  // namespace cli
