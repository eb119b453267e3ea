#include "cvbs/capture/pcm_reader.hpp"

#include <fmt/core.h>

#include "cvbs/capture/byte_fields.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr std::int64_t no_end = std::int64_t{1} << 60;

}  // namespace

void PcmReader::add(const PcmHeader& header) {
  if (stretches_.size() == most_joined_files) {
    throw InputError(fmt::format("more than the limit of {} files are joined", most_joined_files));
  }
  set_layout(header.layout);
  const std::int64_t start = std::exchange(next_header_, {}).value_or(0);
  const std::int64_t first = start + header.layout.offset;
  const std::int64_t frame = SampleLayout{header.layout.format, header.layout.channels}.packing().bytes;
  stretches_.push_back({first, no_end, sample_byte_at(start)});
  promised_end_ = first + header.sample_bytes.value_or(0);
  if (header.sample_bytes) {
    stretches_.back().end = first + *header.sample_bytes / frame * frame;
    const std::int64_t trailer = start + header.file_bytes - promised_end_;
    next_header_ = promised_end_ + (trailer > 0 && trailer < longest_header ? trailer : 0);
  }
}

bool PcmReader::learn(const ByteSource& file, bool is_whole) {
  const std::int64_t start = next_header_.value_or(0);
  if (!is_whole && file.size() < start + header_bytes_) {
    return false;
  }
  const std::vector<std::uint8_t> head = file.bytes_at(start, header_bytes_);
  // Some writers leave a byte of padding out of the file's length.
  if (!head.empty() && !starts_pcm_header(head) && starts_pcm_header(Bytes(head).subspan(1))) {
    next_header_ = start + 1;
  } else if (!starts_pcm_header(head) && !stretches_.empty()) {
    const bool is_stale =
        head.size() > 1 && !has_mark(head, 0, "ID3") && !(has_mark(head, 0, "TAG") && head.size() == 128);
    stretches_.back().end = is_stale ? no_end : stretches_.back().end;
    next_header_.reset();
  } else if (const std::optional<PcmHeader> header = read_pcm_header(head)) {
    add(*header);
  } else if (std::ssize(head) == header_bytes_ && header_bytes_ < longest_header) {
    header_bytes_ *= 2;
  } else if (stretches_.empty()) {
    throw InputError("the file's header is damaged or cut off");
  } else {
    stretches_.back().end = promised_end_ = no_end;
    next_header_.reset();
  }
  return true;
}

void PcmReader::map(const ByteSource& file) {
  while (next_header_) {
    learn(file, true);
  }
}

std::optional<SampleRun> PcmReader::read() {
  for (;;) {
    const auto stretch = std::ranges::upper_bound(stretches_, position(), {}, &Stretch::end);
    if (stretch == stretches_.end() && next_header_) {
      if (!learn(MemorySource(held(), position()), is_closed())) {
        return std::nullopt;
      }
      continue;
    }
    const Stretch next = stretch != stretches_.end() ? *stretch : Stretch{no_end, no_end, 0};
    consume(std::clamp<std::int64_t>(next.first - position(), 0, std::ssize(held())));
    const Bytes bytes = held().first(std::min(std::ssize(held()), next.end - position()));
    if (bytes.empty()) {
      return std::nullopt;
    }
    consume(std::ssize(bytes));
    return SampleRun{{bytes.begin(), bytes.end()}};
  }
}

bool PcmReader::is_cut() const { return position() + std::ssize(held()) < promised_end_; }

std::int64_t PcmReader::sample_byte_at(std::int64_t file_byte) const {
  const auto after = std::ranges::upper_bound(stretches_, file_byte, {}, &Stretch::first);
  if (after == stretches_.begin()) {
    return 0;
  }
  const Stretch& stretch = *std::prev(after);
  return stretch.sample_byte + std::min(file_byte, stretch.end) - stretch.first;
}

std::int64_t PcmReader::length(std::int64_t file_bytes) const { return sample_byte_at(file_bytes); }

std::int64_t PcmReader::locate(std::int64_t sample_byte) {
  const auto after = std::ranges::upper_bound(stretches_, sample_byte, {}, &Stretch::sample_byte);
  if (after == stretches_.begin()) {
    return 0;
  }
  const Stretch& stretch = *std::prev(after);
  return stretch.first + std::min(sample_byte - stretch.sample_byte, stretch.end - stretch.first);
}

std::int64_t PcmReader::restart(std::int64_t file_byte) { return sample_byte_at(file_byte); }

}  // namespace cvbs
