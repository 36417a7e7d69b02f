#pragma once

#include <string>
#include <utility>
#include <vector>

namespace tellus {

/// Names and values of the choices that made a result, in order. A name may repeat.
using Settings = std::vector<std::pair<std::string, std::string>>;

}  // namespace tellus
