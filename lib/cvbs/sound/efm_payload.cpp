#include "cvbs/sound/efm_payload.hpp"

#include <utility>

namespace cvbs {

std::optional<DtsHeader> EfmPayload::header_at(std::size_t sample) const {
  if (!DtsHeader::may_start_with(static_cast<std::uint16_t>(held_[sample].values[0]))) {
    return std::nullopt;
  }
  std::array<std::uint16_t, DtsHeader::words> words{};
  for (std::size_t i = 0; i < words.size(); ++i) {
    words[i] = static_cast<std::uint16_t>(held_[sample + i / 2].values[i % 2]);
  }
  return DtsHeader::read(words);
}

/// After DTS, damage may have hidden a sync word, and silence is only a pause in it.
void EfmPayload::weigh(const DiscSample& sample) {
  const bool is_silent = sample.values[0] == 0 && sample.values[1] == 0;
  if (state_ == State::after_dts && (sample.is_bad[0] || sample.is_bad[1])) {
    without_sync_ = 0;
  } else if (state_ == State::unsure || (state_ == State::after_dts && !is_silent)) {
    state_ = ++without_sync_ >= patience ? State::pcm : state_;
  }
}

void EfmPayload::drop(std::size_t count) {
  held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(count));
  searched_ -= std::min(searched_, count);
}

void EfmPayload::send_piece(SoundPiece piece, std::size_t count, const efm::SubcodeQ& subcode) {
  const double sample_ns = efm::frame_ns / efm::frame_samples;
  piece.block.start_ns = held_.front().time_ns;
  piece.block.end_ns = count < held_.size() ? held_[count].time_ns : held_.back().time_ns + sample_ns;
  piece.counts = std::exchange(counts, {}).reading();
  if (subcode.track > 0) {
    piece.counts.add("disc-track", subcode.track);
  }
  tracks_.write(std::move(piece));
  drop(count);
}

void EfmPayload::send_pcm(std::size_t count, const efm::SubcodeQ& subcode) {
  // (1 + s × 15 µs) / (1 + s × 50 µs), fitted within 0.08 dB up to 20 kHz.
  constexpr double pole = 0.6268;
  constexpr double zero = 0.1897;
  constexpr double gain = (1 - pole) / (1 - zero);
  if (count == 0) {
    return;
  }
  WritableBlock sound(2 * count);
  for (std::size_t i = 0; i < 2 * count; ++i) {
    Channel& channel = channels_[i % 2];
    const double value = channel.concealer.next([&](std::size_t ahead) {
      const std::size_t sample = i / 2 + ahead;
      const bool is_good = sample < held_.size() && !held_[sample].is_bad[i % 2] && !subcode.is_data;
      return is_good ? std::optional(static_cast<float>(held_[sample].values[i % 2]) / 32768) : std::nullopt;
    });
    const double de_emphasised = gain * (value - zero * channel.in) + pole * channel.out;
    channel.in = value;
    channel.out = subcode.has_emphasis && std::abs(de_emphasised) > 1e-12 ? de_emphasised : value;
    sound.samples[i] = static_cast<float>(channel.out);
  }
  send_piece({{SoundKind::efm}, sound.finish(0, 0)}, count, subcode);
}

void EfmPayload::send_dts(const DtsHeader& header, const efm::SubcodeQ& subcode) {
  SoundPiece piece{{SoundKind::dts, header.channels}};
  for (const DiscSample& sample : std::span(held_).first(header.samples)) {
    piece.is_damaged = piece.is_damaged || sample.is_bad[0] || sample.is_bad[1];
    for (const auto word : sample.values) {
      piece.packet.push_back(static_cast<std::uint8_t>(static_cast<std::uint16_t>(word) >> 8U));
      piece.packet.push_back(static_cast<std::uint8_t>(word));
    }
  }
  send_piece(std::move(piece), header.samples, subcode);
}

void EfmPayload::send(const efm::SubcodeQ& subcode, bool at_end) {
  while (searched_ + DtsHeader::words / 2 <= held_.size()) {
    const std::optional<DtsHeader> header = header_at(searched_);
    if (!header) {
      weigh(held_[searched_++]);
      continue;
    }
    state_ == State::pcm ? send_pcm(searched_, subcode) : drop(searched_);
    state_ = State::after_dts;
    without_sync_ = 0;
    if (std::ssize(held_) < header->samples) {
      return;
    }
    send_dts(*header, subcode);
  }
  if (at_end && state_ != State::after_dts) {
    send_pcm(held_.size(), subcode);
  } else if (state_ != State::pcm) {
    drop(searched_ - std::min(searched_, patience));
  } else if (constexpr std::size_t shortest_piece = 256; searched_ >= shortest_piece + SampleConcealer::look_ahead) {
    send_pcm(searched_ - SampleConcealer::look_ahead, subcode);
  }
}

}  // namespace cvbs
