#pragma once

#include <cmath>
#include <complex>
#include <cstddef>
#include <filesystem>
#include <string>
#include <tellus/io/detail/instruments/hdf5_signature.hpp>
#include <tellus/io/detail/instruments/mth5_stations.hpp>
#include <tellus/io/exchange.hpp>
#include <utility>
#include <vector>

/// The transfer functions that an MTH5 file stores.
namespace tellus::io::detail {

#ifdef TELLUS_USE_HDF5
/// The format has no angle of rotation. The only clue is hx of the station's first run.
inline double mth5_azimuth(const Mth5Station& station) {
  for (const Hdf5Object& run : station.runs()) {
    try {
      if (const auto hx = run.find("hx"); hx && std::isfinite(station.azimuth_of(*hx)))
        return station.azimuth_of(*hx);
    } catch (const FileError&) {
      continue;  // an old HDF5 cannot open every channel
    }
  }
  return 0;
}

/// Egbert's matrices are optional, and are kept only where they give the stored errors.
inline void add_mth5_covariances(const Hdf5Object& group, std::vector<mt::Estimate>& estimates) {
  constexpr double tolerance = 0.01;  // relative
  const auto signal = group.find("inverse_signal_power");
  const auto residual = group.find("residual_covariance");
  if (!signal || !residual || signal->size() != 4 * std::ssize(estimates) ||
      residual->size() != 9 * std::ssize(estimates))
    return;
  const auto inverse_signals = signal->complex_values();
  const auto residuals = residual->complex_values();
  for (std::size_t p = 0; p < estimates.size(); ++p) {
    mt::Covariance covariance;
    for (Index k = 0; k < 4; ++k)
      covariance.inverse_signal(k / 2, k % 2) = inverse_signals[4 * p + k];
    for (Index k = 0; k < 9; ++k) covariance.residual(k / 3, k % 3) = residuals[9 * p + k];
    bool agrees = true;
    for (const mt::Element element : mt::impedance_elements) {
      const auto& z = estimates[p][element];
      const double variance = std::abs(covariance.residual(row(element), row(element)) *
                                       covariance.inverse_signal(column(element), column(element)));
      agrees = agrees && z && z->variance && std::abs(variance / *z->variance - 1) < tolerance;
    }
    if (agrees) estimates[p].covariance = covariance;
  }
}

/// Rows are ex, ey and hz. Zeros stand for a missing tipper and for missing errors.
inline mt::TransferFunction read_mth5_result(const Mth5Station& station, const Hdf5Object& group) {
  mt::TransferFunction tf{.provenance = station.provenance()};
  tf.site = station.site(tf.warnings);
  const std::vector<double> periods = group.at("period").values();
  const auto values = group.at("transfer_function").complex_values();
  const auto stored_errors = group.find("transfer_function_error");
  const std::vector<double> errors =
      stored_errors ? stored_errors->values() : std::vector<double>(values.size());
  if (periods.size() > max_periods || values.size() != 6 * periods.size() ||
      errors.size() != values.size())
    group.fail("it must have 3 by 2 values and errors for each of at most ", max_periods,
               " periods");
  const double azimuth = mth5_azimuth(station);
  for (std::size_t at = 0; const double period : periods) {
    if (!valid_periods.contains(period)) group.fail("a period cannot be ", period, " s");
    mt::Estimate& estimate =
        tf.estimates.emplace_back(mt::Estimate{.period = period, .azimuth = azimuth});
    for (const mt::Element element : mt::all_elements) {
      set_element(estimate, element, values[at],
                  errors[at] > 0 ? errors[at] * errors[at] : no_value);
      ++at;
    }
  }
  add_mth5_covariances(group, tf.estimates);
  if (const std::string sign = group.text("sign_convention");
      sign == "-" || declares_minus_sign("sign_convention=" + sign))
    conjugate(tf);
  if (lower_case(group.text("units")).starts_with("ohm")) scale_impedance(tf, ohm);
  if (azimuth != 0)
    tf.warnings.push_back(
        message("MTH5 does not record the axes of a result; they are taken to be those of hx, at ",
                azimuth, " degrees"));
  for (const auto& [ours, theirs] : {std::pair("Title", "citation_dataset.title"),
                                     {"Authors", "citation_dataset.authors"},
                                     {"Year", "citation_dataset.year"},
                                     {"DOI", "citation_dataset.doi"},
                                     {"ReleaseStatus", "release_license"}})
    add_origin(tf.citation, ours, station.survey.text(theirs));
  add_origin(tf.provenance, "FILEBY", group.text("processed_by.name"));
  drop_placeholders(tf);
  drop_invalid_variances(tf);
  return tf;
}

/// Where a station has several results, each is named by its own identifier.
inline std::vector<mt::TransferFunction> mth5_results(const std::filesystem::path& path) {
  std::vector<mt::TransferFunction> results;
  for (const Mth5Station& station : mth5_stations(path)) {
    const auto list = station.group.find("Transfer_Functions");
    const std::vector<std::string> names = list ? list->names() : std::vector<std::string>();
    for (const std::string& name : names) {
      mt::TransferFunction tf = read_mth5_result(station, list->at(name));
      if (names.size() > 1 && name != station.group.name())
        tf.site.name = name.starts_with(station.name) ? name : message(station.name, '_', name);
      if (has_values(tf)) results.push_back(std::move(tf));
    }
  }
  return results;
}
#else
inline std::vector<mt::TransferFunction> mth5_results(const std::filesystem::path& path) {
  fail_without_hdf5(path);
}
#endif

}  // namespace tellus::io::detail
