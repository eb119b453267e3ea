// How well a capture fits its ADC.
#pragma once

#include "cvbs/capture/sample_layout.hpp"
#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/stage.hpp"

namespace cvbs {

struct AdcLevels {
  RangeSurvey range;  ///< From 0 at the lowest code to 1 at the highest, and the samples at each end.
  std::int64_t samples = 0;

  void add(const AdcLevels& other) {
    range.add(other.range);
    samples += other.samples;
  }
  [[nodiscard]] double clipping() const {
    return static_cast<double>(range.below + range.above) / static_cast<double>(samples);
  }
  [[nodiscard]] double headroom() const { return std::min(range.lowest, 1 - range.highest); }
};

/// An ADC may fill only the low bits of its words, so its range is taken to be the narrowest usual one that holds every
/// sample so far.
class AdcRange {
 public:
  /// Floats have no ends, and give no samples.
  AdcRange(SampleFormat format, bool is_inverted);

  /// For samples as SampleLayout::unpack() gives them.
  AdcLevels survey(std::span<const float> samples);
  [[nodiscard]] int bits() const { return codes_.empty() ? 0 : codes_.back().bits; }
  /// Takes those samples to the scale of AdcLevels.
  [[nodiscard]] Levels to_parts() const;

 private:
  struct Codes {
    int bits;
    float lowest;
    float highest;
    float slack;  ///< A sample this near an end is at it.
  };

  std::vector<Codes> codes_;  ///< Those that are still possible, the narrowest last.
  bool is_inverted_;
};

/// Warns once of clipping, for which a few of the samples are enough. If `reports`, it looks at all of them, and gives
/// a reading ten times a second.
class AdcMeter {
 public:
  AdcMeter(SampleFormat format, bool is_inverted, bool reports, Output& output)
      : range_(format, is_inverted), reports_(reports), output_(output) {}

  void push(const Block& block);
  void finish();

 private:
  void glance(const Block& block, std::size_t first, std::size_t end);

  AdcRange range_;
  bool reports_;
  Output& output_;
  AdcLevels levels_;
  double start_ns_ = 0;  ///< Of `levels_`.
  double end_ns_ = 0;
  std::uint64_t passed_ = 0;  ///< Samples, of all channels.
  bool has_warned_ = false;
};

}  // namespace cvbs
