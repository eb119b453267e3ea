#include "cvbs/capture/stated_header.hpp"

#include <fmt/core.h>

#include <bit>
#include <charconv>

#include "cvbs/capture/byte_fields.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

using namespace std::string_view_literals;
using Kind = WordLayout::Kind;

constexpr std::size_t longest_stated_header = 1 << 16;

[[noreturn]] void refuse_header(std::string_view kind) {
  throw InputError(fmt::format("the {} header is damaged or cut off", kind));
}

[[noreturn]] void refuse_coding(std::string_view kind) {
  throw InputError(
      fmt::format("the {} file holds compressed sound, not plain samples, so it cannot be a capture", kind));
}

StatedLayout stated(std::string_view kind, WordLayout word, std::uint64_t channels, double rate_hz) {
  const std::optional<SampleFormat> format = format_of(word);
  if (!format || channels == 0 || channels > 0xFFFF || !(rate_hz >= 0 && rate_hz < 1e12)) {
    refuse_header(kind);
  }
  return {*format, static_cast<int>(channels), rate_hz};
}

/// What follows a key of the header's Python dictionary.
std::string_view npy_value(std::string_view dictionary, std::string_view key) {
  const std::size_t first = dictionary.find_first_not_of(": '\"(", dictionary.find(':', dictionary.find(key)));
  if (first == std::string_view::npos) {
    refuse_header(".npy");
  }
  return dictionary.substr(first);
}

/// The lengths of an array's axes, less those of 1.
std::vector<std::uint64_t> npy_axes(std::string_view shape) {
  std::vector<std::uint64_t> axes;
  shape = shape.substr(0, shape.find(')'));
  for (std::size_t at = 0; at < shape.size(); ++at) {
    std::uint64_t length = 1;
    at = std::from_chars(&shape[at], shape.data() + shape.size(), length).ptr - shape.data();
    if (length != 1) {
      axes.push_back(length);
    }
  }
  return axes;
}

StatedLayout read_npy(Bytes head) {
  const std::size_t length_bytes = little_endian_at(head, 6, 1) == 1 ? 2 : 4;
  const std::size_t size = 8 + length_bytes + little_endian_at(head, 8, length_bytes);
  if (size > head.size()) {
    refuse_header(".npy");
  }
  const std::string_view dictionary = text_of(head.first(size)).substr(8 + length_bytes);
  std::string_view type = npy_value(dictionary, "descr");
  type = type.substr(0, type.find_first_of("'\""));
  const std::size_t kind = type.size() == 3 ? "uif"sv.find(type[1]) : std::string_view::npos;
  const std::optional<SampleFormat> format = kind == std::string_view::npos
                                                 ? std::nullopt
                                                 : format_of({type[2] - '0', static_cast<Kind>(kind), type[0] == '>'});
  if (!format) {
    throw InputError(
        fmt::format("the .npy file's type is \"{:.20}\"; save the samples as integers, float32 or float64", type));
  }

  // A short last axis is channels. Any other shape is one signal, cut into lines or frames.
  std::vector<std::uint64_t> axes = npy_axes(npy_value(dictionary, "shape"));
  const bool transposed = npy_value(dictionary, "fortran_order").starts_with("True");
  if (transposed) {
    std::ranges::reverse(axes);
  }
  const bool interleaved = axes.size() > 1 && axes.back() <= most_capture_channels && axes.back() > 0;
  if (axes.size() > 1 && !interleaved && (transposed || (axes.size() == 2 && axes.front() <= 4))) {
    throw InputError(
        "the .npy file has its samples out of time order, a channel or a column at a time; save one channel, or "
        "numpy.ascontiguousarray() of an array whose first axis is time");
  }
  return {*format, interleaved ? static_cast<int>(axes.back()) : 1, 0, static_cast<std::int64_t>(size)};
}

/// Chunks have 16-byte names that start as WAV's do, and sizes that count their own 24 bytes.
StatedLayout read_wave64(Bytes head) {
  std::optional<StatedLayout> layout;
  for (std::size_t at = 40; at + 24 <= head.size();) {
    if (has_mark(head, at, "data") && layout) {
      layout->offset = static_cast<std::int64_t>(at + 24);
      return *layout;
    }
    if (has_mark(head, at, "fmt ")) {
      layout = read_wave_format(head.subspan(at + 24));
    }
    at += (std::clamp<std::uint64_t>(little_endian_at(head, at + 16, 8), 24, head.size()) + 7) / 8 * 8;
  }
  refuse_header("Wave64");
}

/// The description is the first chunk, and the samples follow a count of edits.
StatedLayout read_caf(Bytes head) {
  if (head.size() >= 32 && !has_mark(head, 28, "lpcm")) {
    refuse_coding("CAF");
  }
  const std::uint64_t flags = big_endian_at(head, 32, 4);
  const WordLayout word{static_cast<int>(big_endian_at(head, 48, 4) / 8),
                        (flags & 1U) != 0 ? Kind::floating : Kind::signed_integer, (flags & 2U) == 0};
  StatedLayout layout =
      stated("CAF", word, big_endian_at(head, 44, 4), std::bit_cast<double>(big_endian_at(head, 20, 8)));
  for (std::size_t at = 8; at + 16 <= head.size(); at += 12 + std::min(big_endian_at(head, at + 4, 8), head.size())) {
    if (has_mark(head, at, "data")) {
      layout.offset = static_cast<std::int64_t>(at + 16);
      return layout;
    }
  }
  refuse_header("CAF");
}

/// Codings 2 to 5 are integers of 1 to 4 bytes; 6 and 7 are floats and doubles.
StatedLayout read_au(Bytes head) {
  const std::uint64_t coding = big_endian_at(head, 12, 4);
  if (coding < 2 || coding > 7) {
    refuse_coding(".au");
  }
  const WordLayout word = coding < 6 ? WordLayout{static_cast<int>(coding) - 1, Kind::signed_integer, true}
                                     : WordLayout{coding == 6 ? 4 : 8, Kind::floating, true};
  StatedLayout layout =
      stated(".au", word, big_endian_at(head, 20, 4), static_cast<double>(big_endian_at(head, 16, 4)));
  layout.offset = static_cast<std::int64_t>(big_endian_at(head, 4, 4));
  return layout;
}

using HeaderReader = StatedLayout (*)(Bytes);

HeaderReader reader_for(Bytes head) {
  constexpr auto readers =
      std::to_array<std::pair<std::string_view, HeaderReader>>({{"\x93NUMPY", read_npy},
                                                                {"riff\x2E\x91\xCF\x11", read_wave64},
                                                                {"caff\0\1"sv, read_caf},
                                                                {".snd\0\0"sv, read_au}});
  const auto* found = std::ranges::find_if(readers, [&](const auto& entry) { return has_mark(head, 0, entry.first); });
  return found != readers.end() ? found->second : nullptr;
}

}  // namespace

std::int64_t stated_header_bytes(Bytes head) { return reader_for(head) != nullptr ? longest_stated_header : 16; }

std::optional<StatedLayout> read_stated_header(Bytes head) {
  const HeaderReader reader = reader_for(head);
  return reader != nullptr ? std::optional(reader(head.first(std::min(head.size(), longest_stated_header))))
                           : std::nullopt;
}

StatedLayout read_wave_format(Bytes chunk) {
  constexpr std::uint64_t integers = 1;
  constexpr std::uint64_t floats = 3;
  constexpr std::uint64_t extensible = 0xFFFE;
  const std::uint64_t tag = little_endian_at(chunk, little_endian_at(chunk, 0, 2) == extensible ? 24 : 0, 2);
  if (tag != integers && tag != floats && tag != 0) {
    refuse_coding("WAV");
  }
  const auto bytes = static_cast<int>((little_endian_at(chunk, 14, 2) + 7) / 8);
  const Kind integer = bytes == 1 ? Kind::unsigned_integer : Kind::signed_integer;
  return stated("WAV", {bytes, tag == floats ? Kind::floating : integer}, little_endian_at(chunk, 2, 2),
                static_cast<double>(little_endian_at(chunk, 4, 4)));
}

}  // namespace cvbs
