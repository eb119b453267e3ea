#include "cvbs/capture/coded_reader.hpp"

#include "cvbs/standard/error.hpp"

namespace cvbs {

CodedReader::CodedReader(MakeCodec make_codec, bool in_ogg)
    : make_codec_(make_codec),
      in_ogg_(in_ogg),
      codec_(make_codec()),
      stream_(std::make_unique<FrameStream>(*codec_, in_ogg)) {}

void CodedReader::use_threads(int count) {
  threads_ = count;
  stream_ = std::make_unique<FrameStream>(*codec_, in_ogg_, threads_);
}

std::int64_t CodedReader::bytes_per_sample() const {
  const StatedLayout stated = layout().value_or(StatedLayout{.channels = 1});
  return SampleLayout{stated.format, stated.channels}.packing().bytes;
}

std::optional<SampleRun> CodedReader::read() {
  constexpr std::size_t run_bytes = 1 << 18;
  stream_->push(held());
  consume(std::ssize(held()));
  SampleRun run;
  while (run.bytes.size() < run_bytes && (frame_ || (frame_ = stream_->next(is_closed())))) {
    set_layout(frame_->layout);
    next_number_ = frame_->first_sample < next_number_ ? 0 : next_number_;
    if (frame_->first_sample > next_number_) {
      if (run.bytes.empty()) {
        run.lost_bytes =
            (frame_->first_sample - std::exchange(next_number_, frame_->first_sample)) * bytes_per_sample();
      }
      break;
    }
    run.bytes.reserve(run_bytes + frame_->bytes.size());
    run.bytes.insert(run.bytes.end(), frame_->bytes.begin(), frame_->bytes.end());
    next_number_ += frame_->samples;
    frame_.reset();
  }
  if (is_closed() && !layout()) {
    throw InputError("the file is cut off or damaged before its first samples");
  }
  return run.size() > 0 ? std::optional(std::move(run)) : std::nullopt;
}

bool CodedReader::is_cut() const {
  return stream_->ends_in_damage() || (next_number_ < codec_->promised_samples && !has_left_first_file_);
}

void CodedReader::map(const ByteSource& file) { index_.emplace(file, make_codec_(), in_ogg_); }

std::int64_t CodedReader::length(std::int64_t /*file_bytes*/) const {
  return index_ && layout() ? index_->samples() * bytes_per_sample() : 0;
}

std::int64_t CodedReader::locate(std::int64_t sample_byte) {
  located_ = index_ && layout() ? index_->place_for(sample_byte / bytes_per_sample()) : FrameIndex::Place{};
  return located_.byte;
}

std::int64_t CodedReader::restart(std::int64_t file_byte) {
  const FrameIndex::Place place = file_byte == located_.byte ? located_ : FrameIndex::Place{};
  stream_ = std::make_unique<FrameStream>(*codec_, in_ogg_, threads_);
  frame_.reset();
  next_number_ = place.number;
  has_left_first_file_ = place.base > 0;
  return place.sample() * bytes_per_sample();
}

}  // namespace cvbs
