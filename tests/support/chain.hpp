// Runs the library's stages, and judges the pictures of a script's colour bars.
#pragma once

#include <gtest/gtest.h>

#include <ostream>

#include "capture.hpp"
#include "cvbs/clamp/sag_clamp.hpp"
#include "cvbs/lock/genlock.hpp"
#include "cvbs/picture/decoder.hpp"

namespace cvbs::test {

struct Collected : Output {
  void write(Block block) override { blocks.push_back(std::move(block)); }
  void report(const Reading& reading) override { readings.push_back(reading); }
  void doubt(const Remark& remark) override { doubts += remark.text + "\n"; }

  [[nodiscard]] bool doubted(std::string_view words) const { return doubts.find(words) != std::string::npos; }
  [[nodiscard]] std::vector<float> samples() const;
  /// From every reading that has it.
  template <class T = double>
  [[nodiscard]] std::vector<T> values(std::string_view name) const {
    std::vector<T> found;
    for (const Reading& reading : readings) {
      if (const T* value = reading.find<T>(name)) {
        found.push_back(*value);
      }
    }
    return found;
  }
  /// The same without the first and last, which cover parts of fields. Throws if none is left.
  template <class T = double>
  [[nodiscard]] std::vector<T> whole_fields(std::string_view name) const {
    const std::vector<T> all = values<T>(name);
    if (all.size() < 3) {
      throw std::out_of_range("too few readings of " + std::string(name));
    }
    return {all.begin() + 1, all.end() - 1};
  }

  std::vector<Block> blocks;
  std::vector<Reading> readings;
  std::string doubts;  ///< One to a line.
};

template <class StageType, class Settings>
Collected run_stage(const StreamFormat& format, const std::vector<Block>& blocks, const Settings& settings) {
  Collected output;
  StageType stage(format, settings, output);
  for (const Block& block : blocks) {
    stage.push(block);
  }
  stage.finish();
  return output;
}

/// 4:4:4 at 16 bits.
struct Picture {
  int width = 0;
  int height = 0;
  double start_ns = 0;
  double end_ns = 0;
  std::vector<std::uint16_t> codes;

  /// The mean of pixels [first, end), in 8-bit codes.
  [[nodiscard]] double mean(int plane, int row, int first, int end) const;
};

struct ChainSettings {
  bool clamp = true;
  GenlockSettings genlock;
  DecoderSettings decoder;
  bool progressive = false;
};

std::vector<Picture> decode_frames(const StreamFormat& format, const std::vector<Block>& frames,
                                   const ChainSettings& settings = {});

struct Decoded {
  StandardId standard;
  Collected locked;
  Collected framed;
  std::vector<Picture> pictures;
};

Decoded decode(const StreamFormat& format, const std::vector<Block>& blocks, const ChainSettings& settings = {});
Decoded decode(const Capture& capture, const ChainSettings& settings = {});

struct Limits {
  double codes = 1.5;   ///< The error of any bar's Y, Cb or Cr in any band of rows, in 8-bit codes.
  double shift_ns = 8;  ///< The error in the place of the bars' outer edges in any band.
  int band_rows = 1;    ///< Rows of a field that are averaged first.
  double luma = 1;      ///< The contrast that is expected.
  double chroma = 1;
  std::array<int, 2> bars{0, bar_count};  ///< From the first of these up to the second.
  int rows = 1000;                        ///< Of each field, from the top.
  std::array<int, 2> marks = marked_rows;
  std::array<int, 2> skipped_rows{0, 0};  ///< Of the first field: from the first of these up to the second.
};

/// Leaves out the rows below a head switch.
testing::AssertionResult shows_bars(const Picture& picture, StandardId standard, const Limits& limits = {});
/// There are exactly so many pictures, and all show the bars.
testing::AssertionResult shows_bars(const Decoded& decoded, std::size_t pictures, const Limits& limits = {});

/// The largest distance of any value from the truth; huge if there are none, or if one is NaN.
double worst_error(const std::vector<double>& values, double truth);

}  // namespace cvbs::test
