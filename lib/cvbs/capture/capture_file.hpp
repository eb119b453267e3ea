#pragma once

#include "cvbs/capture/container.hpp"

namespace cvbs {

/// The bare samples of a file, in any container or none, to be read anywhere. Those that it has lost read as 0.
class CaptureFile : public ByteSource {
 public:
  /// The file must outlive this. Throws InputError for a container that cannot be read.
  explicit CaptureFile(const ByteSource& file);

  /// Nothing where there is no container.
  [[nodiscard]] std::optional<StatedLayout> stated() const { return reader_ ? reader_->layout() : std::nullopt; }
  [[nodiscard]] bool can_seek() const { return !reader_ || reader_->can_seek(); }
  [[nodiscard]] std::int64_t size() const override { return reader_ ? reader_->length(file_.size()) : file_.size(); }
  [[nodiscard]] Bytes read(std::int64_t offset, std::span<std::uint8_t> out) const override;

 private:
  /// Returns false at the end.
  bool take_run() const;

  const ByteSource& file_;
  std::unique_ptr<ContainerReader> reader_;
  mutable std::int64_t file_byte_ = 0;
  mutable SampleRun run_;
  mutable std::int64_t run_first_ = 0;
};

}  // namespace cvbs
