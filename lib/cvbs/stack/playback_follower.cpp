#include "cvbs/stack/playback_follower.hpp"

#include <cmath>
#include <utility>

namespace cvbs {
namespace {

constexpr double frames_behind = 2.5;
constexpr double frames_ahead = 2.5;
constexpr int most_false_numbers = 8;  // After which they are a deck's own count, and not the programme's.

void remember_mark(std::deque<FrameMark>& marks, FrameMark mark) {
  marks.push_back(std::move(mark));
  if (marks.size() > PlaybackFollower::memory_frames) {
    marks.pop_front();
  }
}

/// Null where none is the same picture.
const FrameMark* likest(const std::deque<FrameMark>& marks, const FrameMark& wanted) {
  const FrameMark* best = nullptr;
  double least = wanted.picture.has_detail() ? Thumbnail::same_picture : 0;
  for (const FrameMark& mark : marks) {
    if (const double distance = wanted.picture.distance(mark.picture); distance < least) {
      least = distance;
      best = &mark;
    }
  }
  return best;
}

}  // namespace

void PlaybackFollower::begin(FrameMark first, double frame_ns) {
  torn_frames_ = first.torn_lines > 0 ? torn_frames_ + 1 : 0;
  remember_mark(firsts_, std::move(first));
  frame_ns_ = frame_ns;
  let_go();
}

bool PlaybackFollower::wants_more() const {
  // Timestamps that stand still must not fill the memory.
  constexpr std::size_t most_in_hand = 16;
  return in_hand_ < most_in_hand &&
         (others_.empty() || others_.back().time_ns < expected_ns() + frames_ahead * frame_ns_);
}

void PlaybackFollower::add(FrameMark other) {
  remember_mark(others_, std::move(other));
  ++in_hand_;
  let_go();
}

void PlaybackFollower::let_go() {
  while (in_hand_ > 0 && held(0).time_ns < expected_ns() - frames_behind * frame_ns_) {
    --in_hand_;
  }
}

std::optional<PlaybackFollower::Match> PlaybackFollower::match() {
  const double offset_before_ns = offset_ns_;
  std::optional<Match> found = match_by_number();
  if (offset_ns_ == offset_before_ns) {
    found = found ? found : match_by_time();
    found = found ? found : match_by_picture();
  }
  const bool was_following = std::exchange(is_following_, found.has_value());
  is_sure_ = found && found->is_sure;
  if (found) {
    // In a still scene, a like frame may stand for one that is damaged. That is no reason to lose the place.
    const double offset_ns = held(found->index).time_ns - first().time_ns;
    const bool is_stand_in = was_following && !is_sure_ && std::abs(offset_ns - offset_ns_) > frame_ns_ / 2;
    offset_ns_ = is_stand_in ? offset_ns_ : offset_ns;
  } else if (offset_ns_ == offset_before_ns) {
    search();
  }
  return found;
}

std::optional<PlaybackFollower::Match> PlaybackFollower::match_by_number() {
  const std::optional<std::int64_t> wanted = first().number;
  if (!wanted || false_numbers_ >= most_false_numbers) {
    return std::nullopt;
  }
  std::vector<double> offsets_ns;
  for (std::size_t index = 0; index < in_hand_; ++index) {
    const FrameMark& other = held(index);
    if (other.number == wanted) {
      const bool is_same = first().picture.distance(other.picture) < Thumbnail::same_picture;
      false_numbers_ = is_same ? 0 : false_numbers_ + 1;
      return is_same ? std::optional(Match{index, true}) : std::nullopt;
    }
    if (other.number) {
      offsets_ns.push_back(other.time_ns + static_cast<double>(*wanted - *other.number) * frame_ns_ - first().time_ns);
    }
  }
  // One number may have been misread, and a tape's may begin again with each recording.
  if (offsets_ns.size() > 1 && !is_sure_ && std::abs(offsets_ns.back() - offsets_ns.end()[-2]) < frame_ns_ / 2) {
    const double frames = std::abs(offsets_ns.back() - offset_ns_) / frame_ns_;
    offset_ns_ = frames > frames_ahead && frames < memory_frames ? offsets_ns.back() : offset_ns_;
  }
  return std::nullopt;
}

std::optional<PlaybackFollower::Match> PlaybackFollower::match_by_picture() {
  constexpr double clear_ratio = 3;
  constexpr double least_difference = 2e-4;
  std::vector<std::pair<double, std::size_t>> ranked;
  for (std::size_t index = 0; index < in_hand_; ++index) {
    ranked.emplace_back(first().picture.distance(held(index).picture), index);
  }
  std::ranges::sort(ranked);
  if (ranked.empty() || ranked[0].first >= Thumbnail::same_picture ||
      !(is_following_ || first().picture.has_detail())) {
    return std::nullopt;
  }
  const double rivals_below = clear_ratio * ranked[0].first + least_difference;
  if (ranked.size() > 1 && ranked[1].first > rivals_below) {
    return Match{ranked[0].second, true};
  }
  // In a still scene, the frame that was expected is the likeliest.
  for (const auto& [distance, index] : ranked) {
    if (distance <= rivals_below && std::abs(held(index).time_ns - expected_ns()) <= frame_ns_ / 2) {
      return Match{index, is_sure_};
    }
  }
  return Match{ranked[0].second, false};
}

/// The first's picture is no guide while it is torn, so the other is taken to go on as it was.
std::optional<PlaybackFollower::Match> PlaybackFollower::match_by_time() const {
  constexpr int most_torn_frames = 25;  // After a second, the first's deck may have been stopped.
  if (!is_following_ || torn_frames_ == 0 || torn_frames_ > most_torn_frames) {
    return std::nullopt;
  }
  for (std::size_t index = 0; index < in_hand_; ++index) {
    if (held(index).torn_lines < first().torn_lines && std::abs(held(index).time_ns - expected_ns()) <= frame_ns_ / 2) {
      return Match{index, is_sure_};
    }
  }
  return std::nullopt;
}

void PlaybackFollower::search() {
  if (const FrameMark* other = likest(others_, first())) {
    offset_ns_ = other->time_ns - first().time_ns;
  } else if (const FrameMark* earlier =
                 in_hand_ > 0 && held(0).time_ns <= expected_ns() ? likest(firsts_, others_.back()) : nullptr) {
    offset_ns_ = others_.back().time_ns - earlier->time_ns;
  }
}

}  // namespace cvbs
