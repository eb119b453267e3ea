#include "cvbs/capture/pcm_header.hpp"

#include <sndfile.h>

#include <cstdio>
#include <mutex>

#include "cvbs/capture/byte_fields.hpp"
#include "cvbs/capture/byte_source.hpp"
#include "cvbs/capture/npy_header.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

using namespace std::string_view_literals;

/// libsndfile is told that the file is this long, so that it gives the header's length and not the file's.
constexpr std::int64_t endless_bytes = std::int64_t{1} << 50;

std::int64_t bounded(std::uint64_t size) {
  return static_cast<std::int64_t>(std::min<std::uint64_t>(size, endless_bytes));
}

bool is_riff(Bytes head) {
  return (has_mark(head, 0, "RIFF") || has_mark(head, 0, "RF64")) && has_mark(head, 8, "WAVE");
}
bool is_wave64(Bytes head) { return has_mark(head, 0, "riff\x2E\x91\xCF\x11"); }
bool is_aiff(Bytes head) { return has_mark(head, 0, "FORM") && has_mark(head, 8, "AIF"); }
bool is_npy(Bytes head) { return has_mark(head, 0, "\x93NUMPY"); }

/// It has no mark, but its fields have few possible values: the rate, the tuning, the time in ms, the bits, and a 0.
bool is_sdriq(Bytes head) {
  const std::uint64_t rate_hz = little_endian_at(head, 0, 4);
  const std::uint64_t bits = little_endian_at(head, 20, 8);
  return (bits == 16 || bits == 24) && rate_hz >= 1'000'000 && rate_hz <= 1'000'000'000 &&
         little_endian_at(head, 4, 8) < std::uint64_t{1} << 40 &&
         little_endian_at(head, 12, 8) < std::uint64_t{1} << 42;
}

/// The outermost chunk's, where there is one.
std::int64_t stated_file_bytes(Bytes head) {
  if (is_riff(head)) {
    return 8 + bounded(has_mark(head, 12, "ds64") ? little_endian_at(head, 20, 8) : little_endian_at(head, 4, 4));
  }
  if (is_aiff(head)) {
    return 8 + bounded(big_endian_at(head, 4, 4));
  }
  return is_wave64(head) ? bounded(little_endian_at(head, 16, 8)) : 0;
}

struct HeadCursor {
  MemorySource head;
  std::int64_t position = 0;
};

SF_VIRTUAL_IO head_reader() {
  return {.get_filelen = [](void* /*cursor*/) -> sf_count_t { return endless_bytes; },
          .seek = [](sf_count_t offset, int whence, void* cursor) -> sf_count_t {
            std::int64_t& position = static_cast<HeadCursor*>(cursor)->position;
            const std::int64_t from = whence == SEEK_CUR ? position : 0;
            return position = bounded((whence == SEEK_END ? endless_bytes : from) + static_cast<std::uint64_t>(offset));
          },
          .read = [](void* out, sf_count_t count, void* cursor) -> sf_count_t {
            auto& [head, position] = *static_cast<HeadCursor*>(cursor);
            const Bytes bytes = head.read(position, {static_cast<std::uint8_t*>(out), static_cast<std::size_t>(count)});
            // At the end of the head it is at the end of the file, or else it would look for chunks there for ever.
            position = std::ssize(bytes) < count ? endless_bytes : position + count;
            return std::ssize(bytes);
          },
          .write = nullptr,
          .tell = [](void* cursor) -> sf_count_t { return static_cast<HeadCursor*>(cursor)->position; }};
}

WordLayout word_for(int subtype, bool big_endian) {
  using enum WordLayout::Kind;
  switch (subtype) {
    case SF_FORMAT_PCM_U8: return {1, unsigned_integer};
    case SF_FORMAT_PCM_S8: return {1, signed_integer};
    case SF_FORMAT_PCM_16: return {2, signed_integer, big_endian};
    case SF_FORMAT_PCM_24: return {3, signed_integer, big_endian};
    case SF_FORMAT_PCM_32: return {4, signed_integer, big_endian};
    case SF_FORMAT_FLOAT: return {4, floating, big_endian};
    case SF_FORMAT_DOUBLE: return {8, floating, big_endian};
    default: throw InputError("the file holds compressed sound, not plain samples, so it cannot be a capture");
  }
}

std::optional<PcmHeader> read_sound_header(Bytes head) {
  // A file that is joined on is no chunk of this one.
  constexpr std::int64_t shortest_header = 44;
  const std::int64_t file_bytes = stated_file_bytes(head);
  HeadCursor cursor{
      MemorySource(file_bytes >= shortest_header ? head.first(std::min(file_bytes, std::ssize(head))) : head)};
  SF_VIRTUAL_IO reader = head_reader();
  SF_INFO info{};
  // It keeps the last failure in globals.
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  const std::unique_ptr<SNDFILE, int (*)(SNDFILE*)> file(sf_open_virtual(&reader, SFM_READ, &info, &cursor), sf_close);
  if (!file) {
    return std::nullopt;
  }
  const WordLayout word =
      word_for(info.format & SF_FORMAT_SUBMASK, sf_command(file.get(), SFC_RAW_DATA_NEEDS_ENDSWAP, nullptr, 0) != 0);
  if (sf_seek(file.get(), 0, SEEK_SET) != 0 || cursor.position > std::ssize(head)) {
    return std::nullopt;
  }
  const std::int64_t offset = cursor.position;
  // libsndfile passes over Wave64's length, which ends its header and counts the chunk's own 24 bytes.
  const std::int64_t bytes = is_wave64(head) ? bounded(little_endian_at(head, offset - 8, 8) - 24)
                                             : bounded(std::uint64_t{1} * info.frames * info.channels * word.bytes);
  // Writers that cannot go back to put in the length leave 0, or nearly the most that its field can hold.
  const bool has_short_field = has_mark(head, 0, "RIFF") || is_aiff(head) || has_mark(head, 0, ".snd");
  const bool is_unknown =
      bytes == 0 || bytes > endless_bytes / 2 || (has_short_field && (bytes & 0x7FFFFFFF) >= 0x7EFF0000);
  return PcmHeader{{format_of(word).value_or(SampleFormat::automatic), info.channels, 1.0 * info.samplerate, offset},
                   is_unknown ? std::nullopt : std::optional(bytes),
                   file_bytes};
}

}  // namespace

bool starts_pcm_header(Bytes head) {
  return is_riff(head) || is_wave64(head) || is_aiff(head) || has_mark(head, 0, "caff\0\1"sv) ||
         has_mark(head, 0, ".snd\0\0"sv) || is_npy(head) || is_sdriq(head);
}

std::optional<PcmHeader> read_pcm_header(Bytes head) {
  if (is_sdriq(head)) {
    const SampleFormat format = head[20] == 16 ? SampleFormat::s16le : SampleFormat::s32le;
    return PcmHeader{{format, 2, static_cast<double>(little_endian_at(head, 0, 4)), pcm_mark_bytes}};
  }
  return is_npy(head) ? read_npy_header(head) : read_sound_header(head);
}

}  // namespace cvbs
