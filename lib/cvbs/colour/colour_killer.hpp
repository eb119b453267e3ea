#pragma once

namespace cvbs {

/// Turns colour off where there is no burst worth demodulating against. Each limit has hysteresis.
class ColourKiller {
 public:
  enum class State {
    no_burst,
    interference,  ///< What looks like a burst is mostly a tone.
    colour,
  };

  struct Evidence {
    double coherence;     ///< From line to line.
    double amplitude;     ///< As a part of nominal.
    double interference;  ///< As a part of the burst gate's power.
  };

  void update(const Evidence& evidence) {
    const double leeway = state_ == State::no_burst ? 1 : holding;
    if (!(evidence.coherence > least_coherence * leeway && evidence.amplitude > least_amplitude * leeway)) {
      state_ = State::no_burst;
    } else {
      const double most = state_ == State::interference ? most_interference * returning : most_interference;
      state_ = evidence.interference > most ? State::interference : State::colour;
    }
  }
  [[nodiscard]] State state() const { return state_; }

 private:
  static constexpr double least_coherence = 0.6;     // Noise gives 0.2, and a burst at 10 dB about 0.8.
  static constexpr double least_amplitude = 0.12;    // Below that, chroma gain would raise the noise by over 18 dB.
  static constexpr double holding = 0.45;            // Of both, once there is a burst.
  static constexpr double most_interference = 0.35;  // The tone is then 0.7 of the burst, and swings hue by ±45°.
  static constexpr double returning = 0.7;

  State state_ = State::no_burst;
};

}  // namespace cvbs
