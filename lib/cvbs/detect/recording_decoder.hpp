#pragma once

#include "cvbs/capture/unpacker.hpp"
#include "cvbs/detect/identity.hpp"
#include "cvbs/detect/receiver.hpp"

namespace cvbs {

/// The bytes of one recording to its video and its sound.
class RecordingDecoder {
 public:
  struct Outputs {
    Output& video;
    SoundTracks* sound = nullptr;
    std::function<void(const Block&)> on_samples;  ///< As the ADC gave them. It may be empty.
    bool lazy = false;                             ///< These take lazy blocks.
    int threads = 1;                               ///< As for thread_count(). Only a carrier uses more than one.
    bool live = false;
  };

  /// `origin_ns` is the time of the layout's first sample.
  RecordingDecoder(const Identity& identity, double origin_ns, Outputs outputs);
  RecordingDecoder(const RecordingDecoder&) = delete;
  RecordingDecoder& operator=(const RecordingDecoder&) = delete;

  /// As Unpacker::unpack().
  std::int64_t decode(const ByteQueue& bytes, std::int64_t first, std::int64_t end) {
    return unpacker_.unpack(bytes, first, end);
  }
  /// Writes the block in hand, however short.
  void flush() { unpacker_.flush(); }
  /// Also what a demodulator holds. Nothing may be decoded afterwards.
  void finish();
  void set_sound(const SoundCarriers& carriers);

 private:
  void take(Block block);

  Outputs outputs_;
  std::unique_ptr<Receiver> receiver_;
  Unpacker unpacker_;
};

}  // namespace cvbs
