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
      grid_(*format.standard, picture.chroma_step),
      chroma_(ColourSystem::of(format).make_decoder(format, grid_)),
      // The sidebands above digital video's own limit are weak, so the luma filter is spent on a flat passband.
      luma_filter_({.taps = 12, .phase_bits = 7, .cutoff = std::min(0.5, 0.6 / grid_.luma_step), .kaiser_beta = 5.4},
                   grid_.luma_step, grid_.luma_count),
      writer_(picture, true),
      luma_(grid_.luma_count) {}

int Decoder::frame_distance() const { return settings_.comb == Comb::three_d ? chroma_->frame_distance() : 0; }

double Decoder::latency_lines() const { return FrameStage::latency_lines() + frame_distance() * format().scan().lines; }

void Decoder::take(const FrameView& frame) {
  if (frame_distance() == 0) {
    drain();
    if (prepare_for(frame.block())) {
      decode(frame, {});
    }
    return;
  }
  held_.emplace_back(frame, grid_.span);
  if (++waiting_ > frame_distance()) {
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
  const int distance = chroma_->frame_distance();
  const auto held = [&](std::ptrdiff_t place) {
    return place >= 0 && place < std::ssize(held_) ? &held_[place] : nullptr;
  };
  if (prepare_for(held_[index].view().block())) {
    decode(held_[index].view(), {held(index), held(index - distance), held(index + distance)});
  }
  if (index >= distance) {
    held_.pop_front();
  }
}

bool Decoder::prepare_for(const Block& frame) {
  const bool wanted = sink_.wants(frame);
  if (const std::optional<PictureShape> shape = sink_.take_new_shape()) {
    raster_ = shape->raster;
    picture_ = shape->picture;
    grid_ = PixelGrid(*format().standard, picture_.chroma_step);
    chroma_ = ColourSystem::of(format()).make_decoder(format(), grid_);
    writer_ = PictureWriter(picture_, true);
    for (SearchableFrame& held : held_) {
      held = SearchableFrame(held.view(), grid_.span);
    }
  }
  return wanted;
}

void Decoder::decode(const FrameView& frame, const ChromaDecoder::Neighbours& neighbours) {
  chroma_->begin(frame, neighbours);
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

void Decoder::decode_line(const FrameView& frame, int line, int row) {
  writer_.prepare(row);
  const DecodedLine decoded = chroma_->decode(line, {settings_.comb, settings_.hue_degrees, settings_.saturation});
  if (decoded.cb.empty()) {
    writer_.write_colourless(row);
  } else {
    writer_.write(1, row, decoded.cb);
    writer_.write(2, row, decoded.cr);
  }
  const float setup = format().standard->setup;
  const float to_white = 1 / (1 - setup);
  luma_filter_.resample(grid_.samples_from(decoded.luma), grid_.first(frame.record(line)), luma_.span(),
                        {to_white, -setup * to_white});
  writer_.write(0, row, luma_.span());
}

void Decoder::conceal(const FrameView& frame, int field) {
  for (const Patch& patch : plan_patches(frame, *format().standard, raster_, field)) {
    writer_.mend(picture_row(patch.row), patch.first, patch.end, picture_row(patch.from_row),
                 picture_row(patch.and_row));
  }
}

}  // namespace cvbs
