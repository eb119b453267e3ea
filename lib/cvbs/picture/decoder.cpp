#include "cvbs/picture/decoder.hpp"

#include <utility>

#include "cvbs/dsp/parallel.hpp"

namespace cvbs {

namespace {

constexpr int recent_frames = 3;  // An older picture is not used to fill a dropout.
constexpr int most_shares = 16;   // Of a picture. Each must also split the lines on both sides of its own.

}  // namespace

Decoder::Decoder(const StreamFormat& format, const Raster& raster, const PictureFormat& picture,
                 const DecoderSettings& settings, PictureSink& sink)
    : FrameStage(format),
      raster_(raster),
      picture_(picture),
      settings_(settings),
      sink_(sink),
      grid_(*format.standard, picture.chroma_step),
      threads_(std::min(thread_count(settings.threads), most_shares)),
      aligner_(format),
      writer_(picture, true),
      denoiser_(threads_) {
  set_shape({raster, picture});
}

void Decoder::set_shape(const PictureShape& shape) {
  raster_ = shape.raster;
  picture_ = shape.picture;
  grid_ = PixelGrid(*format().standard, picture_.chroma_step);
  workers_.clear();
  for (int thread = 0; thread < threads_; ++thread) {
    workers_.push_back({{format(), raster_, grid_},
                        {format().scan(), picture_.chroma_step},
                        {format().scan(), picture_},
                        Row(picture_.width)});
  }
  writer_ = PictureWriter(picture_, true);
  latest_ = before_ = {};
  is_ahead_ = false;
  denoiser_ = Denoiser(threads_);
  for (SearchableFrame& held : held_) {
    held = SearchableFrame(held.view(), grid_.span);
  }
}

int Decoder::frame_distance() const {
  return settings_.comb == Comb::three_d ? workers_.front().decoder.frame_distance() : 0;
}

double Decoder::latency_lines() const { return FrameStage::latency_lines() + frames_ahead() * format().scan().lines; }

void Decoder::take(const FrameView& frame) {
  aligner_.take(frame);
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
  if (index >= workers_.front().decoder.frame_distance()) {
    held_.pop_front();
  }
}

bool Decoder::prepare_for(const Block& frame) {
  const bool wanted = sink_.wants(frame);
  if (const std::optional<PictureShape> shape = sink_.take_new_shape()) {
    set_shape(*shape);
  }
  return wanted;
}

RowDecoder::Source Decoder::source_of(const FrameView& frame, const ChromaDecoder::Neighbours& neighbours) const {
  return {frame,
          neighbours,
          {settings_.comb, settings_.hue_degrees, settings_.saturation},
          settings_.setup,
          is_blank(frame)};
}

template <class Task>
void Decoder::for_rows(int first_field, int fields, const RowDecoder::Source* source, const Task& task) {
  std::vector<int> rows;
  for (int field = first_field; field < first_field + fields; ++field) {
    for (int row = raster_.first_row(field); row < raster_.height; row += 2) {
      rows.push_back(row);
    }
  }
  in_parallel(threads_, [&](int thread) {
    Worker& worker = workers_[thread];
    const Share share(static_cast<int>(rows.size()), thread, threads_);
    if (source != nullptr) {
      worker.decoder.begin(*source, rows[share.first]);
    }
    for (int index = share.first; index < share.end; ++index) {
      task(worker, rows[index]);
    }
  });
}

template <class RowsAt>
void Decoder::write(const FrameView& frame, const RowDecoder::Source* source, const Concealed& concealed,
                    const RowsAt& rows_at) {
  const Scan& scan = format().scan();
  const bool blank = is_blank(frame);
  const bool is_torn = frame.block().metadata->is_torn();
  Corrections corrections = static_cast<const Corrections&>(settings_);
  corrections.chroma_delay_ns += alignment_ns();
  const int fields = picture_.interlaced ? 2 : 1;
  for (int picture = 0; picture < 2 / fields; ++picture) {
    writer_.begin(sink_.begin_picture());
    for_rows(picture, fields, source, [&](Worker& worker, int row) {
      const int picture_row = picture_.interlaced ? row : row / 2;
      const int line = raster_.line_of(row);
      writer_.prepare(picture_row);
      const bool is_picture = !blank && scan.data_end_us(line) < scan.line_us();
      const PictureRows rows =
          is_picture ? worker.proc_amp.correct(rows_at(worker, row), corrections) : rows_at(worker, row);
      std::array<bool, 3> may_overload{};
      for (int plane = 0; plane < 3; ++plane) {
        may_overload[plane] = write_row(worker, plane, picture_row, rows[plane]);
      }
      // Sync and snow in a torn frame are beyond the codes, but are no picture that was lost.
      if (!is_torn && frame.record(line).is(LineRecord::sync_found)) {
        worker.clip_meter.add(line, rows, may_overload, settings_.overload);
      }
    });
    writer_.finish();
    end_picture(frame, picture, concealed);
  }
}

bool Decoder::write_row(Worker& worker, int plane, int row, std::span<const float> levels) {
  if (settings_.overload == Overload::clip) {
    return writer_.write(plane, row, levels);
  }
  const std::span<float> compressed = worker.compressed.span().first(levels.size());
  const bool may_overload = compress_overload(levels.data(), OverloadCurve::of(plane), compressed);
  writer_.write(plane, row, compressed);
  return may_overload;
}

void Decoder::end_picture(const FrameView& frame, int picture, const Concealed& concealed) {
  const auto time_ns = [&](double part) {
    return std::lerp(frame.block().start_ns, frame.block().end_ns, picture_.interlaced ? part : part / 2);
  };
  Reading changes{time_ns(picture), time_ns(picture + 1), {}};
  for (Worker& other : std::span(workers_).subspan(1)) {
    workers_.front().clip_meter.take_from(other.clip_meter);
  }
  workers_.front().clip_meter.describe(changes);
  if (picture == 0 && concealed.spans > 0) {
    changes.add("concealed", concealed.spans);
    changes.add("concealed-pixels", concealed.pixels);
  }
  if (alignment_ns() != 0) {
    changes.add("chroma-delay", alignment_ns());
  }
  if (picture == 0 && is_blank(frame)) {
    changes.add("black", true);
  }
  if (!changes.values.empty()) {
    sink_.report(changes);
  }
  sink_.end_picture(changes.start_ns, changes.end_ns);
}

void Decoder::write_whole(const FrameView& frame, const Whole& own, const FloatPicture& filtered) {
  write(frame, nullptr, own.concealed, [&](Worker& worker, int row) {
    // Data changes from frame to frame, however alike it looks.
    const FloatPicture& picture = format().scan().has_data(raster_.line_of(row)) ? own.picture : filtered;
    return worker.proc_amp.with_chroma_moved(picture, raster_, row, settings_.chroma_rows);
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
  const RowDecoder::Source source = source_of(frame, neighbours);
  write(frame, &source, {}, [](Worker& worker, int row) { return worker.decoder.decode(row); });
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
  const RowDecoder::Source source = source_of(frame, neighbours);
  for_rows(0, 2, &source, [&](Worker& worker, int row) {
    const PictureRows rows = worker.decoder.decode(row);
    for (int plane = 0; plane < 3; ++plane) {
      const std::span<float> kept = picture.planes[plane].row(row);
      // What is no number, or far from any picture, would stay in the noise reducer's memory.
      if (all_within(rows[plane], -100, 100)) {
        copy_samples(rows[plane], kept.data());
      } else {
        std::ranges::fill(kept, 0.0F);
      }
    }
  });
  const FloatPicture none;
  const FloatPicture& earlier = frames_since_whole_ < recent_frames ? before_.picture : none;
  latest_.concealed = settings_.conceal && !source.is_blank
                          ? conceal(frame, *format().standard, raster_, earlier, picture)
                          : Concealed{};
  frames_since_whole_ = 0;
}

}  // namespace cvbs
