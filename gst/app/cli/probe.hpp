#pragma once

#include "cvbs/detect/capture_survey.hpp"

namespace cvbs::app {

/// The start of a pipeline that reads a file, a pipe, or standard input for "-". Pipeline::set_source() completes it.
std::string source_description(const std::string& path, const char* name);

/// Throws Failure where a file is missing, is a folder or cannot be read.
void check_readable(const std::string& path);
bool can_seek(const std::string& path);
/// Throws Failure where it is closed.
void check_standard_output();

struct Probed {
  Hints hints;  ///< With what the file's header adds.
  CaptureSurvey survey;
  std::optional<double> length_s;
  bool seekable = false;

  /// In seconds.
  [[nodiscard]] double start_of(const Recording& recording) const;
};

/// Finds at least one recording in a capture that can be read anywhere. `stated` is from a sidecar, for bare samples.
/// Throws Failure, which blames `path`, where there is none.
Probed probe(const std::string& path, const ByteSource& file, const Hints& given,
             const std::optional<StatedLayout>& stated);

}  // namespace cvbs::app
