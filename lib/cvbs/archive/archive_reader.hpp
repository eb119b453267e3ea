#pragma once

#include <deque>

#include "cvbs/archive/archive.hpp"
#include "cvbs/dsp/stage.hpp"

namespace cvbs {

/// Reads .tbc or .composite, by the path's extension. Writers differ in where they put 0H and the burst, so both are
/// measured; samples that are already on the grid are moved, never resampled.
class ArchiveReader {
 public:
  explicit ArchiveReader(const Path& named);
  ~ArchiveReader();

  [[nodiscard]] StreamFormat format() const;
  [[nodiscard]] bool is_signed() const { return contents_.layout.word == Word::s16; }
  /// From the file's size, so a run that was killed can be read.
  [[nodiscard]] std::int64_t frames() const { return frames_; }

  [[nodiscard]] const ArchiveContents& contents() const { return contents_; }
  /// Says so where the file is shorter than its sidecar promises; otherwise empty.
  [[nodiscard]] std::string doubt() const;
  /// Whether the sidecar says that a frame has no signal in either field.
  [[nodiscard]] bool is_padding(std::int64_t number) const {
    return is_padded(2 * number) && is_padded(2 * number + 1);
  }

  /// Frames count from 0, and are cheapest in order. Nothing means the end.
  std::optional<Block> read(std::int64_t number);

 private:
  class Run;

  [[nodiscard]] bool is_padded(std::int64_t field) const {
    return std::ranges::binary_search(contents_.padded_fields, field);
  }
  void black_out(int field, int channel);
  [[nodiscard]] Block load(std::int64_t stored_frame);
  void add_damage(Block& frame) const;

  ArchiveContents contents_;
  std::vector<File> files_;
  std::int64_t words_ = 0;
  std::int64_t frames_ = 0;
  std::unique_ptr<Run> run_;
  std::vector<std::uint16_t> stored_;
  std::vector<float> channel_;
};

}  // namespace cvbs
