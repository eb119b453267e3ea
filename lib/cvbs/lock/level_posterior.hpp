// Weighs every witness of a recording's gain and set-up together, by Bayes' rule:
//
//   p(c, set-up | evidence) ∝ p(c) × p(set-up) × Π p(witness | c, set-up)
//
// where the true gain is c times sync's. p(c) has three rivals: sync is at its level; the gain is as it was before; or
// sync is crushed, or rarely stretched, by an amount that the other witnesses must tell.
#pragma once

#include "cvbs/lock/level_evidence.hpp"

namespace cvbs {

struct LevelPrior {
  double setup = 0;  ///< The probability that there is set-up.
  /// What the recording before this one leads one to expect of c, how far to expect it, and who said so.
  double held_correction = 1;
  double held_weight = 0;
  Witness held_witness = Witness::sync;
};

struct LevelDecision {
  double correction = 1;  ///< c. It is exactly 1 where sync is believed, so that a scene cannot move it.
  Witness witness = Witness::sync;
  bool has_setup = false;
  bool setup_is_measured = false;  ///< Otherwise the picture has shown no black, and the set-up is the usual one.
  double gain_confidence = 1;      ///< The probability that the gain is within 8%.
  double setup_confidence = 1;
  double rival_correction = 1;  ///< The likeliest c beyond that 8%.
};

class LevelPosterior {
 public:
  LevelPosterior(const Testimony& testimony, const LevelPrior& prior);

  /// The likeliest levels.
  [[nodiscard]] LevelDecision best() const;
  /// The same, but each part of an earlier decision stands for as long as it has a real chance.
  [[nodiscard]] LevelDecision revised(const LevelDecision& earlier) const;

 private:
  [[nodiscard]] LevelDecision with_confidence(LevelDecision decision) const;
  [[nodiscard]] double probability_near(double correction, double reach) const;
  [[nodiscard]] Witness sharpest_witness(double correction, bool has_setup) const;

  const Testimony& testimony_;
  LevelPrior prior_;
  // Probabilities. The arrays are over a grid of log c.
  double of_sync_ = 0;
  double of_held_ = 0;
  double of_setup_ = 0;
  std::vector<double> of_other_;
  std::vector<double> of_any_;
};

}  // namespace cvbs
