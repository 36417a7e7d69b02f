#pragma once

#include <fftw3.h>

#include <concepts>
#include <mutex>

// FFTW has one planner for the whole process, and it is not thread-safe. Its threads library can
// give it a lock, which then also covers the plans of the host program and of other libraries.

#if !defined(TELLUS_FFTW_THREADS) && defined(__GLIBC_PREREQ)
#if __GLIBC_PREREQ(2, 34)  // from this version on, dlopen needs no library of its own
#include <dlfcn.h>
#define TELLUS_LOADS_FFTW_THREADS
#endif
#endif

namespace tellus::spectra::detail {

/// Turns FFTW's own lock on, and returns whether that was possible. Our CMake and pkg-config files
/// link the threads library and define TELLUS_FFTW_THREADS. A program that links only FFTW itself
/// loads that library here, and never unloads it.
template <class T>
bool enable_planner_lock() {
  [[maybe_unused]] constexpr bool is_float = std::same_as<T, float>;
  void (*enable)() = nullptr;
#if defined(TELLUS_FFTW_THREADS)
  enable = is_float ? fftwf_make_planner_thread_safe : fftw_make_planner_thread_safe;
#elif defined(TELLUS_LOADS_FFTW_THREADS)
  if (void* const library = dlopen(is_float ? "libfftw3f_threads.so.3" : "libfftw3_threads.so.3",
                                   RTLD_NOW | RTLD_NODELETE)) {
    enable = reinterpret_cast<void (*)()>(dlsym(
        library, is_float ? "fftwf_make_planner_thread_safe" : "fftw_make_planner_thread_safe"));
  }
#endif
  if (enable == nullptr) return false;
  enable();
  return true;
}

/// The lock must not be turned on while another thread plans, so this is done as the program
/// starts.
template <class T>
inline const bool has_planner_lock = enable_planner_lock<T>();

/// Guards the plans of Tellus where FFTW has no lock. Shared libraries with hidden visibility must
/// still see the same one.
[[gnu::visibility("default")]] inline std::mutex planner_mutex;

/// Held while a plan of T is made or destroyed.
template <class T>
std::unique_lock<std::mutex> lock_planner() {
  static_cast<void>(has_planner_lock<T>);  // a variable template exists only where it is used
  return std::unique_lock(planner_mutex);
}

}  // namespace tellus::spectra::detail
