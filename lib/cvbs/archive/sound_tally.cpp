#include "cvbs/archive/sound_tally.hpp"

namespace cvbs {

void SoundCounts::add(const ReadingValues& more) {
  for (const auto& [name, value] : more) {
    values_[name] = name == "disc-track" ? value : values_[name] + value;
  }
}

double SoundCounts::operator[](const std::string& name) const {
  const auto found = values_.find(name);
  return found != values_.end() ? found->second : 0;
}

double SoundCounts::error_rate(const std::string& layer) const {
  const SoundCounts& counts = *this;
  return (counts[layer + "-corrected"] + counts[layer + "-failed"]) / std::max(counts[layer + "-words"], 1.0);
}

}  // namespace cvbs
