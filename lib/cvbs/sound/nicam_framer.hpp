#pragma once

#include "cvbs/sound/nicam_format.hpp"

namespace cvbs {

/// A millisecond of NICAM, still emphasised.
struct NicamSound {
  enum Channel { left, right, second_language };

  double start_ns = 0;
  std::array<std::array<std::optional<float>, nicam::frame_samples>, 3> channels;
  int errors = nicam::frame_words;  ///< Words whose parity failed; all of them where there was no sound to read.
  bool has_second_language = false;
};

/// Finds NICAM's frames, and sorts their words into channels. It gives one for every 364 symbols, whether or not it can
/// read it.
class NicamFramer {
 public:
  /// For the demodulator to append to.
  Dibits& dibits() { return dibits_; }
  /// Nothing until enough symbols have come. Its time is the demodulator's.
  std::optional<NicamSound> next(const QpskDemodulator& demodulator);

 private:
  [[nodiscard]] nicam::FrameDibits frame_at(std::size_t start) const;
  void realign();
  void follow(nicam::Control control);
  void deal_mono(const nicam::Words& words, NicamSound& sound);

  Dibits dibits_ = Dibits(nicam::frame_symbols / 2);
  std::size_t start_ = dibits_.size();  ///< Of the next frame.
  nicam::Mode mode_ = nicam::Mode::stereo;
  int frames_in_other_mode_ = 0;
  unsigned halves_ = 0;  ///< The latest values of C0.
  int odd_votes_ = 0;    ///< That the frame in hand is an odd one; 0 until C0 has turned.
  std::array<nicam::Words, 2> languages_;
  int first_language_errors_ = nicam::frame_words;
};

}  // namespace cvbs
