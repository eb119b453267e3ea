#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <string_view>

#include "cvbs/capture/byte_source.hpp"

namespace cvbs {

using Path = std::filesystem::path;

/// An unbuffered file. Every failure throws a FileError that names it.
class File : public ByteSource {
 public:
  enum class Mode { read, replace, update };
  File(Path path, Mode mode);

  [[nodiscard]] std::int64_t size() const override;
  [[nodiscard]] Bytes read(std::int64_t offset, std::span<std::uint8_t> out) const override;
  void write(std::int64_t offset, const void* data, std::size_t size);
  void write(std::int64_t offset, std::string_view text) { write(offset, text.data(), text.size()); }
  /// Some file systems report a full disk only when a descriptor is closed, so this closes a copy of it. More may be
  /// written afterwards.
  void commit();

 private:
  [[noreturn]] void fail(const char* action) const;

  Path path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
};

}  // namespace cvbs
