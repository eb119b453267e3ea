#pragma once

#include <optional>

#include "cvbs/dsp/gate.hpp"

namespace cvbs {

enum class PulseKind { none, horizontal, equalising, broad };

/// In the stream's own units.
struct SyncLevels {
  double blanking = 0;
  double height = 0;  ///< From tip to blanking.
  double noise = 0;   ///< The rms of white noise that would disturb a porch as much.
};

struct Pulse {
  PulseKind kind = PulseKind::none;
  double edge = 0;  ///< 0H, in samples.
  float tip = 0;
  float blanking = 0;    ///< Inferred from the tip where a broad pulse hides the porch.
  float porch_tilt = 0;  ///< Differs from line to line only by noise, and has the noise's rms.

  explicit operator bool() const { return kind != PulseKind::none; }
};

/// Measures one sync pulse whose place is roughly known, from the few samples around it.
class PulseMeter {
 public:
  explicit PulseMeter(const StreamFormat& format);

  /// The pulse within capture_range() of `expected`, if there is one. `stretch` is the line's length over nominal.
  [[nodiscard]] Pulse measure(const SampleWindow& window, double expected, const SyncLevels& levels,
                              double stretch) const;

  /// Of a bi-level line sync, in samples; nothing if it does not end within capture_range() of where it should.
  [[nodiscard]] std::optional<double> width(const SampleWindow& window, const Pulse& pulse, const SyncLevels& levels,
                                            double stretch) const;

  /// The back porch's level in any channel.
  [[nodiscard]] float porch(const SampleWindow& window, double edge, int channel) const;
  /// The level over about 2 µs.
  [[nodiscard]] float level(const SampleWindow& window, double position) const { return probe_.at(window, position); }

  [[nodiscard]] double capture_range() const { return capture_range_; }
  [[nodiscard]] double porch_centre() const { return porch_.offset; }
  [[nodiscard]] double porch_end() const { return porch_end_; }
  [[nodiscard]] double tip_centre() const { return early_.offset; }
  /// The errors that noise leaves in a measurement: of a level in the stream's units, of the edge in samples.
  [[nodiscard]] double porch_sigma(const SyncLevels& levels) const { return levels.noise * porch_.gate.noise_gain(); }
  [[nodiscard]] double tip_sigma(const SyncLevels& levels) const { return levels.noise * early_.gate.noise_gain(); }
  [[nodiscard]] double probe_sigma(const SyncLevels& levels) const { return levels.noise * probe_.noise_gain(); }
  [[nodiscard]] double edge_sigma(const SyncLevels& levels) const;

 private:
  struct PlacedGate {
    Gate gate;
    double offset = 0;  ///< From 0H to its centre, in samples.
  };
  struct EdgeFilter {
    Gate gate;
    double rise = 0;  ///< Samples that the filtered edge would take at its steepest slope.
  };
  struct Shape {
    PulseKind kind;
    float tip;
    float blanking;
    float threshold;
    bool plausible;
  };

  [[nodiscard]] Shape shape_at(const float* zero_h, const SyncLevels& levels, double stretch) const;
  [[nodiscard]] const EdgeFilter& edge_filter(const SyncLevels& levels) const;
  [[nodiscard]] std::optional<double> crossing(const float* from, float threshold, bool rising,
                                               const Gate& filter) const;

  bool tri_level_;
  double capture_range_;
  double sync_end_;
  double porch_end_;
  double broad_centre_;
  PlacedGate front_, early_, late_, porch_;
  Gate tilt_, probe_;
  EdgeFilter sharp_, blunt_;
  int before_, after_;  ///< Samples read around the expected edge.
};

}  // namespace cvbs
