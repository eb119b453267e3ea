// What every use of FFmpeg's libraries needs. They and theirs take 35 MiB and 50 ms to load, and most runs need none
// of them, so they are not linked: each function is fetched when it is first called.
#pragma once

#include <new>
#include <string>

/// The function of that name, with the type that its header gives it.
#define LIBAV(name)                                                                                    \
  ([] {                                                                                                \
    static auto* const function = reinterpret_cast<decltype(&(name))>(cvbs::app::libav_symbol(#name)); \
    return function;                                                                                   \
  }())

namespace cvbs::app {

/// Throws std::runtime_error where the library is not installed.
void* libav_symbol(const std::string& name);

std::string libav_error_text(int status);

template <class T>
T* allocated(T* pointer) {
  return pointer != nullptr ? pointer : throw std::bad_alloc();
}

}  // namespace cvbs::app
