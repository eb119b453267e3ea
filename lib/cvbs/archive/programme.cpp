#include "cvbs/archive/programme.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "cvbs/data/timecode.hpp"

namespace cvbs {
namespace {

constexpr double shortest_gap_ns = 5e8;    // With no signal, between two recordings.
constexpr std::int64_t fewest_frames = 5;  // Fewer are a false lock, or the tail of the recording before.
constexpr double shortest_recording_s = 1;

}  // namespace

void FrameCounts::add(const SourceFrame& frame) {
  ++all;
  wide += frame.is_wide ? 1 : 0;
  progressive += frame.facts.is_progressive ? 1 : 0;
}

Programme::Break Programme::follow_timecode(const SourceFrame& frame) {
  if (!frame.timecode) {
    return Break::none;
  }
  const Scan& scan = frame.standard->scan;
  const Timecode first = advanced(*frame.timecode, -frames_, scan);
  const std::int64_t jump = run_.first ? frames_between(*run_.first, first, scan) : 0;
  run_ = run_.first && jump == 0 ? TimecodeRun{run_.first, run_.frames + 1} : TimecodeRun{first, 1};
  longest_run_ = run_.frames > longest_run_.frames ? run_ : longest_run_;
  // A frame that is torn may count as none, or as two.
  return std::abs(jump) > 1 ? Break::slight : Break::none;
}

/// A deck's servo keeps the fields' timing through a dropout. Another recording has a timing of its own.
Programme::Break Programme::follow_sync(const SourceFrame& frame) {
  const std::optional<SourceFrame> last = std::exchange(last_, frame);
  if (!last || last->standard != frame.standard || last->facts.is_progressive != frame.facts.is_progressive) {
    period_ns_ = 0;
    return Break::clear;
  }
  const double step_ns = frame.start_ns - last->start_ns;
  const double tolerance_ns = 4e3 * frame.standard->scan.line_us() + 0.002 * step_ns;
  const bool has_jumped = period_ns_ > 0 && std::abs(std::remainder(step_ns, period_ns_)) > tolerance_ns;
  if (std::abs(step_ns - std::exchange(last_step_ns_, step_ns)) < tolerance_ns) {
    period_ns_ = step_ns;
  }
  if (std::exchange(follows_loss_, false)) {
    return Break::none;
  }
  if (step_ns > shortest_gap_ns) {
    return Break::clear;
  }
  return has_jumped ? Break::slight : Break::none;
}

void Programme::add_to_recording(const SourceFrame& frame, Break strongest) {
  const bool is_brief = !recordings_.empty() && recordings_.back().with_signal.all < fewest_frames;
  const bool begins_another =
      recordings_.empty() ||
      (recordings_.size() < most_recordings && !is_brief &&
       (strongest == Break::clear ||
        (strongest == Break::slight && length_s_ - recordings_.back().start_s >= shortest_recording_s)));
  if (begins_another) {
    recordings_.push_back({.start_s = length_s_, .capture_start_s = frame.start_ns / 1e9});
  }
  Recording& recording = recordings_.back();
  const double frame_s = frame.standard->scan.frame_ns() / 1e9;
  recording.standard = begins_another || is_brief ? frame.standard : recording.standard;
  recording.end_s = length_s_ + frame_s;
  recording.capture_end_s = frame.start_ns / 1e9 + frame_s;
  recording.timecode = recording.timecode ? recording.timecode : frame.timecode;
  recording.with_signal.add(frame);
  recording.blank_frames += frame.facts.is_blank_screen ? 1 : 0;
  recording.dropouts += frame.facts.dropouts;
}

void Programme::mark(Marks& marks, std::optional<int> number) const {
  if (number && marks.size() < most_recordings && (marks.empty() || marks.back().second != number)) {
    marks.emplace_back(marks.empty() && !recordings_.empty() ? recordings_.back().start_s : length_s_, *number);
  }
}

void Programme::add(const SourceFrame& frame) {
  if (frame.was_lost) {
    ++lost_frames_;
    follows_loss_ = true;
  } else if (frame.facts.has_signal) {
    add_to_recording(frame, std::max(follow_timecode(frame), follow_sync(frame)));
    with_signal_.add(frame);
  }
  if (frame.facts.is_programme()) {
    programme_.add(frame);
  }
  mark(disc_chapters_, frame.disc_chapter);
  for (const auto& [kind, counts] : frame.sound) {
    sound_[kind].add(counts.values());
    const auto track = static_cast<int>(counts["disc-track"]);
    mark(disc_tracks_, track > 0 ? std::optional(track) : std::nullopt);
  }
  ++frames_;
  length_s_ += frame.standard->scan.frame_ns() / 1e9;
}

std::vector<Programme::Chapter> Programme::chapters() const {
  std::vector<Chapter> chapters;
  const auto begin = [&](double start_s, std::string title) {
    if (!chapters.empty()) {
      chapters.back().end_s = start_s;
    }
    chapters.push_back({start_s, length_s_, std::move(title)});
  };
  const Marks& marks = disc_chapters_.empty() ? disc_tracks_ : disc_chapters_;
  for (const auto& [start_s, number] : marks) {
    begin(start_s, fmt::format("{} {}", disc_chapters_.empty() ? "Track" : "Chapter", number));
  }
  for (const Recording& recording : marks.empty() ? std::span(recordings_) : std::span<const Recording>()) {
    // How many came before a range is not known.
    const std::int64_t seconds = std::llround(recording.capture_start_s);
    if (!begins_midway_ || recording.start_s > 0) {
      begin(recording.start_s,
            begins_midway_ ? fmt::format("Recording at {}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
                           : fmt::format("Recording {}", chapters.size() + 1));
    }
  }
  return chapters;
}

}  // namespace cvbs
