// What every use of FFmpeg's libraries needs.
#pragma once

extern "C" {
#include <libavutil/error.h>
}

#include <array>
#include <new>
#include <string>

namespace cvbs::app {

inline std::string libav_error_text(int status) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(status, text.data(), text.size());
  return text.data();
}

template <class T>
T* allocated(T* pointer) {
  return pointer != nullptr ? pointer : throw std::bad_alloc();
}

}  // namespace cvbs::app
