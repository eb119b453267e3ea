// Samples read two or four at a time still show video, at a fraction of the rate. So their width is told from how codes
// of half that width relate to their neighbours.
#pragma once

#include "cvbs/capture/layout.hpp"

namespace cvbs {

/// A hint only: each code is as like its neighbour as the next but one. That is true of noise, and false where a
/// carrier above a quarter of the rate is strong.
bool bytes_seem_samples(Bytes bytes, std::size_t channels);
bool words_seem_samples(Bytes bytes);

/// Proof that the layout takes several samples for one, or one for two. Noise and silence prove nothing.
bool has_wrong_width(Bytes bytes, const Layout& layout);

}  // namespace cvbs
