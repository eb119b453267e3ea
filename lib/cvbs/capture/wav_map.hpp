// Which bytes of a WAV file are its first header and its samples. A recorder that is stopped leaves a stale length, and
// files that are joined leave headers among the samples; so the samples are read to the end of the file, less whatever
// lies between and after them.
#pragma once

#include <vector>

#include "cvbs/capture/layout.hpp"

namespace cvbs {

class WavMap {
 public:
  struct Range {
    std::int64_t first;
    std::int64_t end;
  };
  static constexpr std::int64_t bytes_to_learn = 48;

  /// The bytes before this one are known to be kept or left out.
  [[nodiscard]] std::int64_t frontier() const { return frontier_; }
  /// Takes bytes_to_learn from the frontier on, or all that there are, and moves it. Throws InputError for samples
  /// that are compressed, or that change their format, and past 10,000 chunks.
  void learn(Bytes bytes);

  [[nodiscard]] const std::vector<Range>& left_out() const { return left_out_; }
  /// Where the first header gives the samples' length.
  [[nodiscard]] Range length_field() const { return length_field_; }
  /// Between bytes of the file and bytes of what is kept.
  [[nodiscard]] std::int64_t kept_before(std::int64_t file_byte) const;
  [[nodiscard]] std::int64_t file_byte(std::int64_t kept_byte) const;
  /// Whether a file of this size ends within samples that its header promised.
  [[nodiscard]] bool is_cut_at(std::int64_t size) const { return size < promised_end_; }

 private:
  void advance(std::int64_t size, bool keep);
  void learn_chunk(Bytes bytes);

  std::int64_t frontier_ = 0;
  std::vector<Range> left_out_;
  Range length_field_{};
  std::int64_t riff_end_ = 0;
  std::int64_t promised_end_ = 0;
  std::int64_t long_data_bytes_ = -1;  ///< From an RF64's ds64 chunk.
  std::optional<StatedLayout> format_;
  int chunks_ = 0;
  bool has_samples_ = false;
  bool in_header_ = false;
};

}  // namespace cvbs
