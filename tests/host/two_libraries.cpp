// Two shared libraries, named as arguments, use their own copies of Tellus at the same time.

#include <dlfcn.h>

#include <cstdio>
#include <future>
#include <span>
#include <vector>

int main(int argc, char** argv) {
  std::vector<int (*)()> entries;
  for (const char* path : std::span(argv, static_cast<std::size_t>(argc)).subspan(1)) {
    void* const library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    void* const entry = library == nullptr ? nullptr : dlsym(library, "count_wrong_in_plugin");
    if (entry == nullptr) {
      std::puts(dlerror());
      return 1;
    }
    entries.push_back(reinterpret_cast<int (*)()>(entry));
  }
  if (entries.size() != 2) return 1;
  auto other = std::async(std::launch::async, entries[1]);
  const int own = entries[0]();
  const int wrong = own + other.get();
  std::printf("%d wrong transforms\n", wrong);
  return wrong == 0 ? 0 : 1;
}
