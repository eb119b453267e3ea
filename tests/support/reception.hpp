// Puts captures on carriers, and reads their bytes as cvbsdec's parser does.
#pragma once

#include "chain.hpp"
#include "cvbs/archive/sound_tally.hpp"
#include "cvbs/detect/capture_reader.hpp"
#include "cvbs/radio/transmitter.hpp"

namespace cvbs::test {

using Samples = std::vector<float>;
using ByteVector = std::vector<std::uint8_t>;

/// With no `digital_sound`, it has what the settings call for.
Samples transmitted(const Capture& video, const TransmitterSettings& settings, SoundModulators digital_sound = {});
Samples sent(StandardId standard, double rate_hz, const TransmitterSettings& settings, int frames = 2);
/// Replaces each pair with change(I + jQ, its number).
Samples changed(Samples iq, const std::function<std::complex<double>(std::complex<double>, double)>& change);
/// I and Q from a receiver with a narrower band.
Samples decimated(const Samples& iq, int by);
Samples joined(const std::vector<Samples>& parts);
/// As an ADC's codes, of gain × sample + offset.
ByteVector packed(Samples samples, SampleFormat format, float gain = 0.5F, float offset = 0);

/// One stream of video: a new one starts where the caps would change.
struct ReceivedStream {
  StreamFormat format;
  std::vector<Block> blocks;

  [[nodiscard]] Decoded decoded() const { return decode(format, blocks); }
};

struct HeardTrack {
  SoundFormat format;
  double start_ns = 0;
  Samples samples;
  std::vector<ByteVector> packets;
  SoundCounts counts;

  void add(const SoundPiece& piece);
};

struct Received {
  Identity identity;  ///< The last of these.
  std::vector<Identity> identities;
  std::vector<ReceivedStream> streams;
  Collected video;
  Collected sound;  ///< The first track.
  std::vector<HeardTrack> tracks;

  void hear(const SoundPiece& piece);
  /// The last stream.
  [[nodiscard]] Decoded decoded() const { return streams.back().decoded(); }
  [[nodiscard]] double tone(int channel, double hz, double from_s = 0.025) const {
    return std::abs(phasor_of_tone(channel, hz, from_s));
  }
  /// Over 30 ms of one channel, against a sine that starts with the capture.
  [[nodiscard]] std::complex<double> phasor_of_tone(int channel, double hz, double from_s = 0.025) const;
};

inline constexpr Hints nothing_told{.modulation = Modulation::automatic};

/// As from a pipe, in pieces of this size.
Received received_bytes(Bytes bytes, const Hints& given = nothing_told, std::size_t piece = 1 << 20, int threads = 1);
/// As from a file, which is surveyed first.
Received received_file(Bytes bytes, const Hints& given = nothing_told);
Received received(const Samples& samples);
/// The error's text, or else what the samples were read as.
std::string refusal_of(const Samples& samples);

/// Half of full deviation is a quarter of full scale, before de-emphasis.
double de_emphasised(double hz, double seconds);

inline constexpr Limits radio_limits{.codes = 5, .shift_ns = 25, .band_rows = 4};

}  // namespace cvbs::test
