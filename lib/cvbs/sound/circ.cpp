#include "cvbs/sound/circ.hpp"

namespace cvbs {
namespace {

constexpr int circ_polynomial = 0x11D;
constexpr int c2_bytes = 28;
constexpr int c2_parity_at = 12;
constexpr int odd_samples_at = 16;

/// Of its high byte in C2's word. The even samples come before the parity, and the odd ones after it.
int place_of(int sample, int channel) { return sample % 2 * odd_samples_at + 6 * channel + sample / 2 * 2; }

void invert_parity(CircFrame& frame) {
  for (const int first : {c2_parity_at, c2_bytes}) {
    for (CodeByte& byte : std::span(frame).subspan(first, ReedSolomon::parity_bytes)) {
      byte.value ^= 0xFFU;
    }
  }
}

}  // namespace

ByteDelays::ByteDelays(int (*delay_of)(int byte)) : past_(length) {
  for (int byte = 0; byte < efm::frame_bytes; ++byte) {
    delays_[byte] = delay_of(byte);
  }
}

void ByteDelays::apply(CircFrame& frame) {
  past_[++frames_ % length] = frame;
  for (std::size_t byte = 0; byte < frame.size(); ++byte) {
    frame[byte] = past_[(frames_ + length - delays_[byte]) % length][byte];
  }
}

CircDecoder::CircDecoder()
    : c1_(circ_polynomial, 0, efm::frame_bytes),
      c2_(circ_polynomial, 0, c2_bytes),
      before_c1_([](int byte) { return byte % 2; }),
      before_c2_([](int byte) { return 4 * std::max(c2_bytes - 1 - byte, 0); }),
      after_c2_([](int byte) { return byte >= odd_samples_at ? 2 : 0; }) {}

CircSamples CircDecoder::decode(CircFrame frame, ErrorCounts& counts) {
  before_c1_.apply(frame);
  invert_parity(frame);
  c1_.correct_inner(frame, counts.c1);
  before_c2_.apply(frame);
  c2_.correct_outer(std::span(frame).first(c2_bytes), counts.c2);
  after_c2_.apply(frame);
  CircSamples samples;
  for (int sample = 0; sample < efm::frame_samples; ++sample) {
    for (const int channel : {0, 1}) {
      const CodeByte& high = frame[place_of(sample, channel)];
      const CodeByte& low = frame[place_of(sample, channel) + 1];
      samples[sample].values[channel] = static_cast<std::int16_t>(high.value * 256 + low.value);
      samples[sample].is_bad[channel] = high.is_bad() || low.is_bad();
    }
  }
  return samples;
}

CircEncoder::CircEncoder()
    : c1_(circ_polynomial, 0, efm::frame_bytes),
      c2_(circ_polynomial, 0, c2_bytes),
      before_c2_([](int byte) { return byte < c2_parity_at ? 2 : 0; }),
      before_c1_([](int byte) { return byte < c2_bytes ? 4 * byte : 0; }),
      after_c1_([](int byte) { return 1 - byte % 2; }) {}

CircFrame CircEncoder::encode(const CircSamples& samples) {
  CircFrame frame;
  for (int sample = 0; sample < efm::frame_samples; ++sample) {
    for (const int channel : {0, 1}) {
      const auto word = static_cast<std::uint16_t>(samples[sample].values[channel]);
      frame[place_of(sample, channel)].value = static_cast<std::uint8_t>(word >> 8U);
      frame[place_of(sample, channel) + 1].value = static_cast<std::uint8_t>(word);
    }
  }
  before_c2_.apply(frame);
  c2_.add_parity(std::span(frame).first(c2_bytes), c2_parity_at);
  before_c1_.apply(frame);
  c1_.add_parity(frame, c2_bytes);
  after_c1_.apply(frame);
  invert_parity(frame);
  return frame;
}

}  // namespace cvbs
