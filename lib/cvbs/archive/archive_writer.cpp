#include "cvbs/archive/archive_writer.hpp"

#include <utility>

#include "cvbs/archive/composite_format.hpp"
#include "cvbs/archive/tbc_format.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr int margin_samples = 32;

/// No sidecar can say that chroma is already controlled, so the burst beside such chroma is brought to nominal.
void restore_bursts(const Standard& standard, const LineMetadata& metadata, std::span<float> chroma) {
  const LineSpan porch = LineSpan::covering(standard, {standard.scan.sync.end_us, standard.scan.active().start_us}, 0);
  for (const LineRecord& record : metadata.lines) {
    const std::int64_t first = floor_int(record.zero_h) + porch.offset;
    if (record.is(LineRecord::chroma_controlled) && record.burst_amplitude > 0 && first >= 0 &&
        first + porch.count <= std::ssize(chroma)) {
      scale(&chroma[first], standard.burst_amplitude / record.burst_amplitude, 0, chroma.subspan(first, porch.count));
    }
  }
}

}  // namespace

void ArchiveWriter::check_fit(const Path& path, const StreamFormat& format) {
  if (!archive_kind(path)) {
    throw SettingsError("\"" + path.string() + "\" must end in .tbc, .cvbs or .composite");
  }
  if (format.signal == Signal::y_pb_pr) {
    throw SettingsError(".tbc and .cvbs files cannot hold components; write .mkv instead");
  }
  if (format.signal == Signal::composite && names_pair(path)) {
    throw SettingsError(lower_extension(path) + " files are for S-Video; write .cvbs or .tbc instead");
  }
  static_cast<void>(archive_kind(path) == ArchiveKind::tbc ? TbcParameters::of(*format.standard).system
                                                           : preset_name(*format.standard));
}

ArchiveWriter::ArchiveWriter(const Path& path, const StreamFormat& format, bool remodulates)
    : FrameStage(format),
      is_tbc_(archive_kind(path) == ArchiveKind::tbc),
      remodulate_(remodulates && format.standard->colour != ColourId::secam),
      remodulator_(format),
      black_(format, rasters_of(format.scan()).front(), 1),
      data_reader_(format) {
  check_fit(path, format);
  const ArchivePaths paths = ArchivePaths::of(path, format.signal);
  layout_ =
      is_tbc_ ? tbc_layout(TbcParameters::of(*format.standard), format.signal, paths.json) : composite_layout(format);
  for (const Path& samples : paths.samples) {
    files_.emplace_back(samples, File::Mode::replace);
  }
  sidecar_ =
      is_tbc_ ? write_tbc_sidecars(paths, *format.standard) : write_composite_sidecar(paths, format, remodulate_);
  sound_path_ = paths.sound;
  widened_.resize(format.standard->frame_samples + 2 * margin_samples);
  filler_.resize(layout_.stored_frame - layout_.signal_words);
  words_.resize(layout_.stored_frame);
}

void ArchiveWriter::add_sound(std::span<const float> sound, int channels) {
  if (!sound_) {
    sound_.emplace(sound_path_, is_tbc_ ? ArchiveKind::tbc : ArchiveKind::cvbs);
  }
  sound_->write(sound, channels);
  sound_samples_ += static_cast<int>(sound.size()) / channels;
}

void ArchiveWriter::take(const FrameView& frame) {
  const Standard& standard = *format().standard;
  const LineMetadata& metadata = *frame.block().metadata;
  const std::optional<int> own_place = colour_frame_of(metadata, format());
  const int next_place = (colour_frame_ + 1) % standard.colour_frames;
  colour_frame_ = own_place.value_or(next_place);
  is_continuous_ =
      is_continuous_ && metadata.has_signal() && !metadata.is_torn() && (frames_ == 0 || colour_frame_ == next_place);
  data_ = is_tbc_ ? data_reader_.read(frame) : FrameData{};
  if (!metadata.has_signal()) {
    Block black = black_.encode(colour_frame_, {});
    black.metadata = frame.block().metadata;
    return store(black, 0);
  }

  // Whole quarter cycles need no remodulation: .cvbs allows them, and in a .tbc the rows are moved instead.
  const double off_degrees = own_place ? degrees_off_standard(metadata, format(), colour_frame_) : 0;
  const auto quarters = static_cast<int>(std::lround(off_degrees / 90));
  constexpr double close_degrees = 2;
  const bool on_axes =
      own_place && std::abs(off_degrees - 90 * quarters) < close_degrees &&
      std::ranges::all_of(metadata.lines,
                          [](const LineRecord& record) { return record.is(LineRecord::burst_locked); }) &&
      (!is_tbc_ || metadata.lines.back().colour_field == metadata.lines.front().colour_field + 1);
  store(on_axes || !remodulate_ ? frame.block() : remodulator_.to_standard(frame, colour_frame_, 90 * quarters),
        quarters);
}

/// One channel's words, as samples. They are valid until the next call.
std::span<const float> ArchiveWriter::place(const Block& frame, int channel, Positions words) {
  const Standard& standard = *format().standard;
  // What lies beyond each end is the front porch of line 1, and its sync edge.
  const std::span<float> all = widened_;
  for (const LineCanvas& margin :
       {LineCanvas{all.first(margin_samples), standard.zero_h(1) + margin_samples, standard.samples_per_us()},
        LineCanvas{all.last(margin_samples), standard.zero_h(1), standard.samples_per_us()}}) {
    std::ranges::fill(margin.samples, 0.0F);
    if (channel == 0) {
      draw_sync(standard.scan, 1, margin);
    }
  }
  const std::span<float> own = all.subspan(margin_samples, standard.frame_samples);
  pick_channel(frame.samples, format().channels(), channel, own);
  if (channel > 0) {
    restore_bursts(standard, *frame.metadata, own);
  }
  if (words.step == 1) {
    return all.subspan(margin_samples + round_int(words.first), layout_.signal_words);
  }
  samples_.resize(layout_.signal_words);
  interpolator_.resample(all, {margin_samples + words.first, words.step}, samples_);
  return samples_;
}

void ArchiveWriter::store(const Block& frame, int quarters) {
  const Positions words = is_tbc_ ? tbc_words(*format().standard, quarters)
                                  : Positions{0, 1.0 * format().standard->frame_samples / layout_.signal_words};
  const CodeRange range = layout_.word == Word::u16 ? CodeRange{0, 65535} : CodeRange{-32768, 32767};
  bool has_reserved_codes = false;
  for (int channel = 0; channel < format().channels(); ++channel) {
    const std::span<const float> samples = place(frame, channel, words);
    const Levels codes = layout_.to_codes(channel);
    store_codes(samples, codes, range, layout_.word, words_.data());
    store_codes(filler_, codes, range, layout_.word, words_.data() + samples.size());
    has_reserved_codes = has_reserved_codes || (!is_tbc_ && !all_within(samples, (3.501F - codes.offset) / codes.gain,
                                                                        (1019.499F - codes.offset) / codes.gain));
    const std::size_t size = 2 * words_.size();
    files_[channel].write(frames_ * static_cast<std::int64_t>(size), words_.data(), size);
  }
  ++frames_;
  const Standard& standard = *format().standard;
  if (frame.metadata->has_signal()) {
    setup_votes_ += frame.metadata->lacks_setup(standard) ? -1 : 1;
  }
  const bool is_japanese = standard.id == StandardId::ntsc && setup_votes_ < 0;
  sidecar_->add({colour_frame_, *frame.metadata, data_, words, has_reserved_codes,
                 is_japanese ? standard_for(StandardId::ntsc_j) : standard, is_wide_, is_continuous_,
                 std::exchange(sound_samples_, 0)});
}

void ArchiveWriter::drain() {
  for (File& file : files_) {
    file.commit();
  }
  sidecar_->commit();
}

}  // namespace cvbs
