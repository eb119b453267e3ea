// Tells how bare bytes divide into samples. Sync cannot: words read a byte at a time, or two at a time, still show it.
// But a waveform can be predicted from its past only when it is read rightly, so each width, byte order and first byte
// is charged the bits that it would need to describe the same bytes, and the cheapest wins.
#pragma once

#include "cvbs/capture/layout.hpp"

namespace cvbs {

/// One way of reading the bytes. Signed and unsigned words count as one.
struct WordGuess {
  SampleFormat format;
  int skip;              ///< Bytes before the first whole word.
  double bits_per_byte;  ///< 8 where nothing can be predicted.
};

/// The best guess that agrees with `given`, then any that would give other samples and are nearly as good. Where
/// `given` has an offset, the bytes start on a word. None for bytes that no guess predicts.
std::vector<WordGuess> guess_words(Bytes bytes, const Layout& given);

/// The part of the bytes that are nearly the same as those some whole words before. It costs a hundredth as much as
/// guess_words(), and it changes when video takes over from noise, in any format.
double sameness_of(Bytes bytes);

/// True where another guess describes these bytes clearly better. Noise and silence prove nothing.
bool is_outdone(Bytes bytes, const Layout& layout);

/// True where the samples at some fixed places in a group are far rougher than the rest, as the low bytes of wider
/// words are. Such a reading does not explain the signal, whatever sync it shows.
bool has_rough_lanes(Bytes bytes, const Layout& layout);

/// True where the even and the odd samples of one channel trace different waveforms.
bool seems_two_channels(Bytes bytes, const Layout& layout);

}  // namespace cvbs
