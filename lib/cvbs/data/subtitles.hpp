// Captions and teletext subtitles as tracks of timed text.
#pragma once

#include <map>

#include "cvbs/data/caption_queue.hpp"
#include "cvbs/data/teletext_subtitles.hpp"

namespace cvbs {

struct Cue {
  int track = 0;
  double start_s = 0;
  double end_s = 0;
  std::string text;
};

class Subtitles {
 public:
  static constexpr int most_tracks = 8;

  /// For each frame in turn, with the time at which it starts.
  void add(double time_s, const FieldCaptions& captions, std::span<const TeletextPacket> teletext);
  /// Ends the cues that began before `start_s`. Their text goes on in new ones from `time_s`.
  void cut(double start_s, double time_s);
  /// Those that have ended since the last call. Each track's are in order.
  std::vector<Cue> take_cues() { return std::exchange(ended_, {}); }
  /// When the oldest that has not ended began; infinite where there is none.
  [[nodiscard]] double open_since_s() const;

  /// As "CC1" or "Teletext 888", in the order in which each first had text.
  [[nodiscard]] const std::vector<std::string>& track_names() const { return names_; }
  /// The tracks in the order of their names.
  [[nodiscard]] std::vector<int> sorted_tracks() const;

 private:
  void change(const std::string& name, double time_s, const ScreenChange& screen);
  void end(Cue& cue, double time_s);

  std::array<CaptionDecoder, 2> fields_;
  std::unique_ptr<TeletextSubtitles> teletext_;
  std::vector<std::string> names_;
  std::vector<Cue> open_;  ///< For each track. Its end is when it last changed.
  std::vector<Cue> ended_;
};

/// One track, as SubRip.
std::string srt_text(std::span<const Cue> cues, int track);

}  // namespace cvbs
