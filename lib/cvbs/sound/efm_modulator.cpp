#include "cvbs/sound/efm_modulator.hpp"

#include <utility>

#include "cvbs/sound/circ.hpp"
#include "cvbs/sound/symbol_modulator.hpp"

namespace cvbs {
namespace {

/// The level of the channel, as symbols are added to it.
struct ChannelState {
  int level = 1;
  int digital_sum = 0;
  int run = efm::shortest_run;  ///< Since the last edge.
  int last_run = 0;
  int broken_rules = 0;

  void add(unsigned code, int bits, bool is_sync, std::vector<std::complex<float>>* out) {
    for (int bit = bits; bit-- > 0; ++run) {
      if ((code >> static_cast<unsigned>(bit) & 1U) != 0) {
        const bool is_false_sync = run == efm::longest_run && last_run == run && !(is_sync && bit == 1);
        broken_rules += run < efm::shortest_run || run > efm::longest_run || is_false_sync ? 1 : 0;
        last_run = std::exchange(run, 0);
        level = -level;
      }
      digital_sum += level;
      if (out != nullptr) {
        out->emplace_back(level);
      }
    }
  }
};

class EfmFrameSource {
 public:
  explicit EfmFrameSource(EfmProgramme programme) : programme_(std::move(programme)) {}

  void operator()(std::vector<std::complex<float>>& levels) {
    CircSamples samples;
    for (int i = 0; i < efm::frame_samples; ++i) {
      samples[i].values = programme_.sample(frames_ * efm::frame_samples + i);
    }
    merge(sync_code, efm::sync_bits, levels);
    merge(efm::code_of(subcode_symbol()), efm::symbol_bits, levels);
    for (const CodeByte& byte : circ_.encode(samples)) {
      merge(efm::code_of(byte.value), efm::symbol_bits, levels);
    }
    ++frames_;
  }

 private:
  static constexpr unsigned sync_code = 0x801002;

  int subcode_symbol() {
    const std::int64_t section = frames_ / efm::section_frames;
    const std::int64_t bit = frames_ % efm::section_frames - 2;
    if (bit < 0) {
      q_ = programme_.subcode(section).write(section);
      return bit == -2 ? efm::s0 : efm::s1;
    }
    return (unsigned{q_[bit / 8]} << static_cast<unsigned>(bit % 8) & 0x80U) != 0 ? 0x40 : 0;
  }

  /// Of the merging bits that keep the rules, those that leave the least sum (ECMA-130 annex E).
  void merge(unsigned code, int bits, std::vector<std::complex<float>>& levels) {
    const bool is_sync = bits == efm::sync_bits;
    const auto merged = [&](unsigned merging) { return merging << static_cast<unsigned>(bits) | code; };
    const unsigned best = std::ranges::min({0U, 1U, 2U, 4U}, {}, [&](unsigned merging) {
      ChannelState trial = state_;
      trial.add(merged(merging), efm::merging_bits + bits, is_sync, nullptr);
      return std::pair(trial.broken_rules, std::abs(trial.digital_sum));
    });
    state_.add(merged(best), efm::merging_bits + bits, is_sync, &levels);
  }

  EfmProgramme programme_;
  CircEncoder circ_;
  ChannelState state_;
  efm::SubcodeQ::Bytes q_{};
  std::int64_t frames_ = 0;
};

}  // namespace

std::unique_ptr<SoundModulator> make_efm_modulator(EfmProgramme programme) {
  return std::make_unique<SymbolModulator>(
      SymbolModulator::Design{efm::bit_rate_hz, 2, {220, 24}, efm::recording_response, 0, 0.8F},
      EfmFrameSource(std::move(programme)));
}

}  // namespace cvbs
