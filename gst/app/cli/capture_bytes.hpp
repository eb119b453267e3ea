// The files of a capture as one run of bytes, and a source element that gives them to a pipeline.
#pragma once

#include "cvbs/capture/capture_file.hpp"
#include "cvbs/capture/file.hpp"
#include "support/refs.hpp"

namespace cvbs::app {

/// Files end to end, which may have been cut at any byte. The last may still be growing. Only one is open at a time.
class JoinedFiles : public ByteSource {
 public:
  explicit JoinedFiles(std::vector<std::string> paths);

  [[nodiscard]] std::int64_t size() const override;
  [[nodiscard]] Bytes read(std::int64_t offset, std::span<std::uint8_t> out) const override;

 private:
  std::vector<std::string> paths_;
  std::vector<std::int64_t> starts_;
  mutable std::size_t open_index_ = 0;
  mutable std::optional<File> open_;
};

/// Two captures of one channel each, interleaved as f32le.
class PairedFiles : public ByteSource {
 public:
  struct Wire {
    std::string path;
    SampleFormat format;
  };

  explicit PairedFiles(const std::array<Wire, 2>& wires);

  [[nodiscard]] std::int64_t size() const override;
  [[nodiscard]] Bytes read(std::int64_t offset, std::span<std::uint8_t> out) const override;

 private:
  std::array<SampleLayout, 2> layouts_;
  std::array<File, 2> files_;
  std::array<CaptureFile, 2> samples_;
};

/// The element's factory, for a pipeline's description.
const char* byte_source_factory();
/// Before it starts. Its caps say what `stated` does.
void set_bytes(GstElement* source, std::unique_ptr<ByteSource> bytes, const std::optional<StatedLayout>& stated);

}  // namespace cvbs::app
