// The recordings of a capture, found frame by frame, and what most of its programme says of the whole.
#pragma once

#include <string>
#include <vector>

#include "cvbs/archive/sound_tally.hpp"
#include "cvbs/data/disc_place.hpp"
#include "cvbs/measure/frame_facts.hpp"

namespace cvbs {

struct SourceFrame {
  const Standard* standard = nullptr;
  double start_ns = 0;  ///< On the capture's clock.
  FrameFacts facts;
  bool is_wide = false;
  bool was_lost = false;  ///< It stands for one that the capture card lost.
  std::optional<Timecode> timecode;
  std::optional<int> disc_chapter;
  SoundTally sound;
};

/// How many frames were of each kind.
struct FrameCounts {
  std::int64_t all = 0;
  std::int64_t wide = 0;
  std::int64_t progressive = 0;

  void add(const SourceFrame& frame);
};

class Programme {
 public:
  static constexpr std::size_t most_recordings = 2000;

  /// Times are the output's, in which every frame has its nominal length.
  struct Recording {
    const Standard* standard = nullptr;
    double start_s = 0;
    double end_s = 0;
    double capture_start_s = 0;
    double capture_end_s = 0;
    std::optional<Timecode> timecode;  ///< The first.
    FrameCounts with_signal;
    std::int64_t blank_frames = 0;
    std::int64_t dropouts = 0;

    [[nodiscard]] bool is_blank_screen() const { return 10 * blank_frames > 9 * with_signal.all; }
  };

  struct Chapter {
    double start_s = 0;
    double end_s = 0;
    std::string title;
  };

  /// The first frame will be from within a recording, so it begins no chapter.
  void begin_midway() { begins_midway_ = true; }
  void add(const SourceFrame& frame);

  [[nodiscard]] std::int64_t frames() const { return frames_; }
  [[nodiscard]] std::int64_t lost_frames() const { return lost_frames_; }
  [[nodiscard]] double length_s() const { return length_s_; }
  [[nodiscard]] const FrameCounts& with_signal() const { return with_signal_; }
  /// The frames that have a say in what a file can have only one of. Blank screens have none, unless they are all.
  [[nodiscard]] const FrameCounts& voters() const { return programme_.all > 0 ? programme_ : with_signal_; }
  [[nodiscard]] bool is_wide() const { return 2 * voters().wide > voters().all; }
  [[nodiscard]] bool is_progressive() const { return 2 * voters().progressive > voters().all; }
  /// What the first frame's would be, counted back from the longest unbroken run of timecode.
  [[nodiscard]] std::optional<Timecode> first_timecode() const { return longest_run_.first; }
  [[nodiscard]] const std::vector<Recording>& recordings() const { return recordings_; }
  [[nodiscard]] const SoundTally& sound() const { return sound_; }
  /// A disc's own, or else its digital sound's tracks, or else one for each recording.
  [[nodiscard]] std::vector<Chapter> chapters() const;

 private:
  enum class Break {
    none,
    slight,  ///< A deck in trouble shows these too.
    clear,
  };
  struct TimecodeRun {
    std::optional<Timecode> first;
    std::int64_t frames = 0;
  };

  using Marks = std::vector<std::pair<double, int>>;  ///< The start of each, and its number.

  void mark(Marks& marks, std::optional<int> number) const;
  Break follow_timecode(const SourceFrame& frame);
  Break follow_sync(const SourceFrame& frame);
  void add_to_recording(const SourceFrame& frame, Break strongest);

  std::int64_t frames_ = 0;
  bool begins_midway_ = false;
  std::int64_t lost_frames_ = 0;
  double length_s_ = 0;
  FrameCounts with_signal_, programme_;
  TimecodeRun run_, longest_run_;
  std::vector<Recording> recordings_;
  Marks disc_chapters_, disc_tracks_;
  SoundTally sound_;

  std::optional<SourceFrame> last_;  ///< With a signal.
  bool follows_loss_ = false;
  double last_step_ns_ = 0;
  double period_ns_ = 0;  ///< 0 until two frames have agreed on it.
};

}  // namespace cvbs
