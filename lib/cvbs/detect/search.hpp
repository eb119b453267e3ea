// Goes through a capture until some place of it is video. Looking at every place would cost far more than decoding, so
// the search earns so many ms of work for each megabyte that it passes. It spends them where the statistics of the
// bytes change, as they do when video takes over from noise in any format, and otherwise whenever it can save no more.
#pragma once

#include "cvbs/capture/byte_queue.hpp"
#include "cvbs/detect/detector.hpp"

namespace cvbs {

class Search {
 public:
  /// Video may have begun this far before the place at which it is found.
  static constexpr std::int64_t backlog_bytes = 24 << 20;

  enum class Progress { needs_bytes, moved_on, found };

  /// `rate_is_settled` says that the stated rate is the rest of the capture's, and not only a header's.
  Search(const Hints& hints, bool rate_is_settled = false);

  /// The recording before, if there is one, is the first hypothesis.
  void begin(std::int64_t byte, const std::optional<Identity>& last);
  /// With no recording before, it throws InputError for video that cannot be decoded, or not as the user says.
  Progress step(const ByteQueue& bytes);

  [[nodiscard]] std::int64_t place() const { return place_; }
  [[nodiscard]] bool is_between_looks() const { return !detector_.is_busy(); }
  /// Since begin().
  [[nodiscard]] int looks() const { return looks_; }
  [[nodiscard]] bool has_candidate() const { return best_.has_value(); }
  [[nodiscard]] const Identity& found() const { return found_; }
  [[nodiscard]] double spent_ms() const { return spent_ms_; }
  /// Why nothing was found in a capture that ends at this byte.
  [[nodiscard]] std::string refusal(std::int64_t end_byte) const;

  bool checks_hints = true;

 private:
  using Texture = std::array<double, 4>;

  /// A poor verdict, which waits for the next places to better it.
  struct Candidate {
    Identity identity;
    std::int64_t place;
    int last_look;
  };

  static Texture texture_of(Bytes bytes);
  [[nodiscard]] std::int64_t stride() const;
  [[nodiscard]] bool is_worth_a_look(const ByteQueue& bytes);
  [[nodiscard]] Detector::Question question(const ByteQueue& bytes) const;
  [[nodiscard]] bool admits(const Identity& rival, const Lead& lead) const;
  [[nodiscard]] bool is_time_to_check_hints() const;
  /// Returns what came about in place of a look.
  std::optional<Progress> begin_look(const ByteQueue& bytes);
  void note_failure();
  Progress settle(const ByteQueue& bytes);

  Hints hints_;
  bool rate_is_settled_;
  std::optional<Identity> last_;
  Detector detector_;
  std::int64_t place_ = 0;
  std::optional<Candidate> best_;
  Identity found_;

  double credit_ms_;
  double spent_ms_ = 0;
  std::int64_t paid_until_ = 0;
  int looks_ = 0;
  int looks_due_ = 0;
  Texture texture_{};  ///< At the last look.

  std::optional<int> last_count_;  ///< Of lines, where it was no known standard's.
  std::optional<int> other_lines_;
  std::optional<std::int64_t> sync_from_;
  std::vector<std::uint8_t> specimen_;
};

}  // namespace cvbs
