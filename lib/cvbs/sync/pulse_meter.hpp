#pragma once

#include <optional>

#include "cvbs/dsp/change_detector.hpp"
#include "cvbs/dsp/gate.hpp"

namespace cvbs {

enum class PulseKind { none, horizontal, equalising, broad };

/// What a source sends where the back porch belongs.
enum class PorchKind {
  blanking,
  pedestal,  ///< Its burst sits above blanking, as a CGA card's does.
  missing,   ///< The picture or its border begins where sync ends, as on a ZX81.
};

/// In the stream's own units.
struct SyncLevels {
  double blanking = 0;
  double height = 0;  ///< From tip to blanking.
  double noise = 0;   ///< The rms of white noise that would disturb a porch as much.
  PorchKind porch = PorchKind::blanking;
  double porch_ratio = 1;        ///< The porch's height above the tip, over blanking's.
  bool low_front_porch = false;  ///< It lies less than half way from the tip to the back porch.
  bool is_from_picture = false;  ///< No part of the signal was seen to be at blanking.

  /// The blanking level of a line with this tip and this porch. A source may raise the porch on only some of its
  /// lines, so the reading is taken whose height is nearer, as a ratio, to the known one.
  [[nodiscard]] float blanking_of(float tip, float porch_level) const {
    const double depth = porch_level - tip;
    const bool raised = porch != PorchKind::blanking && depth > height * std::sqrt(porch_ratio);
    return raised ? static_cast<float>(tip + depth / porch_ratio) : porch_level;
  }
};

struct Pulse {
  PulseKind kind = PulseKind::none;
  double edge = 0;  ///< 0H, in samples.
  float tip = 0;
  float blanking = 0;    ///< Inferred from the tip where a broad pulse hides the porch.
  float porch_tilt = 0;  ///< Differs from line to line only by noise, and has the noise's rms.
  bool smeared = false;  ///< The front porch is not at blanking, so the picture has moved the leading edge.

  explicit operator bool() const { return kind != PulseKind::none; }
};

/// Measures one sync pulse whose place is roughly known, from the few samples around it.
class PulseMeter {
 public:
  explicit PulseMeter(const StreamFormat& format);

  /// The pulse within capture_range() of `expected`, if there is one. `stretch` is the line's length over nominal.
  [[nodiscard]] Pulse measure(const SampleWindow& window, double expected, const SyncLevels& levels,
                              double stretch) const;

  /// Where a bi-level line sync ends, in samples; nothing if that is not within capture_range() of where it should be.
  [[nodiscard]] std::optional<double> trailing_edge(const SampleWindow& window, const Pulse& pulse,
                                                    const SyncLevels& levels, double stretch) const;

  /// A smeared line sync, with its levels read again if its true edge is far from where they were read.
  [[nodiscard]] Pulse moved(const SampleWindow& window, Pulse pulse, double edge, double stretch) const;

  /// The back porch's level in any channel.
  [[nodiscard]] float porch(const SampleWindow& window, double edge, int channel) const;
  /// Whether the front porch is well above this tip, but not well above half way from it to this back porch.
  [[nodiscard]] bool has_low_front_porch(const SampleWindow& window, double edge, double tip, double porch) const;
  /// The level over about 2 µs.
  [[nodiscard]] float level(const SampleWindow& window, double position) const { return probe_.at(window, position); }

  [[nodiscard]] double capture_range() const { return capture_range_; }
  [[nodiscard]] double porch_centre() const { return porch_.offset; }
  [[nodiscard]] double porch_end() const { return porch_end_; }
  [[nodiscard]] double pulse_centre() const { return sync_end_ / 2; }
  [[nodiscard]] double tip_centre() const { return early_.offset; }
  /// The errors that noise leaves in a measurement: of a level in the stream's units, of the edge in samples.
  [[nodiscard]] double porch_sigma(const SyncLevels& levels) const { return levels.noise * porch_.gate.noise_gain(); }
  [[nodiscard]] double tip_sigma(const SyncLevels& levels) const { return levels.noise * early_.gate.noise_gain(); }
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
    bool smeared = false;
  };

  /// In samples. The gates keep this far clear of every edge.
  [[nodiscard]] double gate_slack() const { return std::max(1.0, 0.12 * capture_range_); }
  [[nodiscard]] Shape bi_level_shape(const std::array<float, 4>& gated, const SyncLevels& levels) const;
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
  int before_, after_;  ///< Samples read around the place where an edge is looked for.
};

}  // namespace cvbs
