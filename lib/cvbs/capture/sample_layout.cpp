#include "cvbs/capture/sample_layout.hpp"

#include <numeric>

#include "cvbs/dsp/kernels.hpp"

namespace cvbs {

Packing SampleLayout::packing() const {
  const Packing single = packing_of(format);
  const int values = std::lcm(single.samples, channels);
  return {values / single.samples * single.bytes, values / channels};
}

namespace {

void unpack_channels(const std::uint8_t* bytes, const SampleLayout& layout, const ChannelPick& pick,
                     std::span<float> out) {
  const SampleFormat format = layout.format;
  const int channels = layout.channels;
  if (pick == ChannelPick::from(0, channels, pick.gain)) {
    return unpack_samples(bytes, format, pick.gain, out);
  }
  constexpr std::size_t run = 256;
  std::array<float, run * most_capture_channels> all;
  std::array<float, run> one;
  while (!out.empty()) {
    const std::size_t count = std::min(out.size() / pick.count, run);
    unpack_samples(bytes, format, pick.gain, std::span(all).first(count * channels));
    for (int i = 0; i < pick.count; ++i) {
      pick_channel(all, channels, pick.channels[i], std::span(one).first(count));
      put_channel(std::span(one).first(count), pick.count, i, out);
    }
    bytes += layout.packing().bytes_for(static_cast<std::int64_t>(count));
    out = out.subspan(count * pick.count);
  }
}

}  // namespace

void SampleLayout::unpack(const std::uint8_t* bytes, const ChannelPick& pick, std::span<float> out) const {
  if (!overflows) {
    return unpack_channels(bytes, *this, pick, out);
  }
  unpack_channels(bytes, *this, {pick.channels, pick.count}, out);
  raise_below(overflowed_level, 2, out);
  scale(out.data(), pick.gain, 0, out);
}

std::vector<float> SampleLayout::samples_in(Bytes bytes, const ChannelPick& pick, std::int64_t most) const {
  const std::int64_t count = std::min(samples_before(std::ssize(bytes)), most) / 4 * 4;
  std::vector<float> samples(count * pick.count);
  if (count > 0) {
    unpack(&bytes[offset], pick, samples);
  }
  zero_wild_samples(samples);
  return samples;
}

std::optional<WordCoding> SampleLayout::native_coding(const ChannelPick& pick) const {
  return channels == 1 && !overflows ? cvbs::native_coding(format, pick.gain) : std::nullopt;
}

}  // namespace cvbs
