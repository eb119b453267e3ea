#include "cvbs/picture/decoder.hpp"

#include <utility>

namespace cvbs {

namespace {

constexpr int recent_frames = 3;  // An older picture is not used to fill a dropout.

}  // namespace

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
      proc_amp_(std::in_place, format.scan(), picture.chroma_step),
      clip_meter_(std::in_place, format.scan(), picture),
      writer_(picture, true),
      luma_(grid_.luma_count),
      zeros_(luma_) {}

int Decoder::frame_distance() const { return settings_.comb == Comb::three_d ? chroma_->frame_distance() : 0; }

double Decoder::latency_lines() const { return FrameStage::latency_lines() + frames_ahead() * format().scan().lines; }

void Decoder::take(const FrameView& frame) {
  if (frames_ahead() == 0) {
    drain();
    if (prepare_for(frame.block())) {
      decode(frame, {});
    }
    return;
  }
  held_.emplace_back(frame, grid_.span);
  for (++waiting_; waiting_ > frames_ahead();) {
    decode_oldest_waiting();
  }
}

void Decoder::drain() {
  while (waiting_ > 0) {
    decode_oldest_waiting();
  }
  held_.clear();
}

ChromaDecoder::Neighbours Decoder::neighbours_of(std::ptrdiff_t index) const {
  const int distance = frame_distance();
  const auto held = [&](std::ptrdiff_t place) {
    return distance > 0 && place >= 0 && place < std::ssize(held_) ? &held_[place] : nullptr;
  };
  return {held(index), held(index - distance), held(index + distance)};
}

void Decoder::decode_oldest_waiting() {
  const std::ptrdiff_t index = std::ssize(held_) - waiting_--;
  if (!prepare_for(held_[index].view().block())) {
    is_ahead_ = false;
  } else if (settings_.denoise) {
    decode_denoised(index);
  } else {
    decode(held_[index].view(), neighbours_of(index));
  }
  if (index >= chroma_->frame_distance()) {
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
    proc_amp_.emplace(format().scan(), picture_.chroma_step);
    clip_meter_.emplace(format().scan(), picture_);
    writer_ = PictureWriter(picture_, true);
    latest_ = before_ = {};
    is_ahead_ = false;
    denoiser_ = {};
    for (SearchableFrame& held : held_) {
      held = SearchableFrame(held.view(), grid_.span);
    }
  }
  return wanted;
}

template <class RowsAt>
void Decoder::write(const FrameView& frame, const Concealed& concealed, const RowsAt& rows_at) {
  const Scan& scan = format().scan();
  const bool blank = is_blank(frame);
  const auto write_field = [&](int field) {
    for (int row = raster_.first_row(field); row < raster_.height; row += 2) {
      const int picture_row = picture_.interlaced ? row : row / 2;
      const int line = raster_.line_of(row);
      writer_.prepare(picture_row);
      const bool is_picture = !blank && scan.data_end_us(line) < scan.line_us();
      const PictureRows rows = is_picture ? proc_amp_->correct(rows_at(row), settings_) : rows_at(row);
      clip_meter_->add(line, rows);
      for (int plane = 0; plane < 3; ++plane) {
        writer_.write(plane, picture_row, rows[plane]);
      }
    }
  };
  const int pictures = picture_.interlaced ? 1 : 2;
  const auto time_ns = [&](double part) {
    return std::lerp(frame.block().start_ns, frame.block().end_ns, part / pictures);
  };
  for (int picture = 0; picture < pictures; ++picture) {
    writer_.begin(sink_.begin_picture());
    write_field(picture);
    if (picture_.interlaced) {
      write_field(1);
    }
    writer_.finish();

    Reading changes{time_ns(picture), time_ns(picture + 1), {}};
    clip_meter_->describe(changes);
    if (picture == 0 && concealed.spans > 0) {
      changes.add("concealed", concealed.spans);
      changes.add("concealed-pixels", concealed.pixels);
    }
    if (picture == 0 && blank) {
      changes.add("black", true);
    }
    if (!changes.values.empty()) {
      sink_.report(changes);
    }
    sink_.end_picture(changes.start_ns, changes.end_ns);
  }
}

void Decoder::write_whole(const FrameView& frame, const Whole& own, const FloatPicture& filtered) {
  write(frame, own.concealed, [&](int row) {
    // Data changes from frame to frame, however alike it looks.
    const FloatPicture& picture = format().scan().has_data(raster_.line_of(row)) ? own.picture : filtered;
    return proc_amp_->with_chroma_moved(picture, raster_, row, settings_.chroma_rows);
  });
}

void Decoder::decode(const FrameView& frame, const ChromaDecoder::Neighbours& neighbours) {
  is_ahead_ = false;
  denoiser_.forget();
  if (settings_.chroma_rows != 0 || (settings_.conceal && !frame.block().metadata->damage.empty())) {
    decode_whole(frame, neighbours);
    write_whole(frame, latest_, latest_.picture);
    return;
  }
  frames_since_whole_ = std::min(frames_since_whole_ + 1, recent_frames);
  chroma_->begin(frame, neighbours);
  write(frame, {}, [&, blank = is_blank(frame)](int row) { return decode_row(frame, row, blank); });
}

void Decoder::decode_denoised(std::ptrdiff_t index) {
  if (!is_ahead_) {
    decode_whole(held_[index].view(), neighbours_of(index));
  }
  is_ahead_ = index + 1 < std::ssize(held_);
  if (is_ahead_) {
    decode_whole(held_[index + 1].view(), neighbours_of(index + 1));
  }
  const Whole& own = is_ahead_ ? before_ : latest_;
  write_whole(held_[index].view(), own, denoiser_.filter(own.picture, is_ahead_ ? &latest_.picture : nullptr));
}

void Decoder::decode_whole(const FrameView& frame, const ChromaDecoder::Neighbours& neighbours) {
  std::swap(latest_, before_);
  FloatPicture& picture = latest_.picture;
  if (picture.empty()) {
    picture = FloatPicture(grid_.luma_count, grid_.chroma_count, raster_.height);
  }
  chroma_->begin(frame, neighbours);
  const bool blank = is_blank(frame);
  for (const int field : {0, 1}) {
    for (int row = raster_.first_row(field); row < raster_.height; row += 2) {
      const PictureRows rows = decode_row(frame, row, blank);
      for (int plane = 0; plane < 3; ++plane) {
        const std::span<float> kept = picture.planes[plane].row(row);
        // What is no number, or far from any picture, would stay in the noise reducer's memory.
        if (all_within(rows[plane], -100, 100)) {
          copy_samples(rows[plane], kept.data());
        } else {
          std::ranges::fill(kept, 0.0F);
        }
      }
    }
  }
  const FloatPicture none;
  const FloatPicture& earlier = frames_since_whole_ < recent_frames ? before_.picture : none;
  latest_.concealed =
      settings_.conceal && !blank ? conceal(frame, *format().standard, raster_, earlier, picture) : Concealed{};
  frames_since_whole_ = 0;
}

PictureRows Decoder::decode_row(const FrameView& frame, int row, bool is_blank) {
  const int line = raster_.line_of(row);
  const std::span<const float> no_colour = zeros_.span().first(grid_.chroma_count);
  if (is_blank || frame.record(line).is(LineRecord::padding)) {
    return {zeros_.span(), no_colour, no_colour};
  }
  const DecodedLine decoded = chroma_->decode(line, {settings_.comb, settings_.hue_degrees, settings_.saturation});
  const float setup = format().standard->setup;
  const float to_white = 1 / (1 - setup);
  luma_filter_.resample(grid_.samples_from(decoded.luma), grid_.first(frame.record(line)), luma_.span(),
                        {to_white, -setup * to_white});
  return decoded.cb.empty() ? PictureRows{luma_.span(), no_colour, no_colour}
                            : PictureRows{luma_.span(), decoded.cb, decoded.cr};
}

}  // namespace cvbs
