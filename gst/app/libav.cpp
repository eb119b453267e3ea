#include "app/libav.hpp"

#include <dlfcn.h>

extern "C" {
#include <libavfilter/version.h>
#include <libavformat/version.h>
#include <libavutil/error.h>
}

#include <array>
#include <stdexcept>

namespace cvbs::app {

void* libav_symbol(const std::string& name) {
  // libavcodec and libavutil come with libavformat.
  const char* file = name.starts_with("avfilter") || name.starts_with("av_buffers")
                         ? "libavfilter.so." AV_STRINGIFY(LIBAVFILTER_VERSION_MAJOR)
                         : "libavformat.so." AV_STRINGIFY(LIBAVFORMAT_VERSION_MAJOR);
  void* library = dlopen(file, RTLD_LAZY);
  void* symbol = library != nullptr ? dlsym(library, name.c_str()) : nullptr;
  if (symbol == nullptr) {
    throw std::runtime_error(std::string("this output needs FFmpeg's ") + file +
                             ", which cannot be loaded; install it");
  }
  return symbol;
}

std::string libav_error_text(int status) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  LIBAV(av_strerror)(status, text.data(), text.size());
  return text.data();
}

}  // namespace cvbs::app
