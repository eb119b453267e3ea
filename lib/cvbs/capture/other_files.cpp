#include "cvbs/capture/other_files.hpp"

#include <fmt/core.h>

#include "cvbs/capture/byte_fields.hpp"

namespace cvbs {
namespace {

using namespace std::string_view_literals;

/// Text of so many bytes to a character. Samples that rest at a letter's code have no ends of lines among them.
bool is_text(Bytes head, std::size_t width) {
  const auto is_control = [](std::uint8_t byte) { return byte > 0 && byte < ' ' && (byte < '\t' || byte > '\r'); };
  const auto is_plain = [](std::uint8_t byte) { return byte >= ' ' && byte < '\x7F'; };
  const auto characters = static_cast<std::ptrdiff_t>(head.size() / width);
  const std::ptrdiff_t zeros = std::ranges::count(head, 0);
  return std::ranges::count_if(head, is_control) <= (width > 1 ? characters / 50 : 0) &&
         std::ranges::count_if(head, is_plain) > characters * 3 / 5 &&
         std::abs(zeros - (std::ssize(head) - characters)) <= (width > 1 ? characters / 20 : 0) &&
         text_of(head).find_first_of("\r\n") != std::string_view::npos;
}

std::optional<std::string> describe_text(Bytes head) {
  if (is_text(head, 1)) {
    return "this is text, but not a table with a column of plain numbers as samples";
  }
  for (const std::size_t width : {2, 4}) {
    if (is_text(head, width)) {
      return fmt::format(
          "this is text in UTF-{0}; save it as UTF-8, or pipe it in: iconv -f UTF-{0} FILE | cvbs decode - OUT",
          8 * width);
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string> describe_other_file(Bytes head) {
  struct Mark {
    std::size_t at;
    std::string_view bytes;
    const char* name;
    const char* unpacker;
  };
  constexpr auto marks = std::to_array<Mark>({
      {0, "\x1F\x8B\x08", "gzip", "gzip -dc"},
      {0,
       "\xFD"
       "7zXZ\0"sv,
       "xz", "xz -dc"},
      {0, "\x28\xB5\x2F\xFD", "zstd", "zstd -dc"},
      {0, "\x50\x2A\x4D\x18", "zstd", "zstd -dc"},
      {4, "1AY&SY", "bzip2", "bzip2 -dc"},
      {0, "\x04\x22\x4D\x18", "lz4", "lz4 -dc"},
      {0, "PK\3\4", "zip", "unzip -p"},
      {0, "7z\xBC\xAF\x27\x1C", "7-Zip", "7z x -so"},
      {0, "\x1A\x45\xDF\xA3", "a Matroska file", nullptr},
      {4, "ftyp", "an MP4 or QuickTime file", nullptr},
      {8, "AVI LIST", "an AVI file", nullptr},
      {0, "YUV4MPEG2", "a YUV4MPEG2 file", nullptr},
      {0, "\x89PNG", "a PNG picture", nullptr},
      {0, "\xFF\xD8\xFF\xE0", "a JPEG picture", nullptr},
      {0, "\xFF\xD8\xFF\xE1", "a JPEG picture", nullptr},
      {0, "%PDF-", "a PDF document", nullptr},
      {0, "SQLite format 3", "a sidecar or other database", nullptr},
      {0, "\x89HDF\r\n", "an HDF5 file", nullptr},
      {0,
       "\x7F"
       "ELF",
       "a program", nullptr},
  });
  const auto* mark = std::ranges::find_if(marks, [&](const Mark& one) { return has_mark(head, one.at, one.bytes); });
  if (mark == marks.end()) {
    return describe_text(head);
  }
  if (mark->unpacker == nullptr) {
    return fmt::format("this is {}, not a capture of raw samples", mark->name);
  }
  return fmt::format("this is compressed with {}; unpack it first, or pipe it in: {} FILE | cvbs decode - OUT",
                     mark->name, mark->unpacker);
}

}  // namespace cvbs
