#pragma once

#include <vector>

#include "cvbs/capture/sample_format.hpp"
#include "cvbs/generate/noise.hpp"

namespace cvbs {

struct PackSettings {
  SampleFormat format = SampleFormat::s16le;
  double gain = 0.7;  ///< With the offset, leaves room for a worn signal's sync and saturated colour.
  double offset = -0.25;
  bool dither = false;
};

/// Samples to the bytes of a file or a DAC, whose full scale is ±1.
class Packer {
 public:
  explicit Packer(const PackSettings& settings);

  /// Everything but the format.
  void adjust(const PackSettings& settings);
  /// Bytes that pack() will write for so many more samples.
  [[nodiscard]] std::size_t size_for(std::size_t count) const;
  /// Samples that do not fill a packing wait for the next call.
  void pack(std::span<const float> samples, std::uint8_t* bytes);
  /// Samples to add so that none is left waiting.
  [[nodiscard]] std::size_t samples_missing() const;

 private:
  PackSettings settings_;
  Packing packing_;
  Noise dither_{Noise::Shape::triangular, 0};
  std::vector<float> waiting_;
};

}  // namespace cvbs
