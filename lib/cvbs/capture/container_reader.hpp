// A container's bytes to those of its bare samples. A "file byte" counts the first, and a "sample byte" the second.
#pragma once

#include <string>
#include <utility>

#include "cvbs/capture/byte_source.hpp"
#include "cvbs/capture/sample_layout.hpp"

namespace cvbs {

/// Samples, or else the length of some that the file has lost.
struct SampleRun {
  std::vector<std::uint8_t> bytes;
  std::int64_t lost_bytes = 0;

  [[nodiscard]] std::int64_t size() const { return std::ssize(bytes) + lost_bytes; }
};

/// It is given the file in order, from a pipe as well as a disk. Files of one format that are joined end to end are
/// read as one. Every method throws InputError for a file that cannot be read.
class ContainerReader {
 public:
  virtual ~ContainerReader() = default;

  /// Before any bytes. With more than one, a compressed file is read ahead and unpacked in the pool.
  virtual void use_threads(int /*count*/) {}
  void push(Bytes bytes);
  /// No more will be pushed.
  void close() { closed_ = true; }
  [[nodiscard]] bool is_closed() const { return closed_; }
  /// Nothing where more must be pushed first, and at the end.
  std::optional<SampleRun> next();

  /// Known from the first run on.
  [[nodiscard]] const std::optional<StatedLayout>& layout() const { return layout_; }
  std::vector<std::string> take_doubts() { return std::exchange(doubts_, {}); }
  /// Once the end has been read: whether the file stops short of what it promised.
  [[nodiscard]] virtual bool is_cut() const { return false; }

  /// Learns the length, and where the samples lie, from a few places in the whole file. That must outlive this.
  virtual void map(const ByteSource& /*file*/) {}
  /// In sample bytes, of a file of this size; 0 where it is not known.
  [[nodiscard]] virtual std::int64_t length(std::int64_t /*file_bytes*/) const { return 0; }
  /// False where every seek goes back to the start of the file.
  [[nodiscard]] virtual bool can_seek() const { return true; }
  /// The file byte from which to read for this sample byte.
  virtual std::int64_t locate(std::int64_t /*sample_byte*/) { return 0; }
  /// The bytes that are pushed next start at one that locate() gave. The runs then start at the sample byte.
  void resume(std::int64_t file_byte, std::int64_t sample_byte);

 protected:
  virtual std::optional<SampleRun> read() = 0;
  /// Returns the sample byte at which the next run will start.
  virtual std::int64_t restart(std::int64_t file_byte) = 0;

  [[nodiscard]] Bytes held() const { return Bytes(held_).subspan(consumed_); }
  /// The file byte at which those start.
  [[nodiscard]] std::int64_t position() const { return position_; }
  void consume(std::int64_t size);
  /// For each header in turn.
  void set_layout(const StatedLayout& layout);
  void doubt(std::string text) { doubts_.push_back(std::move(text)); }

 private:
  std::vector<std::uint8_t> held_;
  std::size_t consumed_ = 0;
  std::int64_t position_ = 0;
  std::int64_t unwanted_ = 0;  ///< Sample bytes before the one that was sought.
  bool closed_ = false;
  std::optional<StatedLayout> layout_;
  std::vector<std::string> doubts_;
};

}  // namespace cvbs
