#pragma once

#include "cvbs/capture/identify.hpp"

namespace cvbs::app {

/// The start of a pipeline that reads a file, a pipe, or standard input for "-". Pipeline::set_source() completes it.
std::string source_description(const std::string& path, const char* name);

/// Throws Failure where a file is missing, is a folder or cannot be read.
void check_readable(const std::string& path);
bool can_seek(const std::string& path);
/// Throws Failure where it is closed.
void check_standard_output();

struct Probed {
  Layout layout;
  std::optional<std::int64_t> samples;  ///< Of each channel.
  bool in_container = false;
  bool seekable = false;
  double place = 0;   ///< The part of the file that was passed over to find video.
  std::string doubt;  ///< As in Identity.
};

/// What is known of a file without looking for video in it.
Probed probe_container(const std::string& path, const Layout& given);

/// Finds what a capture holds. A large file is tried at places throughout.
/// Throws Failure where there is none.
Probed probe(const std::string& path, const Layout& given);

}  // namespace cvbs::app
