// How much of a disc's digital sound is recovered through noise and rot.
#include <fmt/core.h>

#include "cvbs/archive/sound_tally.hpp"
#include "cvbs/generate/noise.hpp"
#include "cvbs/sound/efm_decoder.hpp"
#include "disc_sound.hpp"

namespace {

using namespace cvbs;

constexpr double rate_hz = 40e6;
constexpr double seconds = 2;

void print_row(std::vector<float> rf, float noise, int holes_per_second) {
  std::mt19937 random(1);
  std::exponential_distribution<double> length(1 / (20e-6 * rate_hz));
  for (int hole = 0; hole < holes_per_second * seconds; ++hole) {
    const std::span<float> rest = std::span(rf).subspan(random() % rf.size());
    std::ranges::fill(rest.first(std::min(rest.size(), static_cast<std::size_t>(length(random)))), 0.0F);
  }
  Noise(Noise::Shape::gaussian, 1).add_to(rf, noise);

  std::vector<float> sound;
  double start_ns = 0;
  SoundCounts counts;
  CallbackOutput nowhere;
  SoundTracks tracks(
      {}, 0,
      [&](const SoundPiece& piece) {
        start_ns = sound.empty() ? piece.block.start_ns : start_ns;
        sound.insert(sound.end(), piece.block.samples.begin(), piece.block.samples.end());
        for (const auto& [name, value] : piece.counts.values) {
          counts.add({{name, std::get<int>(value)}});
        }
      },
      nowhere);
  EfmDecoder decoder(rate_hz, tracks);
  decoder.push({.samples = rf});
  decoder.finish();
  const auto percent = [](double part, double whole) {
    return whole > 0 ? fmt::format("{:.3g}%", 100 * part / whole) : "";
  };
  const auto corrected = [&](const std::string& layer) {
    return percent(counts[layer + "-corrected"], counts[layer + "-corrected"] + counts[layer + "-failed"]);
  };
  fmt::print("| {} | {} | {} | {} | {} | {} | {} | {} |\n", noise, holes_per_second,
             percent(counts.error_rate("c1"), 1), corrected("c1"), percent(counts.error_rate("c2"), 1), corrected("c2"),
             percent(counts["bad-samples"], counts["samples"]),
             percent(static_cast<double>(test::wrong_disc_samples(sound, round_int(start_ns * 44100 / 1e9))),
                     counts["samples"]));
}

}  // namespace

int main() {
  try {
    const std::vector<float> rf = test::rf_of(*make_efm_modulator(test::random_programme()), rate_hz, seconds, 1, 8e-6);
    fmt::print("| Noise | Holes a second | C1 errors | Corrected | C2 errors | Corrected | Concealed | Not exact |\n");
    for (const float noise : {0.04F, 0.05F, 0.06F, 0.07F, 0.075F, 0.08F}) {
      print_row(rf, noise, 0);
    }
    for (const int holes : {300, 1000, 2000}) {
      print_row(rf, 0.03F, holes);
    }
  } catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 1;
  }
  return 0;
}
