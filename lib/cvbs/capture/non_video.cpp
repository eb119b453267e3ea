#include "cvbs/capture/non_video.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "cvbs/dsp/kernels.hpp"

namespace cvbs {
namespace {

std::vector<float> read_as(Bytes bytes, SampleFormat format) {
  std::vector<float> samples(packing_of(format).samples_in(std::ssize(bytes)));
  unpack_samples(bytes.data(), format, 1, samples);
  return samples;
}

/// A carrier, even a modulated one, is nearly its own negative half a cycle later. Noise and video never are.
bool is_carrier(std::vector<float> samples) {
  constexpr std::size_t longest_lag = 12;
  if (samples.size() < 16 * widest_vector) {
    return false;
  }
  float mean = 0;
  run_means(samples.data(), samples.size(), {&mean, 1});
  scale(samples.data(), 1, -mean, samples);
  const auto head = std::span(samples).first((samples.size() - longest_lag) / widest_vector * widest_vector);
  const float power = dot(head, samples.data());
  for (std::size_t lag = 1; lag <= longest_lag; ++lag) {
    if (dot(head, &samples[lag]) < -0.6F * power) {
      return true;
    }
  }
  return false;
}

bool is_text(Bytes bytes) {
  const auto printable = [](std::uint8_t byte) {
    return byte == '\n' || byte == '\r' || byte == '\t' || (byte >= ' ' && byte < 0x7F);
  };
  return std::ranges::all_of(bytes, printable) && std::ranges::count(bytes, '\n') > 0;
}

}  // namespace

std::string describe_non_video(Bytes bytes) {
  bytes = bytes.first(std::min<std::size_t>(bytes.size(), 1 << 16));
  if (bytes.empty()) {
    return "the capture is empty";
  }
  if (is_text(bytes)) {
    return "this is text, not a capture of video";
  }
  if (bytes.size() < 1 << 16) {
    return too_short_text;
  }
  const std::string no_sync = "no video sync was found: ";
  if (std::ranges::all_of(read_as(bytes, SampleFormat::f32le), [](float x) { return !std::isfinite(x); }) &&
      bytes[0] != bytes[3]) {
    return no_sync + "the samples are not numbers (NaN or infinite)";
  }
  if (std::ranges::equal(bytes.subspan(4), bytes.first(bytes.size() - 4))) {
    return no_sync + "the signal is flat. Check that the source was playing, and which input was captured";
  }
  for (const SampleFormat format :
       {SampleFormat::u8, SampleFormat::s8, SampleFormat::s16le, SampleFormat::u16le, SampleFormat::packed10}) {
    if (is_carrier(read_as(bytes, format))) {
      return no_sync +
             "this looks like an FM carrier, such as a tape's or a disc's RF. Capture the composite output, or "
             "demodulate it first";
    }
  }
  return no_sync +
         "the signal looks like noise. Check the cable and the input, and that any format and rate given are right";
}

}  // namespace cvbs
