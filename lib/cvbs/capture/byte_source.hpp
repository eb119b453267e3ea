#pragma once

#include <vector>

#include "cvbs/capture/sample_format.hpp"

namespace cvbs {

/// Bytes that can be read anywhere.
class ByteSource {
 public:
  virtual ~ByteSource() = default;

  /// 0 where only reading them all would tell.
  [[nodiscard]] virtual std::int64_t size() const = 0;
  /// Returns the part of `out` that could be filled.
  [[nodiscard]] virtual Bytes read(std::int64_t offset, std::span<std::uint8_t> out) const = 0;

  [[nodiscard]] std::vector<std::uint8_t> bytes_at(std::int64_t offset, std::int64_t most) const {
    std::vector<std::uint8_t> bytes(most);
    bytes.resize(read(offset, bytes).size());
    return bytes;
  }
};

/// Bytes in memory, which it borrows. They are a stream's from `first` on.
class MemorySource : public ByteSource {
 public:
  explicit MemorySource(Bytes bytes, std::int64_t first = 0) : bytes_(bytes), first_(first) {}

  [[nodiscard]] std::int64_t size() const override { return first_ + std::ssize(bytes_); }
  [[nodiscard]] Bytes read(std::int64_t offset, std::span<std::uint8_t> out) const override {
    const Bytes rest = offset >= first_ && offset < size() ? bytes_.subspan(offset - first_) : Bytes();
    const std::size_t count = std::min(rest.size(), out.size());
    std::copy_n(rest.data(), count, out.data());
    return out.first(count);
  }

 private:
  Bytes bytes_;
  std::int64_t first_;
};

}  // namespace cvbs
