#pragma once

namespace cvbs {

/// Turns colour off where there is no burst worth demodulating against. Each limit has hysteresis.
class ColourKiller {
 public:
  enum class State {
    no_burst,
    too_weak,
    interference,  ///< What looks like a burst is mostly a tone.
    colour,
  };

  struct Evidence {
    double coherence;     ///< From line to line.
    double amplitude;     ///< As a part of nominal.
    double interference;  ///< As a part of the burst gate's power.
  };

  void update(const Evidence& evidence) {
    const double leeway = state_ == State::colour ? holding : 1;
    const double most = state_ == State::interference ? most_interference * returning : most_interference;
    const bool coherent = evidence.coherence > least_coherence * leeway;
    if (!(evidence.amplitude > least_amplitude * leeway)) {
      state_ = coherent && evidence.amplitude > faintest_burst ? State::too_weak : State::no_burst;
    } else if (evidence.interference > most) {
      state_ = State::interference;
    } else {
      state_ = coherent ? State::colour : State::no_burst;
    }
  }
  [[nodiscard]] State state() const { return state_; }

 private:
  static constexpr double least_coherence = 0.6;     // Noise gives 0.2, and a burst at 10 dB about 0.8.
  static constexpr double least_amplitude = 0.12;    // Below that, chroma gain would raise the noise by over 18 dB.
  static constexpr double faintest_burst = 0.03;     // Less may be only the ringing of sync.
  static constexpr double holding = 0.45;            // Of both, once there is colour.
  static constexpr double most_interference = 0.35;  // The tone is then 0.7 of the burst, and swings hue by ±45°.
  static constexpr double returning = 0.7;

  State state_ = State::no_burst;
};

}  // namespace cvbs
