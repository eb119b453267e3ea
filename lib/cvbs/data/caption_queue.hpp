#pragma once

#include <deque>

#include "cvbs/data/codes.hpp"

namespace cvbs {

/// Of each field, in order.
using FieldCaptions = std::array<std::vector<CaptionPair>, 2>;

/// A line carries one pair to a field, whatever number came with the frame. The rest wait, and padding is left out
/// until they have gone.
class CaptionQueue {
 public:
  /// Returns false where the wait has passed ten seconds, and the oldest were lost.
  bool add(const FieldCaptions& captions) {
    constexpr std::size_t most_waiting = 300;
    bool fits = true;
    for (const std::size_t field : {0, 1}) {
      has_begun_[field] = has_begun_[field] || !captions[field].empty();
      std::ranges::remove_copy(captions[field], std::back_inserter(waiting_[field]), no_caption);
      for (; waiting_[field].size() > most_waiting; fits = false) {
        waiting_[field].pop_front();
      }
    }
    return fits;
  }

  /// Padding where nothing waits, and nothing for a field that has never had captions.
  std::optional<CaptionPair> take(int field) {
    if (waiting_[field].empty()) {
      return has_begun_[field] ? std::optional(no_caption) : std::nullopt;
    }
    const CaptionPair pair = waiting_[field].front();
    waiting_[field].pop_front();
    return pair;
  }

  [[nodiscard]] bool empty() const { return waiting_[0].empty() && waiting_[1].empty(); }

 private:
  std::array<std::deque<CaptionPair>, 2> waiting_;
  std::array<bool, 2> has_begun_{};
};

inline constexpr const char* captions_overflow_text =
    "captions came faster than a line can carry them, and some were lost";

}  // namespace cvbs
