// The RF of a VHS deck's audio heads, which is a capture of its own.
#pragma once

#include "cvbs/capture/byte_source.hpp"
#include "cvbs/capture/unpacker.hpp"
#include "cvbs/detect/hints.hpp"
#include "cvbs/sound/tape_sound.hpp"

namespace cvbs {

struct HiFiIdentity {
  SampleLayout layout;
  int channel = 0;
  double rate_hz = 0;
  int lines = 525;

  [[nodiscard]] std::string describe() const;
};

/// From the two carriers, whose ratio tells the standard, and whose places tell the rate.
std::optional<HiFiIdentity> find_hi_fi(Bytes bytes, const Hints& hints);
/// Looks in a few places of a file.
std::optional<HiFiIdentity> survey_hi_fi(const ByteSource& capture, const Hints& hints);

/// Bytes in; sound out, from the capture's first sample. It is silent until there are carriers.
class HiFiReader {
 public:
  HiFiReader(const Hints& hints, Output& output) : hints_(hints), output_(output) {}

  void push(Bytes bytes);
  /// Throws InputError if no carriers were ever found.
  void finish();

  /// As TapeSound's.
  std::vector<double> take_clicks_ns() { return sound_ ? sound_->take_clicks_ns() : std::vector<double>(); }

 private:
  void search();
  void begin(const HiFiIdentity& identity);
  void decode();

  Hints hints_;
  Output& output_;
  ByteQueue bytes_{0};
  std::int64_t place_ = 0;
  std::optional<TapeSound> sound_;
  std::optional<Unpacker> unpacker_;
};

}  // namespace cvbs
