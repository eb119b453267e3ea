#pragma once

#include <cstdint>
#include <random>
#include <span>
#include <vector>

namespace cvbs {

/// Seeded white noise at the speed of a copy: each short run is the sum of two stretches of a table, picked at
/// random. The result depends on a sample's place in the stream, not on how the stream was cut.
class Noise {
 public:
  enum class Shape {
    gaussian,    ///< An rms of 1.
    triangular,  ///< From −1 to 1, as dither needs.
  };

  Noise(Shape shape, std::uint32_t seed);

  void add_to(std::span<float> samples, float gain);

 private:
  static constexpr std::size_t run_length = 256;
  std::mt19937 random_;
  std::vector<float> table_;
  std::size_t first_ = 0;
  std::size_t second_ = 0;
  std::size_t used_ = run_length;
};

}  // namespace cvbs
