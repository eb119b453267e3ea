// The quick first look for video on a carrier: how would the bytes be read, and does a crude demodulator show sync?
#pragma once

#include "cvbs/capture/format_detector.hpp"

namespace cvbs {

/// A reading that shows line sync. Its layout has the format, the modulation, and a first tuning.
struct CarrierLead {
  Layout layout;
  double period = 0;  ///< Of the lines, in samples.
};

class CarrierFinder {
 public:
  /// Bytes that look() can use.
  static std::int64_t bytes_wanted(const Layout& given);

  /// As FormatDetector::look().
  std::vector<CarrierLead> look(Bytes bytes, const Layout& given);
  /// True once I and Q have shown a carrier, with video on it or not.
  [[nodiscard]] bool saw_carrier() const { return saw_carrier_; }
  /// Why video that was seen cannot be decoded; empty where there was none.
  [[nodiscard]] const std::string& refusal() const { return refusal_; }

 private:
  struct Train {
    std::size_t first;
    double period;
    double blanking;
    double sync;  ///< From blanking to the tip, with its sign.
  };

  std::vector<Train> trains_in(std::span<const float> video, const Layout& given);
  void look_for_disc(Bytes bytes, Layout layout, std::vector<CarrierLead>& leads);
  void look_for_fm(std::span<const float> samples, Layout layout, std::vector<CarrierLead>& leads);
  void look_for_am(std::span<const float> samples, Layout layout, bool is_vouched_for, std::vector<CarrierLead>& leads);

  FormatDetector detector_;
  std::string refusal_;
  bool saw_carrier_ = false;
};

/// True where samples that show sync as they are may yet be I and Q, with the carrier near 0 Hz.
bool may_be_iq(Bytes bytes, const Layout& layout);

/// The samples that Layout::unpack_carrier() gives, up to `most` of each channel, with any that are no number at 0.
std::vector<float> carrier_samples(Bytes bytes, const Layout& layout, std::int64_t most);

std::complex<double> mean_of_iq(std::span<const float> samples);

}  // namespace cvbs
