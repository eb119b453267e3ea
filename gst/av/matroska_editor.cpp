#include "av/matroska_editor.hpp"

extern "C" {
#include <libavutil/crc.h>
}

#include <algorithm>
#include <bit>

#include "cvbs/standard/error.hpp"

namespace cvbs::av {
namespace {

enum ElementId : std::uint32_t {
  crc_id = 0xBF,
  void_id = 0xEC,
  segment_id = 0x18538067,
  seek_head_id = 0x114D9B74,
  seek_id = 0x4DBB,
  seek_target_id = 0x53AB,
  seek_position_id = 0x53AC,
  info_id = 0x1549A966,
  tracks_id = 0x1654AE6B,
  track_entry_id = 0xAE,
  cues_id = 0x1C53BB6B,
  chapters_id = 0x1043A770,
  tags_id = 0x1254C367,
  attachments_id = 0x1941A469,
  attached_file_id = 0x61A7,
  file_name_id = 0x466E,
  file_media_type_id = 0x4660,
  file_uid_id = 0x46AE,
  file_data_id = 0x465C,
};

constexpr int longest_size_bytes = 8;
constexpr std::int64_t shortest_void = 1 + longest_size_bytes;

struct EbmlElement {
  std::uint64_t id;
  std::string_view whole;
  std::string_view body;
};

/// An element that runs past the end, as a Segment of unknown size does, is cut there (RFC 8794 §4 to §6).
std::vector<EbmlElement> elements_in(std::string_view bytes) {
  std::vector<EbmlElement> elements;
  while (!bytes.empty()) {
    std::string_view rest = bytes;
    const auto take_number = [&](bool keeps_marker) {
      const std::size_t length = rest.empty() ? 0 : std::countl_zero(static_cast<std::uint8_t>(rest.front())) + 1;
      if (length == 0 || length > std::min<std::size_t>(rest.size(), longest_size_bytes)) {
        throw FileError("its header has been damaged");
      }
      std::uint64_t number = 0;
      for (const char byte : rest.substr(0, length)) {
        number = number << 8U | static_cast<std::uint8_t>(byte);
      }
      rest.remove_prefix(length);
      return keeps_marker ? number : number & ~(std::uint64_t{1} << 7 * length);
    };
    const std::uint64_t id = take_number(true);
    const std::uint64_t size = take_number(false);
    const std::string_view body = rest.substr(0, size);
    elements.push_back({id, bytes.substr(0, bytes.size() - rest.size() + body.size()), body});
    bytes.remove_prefix(elements.back().whole.size());
  }
  return elements;
}

/// Empty where there is none.
EbmlElement child_of(std::string_view bytes, std::uint32_t id) {
  const std::vector<EbmlElement> elements = elements_in(bytes);
  const auto found = std::ranges::find(elements, id, &EbmlElement::id);
  return found != elements.end() ? *found : EbmlElement{};
}

std::string big_endian(std::uint64_t number, int length = 0) {
  std::string bytes;
  for (int i = std::max({length, static_cast<int>(std::bit_width(number) + 7) / 8, 1}); i-- > 0;) {
    bytes += static_cast<char>(number >> 8 * i);
  }
  return bytes;
}

std::string size_field(std::int64_t size, int length = longest_size_bytes) {
  return big_endian(std::uint64_t{1} << 7 * length | size);
}

std::string element(std::uint32_t id, const std::string& body) {
  return big_endian(id) + size_field(std::ssize(body), body.size() < 127 ? 1 : longest_size_bytes) + body;
}

class Checksum {
 public:
  void add(std::string_view bytes) {
    crc_ = av_crc(av_crc_get_table(AV_CRC_32_IEEE_LE), crc_, reinterpret_cast<const std::uint8_t*>(bytes.data()),
                  bytes.size());
  }
  [[nodiscard]] std::string as_element() const {
    std::string bytes = big_endian(~crc_, 4);
    std::ranges::reverse(bytes);
    return element(crc_id, bytes);
  }

 private:
  std::uint32_t crc_ = UINT32_MAX;
};

std::string checked_element(std::uint32_t id, const std::string& body) {
  Checksum checksum;
  checksum.add(body);
  return element(id, checksum.as_element() + body);
}

std::string chosen_tracks(std::string_view segment, const std::vector<int>& tracks) {
  std::vector<EbmlElement> entries = elements_in(child_of(segment, tracks_id).body);
  std::erase_if(entries, [](const EbmlElement& entry) { return entry.id != track_entry_id; });
  std::string body;
  for (const int track : tracks) {
    body += entries.at(track).whole;
  }
  return checked_element(tracks_id, body);
}

std::string_view as_text(const std::vector<std::uint8_t>& bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

}  // namespace

MatroskaEditor::MatroskaEditor(const std::string& path, std::int64_t header_bytes)
    : file_(path, File::Mode::update), clusters_(header_bytes) {
  const std::vector<std::uint8_t> bytes = file_.bytes_at(0, header_bytes);
  const std::string_view header = as_text(bytes);
  const std::string_view segment = child_of(header, segment_id).body;
  const std::string_view info = child_of(segment, info_id).whole;
  if (info.empty()) {
    throw FileError("its header could not be read back");
  }
  segment_ = segment.data() - header.data();
  info_ = info.data() - header.data();
  tracks_ = info_ + std::ssize(info);
}

void MatroskaEditor::write_within(std::int64_t first, std::int64_t end, const std::string& elements) {
  const std::int64_t spare = end - first - std::ssize(elements) - shortest_void;
  if (spare < 0) {
    throw FileError("its header has no room for its tracks");
  }
  file_.write(first, elements + big_endian(void_id) + size_field(spare) + std::string(spare, '\0'));
}

void MatroskaEditor::set_tracks(std::string_view header, const std::vector<int>& tracks) {
  write_within(tracks_, clusters_, chosen_tracks(child_of(header, segment_id).body, tracks));
}

void MatroskaEditor::append_attachments(const std::vector<Attachment>& attachments) {
  const std::int64_t start = file_.size();
  Checksum checksum;
  const auto head = [&](std::int64_t size) {
    return big_endian(attachments_id) + size_field(std::ssize(checksum.as_element()) + size) + checksum.as_element();
  };
  std::int64_t size = 0;
  const auto append = [&, first = start + std::ssize(head(0))](std::string_view bytes) {
    file_.write(first + size, bytes);
    checksum.add(bytes);
    size += std::ssize(bytes);
  };
  std::uint64_t uid = 0;
  for (const Attachment& file : attachments) {
    const std::string fields = element(file_name_id, file.name) + element(file_media_type_id, file.media_type) +
                               element(file_uid_id, big_endian(++uid)) + big_endian(file_data_id) +
                               size_field(file.size);
    append(big_endian(attached_file_id) + size_field(std::ssize(fields) + file.size) + fields);
    constexpr std::int64_t piece = 1 << 20;
    for (std::int64_t done = 0; done < file.size; done += piece) {
      append(as_text(file.source.bytes_at(file.first + done, std::min(piece, file.size - done))));
    }
  }
  file_.write(start, head(size));
}

void MatroskaEditor::finish(std::string_view header, const std::vector<int>& tracks,
                            const std::vector<Attachment>& attachments) {
  std::string index;
  const auto list = [&](std::uint32_t id, std::int64_t byte) {
    index += element(seek_id,
                     element(seek_target_id, big_endian(id)) + element(seek_position_id, big_endian(byte - segment_)));
  };
  list(info_id, info_);
  list(tracks_id, tracks_);
  // Only the muxer knows where it put the cues.
  const std::vector<std::uint8_t> muxers_index = file_.bytes_at(segment_, info_ - segment_);
  for (const EbmlElement& entry : elements_in(child_of(as_text(muxers_index), seek_head_id).body)) {
    if (entry.id == seek_id && child_of(entry.body, seek_target_id).body == big_endian(cues_id)) {
      index += entry.whole;
    }
  }
  const std::string_view segment = child_of(header, segment_id).body;
  std::string front = chosen_tracks(segment, tracks);
  for (const ElementId id : {chapters_id, tags_id}) {
    const std::string_view whole = child_of(segment, id).whole;
    if (whole.empty()) {
      continue;
    }
    // A reader that cannot seek sees only what is before the clusters.
    if (tracks_ + std::ssize(front) + std::ssize(whole) + shortest_void <= clusters_) {
      list(id, tracks_ + std::ssize(front));
      front += whole;
    } else {
      list(id, file_.size());
      file_.write(file_.size(), whole);
    }
  }
  list(attachments_id, file_.size());
  append_attachments(attachments);
  file_.write(segment_ - longest_size_bytes, size_field(file_.size() - segment_));
  write_within(tracks_, clusters_, front);
  write_within(segment_, info_, checked_element(seek_head_id, index));
  file_.commit();
}

}  // namespace cvbs::av
