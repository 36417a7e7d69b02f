#pragma once

#include <algorithm>
#include <cstddef>
#include <exception>
#include <set>
#include <string>
#include <tellus/mt/quality.hpp>
#include <tellus/plot/survey_report.hpp>
#include <tellus/survey/detail/results.hpp>
#include <utility>
#include <vector>

namespace tellus::survey::detail {

inline void append_to(std::string& list, const std::string& item, const char* separator) {
  list += (list.empty() ? "" : separator) + item;
}

/// A station's runs, merged and checked, as the report shows them. It does not throw for a faulty
/// station, but records the failure.
inline plot::SurveyStation summarise(const Survey& survey, std::size_t station, Stored which) {
  const Station& own = survey.project().stations.at(station);
  plot::SurveyStation summary{.name = own.name, .failure = survey.opened(station).failure};
  try {
    const std::vector<RunResult> runs = run_results(survey, station, which);
    if (runs.empty()) {
      summary.warnings = file_warnings(survey, station);
      return summary;
    }
    mt::TransferFunction tf = merge_runs(runs, own.picks);
    std::set<std::string> remotes;
    for (const RunResult& run : runs) {
      append_to(summary.runs, run.run, ", ");
      if (run.tf.remote && remotes.insert(run.tf.remote->name).second)
        append_to(summary.remote, run.tf.remote->name, ", ");
      if (!tf.remote) tf.remote = run.tf.remote;
    }
    tf.settings = runs.front().tf.settings;
    tf.settings.emplace_back("runs", summary.runs);
    if (!own.picks.empty()) tf.settings.emplace_back("periods", "picked");
    if (survey.opened(station).absent)
      tf.warnings.emplace_back(
          "the recordings cannot be read, so earlier results are used, whatever the settings are "
          "now");
    summary.warnings = tf.warnings;
    if (!own.finished && std::ranges::any_of(runs, [&](const RunResult& run) {
          return has_lost_remote(survey, run.tf);
        }))
      summary.warnings.emplace_back("its remote cannot be read now, so the earlier result is used");
    summary.quality = mt::assess(tf);
    summary.response = std::move(tf);
  } catch (const std::exception& error) {
    summary.failure = error.what();
  }
  return summary;
}

}  // namespace tellus::survey::detail
