#include "cvbs/archive/archive_reader.hpp"

#include <fmt/core.h>

#include "cvbs/archive/composite_format.hpp"
#include "cvbs/archive/tbc_format.hpp"
#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/frame/h_phase_lock.hpp"
#include "cvbs/generate/sync_generator.hpp"
#include "cvbs/lock/genlock.hpp"
#include "cvbs/picture/frame_stage.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

/// Blanking added at each end, because a writer's rows may start a little before or after 0H.
constexpr std::size_t padding_samples = 48;

Signal signal_of(const Path& path) {
  const bool has_chroma_file =
      archive_kind(path) == ArchiveKind::tbc && std::filesystem::exists(ArchivePaths::of(path, Signal::y_c).samples[1]);
  return names_pair(path) || has_chroma_file ? Signal::y_c : Signal::composite;
}

void mark_chroma_controlled(Block& frame) {
  auto metadata = std::make_shared<LineMetadata>(*frame.metadata);
  for (LineRecord& record : metadata->lines) {
    record.set(LineRecord::chroma_controlled, true);
  }
  frame.metadata = std::move(metadata);
}

}  // namespace

/// The stages that frame the file from one stored frame on.
class ArchiveReader::Run {
 public:
  Run(const ArchiveLayout& layout, std::int64_t first_frame)
      : next_number(first_frame),
        next_stored(first_frame),
        format_(layout.format),
        to_frames_([this](Block frame) { frames.push_back(std::move(frame)); }),
        framer_(StreamFormat::on_grid(*format_.standard, Timing::locked, format_.signal), {}, to_frames_),
        to_framer_([this](const Block& block) { framer_.push(block); }),
        position_(first_frame * layout.signal_words - static_cast<std::int64_t>(padding_samples)) {
    if (format_.timing == Timing::free) {
      genlock_.emplace(format_, GenlockSettings{.gain = layout.white_code > 0 ? 1.0 : 0.0}, to_framer_);
    }
    pad();
  }

  void push(Block block) {
    block.start_ns = static_cast<double>(position_) * 1e9 / format_.rate.value();
    position_ += std::ssize(block.samples) / format_.channels();
    block.end_ns = static_cast<double>(position_) * 1e9 / format_.rate.value();
    first_stage().push(block);
  }

  void finish() {
    pad();
    if (genlock_) {
      genlock_->finish();
    }
    framer_.finish();
    finished = true;
    if (first_stage().found_no_sync()) {
      throw InputError("no video sync was found; the sidecar may belong to another file");
    }
  }

  std::deque<Block> frames;
  std::int64_t next_number;
  std::int64_t next_stored;
  bool finished = false;

 private:
  Stage& first_stage() { return genlock_ ? static_cast<Stage&>(*genlock_) : framer_; }

  void pad() {
    WritableBlock blanking(padding_samples * format_.channels());
    std::ranges::fill(blanking.samples, 0.0F);
    push(blanking.finish(0, 0));
  }

  StreamFormat format_;
  CallbackOutput to_frames_;
  HPhaseLock framer_;
  CallbackOutput to_framer_;
  std::optional<Genlock> genlock_;
  std::int64_t position_;
};

ArchiveReader::ArchiveReader(const Path& named) {
  const Path path = archive_behind(named);
  const std::optional<ArchiveKind> kind = archive_kind(path);
  if (!kind) {
    throw SettingsError("\"" + path.string() + "\" must end in .tbc, .cvbs or .composite, or name one of a Y/C pair");
  }
  const Signal signal = signal_of(path);
  const ArchivePaths paths = ArchivePaths::of(path, signal);
  for (const Path& samples : paths.samples) {
    files_.emplace_back(samples, File::Mode::read);
  }
  contents_ = *kind == ArchiveKind::tbc ? read_tbc_sidecars(paths, signal) : read_composite_sidecar(paths, signal);
  if (contents_.sound_rate_hz > 0 && std::filesystem::exists(paths.sound)) {
    contents_.sound = paths.sound;
  }

  const ArchiveLayout& layout = contents_.layout;
  const std::int64_t shorter = std::min(files_.front().size(), files_.back().size());
  // A killed run may have written one frame more to the first file.
  if (std::abs(files_.front().size() - files_.back().size()) > std::int64_t{2} * layout.stored_frame) {
    throw InputError(fmt::format("{} and {} differ in length, so they are not a pair", paths.samples.front().string(),
                                 paths.samples.back().string()));
  }
  words_ = shorter / 2 - layout.first_word;
  frames_ = words_ / layout.stored_frame;
  if (frames_ <= 0) {
    throw InputError(
        fmt::format("{} is too short to hold one frame of {}", path.string(), layout.format.standard->name()));
  }
  stored_.resize(layout.stored_frame);
}

ArchiveReader::~ArchiveReader() = default;

StreamFormat ArchiveReader::format() const {
  return StreamFormat::on_grid(*contents_.layout.format.standard, Timing::framed, contents_.layout.format.signal);
}

std::string ArchiveReader::doubt() const {
  if (frames_ >= contents_.promised_frames) {
    return {};
  }
  return fmt::format("the file is cut off: it has {} of the {} frames that its sidecar lists", frames_,
                     contents_.promised_frames);
}

/// Leaves one field of the channel in hand with nothing but sync.
void ArchiveReader::black_out(int field, int channel) {
  const StreamFormat& stored = contents_.layout.format;
  const Scan& scan = stored.scan();
  const int rows = (scan.lines + 1) / 2;
  for (int line = 1 + field * rows; line <= std::min((field + 1) * rows, scan.lines); ++line) {
    const auto start_of = [&](int number) {
      return std::min(round_int((number - 1) * stored.line_samples()), std::ssize(channel_));
    };
    const LineCanvas canvas{std::span(channel_).subspan(start_of(line), start_of(line + 1) - start_of(line)), 1,
                            stored.samples_per_us()};
    std::ranges::fill(canvas.samples, 0.0F);
    if (channel == 0) {
      draw_sync(scan, line, canvas);
    }
  }
}

Block ArchiveReader::load(std::int64_t stored_frame) {
  const ArchiveLayout& layout = contents_.layout;
  const std::int64_t first = stored_frame * layout.stored_frame;
  const int channels = layout.format.channels();
  channel_.resize(std::min<std::int64_t>(layout.signal_words, words_ - first));
  WritableBlock writable(channel_.size() * channels);
  for (int channel = 0; channel < channels; ++channel) {
    const std::span bytes(reinterpret_cast<std::uint8_t*>(stored_.data()), 2 * channel_.size());
    if (files_[channel].read(2 * (layout.first_word + first), bytes).size() != bytes.size()) {
      throw FileError("the file became shorter while it was being read");
    }
    const Levels codes = layout.white_code > 0 ? layout.to_codes(channel) : Levels{32768, 0};
    load_codes(stored_.data(), layout.word, {1 / codes.gain, -codes.offset / codes.gain}, channel_);
    for (const int field : {0, 1}) {
      if (is_padded(2 * stored_frame + field)) {
        black_out(field, channel);
      }
    }
    put_channel(channel_, channels, channel, writable.samples);
  }
  return writable.finish(0, 0);
}

std::optional<Block> ArchiveReader::read(std::int64_t number) {
  if (number >= frames_) {
    return std::nullopt;
  }
  if (is_padding(number)) {
    return blank_frame(format(), 0, 0);
  }
  if (!run_ || run_->next_number != number) {
    run_ = std::make_unique<Run>(contents_.layout, number);
  }
  while (run_->frames.empty() && !run_->finished) {
    if (run_->next_stored * contents_.layout.stored_frame < words_ && !is_padding(run_->next_stored)) {
      run_->push(load(run_->next_stored++));
    } else {
      run_->finish();
    }
  }
  if (run_->frames.empty()) {
    // The padding that ended the run may have more signal after it.
    return run_->next_stored < frames_ ? std::optional(blank_frame(format(), 0, 0)) : std::nullopt;
  }
  Block frame = std::move(run_->frames.front());
  run_->frames.pop_front();
  ++run_->next_number;
  add_damage(frame);
  if (contents_.layout.chroma_controlled) {
    mark_chroma_controlled(frame);
  }
  return frame;
}

void ArchiveReader::add_damage(Block& frame) const {
  const StreamFormat& stored = contents_.layout.format;
  const std::int64_t first = round_int(frame.start_ns / 1e9 * stored.rate.value());
  const int count = contents_.layout.signal_words;
  const double samples_per_word = 1.0 * stored.standard->frame_samples / count;
  auto damage = std::ranges::lower_bound(contents_.damage, first, {}, &StoredDamage::first);
  if (damage == contents_.damage.end() || damage->first >= first + count) {
    return;
  }
  auto metadata = std::make_shared<LineMetadata>(*frame.metadata);
  // The writer's marks came from the signal before it was stored, so they stand in place of any found here.
  metadata->damage.clear();
  for (; damage != contents_.damage.end() && damage->first < first + count; ++damage) {
    metadata->damage.push_back(
        {static_cast<int>(round_int(static_cast<double>(damage->first - first) * samples_per_word)), damage->count});
  }
  frame.metadata = std::move(metadata);
}

}  // namespace cvbs
