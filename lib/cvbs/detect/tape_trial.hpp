// Which of the tape formats a capture of RF is.
#pragma once

#include "cvbs/detect/hints.hpp"
#include "cvbs/detect/identity.hpp"
#include "cvbs/dsp/stage.hpp"
#include "cvbs/tape/tape_format.hpp"

namespace cvbs {

/// Of those that the hints allow, the one whose carriers are nearest; null where they allow none.
const TapeFormat* nearest_tape(double blanking_hz, double sync_hz, const Hints& hints);

/// Plays the trial's RF as each format that its carriers and count of lines allow, and completes the identity with the
/// one that best explains its carriers and its colour. `play` pushes the RF into a stage.
void choose_tape(Identity& identity, const Hints& hints, const std::function<void(Stage&)>& play);

/// For a capture that has too few lines to show a train of sync.
std::optional<TapeKind> tape_in_few_lines(Bytes bytes, const Hints& hints);

}  // namespace cvbs
