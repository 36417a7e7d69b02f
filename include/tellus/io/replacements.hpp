#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <tellus/core/error.hpp>
#include <tellus/mt/transfer_function.hpp>

namespace tellus::io {

/// A sentence for each element whose values are not the measured ones, with its flagged ranges.
/// Every format carries them in its own text.
inline Warnings replacement_notes(const mt::TransferFunction& tf) {
  using tellus::detail::message;
  using tellus::detail::rounded;
  const auto& all = tf.estimates;
  Warnings notes;
  for (const mt::Element element : mt::all_elements) {
    const auto flag = [&](std::size_t i) -> std::optional<mt::Flag> {
      if (const auto& record = all[i].repair(element)) return record->flag;
      return std::nullopt;
    };
    std::string ranges;
    std::size_t count = 0;
    for (std::size_t first = 0, end = 0; first < all.size(); first = end) {
      while (end < all.size() && flag(end) == flag(first)) ++end;
      const auto kind = flag(first);
      if (!kind) continue;
      count += end - first;
      if (kind == mt::Flag::ok) continue;
      ranges += message(ranges.empty() ? "; flagged " : ", ", mt::name(*kind), " at ",
                        rounded(all[first].period, 4),
                        end - first > 1 ? " to " + rounded(all[end - 1].period, 4) : "", " s");
    }
    if (count > 0)
      notes.push_back(message(mt::name(element), " is computed, not measured, at ", count, " of ",
                              all.size(), " periods", ranges));
  }
  return notes;
}

/// Whether any value is flagged as computed, or the file that the station came from said so.
inline bool holds_computed_values(const mt::TransferFunction& tf) {
  return tf.has_finding(mt::FindingKind::computed_values) || !replacement_notes(tf).empty();
}

}  // namespace tellus::io
