#pragma once

#include <string>

#include "cvbs/detect/fit.hpp"
#include "cvbs/detect/hints.hpp"

namespace cvbs {

/// What a recording was found to be; or, while it is being tried, a hypothesis of that.
struct Identity {
  SampleLayout layout;
  std::array<int, 3> channels{0, 1, 2};  ///< Those of the signal's wires, or of I and Q.
  double rate_hz = 0;
  bool rate_is_estimate = false;
  bool rate_is_provisional = false;  ///< See RateEstimate.
  StandardId standard = StandardId::ntsc;
  Polarity polarity = Polarity::normal;  ///< With a carrier, that of the demodulated video.
  Signal signal = Signal::composite;
  Timing timing = Timing::free;
  Tuning tuning;
  std::optional<float> usual_setup;  ///< Where the file's other pictures have shown it.

  Fit fit;
  double prior_points = 0;      ///< From other evidence than the decoded video; never above 0.
  bool has_line_count = true;   ///< False where there was less than a field to count.
  bool shares_capture = false;  ///< Another channel has video of its own.
  std::string doubt;            ///< Why the result may be wrong, if there is a reason.
  std::string refusal;          ///< Why it cannot be decoded, if it cannot.

  /// Where the hints are complete.
  static Identity assumed(const Hints& hints);

  [[nodiscard]] bool has_carrier() const { return cvbs::has_carrier(tuning.modulation); }
  [[nodiscard]] bool is_iq() const { return has_carrier() && tuning.channels == 2; }
  [[nodiscard]] bool has_colour() const { return fit.burst != BurstKind::none; }
  [[nodiscard]] double points() const { return fit.points(standard_for(standard)) + prior_points; }
  /// Of the RF; or of plain video, with sync going down.
  [[nodiscard]] ChannelPick pick() const;
  [[nodiscard]] double line_samples() const { return rate_hz / standard_for(standard).scan.line_rate_hz(); }
  [[nodiscard]] std::int64_t bytes_in_lines(double lines) const;
  /// The tuning's frequencies move with it.
  void set_rate(double hz, bool is_estimate);

  /// Of the video. Throws SettingsError where the parts contradict each other.
  [[nodiscard]] StreamFormat stream_format() const;
  [[nodiscard]] std::string describe() const;
};

}  // namespace cvbs
