#include "cvbs/capture/frame_index.hpp"

#include <limits>
#include <numeric>

namespace cvbs {
namespace {

constexpr std::int64_t any_number = std::numeric_limits<std::int64_t>::max();

}  // namespace

template <class Visit>
void FrameIndex::read_frames(std::int64_t byte, std::int64_t most_bytes, const Visit& visit) {
  constexpr std::int64_t read_bytes = 1 << 15;
  FrameStream stream(*codec_, in_ogg_);
  const std::int64_t end = std::min(byte + most_bytes, file_.size());
  for (bool is_closed = false; !is_closed; byte += read_bytes) {
    stream.push(file_.bytes_at(byte, read_bytes));
    is_closed = byte + read_bytes >= end;
    while (const std::optional<CodedFrame> frame = stream.next(is_closed)) {
      if (!visit(*frame)) {
        return;
      }
    }
  }
}

std::optional<std::int64_t> FrameIndex::number_at(std::int64_t byte) {
  std::optional<std::int64_t> number;
  read_frames(byte, reach_bytes_, [&](const CodedFrame& frame) {
    number = frame.first_sample;
    return false;
  });
  return number;
}

FrameIndex::Place FrameIndex::bisect(Place low, std::int64_t end_byte, std::int64_t highest) {
  while (end_byte - low.byte > reach_bytes_ / 2) {
    const std::int64_t middle = std::midpoint(low.byte, end_byte);
    const std::optional<std::int64_t> number = number_at(middle);
    if (number && *number >= low.number && *number <= highest) {
      low = {middle, low.base, *number};
    } else {
      end_byte = middle;
    }
  }
  return low;
}

std::int64_t FrameIndex::end_number(const Place& last) {
  std::int64_t end = last.number;
  read_frames(last.byte, (last.byte == 0 ? FrameStream::longest_header : 0) + 2 * reach_bytes_,
              [&](const CodedFrame& frame) {
                const bool goes_on = frame.first_sample >= end;
                end = goes_on ? frame.first_sample + frame.samples : end;
                return goes_on;
              });
  return end;
}

int FrameIndex::sample_places(std::int64_t count) {
  places_ = {Place{}};
  const std::int64_t pitch = std::max(file_.size() / count, reach_bytes_ / 4);
  int joins = 0;
  for (std::int64_t byte = pitch; byte < file_.size(); byte += pitch) {
    if (const std::optional<std::int64_t> number = number_at(byte)) {
      joins += *number < places_.back().number ? 1 : 0;
      places_.push_back({byte, 0, *number});
    }
  }
  return joins;
}

FrameIndex::FrameIndex(const ByteSource& file, std::unique_ptr<FrameCodec> codec, bool in_ogg)
    : file_(file), codec_(std::move(codec)), in_ogg_(in_ogg) {
  constexpr std::int64_t longest_page = 1 << 16;
  read_frames(0, 2 * FrameStream::longest_header, [](const CodedFrame& /*frame*/) { return false; });
  reach_bytes_ = 2 * codec_->longest_frame_bytes + (in_ogg ? 2 * longest_page : 0);
  const std::int64_t numbering = codec_->numbering_samples;
  if (sample_places(64) > 0) {
    sample_places(1024);
  }
  for (std::size_t i = 0; i < places_.size(); ++i) {
    places_[i].base = samples_;
    const bool is_last = i + 1 == places_.size();
    if (is_last || places_[i + 1].number < places_[i].number) {
      samples_ += end_number(bisect(places_[i], is_last ? file_.size() : places_[i + 1].byte, any_number));
    }
    // Frames of another length have numbers that mean nothing without their own header.
    if (codec_->numbering_samples != numbering) {
      samples_ = 0;
      places_.clear();
    }
  }
}

FrameIndex::Place FrameIndex::place_for(std::int64_t sample) {
  const auto after = std::ranges::upper_bound(places_, sample, {}, &Place::sample);
  if (after == places_.begin() || sample == 0) {
    return {};
  }
  const Place& before = *std::prev(after);
  return bisect(before, after != places_.end() ? after->byte : file_.size(), sample - before.base);
}

}  // namespace cvbs
