#include "cvbs/capture/container.hpp"

#include "cvbs/capture/byte_fields.hpp"
#include "cvbs/capture/coded_reader.hpp"
#include "cvbs/capture/pcm_reader.hpp"
#include "cvbs/capture/table_reader.hpp"

namespace cvbs {

std::int64_t container_head_bytes(Bytes head) {
  return may_be_text(head.first(std::min<std::size_t>(head.size(), 4096))) ? table_head_bytes : pcm_mark_bytes;
}

std::unique_ptr<ContainerReader> open_container(Bytes head) {
  const bool has_id3 = has_mark(head, 0, "ID3") && big_endian_at(head, 3, 1) <= 4;
  if (has_id3 || has_mark(head, 0, "fLaC") || has_mark(head, 0, "OggS")) {
    return std::make_unique<CodedReader>(make_flac_codec, has_mark(head, 0, "OggS"));
  }
  if (has_mark(head, 0, "wvpk")) {
    return std::make_unique<CodedReader>(make_wavpack_codec, false);
  }
  if (starts_pcm_header(head)) {
    return std::make_unique<PcmReader>();
  }
  return is_table(head) ? std::make_unique<TableReader>() : nullptr;
}

std::unique_ptr<ContainerReader> open_container(const ByteSource& file) {
  std::unique_ptr<ContainerReader> reader = open_container(file.bytes_at(0, table_head_bytes));
  if (reader) {
    reader->map(file);
  }
  return reader;
}

}  // namespace cvbs
