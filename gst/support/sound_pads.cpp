#include "support/sound_pads.hpp"

#include "cvbs/dsp/shapes.hpp"
#include "support/buffers.hpp"
#include "support/frame_readings.hpp"
#include "support/sound_caps.hpp"

namespace cvbs::gst {

void SoundPads::describe(GstElementClass* element_class) {
  for (const char* name : sound_pad_names) {
    SidePad::describe(element_class, name, carrier_sound_caps());
  }
}

SoundPads::SoundPads(GstPad* picture_pad) {
  for (const char* name : sound_pad_names) {
    pads_.emplace_back(picture_pad, name).set_caps(caps_of(std::nullopt));
  }
}

bool SoundPads::has_any() const { return std::ranges::any_of(pads_, &SidePad::is_there); }
bool SoundPads::has_any_linked() const { return std::ranges::any_of(pads_, &SidePad::is_linked); }

void SoundPads::start(const std::vector<SoundFormat>& formats, double start_ns) {
  tracks_ = formats.size();
  for (std::size_t track = 0; track < pads_.size(); ++track) {
    pads_[track].set_caps(caps_of(track < tracks_ ? std::optional(formats[track]) : std::nullopt));
  }
  idle_samples_ = idle_from_ns_ ? idle_samples_ : 0;
  idle_from_ns_ = idle_from_ns_.value_or(start_ns);
}

GstFlowReturn SoundPads::push(SoundPiece piece) {
  if (piece.track >= most_sound_tracks) {
    return GST_FLOW_OK;
  }
  SidePad& pad = pads_[piece.track];
  const Span time_ns{piece.block.start_ns, piece.block.end_ns};
  if (piece.format.is_coded() || std::cmp_greater_equal(piece.track, tracks_)) {
    pad.set_caps(caps_of(piece.format));
    tracks_ = std::max<std::size_t>(tracks_, piece.track + 1);
  }
  if (piece.format.is_coded() && piece.packet.empty()) {
    pad.push_gap(time_ns);
    return GST_FLOW_OK;
  }
  BufferRef buffer = piece.format.is_coded()
                         ? BufferRef(gst_buffer_new_memdup(piece.packet.data(), piece.packet.size()))
                         : buffer_of(std::move(piece.block));
  stamp(buffer.get(), time_ns.from, time_ns.to);
  if (piece.is_damaged) {
    GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_CORRUPTED);
  }
  if (!piece.counts.values.empty()) {
    attach_reading(buffer.get(), name_of(piece.format.kind), piece.counts);
  }
  return pad.push(std::move(buffer));
}

GstFlowReturn SoundPads::idle_until(double time_ns) {
  constexpr std::int64_t shortest = sound_rate_hz / 100;
  static const std::array<float, std::size_t{10} * shortest> zeros{};
  const auto time_of = [&](std::int64_t sample) {
    return idle_from_ns_.value_or(0) + 1e9 * static_cast<double>(sample) / sound_rate_hz;
  };
  const std::int64_t due = idle_from_ns_ ? floor_int((time_ns - time_of(0)) / 1e9 * sound_rate_hz) : 0;
  GstFlowReturn worst = GST_FLOW_OK;
  while (due - idle_samples_ >= shortest && worst == GST_FLOW_OK) {
    const std::int64_t count = std::min(due - idle_samples_, std::ssize(zeros));
    const Block silence{nullptr, std::span(zeros).first(count), time_of(idle_samples_), time_of(idle_samples_ + count)};
    idle_samples_ += count;
    for (std::size_t track = tracks_; track < pads_.size(); ++track) {
      if (pads_[track].is_there()) {
        BufferRef buffer = buffer_of(silence);
        GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_GAP);
        worst = std::min(worst, pads_[track].push(std::move(buffer)));
      }
    }
  }
  return worst;
}

}  // namespace cvbs::gst
