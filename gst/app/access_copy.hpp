// The copy for viewing, which is made from the framed samples so that it does not depend on the master's form.
#pragma once

#include <optional>

#include "app/options.hpp"
#include "cvbs/standard/standard.hpp"

namespace cvbs::app {

/// Throws UsageError where --access cannot be honoured.
void check_access_options(const Arguments& arguments);

struct AccessCopy {
  const Scan* scan;
  std::string sampler;  ///< chromasampler, with the picture options.
  bool is_wide;
  bool is_progressive;
  Fraction frame_rate;  ///< Each frame is two pictures. A progressive source keeps its true rate.

  /// As encoder_description(), with a muxer named "mux", and an element named "fields" for a Deinterlacer.
  [[nodiscard]] std::string description(bool with_sound) const;
};

}  // namespace cvbs::app
