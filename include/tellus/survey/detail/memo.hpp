#pragma once

#include <map>
#include <mutex>

namespace tellus::survey::detail {

/// Values that are computed when they are first needed, and then kept. Several threads may use it.
template <class Key, class Value>
class Memo {
 public:
  /// The reference stays valid. If `compute` throws, nothing is kept.
  /// @param compute  must not use this same Memo
  const Value& get(const Key& key, const auto& compute) const {
    const std::scoped_lock lock(mutex_);
    const auto found = values_.find(key);
    return (found != values_.end() ? found : values_.emplace(key, compute()).first)->second;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::map<Key, Value> values_;
};

}  // namespace tellus::survey::detail
