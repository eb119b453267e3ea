#include "cvbs/capture/wav_map.hpp"

#include <fmt/core.h>

#include "cvbs/capture/byte_fields.hpp"
#include "cvbs/capture/stated_header.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr std::int64_t endless = std::int64_t{1} << 60;

std::int64_t size_at(Bytes bytes, std::size_t at, std::size_t size) {
  return static_cast<std::int64_t>(std::min<std::uint64_t>(little_endian_at(bytes, at, size), endless));
}

bool is_chunk_name(Bytes bytes) {
  return bytes.size() >= 8 && std::ranges::all_of(bytes.first(4), [](std::uint8_t letter) {
           return std::isalnum(letter) != 0 || letter == ' ' || letter == '_';
         });
}

}  // namespace

void WavMap::advance(std::int64_t size, bool keep) {
  if (!keep && !left_out_.empty() && left_out_.back().end == frontier_) {
    left_out_.back().end += size;
  } else if (!keep && size > 0) {
    left_out_.push_back({frontier_, frontier_ + size});
  }
  frontier_ += size;
}

void WavMap::learn(Bytes bytes) {
  constexpr int most_chunks = 10'000;
  if (++chunks_ > most_chunks) {
    throw InputError(fmt::format("the WAV file has more than the limit of {} chunks", most_chunks));
  }
  if ((has_mark(bytes, 0, "RIFF") || has_mark(bytes, 0, "RF64")) && has_mark(bytes, 8, "WAVE")) {
    riff_end_ = frontier_ + 8 + size_at(bytes, 4, 4);
    long_data_bytes_ = -1;
    if (has_mark(bytes, 12, "ds64")) {
      riff_end_ = frontier_ + 8 + size_at(bytes, 20, 8);
      long_data_bytes_ = size_at(bytes, 28, 8);
    }
    in_header_ = true;
    return advance(12, !has_samples_);
  }
  const bool is_trailer = is_chunk_name(bytes) && frontier_ + 8 + size_at(bytes, 4, 4) <= riff_end_;
  if (bytes.size() >= 8 && (in_header_ || is_trailer)) {
    return learn_chunk(bytes);
  }
  // The length was stale, and the samples go on. So what was taken for padding was one of them.
  if (!left_out_.empty() && left_out_.back().first == frontier_ - 1) {
    left_out_.pop_back();
  }
  advance(endless, true);
}

void WavMap::learn_chunk(Bytes bytes) {
  std::int64_t size = size_at(bytes, 4, 4);
  if (has_mark(bytes, 0, "fmt ") && in_header_) {
    const StatedLayout format = read_wave_format(bytes.subspan(8));
    if (format_ && (format.format != format_->format || format.channels != format_->channels ||
                    format.rate_hz != format_->rate_hz)) {
      throw InputError(fmt::format(
          "a WAV file of another format or rate is joined on at byte {}; decode the two separately", frontier_));
    }
    format_ = format;
  }
  if (!has_mark(bytes, 0, "data") || !in_header_) {
    return advance(8 + size + size % 2, !has_samples_);
  }
  length_field_ = has_samples_ ? length_field_ : Range{frontier_ + 4, frontier_ + 8};
  advance(8, !has_samples_);
  has_samples_ = true;
  in_header_ = false;
  // Writers that cannot go back to put in the length leave one that is nearly 2 or 4 GiB.
  const bool is_unknown = long_data_bytes_ < 0 && (size & 0x7FFFFFFF) >= 0x7FFF0000;
  size = long_data_bytes_ < 0 ? size : long_data_bytes_;
  promised_end_ = is_unknown ? 0 : frontier_ + size;
  advance(size, true);
  if (frontier_ < riff_end_) {
    advance(size % 2, false);
  }
}

std::int64_t WavMap::kept_before(std::int64_t file_byte) const {
  std::int64_t kept = file_byte;
  for (const Range& range : left_out_) {
    kept -= std::clamp(file_byte, range.first, range.end) - range.first;
  }
  return kept;
}

std::int64_t WavMap::file_byte(std::int64_t kept_byte) const {
  for (const Range& range : left_out_) {
    kept_byte += kept_byte >= range.first ? range.end - range.first : 0;
  }
  return kept_byte;
}

}  // namespace cvbs
