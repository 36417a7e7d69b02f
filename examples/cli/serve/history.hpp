#pragma once

#include <deque>
#include <optional>
#include <string>
#include <tellus/io/write_file.hpp>
#include <tellus/survey/project_file.hpp>
#include <utility>

#include "../command.hpp"
#include "folders.hpp"

namespace cli::serve {

/// Saves each change of one project at once, and remembers how to undo it.
class History {
 public:
  struct Change {
    std::string label;
    std::string station;  ///< the one that was changed; may be empty
    std::string before{};
    std::string after{};
  };

  /// Throws FileError, and then changes nothing.
  void save(const survey::Project& before, const survey::Project& after, Change change) {
    record_manual_edit(before);
    change.before = engine::format_project(before);
    change.after = engine::format_project(after);
    if (change.before == change.after) return;
    tellus::io::write_file(after.folder / engine::project_file, change.after);
    remember(std::move(change));
  }

  /// What `step` would undo or redo.
  std::optional<Change> next(const survey::Project& now, bool back) {
    record_manual_edit(now);
    const auto& changes = back ? done_ : undone_;
    return changes.empty() ? std::nullopt : std::optional(changes.back());
  }

  Change step(const survey::Project& now, bool back) {
    const auto change = next(now, back);
    if (!change) throw tellus::InvalidArgument(back ? "nothing to undo" : "nothing to redo");
    tellus::io::write_file(now.folder / engine::project_file,
                           back ? change->before : change->after);
    (back ? done_ : undone_).pop_back();
    (back ? undone_ : done_).push_back(*change);
    return *change;
  }

 private:
  /// An edit of the file by hand is a change like any other.
  void record_manual_edit(const survey::Project& now) {
    if (done_.empty() && undone_.empty()) return;
    std::string known = done_.empty() ? undone_.back().before : done_.back().after;
    if (std::string text = engine::format_project(now); text != known)
      remember({"the edit of the file", "", std::move(known), std::move(text)});
  }

  void remember(Change change) {
    constexpr std::size_t max_changes = 200;  // each holds the whole file twice
    undone_.clear();
    done_.push_back(std::move(change));
    if (done_.size() > max_changes) done_.pop_front();
  }

  std::deque<Change> done_;
  std::deque<Change> undone_;
};

}  // namespace cli::serve
