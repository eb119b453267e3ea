#pragma once

#include <deque>

#include "cvbs/stack/likeness.hpp"

namespace cvbs {

/// Keeps another playback in step with the first. A few of its frames are in hand, about the place where the first's
/// next is expected. Where none of them matches, both playbacks go on at their own pace, and each new frame is looked
/// for in the other's recent past. That shows which is ahead, and by how much, with no need to go back.
class PlaybackFollower {
 public:
  /// The longest break that is found by the pictures alone.
  static constexpr std::size_t memory_frames = 3600;

  /// `offset_ns` is thought to be its time less the first's, for the same picture.
  explicit PlaybackFollower(double offset_ns = 0) : offset_ns_(offset_ns) {}

  /// For each of the first's frames in turn: begin(), then add() while wants_more(), and then match().
  void begin(FrameMark first, double frame_ns);
  [[nodiscard]] bool wants_more() const;
  void add(FrameMark other);

  struct Match {
    std::size_t index;  ///< Among those in hand.
    bool is_sure;       ///< It is the very frame, and not just a like one from a still scene.
  };
  /// If wants_more() is then true, the place has been found elsewhere, and this may be tried again.
  std::optional<Match> match();

  /// The latest that were added.
  [[nodiscard]] std::size_t in_hand() const { return in_hand_; }

 private:
  [[nodiscard]] const FrameMark& first() const { return firsts_.back(); }
  [[nodiscard]] const FrameMark& held(std::size_t index) const { return others_[others_.size() - in_hand_ + index]; }
  [[nodiscard]] double expected_ns() const { return first().time_ns + offset_ns_; }
  [[nodiscard]] std::optional<Match> match_by_number();
  [[nodiscard]] std::optional<Match> match_by_picture();
  [[nodiscard]] std::optional<Match> match_by_time() const;
  void search();
  void let_go();

  double offset_ns_;
  double frame_ns_ = 0;
  std::deque<FrameMark> firsts_;
  std::deque<FrameMark> others_;
  std::size_t in_hand_ = 0;
  bool is_following_ = false;
  bool is_sure_ = false;
  int torn_frames_ = 0;    ///< Of the first's, in a row.
  int false_numbers_ = 0;  ///< Frames in a row that had the first's number, and another picture.
};

}  // namespace cvbs
