#include "cvbs/capture/container.hpp"

#include "cvbs/capture/byte_fields.hpp"
#include "cvbs/capture/table_shape.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

/// The size has seven bits to a byte, and leaves out the header and any footer (ID3v2.4 §3.1). 0 where there is none.
std::int64_t id3_bytes(Bytes head) {
  if (!has_mark(head, 0, "ID3") || head.size() < 10 || head[3] > 4) {
    return 0;
  }
  std::int64_t size = 0;
  for (const std::uint8_t byte : head.subspan(6, 4)) {
    size = size << 7 | (byte & 0x7F);
  }
  return size + ((head[5] & 0x10) != 0 ? 20 : 10);
}

/// STREAMINFO has the depth, less 1, in five bits (RFC 9639 §8.2).
void check_flac_depth(Bytes head, std::size_t at) {
  if (has_mark(head, at, "fLaC") && (big_endian_at(head, at + 20, 2) >> 4U & 31U) >= 24) {
    throw InputError("GStreamer cannot read FLAC of more than 24 bits; pipe it in: flac -dc FILE | cvbs decode - OUT");
  }
}

}  // namespace

std::int64_t container_head_bytes(Bytes head) {
  return may_be_text(head.first(std::min<std::size_t>(head.size(), 4096))) ? table_head_bytes : id3_bytes(head) + 24;
}

Container container_of(Bytes head) {
  check_flac_depth(head, id3_bytes(head));
  if (const std::int64_t tag = id3_bytes(head); tag > 0) {
    if (!has_mark(head, tag, "fLaC")) {
      throw InputError("this starts with an ID3 tag, as an MP3 does, but no FLAC follows it");
    }
    return Container::tagged_flac;
  }
  for (const auto& [mark, container] :
       {std::pair{"fLaC", Container::flac}, {"OggS", Container::ogg}, {"wvpk", Container::wavpack}}) {
    if (has_mark(head, 0, mark)) {
      return container;
    }
  }
  if ((has_mark(head, 0, "RIFF") || has_mark(head, 0, "RF64")) && !has_mark(head, 8, "AVI ")) {
    return Container::wav;
  }
  if (has_mark(head, 0, "FORM") && has_mark(head, 8, "AIF")) {
    return Container::aiff;
  }
  return is_table(head) ? Container::table : Container::none;
}

}  // namespace cvbs
