#pragma once

#include <deque>
#include <optional>
#include <string>
#include <tellus/io/write_file.hpp>
#include <utility>

#include "../survey/project.hpp"

namespace cli::serve {

/// Saves each change of one project at once, and remembers how to undo it.
class History {
 public:
  struct Change {
    std::string label;
    std::string station;  ///< that it concerns; may be empty
    std::string before{};
    std::string after{};
  };

  /// Throws FileError, and then changes nothing.
  void save(const survey::Project& before, const survey::Project& after, Change change) {
    notice(before);
    change.before = format_project(before);
    change.after = format_project(after);
    if (change.before == change.after) return;
    tellus::io::write_file(after.folder / survey::project_file, change.after);
    remember(std::move(change));
  }

  /// What `step` would undo or redo.
  std::optional<Change> next(const survey::Project& now, bool back) {
    notice(now);
    const auto& changes = back ? done_ : undone_;
    return changes.empty() ? std::nullopt : std::optional(changes.back());
  }

  Change step(const survey::Project& now, bool back) {
    const auto change = next(now, back);
    if (!change) throw tellus::InvalidArgument(back ? "nothing to undo" : "nothing to redo");
    tellus::io::write_file(now.folder / survey::project_file,
                           back ? change->before : change->after);
    (back ? done_ : undone_).pop_back();
    (back ? undone_ : done_).push_back(*change);
    return *change;
  }

 private:
  /// An edit of the file by hand is a change like any other.
  void notice(const survey::Project& now) {
    if (done_.empty() && undone_.empty()) return;
    std::string known = done_.empty() ? undone_.back().before : done_.back().after;
    if (std::string text = format_project(now); text != known)
      remember({"the edit of the file", "", std::move(known), std::move(text)});
  }

  void remember(Change change) {
    constexpr std::size_t most_changes = 200;
    undone_.clear();
    done_.push_back(std::move(change));
    if (done_.size() > most_changes) done_.pop_front();
  }

  std::deque<Change> done_;
  std::deque<Change> undone_;
};

}  // namespace cli::serve
