#pragma once

#include "cvbs/dsp/fir.hpp"
#include "cvbs/radio/band_selector.hpp"
#include "cvbs/radio/feed.hpp"
#include "cvbs/radio/transmitter.hpp"
#include "cvbs/sync/separator.hpp"
#include "cvbs/tape/tape_format.hpp"

namespace cvbs {

/// Records Y and C on a tape, and gives what a player's heads read, at the video's own rate, with luma's carrier at an
/// amplitude near 1. It takes its timing from the video's sync, so any wow in that is the tape's. FM sound is 1 kHz at
/// reference level on the first carrier, and 400 Hz at 20 dB less on the second.
class TapeRecorder : public Stage {
 public:
  /// Throws SettingsError where the signal cannot be recorded so.
  TapeRecorder(const StreamFormat& format, const TransmitterSettings& settings,
               std::function<void(const Block&)> on_block);

  void push(const Block& block) override;
  void finish() override;

 private:
  /// A first-order low-pass, by the bilinear transform.
  struct Pole {
    Pole(double hz, double rate_hz);
    [[nodiscard]] double high_part() const { return 1 / (1 + gain); }
    /// Returns what it leaves out.
    double high_pass(double in);
    double gain;
    double state = 0;
  };
  /// Where a run of samples lies on the tape.
  struct Place {
    double zero_h = 0;
    double period = 0;
    std::int64_t line = 0;  ///< Since the first.
    std::int64_t track = 0;
    int lines_along = 0;
    double turn_cycles = 0;
  };

  void run();
  void begin_line(const SyncLine& line);
  void record_until(std::int64_t end);
  double emphasised(double level);
  void record_luma(std::span<float> iq);
  void record_colour(std::span<float> under);
  void record_sound(std::span<float> rf);
  void feed(std::span<const float> iq, std::span<const float> under, std::span<const float> sound);
  void send(const float* under);

  StreamFormat format_;
  TransmitterSettings settings_;
  const TapeFormat& tape_;
  const SpeedFormat& speed_;
  std::function<void(const Block&)> on_block_;
  SampleWindow window_;
  SyncSeparator separator_;
  Fir luma_filter_;
  std::vector<Pole> limiter_poles_;
  Pole shelf_, emphasis_;
  BandSelector heads_;
  Fir under_filter_;
  Feed luma_feed_, under_feed_, sound_feed_;
  Noise noise_{Noise::Shape::gaussian, 1};
  ComplexRow read_;
  Row luma_, under_;
  std::vector<float> last_track_, this_track_;  ///< Their colour, line by line.

  Place place_;
  std::array<double, 3> phases_cycles_{};  ///< Of each sound carrier, and of luma's.
  std::optional<double> origin_ns_;
  std::int64_t recorded_ = 0;
  std::int64_t sent_ = 0;
};

}  // namespace cvbs
