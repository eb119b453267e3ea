#pragma once

#include <mutex>

#include "cvbs/capture/adc_meter.hpp"
#include "cvbs/detect/identity.hpp"
#include "support/refs.hpp"

namespace cvbs::app {

/// The bytes that reach the parser, read as samples whether or not it has found video in them.
class RawTap {
 public:
  struct View {
    std::vector<float> samples;  ///< The latest, in parts of the ADC's range.
    AdcLevels levels;            ///< Since the last view.
    std::string caption;
  };

  explicit RawTap(const Hints& given) : given_(given) {}

  void watch(GstElement* parser);
  void follow(const Identity& found);

  View take_view();

 private:
  [[nodiscard]] SampleLayout layout_for(Bytes bytes, const GstCaps* caps);
  /// Bytes before the first whole sample.
  [[nodiscard]] std::size_t skip_for(const SampleLayout& layout, Bytes bytes) const;
  void take(Bytes bytes, const GstCaps* caps);

  std::mutex mutex_;
  Hints given_;
  std::optional<Identity> found_;
  SampleFormat guess_ = SampleFormat::u8;
  SampleFormat ranged_format_ = SampleFormat::automatic;
  std::int64_t guess_at_ = 0;
  std::int64_t position_ = 0;
  std::optional<AdcRange> range_;
  std::vector<float> samples_;
  View view_;
};

}  // namespace cvbs::app
