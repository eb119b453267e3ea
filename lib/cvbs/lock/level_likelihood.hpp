// How well each witness is explained if the true gain is c times sync's, and black is at a given set-up.
//
// Each likelihood is a mixture: a narrow core for a witness that is at its level, and a wide tail for one that is not.
// So witnesses that agree outweigh one that does not, however far off it is. The weights and widths are this project's
// judgement of real equipment; the cores follow the standards' tolerances.
#pragma once

#include "cvbs/lock/level_evidence.hpp"

namespace cvbs {

inline constexpr std::size_t witness_count = names_of(Witness{}).size();

struct LevelLikelihood {
  std::array<double, witness_count> of_witness{};  ///< Logs. Sync's is 0: it is in the prior.
  double of_legality = 0;                          ///< The log for how much of the picture would be illegal.

  [[nodiscard]] double total() const { return std::accumulate(of_witness.begin(), of_witness.end(), of_legality); }
};

LevelLikelihood likelihood_of(const Testimony& testimony, double c, bool has_setup);

/// The normal density.
inline double gaussian(double x, double sigma) {
  return std::exp(-square(x / sigma) / 2) / (sigma * std::sqrt(radians_per_cycle));
}

}  // namespace cvbs
