// One decision about the bytes at one place. Each round looks for leads of one kind, and tries them; the hypothesis
// with most points wins. Later rounds cost more, and are left out once the leader is convincing.
#pragma once

#include <deque>

#include "cvbs/detect/carrier_finder.hpp"
#include "cvbs/detect/video_trial.hpp"

namespace cvbs {

/// What was seen of a capture that is no video that can be decoded.
struct Clues {
  bool saw_carrier = false;
  bool had_carrier_lead = false;
  std::int64_t field_bytes = 0;  ///< Of the last line sync that was followed; 0 where none was.
  std::optional<int> other_lines;
  std::string refusal;
};

class Detector {
 public:
  enum class Effort {
    quick,     ///< Nothing but plain video as it was stated, unless that shows a lead.
    thorough,  ///< Ten times as costly.
  };

  struct Question {
    Hints hints;  ///< The bytes start on a packing, if these have an offset.
    Effort effort = Effort::thorough;
    bool expects_carrier = false;
    /// Says whether a hypothesis may be put forward at all. It may be empty.
    std::function<bool(const Identity&, const Lead&)> admits;
  };

  void ask(Question question);
  [[nodiscard]] bool is_busy() const { return !rounds_.empty(); }
  /// For the next step.
  [[nodiscard]] std::int64_t bytes_wanted() const;
  /// Each is given the bytes from the same place: as many as it wants, or all that there are. Returns about how many ms
  /// of work that was, by a fixed tariff.
  double step(Bytes bytes);
  /// Once it is no longer busy. It has a doubt where a rival of another kind came within deciding_points.
  [[nodiscard]] std::optional<Identity> verdict() const;
  /// Whether anything showed line sync at first sight.
  [[nodiscard]] bool had_lead() const { return had_lead_; }
  /// Whether plain video showed line sync, and yet no hypothesis of it stood.
  [[nodiscard]] bool had_failed_plain_lead() const {
    return had_plain_sync_ && std::ranges::all_of(ranked_, &Identity::has_carrier);
  }
  /// The count of lines is this question's, and the rest are from them all.
  [[nodiscard]] const Clues& clues() const { return clues_; }

  /// All the steps at once.
  std::optional<Identity> decide(Bytes bytes, Question question);

 private:
  struct Round {
    Hints hints;
    bool of_carriers;
  };

  double look(Bytes bytes, const Round& round);
  double try_leads(Bytes bytes, const Round& round);
  [[nodiscard]] bool is_convincing(const Identity& leader, Bytes bytes) const;

  VideoFinder video_finder_;
  CarrierFinder carrier_finder_;
  Question question_;
  std::deque<Round> rounds_;
  std::vector<Lead> leads_;
  std::vector<Identity> ranked_;  ///< The leader first.
  bool had_lead_ = false;
  bool had_plain_sync_ = false;
  Clues clues_;
};

}  // namespace cvbs
