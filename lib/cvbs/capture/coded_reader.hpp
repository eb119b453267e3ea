#pragma once

#include "cvbs/capture/container_reader.hpp"
#include "cvbs/capture/frame_index.hpp"

namespace cvbs {

/// FLAC, Ogg FLAC or WavPack. Where the frames' numbers jump ahead, samples are lost and keep their time. Where they
/// fall back, another file begins.
class CodedReader : public ContainerReader {
 public:
  using MakeCodec = std::unique_ptr<FrameCodec> (*)();

  CodedReader(MakeCodec make_codec, bool in_ogg);

  void use_threads(int count) override;
  [[nodiscard]] bool is_cut() const override;
  void map(const ByteSource& file) override;
  [[nodiscard]] std::int64_t length(std::int64_t file_bytes) const override;
  std::int64_t locate(std::int64_t sample_byte) override;

 private:
  std::optional<SampleRun> read() override;
  std::int64_t restart(std::int64_t file_byte) override;
  [[nodiscard]] std::int64_t bytes_per_sample() const;

  MakeCodec make_codec_;
  bool in_ogg_;
  int threads_ = 1;
  std::unique_ptr<FrameCodec> codec_;
  std::unique_ptr<FrameStream> stream_;
  std::optional<FrameIndex> index_;
  FrameIndex::Place located_;
  std::optional<CodedFrame> frame_;  ///< Decoded, and not yet in a run.
  std::int64_t next_number_ = 0;
  bool has_left_first_file_ = false;  ///< By a seek, so that the header in hand may be another's.
};

}  // namespace cvbs
