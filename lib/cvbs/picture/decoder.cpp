#include "cvbs/picture/decoder.hpp"

#include "cvbs/picture/concealment.hpp"

namespace cvbs {

Decoder::Decoder(const StreamFormat& format, const Raster& raster, const PictureFormat& picture,
                 const DecoderSettings& settings, PictureSink& sink)
    : FrameStage(format),
      raster_(raster),
      picture_(picture),
      settings_(settings),
      sink_(sink),
      sampler_(*format.standard, picture.chroma_step),
      comb_(*format.standard, sampler_.span()),
      frame_comb_(*format.standard, sampler_.span()),
      writer_(picture, true),
      luma_(sampler_.span().count) {}

bool Decoder::combs_frames() const {
  return settings_.comb == Comb::three_d && format().signal == Signal::composite &&
         format().standard->colour_frames > 0;
}

double Decoder::latency_lines() const {
  return FrameStage::latency_lines() + (combs_frames() ? frame_comb_.distance() * format().scan().lines : 0);
}

void Decoder::take(const FrameView& frame) {
  if (!combs_frames()) {
    drain();
    decode(frame);
    return;
  }
  held_.emplace_back(frame, sampler_.span());
  if (++waiting_ > frame_comb_.distance()) {
    decode_oldest_waiting();
  }
}

void Decoder::drain() {
  while (waiting_ > 0) {
    decode_oldest_waiting();
  }
  held_.clear();
}

void Decoder::decode_oldest_waiting() {
  const std::ptrdiff_t index = std::ssize(held_) - waiting_--;
  const int distance = frame_comb_.distance();
  const auto held = [&](std::ptrdiff_t place) {
    return place >= 0 && place < std::ssize(held_) ? &held_[place] : nullptr;
  };
  frame_comb_.begin(held_[index], held(index - distance), held(index + distance));
  decode(held_[index].view());
  if (index >= distance) {
    held_.pop_front();
  }
}

void Decoder::decode(const FrameView& frame) {
  comb_.forget();
  const Block& block = frame.block();
  const int pictures = picture_.interlaced ? 1 : 2;
  const auto time_ns = [&](double part) { return std::lerp(block.start_ns, block.end_ns, part / pictures); };
  for (int picture = 0; picture < pictures; ++picture) {
    writer_.begin(sink_.begin_picture());
    decode_field(frame, picture);
    if (picture_.interlaced) {
      decode_field(frame, 1);
    }
    writer_.finish();
    sink_.end_picture(time_ns(picture), time_ns(picture + 1));
  }
}

void Decoder::decode_field(const FrameView& frame, int field) {
  const bool blank = settings_.conceal && !frame.block().metadata->has_signal();
  for (int row = raster_.first_row(field); row < raster_.height; row += 2) {
    const int line = raster_.line_of(row);
    if (blank || frame.record(line).is(LineRecord::padding)) {
      writer_.write_black(picture_row(row));
    } else {
      decode_line(frame, line, picture_row(row));
    }
  }
  if (settings_.conceal && !blank) {
    conceal(frame, field);
  }
}

const float* Decoder::chroma_of(const FrameView& frame, int line) {
  if (format().signal == Signal::y_c) {
    return frame.read(line, sampler_.span(), 1);
  }
  if (settings_.comb == Comb::one_d) {
    return comb_.notched(frame, line);
  }
  const float* chroma = comb_.combed(frame, line);
  return held_.empty() ? chroma : frame_comb_.combed(line, chroma, comb_.detail(frame, line));
}

void Decoder::decode_line(const FrameView& frame, int line, int row) {
  const Standard& standard = *format().standard;
  const LineRecord& record = frame.record(line);
  const LineSpan span = sampler_.span();
  const float to_white = 1 / (1 - standard.setup);
  const auto saturation = static_cast<float>(settings_.saturation);
  writer_.prepare(row);
  const float* chroma = nullptr;

  if (format().signal == Signal::y_pb_pr) {
    for (const int plane : {1, 2}) {
      writer_.write(plane, row, sampler_.component(frame.read(line, span, plane), record, saturation));
    }
  } else if (frame.has_colour(line)) {
    chroma = chroma_of(frame, line);
    const float v_sign = record.is(LineRecord::v_inverted) ? -1 : 1;
    const float gain = saturation * to_white * standard.burst_amplitude / record.burst_amplitude;
    Carrier carrier = frame.carrier(line, frame.first_sample(line, span));
    carrier.phase_cycles -= v_sign * settings_.hue_degrees / 360;
    const auto [cb, cr] = sampler_.demodulate(chroma, record, {carrier, gain / u_per_cb, v_sign * gain / v_per_cr});
    writer_.write(1, row, cb);
    writer_.write(2, row, cr);
  } else {
    writer_.write_colourless(row);
  }

  const float* luma = frame.read(line, span);
  if (chroma != nullptr && format().signal == Signal::composite) {
    if (settings_.comb == Comb::two_d && held_.empty()) {
      luma = comb_.luma();
    } else {
      subtract(luma, chroma, luma_.span());
      luma = luma_.data();
    }
  }
  writer_.write(0, row, sampler_.luma(luma, record, {to_white, -standard.setup * to_white}));
}

void Decoder::conceal(const FrameView& frame, int field) {
  for (const Patch& patch : plan_patches(frame, *format().standard, raster_, field)) {
    writer_.mend(picture_row(patch.row), patch.first, patch.end, picture_row(patch.from_row),
                 picture_row(patch.and_row));
  }
}

}  // namespace cvbs
