#include "cvbs/capture/non_video.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "cvbs/capture/byte_fields.hpp"
#include "cvbs/capture/signedness.hpp"
#include "cvbs/capture/word_finder.hpp"
#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

using namespace std::string_view_literals;

/// One channel, less its mean and with a power of 1.
std::vector<float> normalised(Bytes bytes, Layout layout) {
  layout.signal = Signal::composite;
  layout.channels = std::max(layout.channels, 1);
  std::vector<float> samples(layout.samples_before(std::ssize(bytes)) / widest_vector * widest_vector);
  layout.unpack(&bytes[layout.byte_of(0)], samples);
  float mean = 0;
  run_means(samples.data(), samples.size(), {&mean, 1});
  scale(samples.data(), 1, -mean, samples);
  scale(samples.data(), std::sqrt(static_cast<float>(samples.size()) / dot(samples, samples.data())), 0, samples);
  return samples;
}

double correlation(std::span<const float> samples, std::size_t lag) {
  const auto head = samples.first((samples.size() - lag) / widest_vector * widest_vector);
  return dot(head, &samples[lag]) / static_cast<double>(head.size());
}

/// 1.5 for a sine wave, 1.8 for codes drawn at random, and 3 for Gaussian noise.
double kurtosis(std::span<const float> samples) {
  return std::transform_reduce(samples.begin(), samples.end(), 0.0, std::plus(),
                               [](double x) { return square(x * x); }) /
         static_cast<double>(samples.size());
}

/// A carrier, even a modulated one, has a steady envelope, and is nearly its own negative half a cycle later.
bool is_carrier(std::span<const float> samples) {
  constexpr std::size_t longest_lag = 12;
  for (std::size_t lag = 1; lag <= longest_lag; ++lag) {
    if (correlation(samples, lag) < -0.6) {
      return kurtosis(samples) < 2.4;
    }
  }
  return false;
}

/// Noise, even when it has been filtered, soon forgets its past, and has no great peaks.
bool is_noise(std::span<const float> samples) {
  for (std::size_t lag = 32; lag < 96; ++lag) {
    if (!(std::abs(correlation(samples, lag)) < 0.15)) {
      return false;
    }
  }
  return kurtosis(samples) < 4;
}

/// UTF-16 has a zero beside each letter.
bool is_text(Bytes bytes) {
  const std::string_view text = text_of(bytes);
  const auto is_letter = [](std::uint8_t byte) {
    return byte == 0 || byte == '\n' || byte == '\r' || byte == '\t' || byte >= ' ';
  };
  const auto plain = std::ranges::count_if(text, [](char letter) { return letter > ' ' && letter < '\x7F'; });
  return std::ranges::all_of(bytes, is_letter) && text.find('\n') != std::string_view::npos &&
         plain > std::ssize(text) / 4;
}

std::string describe_samples(Bytes bytes, Layout layout) {
  layout.channels = layout.capture_channels();
  const bool was_given = layout.format != SampleFormat::automatic;
  layout.offset = std::min<std::int64_t>(layout.offset, 0);
  const std::vector<WordGuess> guesses = guess_words(bytes, layout);
  if (guesses.empty()) {
    return "the bytes are random, so they are noise at full scale, or compressed or encrypted data";
  }
  layout.format = guesses.front().format;
  layout.offset = guesses.front().skip;
  layout.format = was_given ? layout.format : format_that_wraps_less(bytes, layout).value_or(layout.format);
  const std::vector<float> samples = normalised(bytes, layout);
  if (is_carrier(samples)) {
    return "this looks like a carrier, such as a tape's RF, and no video could be taken from it. cvbsdemod reads only "
           "a LaserDisc's RF and a radio's I and Q";
  }
  if (is_noise(samples)) {
    return "the signal looks like noise. Check the cable and the input, and that any format and rate given are right";
  }
  if (layout.header_rate_hz > highest_rate_hz) {
    return fmt::format("the file's header gives {:.9g} samples a second, which is past the limit of {:g} million",
                       layout.header_rate_hz, highest_rate_hz / 1e6);
  }
  return "this may be sound, some other signal, or no samples at all. Check that it is the right file, and that any "
         "format and rate given are right";
}

}  // namespace

std::string describe_non_video(Bytes bytes, const Layout& given) {
  if (bytes.empty()) {
    return "the capture is empty";
  }
  if (given.format == SampleFormat::automatic && is_text(bytes)) {
    return "this is text, but not a table with a column of plain numbers as samples";
  }
  if (bytes.size() < 1 << 16) {
    return too_short_text;
  }
  const std::string no_sync = "no video sync was found: ";
  std::vector<float> floats(1 << 14);
  unpack_samples(bytes.data(), SampleFormat::f32le, 1, floats);
  if (std::ranges::none_of(floats, [](float x) { return std::isfinite(x); }) && bytes[0] != bytes[3]) {
    return no_sync + "the samples are not numbers (NaN or infinite)";
  }
  if (std::ranges::equal(bytes.subspan(given.alignment()), bytes.first(bytes.size() - given.alignment())) &&
      std::ranges::equal(bytes.subspan(24, 240), bytes.first(240))) {
    return no_sync + "the signal is flat. Check that the source was playing, and which input was captured";
  }
  return no_sync + describe_samples(bytes, given);
}

std::optional<std::string> describe_other_file(Bytes head) {
  struct Mark {
    std::size_t at;
    std::string_view bytes;
    const char* name;
    const char* unpacker;
  };
  constexpr auto marks = std::to_array<Mark>({
      {0, "\x1F\x8B\x08", "gzip", "gzip -dc"},
      {0,
       "\xFD"
       "7zXZ\0"sv,
       "xz", "xz -dc"},
      {0, "\x28\xB5\x2F\xFD", "zstd", "zstd -dc"},
      {0, "\x50\x2A\x4D\x18", "zstd", "zstd -dc"},
      {4, "1AY&SY", "bzip2", "bzip2 -dc"},
      {0, "\x04\x22\x4D\x18", "lz4", "lz4 -dc"},
      {0, "PK\3\4", "zip", "unzip -p"},
      {0, "7z\xBC\xAF\x27\x1C", "7-Zip", "7z x -so"},
      {0, "\x1A\x45\xDF\xA3", "a Matroska file", nullptr},
      {4, "ftyp", "an MP4 or QuickTime file", nullptr},
      {8, "AVI LIST", "an AVI file", nullptr},
      {0, "YUV4MPEG2", "a YUV4MPEG2 file", nullptr},
      {0, "\x89PNG", "a PNG picture", nullptr},
      {0, "\xFF\xD8\xFF\xE0", "a JPEG picture", nullptr},
      {0, "\xFF\xD8\xFF\xE1", "a JPEG picture", nullptr},
      {0, "%PDF-", "a PDF document", nullptr},
      {0, "SQLite format 3", "a sidecar or other database", nullptr},
      {0, "\x89HDF\r\n", "an HDF5 file", nullptr},
      {0,
       "\x7F"
       "ELF",
       "a program", nullptr},
  });
  const auto* mark = std::ranges::find_if(marks, [&](const Mark& one) { return has_mark(head, one.at, one.bytes); });
  if (mark == marks.end()) {
    return std::nullopt;
  }
  if (mark->unpacker == nullptr) {
    return fmt::format("this is {}, not a capture of raw samples", mark->name);
  }
  return fmt::format("this is compressed with {}; unpack it first, or pipe it in: {} FILE | cvbs decode - OUT",
                     mark->name, mark->unpacker);
}

}  // namespace cvbs
