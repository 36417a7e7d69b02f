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
    constexpr std::size_t most_changes = 200;
    change.before = format_project(before);
    change.after = format_project(after);
    if (change.before == change.after) return;
    tellus::io::write_file(after.folder / survey::project_file, change.after);
    undone_.clear();
    done_.push_back(std::move(change));
    if (done_.size() > most_changes) done_.pop_front();
  }

  /// What `step` would undo or redo. Nothing where the file has since been changed by hand.
  std::optional<Change> next(const survey::Project& now, bool back) const {
    const auto& changes = back ? done_ : undone_;
    if (changes.empty() ||
        (back ? changes.back().after : changes.back().before) != format_project(now))
      return std::nullopt;
    return changes.back();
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
  std::deque<Change> done_;
  std::deque<Change> undone_;
};

}  // namespace cli::serve
