// The first look for video on a carrier: how would the bytes be read, and does a crude demodulator show sync?
#pragma once

#include "cvbs/detect/video_finder.hpp"

namespace cvbs {

/// AM at 0 Hz is much like plain video with an offset, so it loses so many points until something shows it to be I and
/// Q.
inline constexpr double unproven_iq_points = 15;

class CarrierFinder {
 public:
  /// Bytes that look() can use.
  static std::int64_t bytes_wanted(const Hints& hints);

  /// As VideoFinder::look(). Each lead has its modulation and a first tuning.
  std::vector<Lead> look(Bytes bytes, const Hints& hints);
  /// True once a carrier has shown, with video on it or not.
  [[nodiscard]] bool saw_carrier() const { return saw_carrier_; }

 private:
  struct Train {
    std::size_t first;
    double period;
    double blanking;
    double sync;  ///< From blanking to the tip, with its sign.
  };

  std::vector<Train> trains_in(std::span<const float> video);
  void add_lead(Identity guess, const Train& train, double carrier_cycles = 0);
  /// Returns true for a disc's RF or a tape's.
  bool look_for_recording(std::span<const float> samples, const Identity& guess);
  /// `centre` is the frequency that the train's levels count from. Each returns false for a train that is not its own.
  bool add_disc_lead(Identity guess, const Train& train, double centre);
  bool add_tape_lead(Identity guess, const Train& train, double centre);
  void look_for_radio(std::span<const float> iq, const Identity& guess);
  void look_for_fm(std::span<const float> iq, Identity guess);
  void look_for_am(std::span<const float> iq, Identity guess);

  VideoFinder finder_;
  Hints hints_;  ///< These two are of the look in hand.
  std::vector<Lead> leads_;
  bool saw_carrier_ = false;
};

}  // namespace cvbs
