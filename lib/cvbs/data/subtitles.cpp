#include "cvbs/data/subtitles.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cvbs {

void Subtitles::add(double time_s, const FieldCaptions& captions, std::span<const TeletextPacket> teletext) {
  for (const int field : {0, 1}) {
    for (const CaptionPair& pair : captions[field]) {
      if (const std::optional<ScreenChange> screen = fields_[field].feed(pair)) {
        change(fmt::format("CC{}", 1 + 2 * field + screen->channel), time_s, *screen);
      }
    }
  }
  if (teletext.empty()) {
    return;
  }
  if (!teletext_) {
    teletext_ = std::make_unique<TeletextSubtitles>();
  }
  for (const ScreenChange& screen : teletext_->feed(teletext)) {
    change(fmt::format("Teletext {:X}", screen.channel), time_s, screen);
  }
}

void Subtitles::change(const std::string& name, double time_s, const ScreenChange& screen) {
  const auto track = static_cast<int>(std::ranges::find(names_, name) - names_.begin());
  if (track == std::ssize(names_)) {
    if (screen.text.empty() || track == most_tracks) {
      return;
    }
    names_.push_back(name);
    open_.push_back({track});
  }
  Cue& cue = open_[track];
  if (screen.text == cue.text) {
    return;
  }
  // A row that is being typed is one cue, and not one for every two letters.
  constexpr double longest_pause_s = 1.5;
  constexpr double shortest_cue_s = 0.5;
  const bool has_same_rows = std::ranges::count(screen.text, '\n') == std::ranges::count(cue.text, '\n');
  const bool goes_on = screen.is_typing && !cue.text.empty() && time_s - cue.end_s < longest_pause_s &&
                       (has_same_rows || time_s - cue.start_s < shortest_cue_s);
  if (!goes_on) {
    end(cue, time_s);
  }
  cue.text = screen.text;
  cue.end_s = time_s;
}

void Subtitles::end(Cue& cue, double time_s) {
  if (!cue.text.empty() && time_s > cue.start_s) {
    ended_.push_back({cue.track, cue.start_s, time_s, cue.text});
  }
  cue.start_s = time_s;
}

void Subtitles::cut(double start_s, double time_s) {
  for (Cue& cue : open_) {
    if (cue.start_s < start_s) {
      end(cue, time_s);
    }
  }
}

double Subtitles::open_since_s() const {
  double since_s = HUGE_VAL;
  for (const Cue& cue : open_) {
    since_s = cue.text.empty() ? since_s : std::min(since_s, cue.start_s);
  }
  return since_s;
}

std::vector<int> Subtitles::sorted_tracks() const {
  std::vector<int> tracks(names_.size());
  std::iota(tracks.begin(), tracks.end(), 0);
  std::ranges::sort(tracks, {}, [&](int track) { return names_[track]; });
  return tracks;
}

std::string srt_text(std::span<const Cue> cues, int track) {
  const auto time = [](double seconds) {
    const std::int64_t ms = std::llround(1e3 * seconds);
    return fmt::format("{:02}:{:02}:{:02},{:03}", ms / 3'600'000, ms / 60'000 % 60, ms / 1000 % 60, ms % 1000);
  };
  std::string text;
  int count = 0;
  for (const Cue& cue : cues) {
    if (cue.track == track) {
      text += fmt::format("{}\n{} --> {}\n{}\n\n", ++count, time(cue.start_s), time(cue.end_s), cue.text);
    }
  }
  return text;
}

}  // namespace cvbs
