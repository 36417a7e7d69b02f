#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <tellus/core/detail/message.hpp>
#include <tellus/mt/finding.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <vector>

// The sentence of each finding.

namespace tellus::mt::detail {

/// "12.5 s" or "7 periods from 12.5 to 300 s".
inline std::string describe_periods(const Finding& finding) {
  using tellus::detail::rounded;
  const std::string shortest = rounded(finding.shortest, 4);
  if (finding.periods == 1) return tellus::detail::message(shortest, " s");
  return tellus::detail::message(finding.periods, " periods from ", shortest, " to ",
                                 rounded(finding.longest, 4), " s");
}

/// There must be at least one period.
inline Finding finding_at(const std::vector<double>& periods, FindingKind kind = {},
                          std::optional<Component> channel = {}) {
  Finding finding{kind, channel, periods.size(), 0, periods.front(), periods.front()};
  for (const double period : periods) {
    finding.shortest = std::min(finding.shortest, period);
    finding.longest = std::max(finding.longest, period);
  }
  return finding;
}

/// There must be at least one period.
inline std::string describe_periods(const std::vector<double>& periods) {
  return describe_periods(finding_at(periods));
}

/// @param has_remote  whether a remote was used, which changes the advice
inline std::string sentence(const Finding& finding, bool has_remote = false) {
  using tellus::detail::message;
  using enum FindingKind;
  const std::string where = describe_periods(finding);
  const std::string_view channel = finding.channel ? name(*finding.channel) : "";
  const bool is_ex = finding.channel == Component::ex;
  switch (finding.kind) {
    case collinear_field:
      return message("hx and hy are collinear at ", where, ", where no estimate can be made");
    case nearly_collinear_field:
      return message("hx and hy are nearly collinear at ", where,
                     ", where the estimates are poorly determined");
    case incoherent_remote:
      return std::string(incoherent_remote_warning);
    case no_answer:
      return message("the estimator found no answer for ", channel, " at ", where);
    case unsettled_weights:
      return message("the weights of ", channel, " did not settle at ", where);
    case too_little_data:
      return message(channel, " gives no estimate at ", where,
                     ", for lack of valid windows or of its response");
    case incoherent_output:
      return message(channel, " is barely coherent with the magnetic field: it or ",
                     is_ex ? "hy" : "hx", " may be dead and hold noise alone");
    case near_source:
      return message("the result looks like a near source at ", where,
                     ", with phases near 0 and resistivity rising at 45 degrees: try the method "
                     "recover, or two-source ",
                     has_remote ? "" : "with a clean remote ", "if the source never stops");
    case swapped_channels:
      return "zxx and zyy far exceed zxy and zyx: check whether ex and ey, or hx and hy, are "
             "swapped";
    case wrong_quadrant:
    case reversed_channel:
      return message("the phase of ", is_ex ? "zxy" : "zyx", " is in the wrong quadrant at ",
                     finding.periods, " of ", finding.periods_checked,
                     " periods: check the polarity of ", is_ex ? "ex and hy" : "ey and hx",
                     finding.kind == reversed_channel ? ", one of which seems reversed"
                                                      : ", and their responses",
                     "; nothing was flipped");
    case low_coherence:
      return message("the coherence is low at ", where,
                     ", so noise in H may have lowered Z there, by a factor of up to ",
                     tellus::detail::rounded(finding.amount, 2),
                     "; the CSV flags those periods and gives their bounds. A remote reference "
                     "removes this bias");
    case clock_offset:
      return message(
          "its clock seems ", std::abs(finding.amount), " s ",
          finding.amount < 0 ? "ahead of" : "behind",
          " the station's, which costs precision at short periods; correct it with --remote-clock=",
          finding.amount, ", or with the setting clock of a survey");
    case impossible_resistivity:
      return message("the apparent resistivity is about ",
                     tellus::detail::rounded(finding.amount, 2),
                     " ohm m, which no earth has: check the gains, units and dipoles");
    case computed_values:
      break;
  }
  return "some values are computed, not measured";
}

/// Adds a finding to a result, and its sentence to the warnings.
inline void report(TransferFunction& tf, const Finding& finding) {
  tf.findings.push_back(finding);
  tf.warnings.push_back(sentence(finding, tf.remote.has_value()));
}

}  // namespace tellus::mt::detail
