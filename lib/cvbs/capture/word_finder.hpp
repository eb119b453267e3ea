// Tells how bare bytes divide into samples. What they hold cannot: words read a byte at a time, or two at a time, still
// show its outline. But a waveform can be predicted from its past only when it is read rightly, so each width, byte
// order, first byte and count of channels is charged the bits that it would need to describe the same bytes, and the
// cheapest wins.
#pragma once

#include "cvbs/capture/sample_layout.hpp"

namespace cvbs {

/// One way of reading the bytes. Signed and unsigned words count as one.
struct WordGuess {
  SampleLayout layout;
  double bits_per_byte;  ///< 8 where nothing can be predicted.
};

/// The best guess that agrees with `known`, then any that would give other samples and are nearly as good. Where
/// `known` has an offset, the bytes start on a word. None for bytes that no guess predicts.
std::vector<WordGuess> guess_words(Bytes bytes, const StatedLayout& known);

/// Bits that lie between a format's fields are taken to be switches, which are charged in full each time that they
/// change.
double spare_bits_per_byte(Bytes bytes, SampleFormat format);

/// True where another format describes these bytes clearly better. Noise and silence prove nothing.
bool is_outdone(Bytes bytes, const SampleLayout& layout);

/// True where the samples at some fixed places in a group are far rougher than the rest, as the low bytes of wider
/// words are. Such a reading does not explain the bytes, whatever it shows.
bool has_rough_lanes(Bytes bytes, const SampleLayout& layout, int channel = 0);

/// True where the first two channels trace different waveforms, as the even and odd samples of one do not.
bool has_distinct_channels(Bytes bytes, const SampleLayout& layout);

}  // namespace cvbs
