// How bare bytes divide into the samples of a carrier. As in word_finder.hpp, the reading that is easiest to predict
// wins; but a carrier steps too far from sample to sample to be followed, so that is judged from the spectrum.
#pragma once

#include "cvbs/detect/hints.hpp"

namespace cvbs {

struct CarrierWords {
  std::optional<SampleLayout> real;  ///< Each channel may hold a carrier of its own.
  std::optional<SampleLayout> iq;
};

/// Both where they are about as likely, and neither where every reading is noise.
CarrierWords guess_carrier_words(Bytes bytes, const Hints& hints);

/// True where I and Q move together, as one channel's samples do when they are read two at a time.
bool is_one_channel(std::span<const float> samples);

/// True where I and Q have more at some frequencies than at their opposites, and are not just one channel read two
/// samples at a time. Two real signals side by side have not.
bool is_one_sided(std::span<const float> iq);

}  // namespace cvbs
