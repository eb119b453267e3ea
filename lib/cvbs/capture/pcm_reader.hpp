#pragma once

#include "cvbs/capture/container_reader.hpp"
#include "cvbs/capture/pcm_header.hpp"

namespace cvbs {

/// Plain samples behind a header. A recorder that is stopped leaves a stale length, so that is believed only where the
/// file ends there, or another begins. Otherwise the samples go on to the end.
class PcmReader : public ContainerReader {
 public:
  static constexpr std::int64_t longest_header = 16 << 20;  ///< And the longest run of chunks after the samples.
  static constexpr std::size_t most_joined_files = 10'000;

  [[nodiscard]] bool is_cut() const override;
  void map(const ByteSource& file) override;
  [[nodiscard]] std::int64_t length(std::int64_t file_bytes) const override;
  std::int64_t locate(std::int64_t sample_byte) override;

 private:
  /// One file's samples.
  struct Stretch {
    std::int64_t first;  ///< File bytes.
    std::int64_t end;
    std::int64_t sample_byte;  ///< Of the first.
  };

  std::optional<SampleRun> read() override;
  std::int64_t restart(std::int64_t file_byte) override;
  /// Finds what is at next_header_. Returns false where more bytes are needed.
  bool learn(const ByteSource& file, bool is_whole);
  void add(const PcmHeader& header);
  [[nodiscard]] std::int64_t sample_byte_at(std::int64_t file_byte) const;

  std::vector<Stretch> stretches_;
  std::optional<std::int64_t> next_header_ = 0;  ///< Nothing once the last stretch is known.
  std::int64_t header_bytes_ = 1 << 13;          ///< That are tried.
  std::int64_t promised_end_ = 0;
};

}  // namespace cvbs
