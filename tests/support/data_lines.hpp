// Frames with random data on their lines, and what a tape does to them.
#pragma once

#include <numeric>
#include <random>

#include "cvbs/data/data_writer.hpp"
#include "cvbs/dsp/kernels.hpp"
#include "cvbs/generate/encoder.hpp"

namespace cvbs::test {

inline FrameData random_data(std::mt19937& random, const Scan& scan) {
  FrameData data;
  const auto below = [&](unsigned limit) { return static_cast<int>(random() % limit); };
  const Timecode timecode{below(24),
                          below(60),
                          below(60),
                          2 + below(23),
                          scan.lines == 525 && below(2) == 1,
                          static_cast<std::uint32_t>(random())};
  for (const int field : {0, 1}) {
    data.fields[field] = {CaptionPair{with_odd_parity(random()), with_odd_parity(random())},
                          vitc_word(timecode, scan, field)};
  }
  data.fields[0].shape = shape_word({below(2) == 1, 9 + below(3)}, scan) | below(1024) << 4;
  for (int packet = 0; packet < (scan.lines == 625 ? 8 : 0); ++packet) {
    // Magazine 1, row 2.
    TeletextPacket& bytes = data.teletext.emplace_back(TeletextPacket{0x02, 0x02});
    std::generate(bytes.begin() + 2, bytes.end(), [&] { return with_odd_parity(random()); });
  }
  return data;
}

struct Wear {
  double band_mhz = 6;  ///< Where a Gaussian filter is 6 dB down.
  double noise = 0;     ///< Rms, as a part of white.
  float gain = 1;
  int late_samples = 0;
};

/// Only the vertical intervals are worn.
inline Block worn(const Block& frame, const Standard& standard, const Wear& wear, std::mt19937& random) {
  const double sigma = 0.1874 / wear.band_mhz * standard.samples_per_us();
  std::vector<float> weights(15);
  for (int i = 0; i < 15; ++i) {
    weights[i] = static_cast<float>(std::exp(-square((i - 7) / sigma) / 2));
  }
  const float gain = wear.gain / std::reduce(weights.begin(), weights.end());
  WritableBlock writable(frame.samples.size());
  copy_samples(frame.samples, writable.samples.data());
  for (const int line : {5, 5 + field_lines(standard.scan)}) {
    const auto part = writable.samples.subspan(standard.line_start(line), standard.line_start(21));
    convolve(weights, &frame.samples[standard.line_start(line) - 7 - wear.late_samples], gain, 0, part);
    std::normal_distribution<float> noise(0, static_cast<float>(wear.noise) + 1e-6F);
    std::ranges::for_each(part, [&](float& sample) { sample += noise(random); });
  }
  return writable.finish(0, 0, frame.metadata);
}

}  // namespace cvbs::test
