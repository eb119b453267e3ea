#pragma once

#include <deque>

#include "app/cli/raw_tap.hpp"
#include "cvbs/display/adc_display.hpp"

namespace cvbs::app {

/// The picture and the ADC, over the waveform monitor and the vectorscope.
class Wall {
 public:
  explicit Wall(bool with_scopes);
  [[nodiscard]] std::string caps() const;
  /// Returns false for a picture that had no signal.
  bool show(int place, GstSample* sample);

  void show_raw(const RawTap::View& view, bool has_picture);
  [[nodiscard]] GstBuffer* new_buffer() const;

 private:
  void put_pane(int place);

  int rows_;
  std::vector<std::uint32_t> pixels_, pane_;
  AdcDisplay adc_;
  std::deque<AdcLevels> recent_;
};

}  // namespace cvbs::app
