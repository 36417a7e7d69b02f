// A shared library with its own, hidden copy of Tellus.

#include "transforms.hpp"

extern "C" [[gnu::visibility("default")]] int count_wrong_in_plugin() {
  return tellus::test::count_wrong_transforms<double>() +
         tellus::test::count_wrong_transforms<float>();
}
