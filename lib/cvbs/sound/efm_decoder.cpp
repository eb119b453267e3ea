#include "cvbs/sound/efm_decoder.hpp"

#include <fmt/core.h>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr double marks_wait_ns = 3e6;
constexpr double longest_counted_gap_ns = 5e8;

}  // namespace

EfmDecoder::EfmDecoder(double rate_hz, SoundTracks& tracks)
    : remarks_(tracks.remarks()),
      slicer_(rate_hz),
      feed_(slicer_.step(), slicer_.margin(), 1),
      payload_(tracks),
      section_(efm::section_frames, efm::no_symbol) {}

void EfmDecoder::push(const Block& block) {
  origin_ns_ = origin_ns_.value_or(block.start_ns);
  feed_.push(block.samples, [this](const float* first, std::size_t /*count*/) { take(first); });
}

void EfmDecoder::finish() {
  feed_.finish([this](const float* first, std::size_t /*count*/) { take(first); });
  while (!frames_.empty() && !frames_.back().has_sync) {
    frames_.pop_back();
  }
  decode_until(HUGE_VAL);
  payload_.send(subcode_, true);
}

void EfmDecoder::take(const float* first) {
  slicer_.slice(first, is_locked_, framer_.bits());
  int lead_of_synced = 0;
  while (std::optional<EfmFrame> frame = framer_.next(slicer_)) {
    frame->start_ns += origin_ns_.value_or(0);
    lead_of_synced += frame->has_sync ? 1 : -1;
    frames_.push_back(*frame);
  }
  is_locked_ = lead_of_synced > 0;
  decode_until(origin_ns_.value_or(0) + slicer_.time_ns(0) - marks_wait_ns);
  payload_.send(subcode_, false);
}

void EfmDecoder::decode_until(double time_ns) {
  for (; !frames_.empty() && frames_.front().start_ns < time_ns; frames_.pop_front()) {
    mark_dropouts(frames_.front());
    read_subcode(frames_.front().subcode);
    decode(frames_.front());
  }
}

/// EFM is slow beside the picture's carrier, and often comes through a dropout. So a marked byte is erased only where
/// C1 fails with it.
void EfmDecoder::mark_dropouts(EfmFrame& frame) {
  std::erase_if(dropouts_, [&](const auto& dropout) { return dropout.second < frame.start_ns; });
  for (const auto& [start_ns, end_ns] : dropouts_) {
    if (start_ns > frame.start_ns + efm::frame_ns) {
      break;
    }
    for (int byte = 0; byte < efm::frame_bytes; ++byte) {
      const auto time_ns = [&](int bit) { return frame.start_ns + 1e9 * bit / efm::bit_rate_hz; };
      const int bit = efm::symbol_start(1 + byte);
      if (time_ns(bit) < end_ns && time_ns(bit + efm::symbol_bits) > start_ns) {
        frame.bytes[byte].doubt = CodeByte::in_dropout;
      }
    }
  }
}

/// Either of S0 and S1 will do, since some DTS discs have the wrong code for the first.
void EfmDecoder::read_subcode(int symbol) {
  section_.pop_front();
  section_.push_back(symbol);
  if (section_[0] != efm::s0 && section_[1] != efm::s1) {
    return;
  }
  efm::SubcodeQ::Bytes bytes{};
  for (std::size_t bit = 0; bit < 8 * bytes.size(); ++bit) {
    const unsigned q = static_cast<unsigned>(section_[2 + bit]) >> 6U & 1U;
    bytes[bit / 8] = static_cast<std::uint8_t>(unsigned{bytes[bit / 8]} << 1U | q);
  }
  if (const std::optional<efm::SubcodeQ> read = efm::SubcodeQ::read(bytes)) {
    subcode_ = {read->has_emphasis, read->is_data, read->track > 0 ? read->track : subcode_.track};
  }
  if (subcode_.is_data && !std::exchange(has_had_data_, true)) {
    remarks_.doubt("the disc's digital track holds computer data, which is not decoded; its sound is silent there");
  }
}

void EfmDecoder::decode(const EfmFrame& frame) {
  ErrorCounts counts = payload_.counts;
  CircSamples samples = circ_.decode(frame.bytes, counts);
  const double start_ns = frame.start_ns - CircDecoder::delay_frames * efm::frame_ns;
  int bad = 0;
  for (int i = 0; i < efm::frame_samples; ++i) {
    samples[i].time_ns = start_ns + efm::frame_ns * i / efm::frame_samples;
    bad += samples[i].is_bad[0] || samples[i].is_bad[1] ? 1 : 0;
  }
  if (bad == 0 && counts.c2.failed == payload_.counts.c2.failed) {
    last_good_ns_ = start_ns;
  }
  if (!last_good_ns_) {
    return;
  }
  payload_.add(samples);
  // The first words to pass still have erasures from before the capture, which are no fault of the disc.
  constexpr int filling_frames = 20;
  if (frames_played_ < filling_frames) {
    ++frames_played_;
    return;
  }
  if (start_ns - *last_good_ns_ < longest_counted_gap_ns) {
    counts.samples += efm::frame_samples;
    counts.bad_samples += bad;
    payload_.counts = counts;
  } else if (!std::exchange(has_been_lost_, true)) {
    remarks_.doubt(fmt::format("the digital sound is lost at {:.2f} s; it is silent wherever it is missing",
                               *last_good_ns_ / 1e9));
  }
}

EfmContent efm_content_of(double rate_hz, const std::function<void(Stage&)>& play) {
  CallbackOutput nowhere;
  SoundTracks tracks(
      {}, 0, [](const SoundPiece& /*piece*/) {}, nowhere);
  EfmDecoder decoder(rate_hz, tracks);
  play(decoder);
  decoder.finish();
  return decoder.content();
}

}  // namespace cvbs
