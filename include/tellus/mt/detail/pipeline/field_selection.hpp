#pragma once

#include <algorithm>
#include <tellus/mt/detail/pipeline/band_plan.hpp>
#include <tellus/mt/selection.hpp>
#include <tellus/mt/window_measures.hpp>
#include <vector>

// Selects the windows of each band by coherence and polarisation.

namespace tellus::mt::detail {

/// Selects among the windows of one band.
template <Real T>
class WindowFilter {
 public:
  explicit WindowFilter(const BandPlan<T>& plan) : plan_(&plan) {
    for (const Stretch& stretch : plan.stretches) {
      for (Index w = 0; w < stretch.windows; ++w) kept_.push_back(stretch.outputs);
    }
  }

  void by_coherence(double least, double most) {
    const std::vector<OutputSet> before = kept_;
    for (const OutputSet electric : {OutputSet(0b01), OutputSet(0b10)}) {
      drop_by(
          electric, [](const Band<T>& band) { return window_coherence(band, 0); },
          [&](double coherence) {
            return coherence > most ? every_output : coherence < least ? electric : OutputSet();
          });
    }
    // Where no dipole is coherent the magnetic field is suspect, and with it the tipper.
    for (std::size_t w = 0; w < kept_.size(); ++w) {
      if (kept_[w] != before[w] && (kept_[w] & both_dipoles).none()) kept_[w].reset();
    }
  }

  void by_direction(const std::vector<Sector>& rejected, bool electric) {
    if (rejected.empty()) return;
    drop_by(
        electric ? both_dipoles : OutputSet(),
        [&](const Band<T>& band) {
          return window_directions(band, electric ? band.outputs : band.inputs);
        },
        [&](double azimuth) {
          const auto holds = [&](const Sector& sector) { return sector.contains(azimuth); };
          return std::ranges::any_of(rejected, holds) ? every_output : OutputSet();
        });
  }

  Stretches kept() const {
    Stretches stretches;
    auto outputs = kept_.begin();
    for (const Stretch& stretch : plan_->stretches) {
      for (Index w = 0; w < stretch.windows; ++w, ++outputs)
        append_window(stretches, stretch.runs, *outputs, stretch.first_window + w);
    }
    erase_where(stretches, [](const Stretch& stretch) { return stretch.outputs.none(); });
    return stretches;
  }

 private:
  static constexpr OutputSet both_dipoles{0b011};
  static constexpr OutputSet every_output{0b111};

  /// Measures the windows that have the `needed` outputs, and drops the rejected outputs of each.
  void drop_by(OutputSet needed, auto measure, auto rejected_outputs) {
    if (count_windows(plan_->stretches, needed) == 0) return;
    const std::vector<double> values = measure(cut_band(*plan_, needed));
    auto value = values.begin();
    auto outputs = kept_.begin();
    for (const Stretch& stretch : plan_->stretches) {
      for (Index w = 0; w < stretch.windows; ++w, ++outputs) {
        if ((stretch.outputs & needed) == needed) *outputs &= ~rejected_outputs(*value++);
      }
    }
  }

  const BandPlan<T>* plan_;
  std::vector<OutputSet> kept_;  // for each window of the plan
};

/// Narrows each plan to the selected windows, and drops those that are left with too few.
template <Real T>
void select_by_fields(std::vector<BandPlan<T>>& plans, const ProcessOptions& options,
                      const Executor auto& executor, Warnings& warnings) {
  const Selection& selection = options.selection;
  if (!selection.by_fields()) return;
  const auto outputs_of = [](const BandPlan<T>& plan) {
    OutputSet outputs;
    for (const OutputSet group : plan.groups) outputs |= group;
    return outputs;
  };
  std::vector<OutputSet> lost(plans.size());
  executor.for_each(plans.size(), [&](std::size_t i) {
    BandPlan<T>& plan = plans[i];
    WindowFilter<T> filter(plan);
    if (selection.by_coherence())
      filter.by_coherence(selection.min_coherence, selection.max_coherence);
    filter.by_direction(selection.rejected_magnetic, false);
    filter.by_direction(selection.rejected_electric, true);
    const OutputSet before = outputs_of(plan);
    plan.stretches = filter.kept();
    plan.groups =
        group_outputs(plan.stretches, options.min_windows * plan.session->grid.density(plan.level));
    lost[i] = before & ~outputs_of(plan);
  });

  const auto warn_of = [&](std::string_view channel, auto applies) {
    std::vector<double> periods;
    for (std::size_t i = 0; i < plans.size(); ++i) {
      if (applies(i)) periods.push_back(plans[i].period);
    }
    if (periods.empty()) return;
    warn(warnings, "the selection by coherence or polarisation leaves too few windows", channel,
         " at ", describe_periods(periods));
  };
  warn_of("", [&](std::size_t i) { return plans[i].groups.empty(); });
  for (std::size_t out = 0; out < output_components.size(); ++out) {
    warn_of(message(" of ", name(output_components[out])),
            [&](std::size_t i) { return lost[i][out] && !plans[i].groups.empty(); });
  }
  erase_where(plans, [](const BandPlan<T>& plan) { return plan.groups.empty(); });
}

}  // namespace tellus::mt::detail
