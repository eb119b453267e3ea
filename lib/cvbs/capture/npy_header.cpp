#include "cvbs/capture/npy_header.hpp"

#include <fmt/core.h>

#include <charconv>
#include <numeric>

#include "cvbs/capture/byte_fields.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

/// What follows a key of the header's Python dictionary.
std::string_view npy_value(std::string_view dictionary, std::string_view key) {
  const std::size_t first = dictionary.find_first_not_of(": '\"(", dictionary.find(':', dictionary.find(key)));
  if (first == std::string_view::npos) {
    throw InputError("the .npy header is damaged");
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

/// A type such as "<i2". A complex one is two channels of floats.
StatedLayout npy_words(std::string_view type) {
  const std::size_t kind = type.size() >= 3 ? std::string_view("uifc").find(type[1]) : std::string_view::npos;
  if (kind != std::string_view::npos) {
    const int parts = type[1] == 'c' ? 2 : 1;
    int bytes = 0;
    std::from_chars(&type[2], type.data() + type.size(), bytes);
    const auto number = static_cast<WordLayout::Kind>(std::min<std::size_t>(kind, 2));
    if (const std::optional<SampleFormat> format = format_of({bytes / parts, number, type[0] == '>'})) {
      return {*format, parts};
    }
  }
  throw InputError(
      fmt::format("the .npy file's type is \"{:.20}\"; save the samples as integers, floats or complex floats", type));
}

}  // namespace

std::optional<PcmHeader> read_npy_header(Bytes head) {
  const std::size_t length_bytes = little_endian_at(head, 6, 1) == 1 ? 2 : 4;
  const std::size_t size = 8 + length_bytes + little_endian_at(head, 8, length_bytes);
  if (size > head.size()) {
    return std::nullopt;
  }
  const std::string_view dictionary = text_of(head.first(size)).substr(8 + length_bytes);
  const std::string_view type = npy_value(dictionary, "descr");
  StatedLayout layout = npy_words(type.substr(0, type.find_first_of("'\"")));
  layout.offset = static_cast<std::int64_t>(size);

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
  const double bytes =
      std::accumulate(axes.begin(), axes.end(), 1.0 * word_of(layout.format).bytes * layout.channels,
                      [](double product, std::uint64_t length) { return product * static_cast<double>(length); });
  layout.channels *= interleaved ? static_cast<int>(axes.back()) : 1;
  return PcmHeader{layout, bytes < 0x1p52 ? std::optional(static_cast<std::int64_t>(bytes)) : std::nullopt};
}

}  // namespace cvbs
