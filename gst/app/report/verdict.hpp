#pragma once

#include "app/report/findings.hpp"

namespace cvbs::app {

/// The findings in plain sentences: first whether the capture will do, then what is wrong and what to try.
std::vector<std::string> verdict_of(const Findings& findings);

/// One recording, held to the limits of its own kind of source.
struct RecordingVerdict {
  SourceKind limits = SourceKind::automatic;  ///< Automatic where it was not judged, as a blank screen is not.
  std::vector<std::string> outside;           ///< The names of the readings.
  std::vector<std::string> faults;

  RecordingVerdict(const Findings& findings, const Programme::Recording& recording);
  /// Empty where it was not judged.
  [[nodiscard]] std::string text() const;
};

/// As "ntsc, 16:9, timecode 10:00:00:00".
std::string describe_recording(const Programme::Recording& recording);
/// A line for each, where there are several.
std::vector<std::string> recording_lines(const Findings& findings);

/// For --check: there is no picture, or a reading of the whole or of one recording is outside its limits.
bool fails_check(const Findings& findings);

}  // namespace cvbs::app
