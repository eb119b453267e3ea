#pragma once

#include "cvbs/standard/names.hpp"

namespace cvbs {

/// A part of the signal whose level is known, and which therefore says what the gain is.
enum class Witness { sync, burst, test_line, disc_codes, vitc, captions, teletext, deviation, setup, picture };

constexpr auto names_of(Witness /*tag*/) {
  return std::to_array<Named<Witness>>({
      {Witness::sync, "sync", "the height of sync"},
      {Witness::burst, "burst", "the burst"},
      {Witness::test_line, "test-line", "a test line's white bar"},
      {Witness::disc_codes, "disc-codes", "the disc's codes"},
      {Witness::vitc, "vitc", "the timecode's level"},
      {Witness::captions, "captions", "the captions' level"},
      {Witness::teletext, "teletext", "the teletext's level"},
      {Witness::deviation, "deviation", "the carrier's deviation"},
      {Witness::setup, "set-up", "the set-up pedestal"},
      {Witness::picture, "picture", "the picture's white"},
  });
}

struct ReferenceLevel {
  Witness witness;
  double level;  ///< At sync's gain, as a part of the standard's.
};

}  // namespace cvbs
