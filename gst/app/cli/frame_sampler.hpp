// Looks at a few frames here and there in a file, for what an output must know before it begins.
#pragma once

#include "app/cli/capture.hpp"
#include "cvbs/archive/programme.hpp"
#include "cvbs/measure/cadence.hpp"
#include "cvbs/stack/likeness.hpp"

namespace cvbs::app {

/// Whether the pictures are 16:9, by their count of lines. Where that is not here, each frame's own signal says.
using Shapes = std::map<int, bool>;
/// As --aspect says.
Shapes shapes_given_for(const Capture& capture);

/// What most of the programme is.
struct ProgrammeKind {
  Shapes shapes;
  bool is_progressive = false;
  std::optional<Cadence> cadence;
  double speed = 1;  ///< Of a progressive source, against the standard's frame rate.
};

class FrameSampler {
 public:
  static constexpr std::int64_t usual_places = 15;

  /// The capture must be seekable.
  explicit FrameSampler(const Capture& capture);

  ProgrammeKind survey(double from_s, double to_s, std::int64_t most_places = usual_places);
  /// When the frame with this timecode begins.
  std::optional<double> find(const Timecode& wanted);
  /// Of so many frames in a row.
  std::vector<FrameMark> marks_at(double time_s, int frames);
  /// Whether captions or teletext are being sent.
  bool has_text_at(double time_s);
  [[nodiscard]] double length_s() const { return length_s_; }

 private:
  static constexpr int frames_at_each_place = 6;  ///< Enough to show a cadence twice.

  /// Until `take` returns false.
  void read(double time_s, double length_s, const std::function<bool(GstBuffer*, GstCaps*)>& take);

  [[nodiscard]] std::vector<double> places_s(double from_s, double to_s, std::int64_t most_places) const;
  /// Only those with a signal.
  std::vector<SourceFrame> frames_at(double time_s);
  std::optional<double> find_from(double time_s, const Timecode& wanted);

  double length_s_;
  Pipeline pipeline_;
  CadenceMeter cadence_;
};

}  // namespace cvbs::app
