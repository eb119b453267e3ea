// Measures, on one line, all that bears on the gain and the set-up.
#pragma once

#include "cvbs/colour/colour_tracker.hpp"
#include "cvbs/lock/witness.hpp"

namespace cvbs {

/// Where a burst comes from, which is what says how far it can be trusted.
enum class BurstOrigin {
  studio,    ///< It began at the standard's level, and has come the same way as the picture.
  deck,      ///< It had a channel and a gain control of its own.
  computer,  ///< It is whatever the chip's resistors made it.
};

/// The picture along a line, in means over 2 µs.
struct PictureProbes {
  static constexpr std::size_t count = 24;

  std::array<float, count> luma{};  ///< Above blanking, at sync's gain.
  /// U and V, at the gain that makes the burst nominal. They are 0 where there is no quadrature colour.
  std::array<std::complex<float>, count> chroma{};
};

struct LevelSample {
  double sync = 0;      ///< Its height, in the stream's units.
  double burst = 0;     ///< Likewise; 0 where there is no colour.
  double blanking = 0;  ///< Likewise.
  PorchKind porch = PorchKind::blanking;
  BurstOrigin origin = BurstOrigin::deck;
  double probe_noise = 0;  ///< The rms that noise leaves in a probe of luma.
  /// The spectrum of sync's leading edge at LevelMeter::edge_mhz, as a part of that of the standard's edge.
  std::optional<std::complex<double>> edge;
  std::optional<PictureProbes> picture;
  std::optional<ReferenceLevel> reference;
};

class LevelMeter {
 public:
  /// A standard edge has too little left at the subcarrier itself to measure the response by.
  static constexpr double edge_mhz = 2;

  explicit LevelMeter(const StreamFormat& format);

  /// For a line with a line sync. Only if its number `is_placed` are the picture and the vertical interval read.
  LevelSample measure(const SampleWindow& window, const PulseMeter& meter, const SyncLine& line,
                      const ColourLine& colour, bool is_placed);

 private:
  [[nodiscard]] std::complex<double> edge_of(const SampleWindow& window, const SyncLine& line) const;
  PictureProbes probe(const SampleWindow& window, const SyncLine& line, const ColourLine& colour);
  [[nodiscard]] double sync_gain(const SyncLine& line) const { return -format_.scan().sync_level / line.levels.height; }

  StreamFormat format_;
  bool has_quadrature_colour_;
  Gate luma_gate_;
  std::array<Gate, 2> chroma_gates_;  ///< Sine and cosine.
  std::array<Gate, 2> edge_gates_;    ///< Real and imaginary.
  std::vector<float> line_;
};

}  // namespace cvbs
