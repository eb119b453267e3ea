#include "recipe.hpp"

#include <fmt/core.h>

#include <cmath>
#include <random>
#include <vector>

namespace cvbs::campaign {
namespace {

/// The standard library's distributions differ between implementations, so none is used.
class Dice {
 public:
  explicit Dice(unsigned seed) : random_(seed) { random_.discard(16); }

  double between(double lowest, double highest) {
    return std::lerp(lowest, highest, static_cast<double>(random_()) / 0x1p32);
  }
  bool chance(double part) { return between(0, 1) < part; }
  template <class T>
  T one_of(const std::vector<T>& choices) {
    return choices[random_() % choices.size()];
  }

 private:
  std::mt19937 random_;
};

enum class Source { studio, disc, tape, console };

class Builder {
 public:
  explicit Builder(unsigned seed) : dice_(seed), seed_(seed) {}

  std::vector<Recipe> build() {
    using enum StandardId;
    if (seed_ % 12 == 0) {
      return draw_tape();
    }
    source_ = draw_kind();
    const auto standard = source_ == Source::console
                              ? dice_.one_of<StandardId>({ntsc, ntsc, pal, pal, pal_60})
                              : dice_.one_of<StandardId>({ntsc, ntsc, ntsc, ntsc, ntsc, pal, pal, pal, pal, pal_m,
                                                          pal_n, pal_60, ntsc_443, secam, secam});
    rate_hz_ = dice_.chance(0.8) ? 1e6 * dice_.one_of<double>({13.5, 315.0 / 22, 16, 17.734475, 20, 27, 315.0 / 11,
                                                               315.0 / 11, 3150.0 / 88, 40, 40, 50, 54})
                                 : std::round(dice_.between(14e6, 50e6));
    const bool is_common = standard == ntsc || standard == pal;
    const bool is_rf =
        dice_.chance(0.4) && (source_ == Source::studio || (source_ == Source::disc && rate_hz_ > 28e6 && is_common));
    const std::string adc = is_rf ? draw_receiver() : draw_adc();
    std::vector<Recipe> recordings{draw_recording(standard, adc, is_rf)};
    while (is_common && recordings.size() < 3 && dice_.chance(0.35)) {
      source_ = is_rf ? source_ : draw_kind();
      const std::vector<StandardId> others =
          source_ == Source::console || is_rf ? std::vector{ntsc, pal} : std::vector{ntsc, pal, pal_60, pal_m, secam};
      recordings.push_back(draw_recording(dice_.chance(0.4) ? dice_.one_of(others) : standard, adc, is_rf));
      recordings.back().lost_bytes = dice_.chance(0.25) ? dice_.one_of<int>({1, 2, 3}) : 0;
    }
    return recordings;
  }

 private:
  Source draw_kind() {
    return dice_.one_of<Source>({Source::studio, Source::disc, Source::tape, Source::tape, Source::console});
  }

  /// The RF of one deck's heads. A VHS tape may hold a second recording, as S-VHS.
  std::vector<Recipe> draw_tape() {
    const auto standard = dice_.one_of<StandardId>({StandardId::ntsc, StandardId::pal});
    const std::string kind =
        dice_.one_of<const char*>({"vhs", "vhs", "vhs", "s-vhs", "video8", "hi8", "betamax", "u-matic"});
    rate_hz_ = 1e6 * dice_.one_of<double>({20, 315.0 / 11, 315.0 / 11, 40, 54});
    const std::string deck = fmt::format("format={} gain={:.2f} offset=0 modulation=tape head-slope={:.1f}",
                                         dice_.one_of<const char*>({"u8", "s8", "s16le", "packed10"}),
                                         dice_.between(0.15, 0.3), dice_.between(0, 4));
    std::vector<Recipe> recordings{draw_tape_recording(standard, kind, deck)};
    if (kind == "vhs" && dice_.chance(0.4)) {
      recordings.push_back(draw_tape_recording(standard, "s-vhs", deck));
    }
    return recordings;
  }

  Recipe draw_tape_recording(StandardId standard, const std::string& kind, const std::string& deck) {
    const double noise = dice_.between(0.01, 0.06);
    recipe_ = {.standard = standard, .pattern = Pattern::bars, .luma_noise = noise, .chroma_noise = noise};
    channel_ = fmt::format("seed={}", seed_++);
    set("rate", rate_hz_);
    draw("speed-error", -500, 500);
    draw("wow-ns", 1000, 8000);
    draw("skew-ns", -4000, 4000);
    recipe_.skipped_part = dice_.between(0.05, 0.95) / frames_generated;
    const char* slow = standard == StandardId::pal || (kind == "vhs" && dice_.chance(0.5)) ? "lp" : "ep";
    const char* speed = dice_.chance(0.5) ? "sp" : slow;
    recipe_.undecidable = kind == "vhs" && std::string_view(speed) == "ep"
                              ? "EP's emphasis takes the white bar's edge into the clip"
                              : nullptr;
    const double error_hz = dice_.between(-1e5, 1e5);
    recipe_.pipeline = fmt::format(
        "cvbstestsrc num-buffers={} ! video/x-cvbs,standard={},signal=y-c ! cvbschannel {} ! cvbspack {} tape={} "
        "tape-speed={} "
        "carrier={:.0f} carrier-noise={:.3f} mistracking={:.1f}",
        frames_generated, name_of(standard), channel_, deck, kind, speed, error_hz, noise, dice_.between(0, 5));
    return recipe_;
  }

  Recipe draw_recording(StandardId standard, const std::string& adc, bool is_rf) {
    const bool lacks_setup = standard == StandardId::ntsc && (source_ == Source::console || dice_.chance(0.35));
    recipe_ = {.standard = standard,
               .pattern = dice_.one_of<Pattern>({Pattern::bars, Pattern::smpte_bars, Pattern::card})};
    channel_ = fmt::format("seed={}", seed_++);
    chroma_gain_ = response_ = 1;
    set("rate", rate_hz_);
    draw_source();
    if (!is_rf) {
      draw_levels();
      draw_channel();
    }
    recipe_.skipped_part = dice_.between(0.05, 0.95) / frames_generated;
    const std::string pack = is_rf ? adc + draw_carrier() : adc;
    recipe_.pipeline =
        fmt::format("cvbstestsrc pattern={} num-buffers={} ! video/x-cvbs,standard={} ! cvbschannel {} ! cvbspack {}",
                    name_of(recipe_.pattern), frames_generated, name_of(lacks_setup ? StandardId::ntsc_j : standard),
                    channel_, pack);
    return recipe_;
  }

  double set(const char* property, double value) {
    channel_ += fmt::format(" {}={:.10g}", property, value);
    return value;
  }
  /// To three figures, so that a recipe can be read.
  double draw(const char* property, double lowest, double highest) {
    return set(property, std::stod(fmt::format("{:.3g}", dice_.between(lowest, highest))));
  }

  void draw_source() {
    const Standard& standard = standard_for(recipe_.standard);
    switch (source_) {
      case Source::studio: draw("speed-error", -80, 80); break;
      case Source::disc:
        draw("speed-error", -200, 200);
        draw("wow-ns", 1000, 10000);
        draw("flutter-ns", 0, 300);
        break;
      case Source::tape:
        channel_ += " colour-under=true";
        draw("speed-error", -1000, 1000);
        draw("wow-ns", 1000, 8000);
        draw("flutter-ns", 0, 400);
        draw("skew-ns", -10000, 10000);
        if (dice_.chance(0.7)) {
          draw("chroma-bandwidth", 4.5e5, 8e5);
          recipe_.chroma_noise = draw("chroma-noise", 0.004, 0.025);
        }
        break;
      case Source::console: {
        const double cycles =
            recipe_.standard == StandardId::ntsc
                ? dice_.one_of<double>({227 + 1.0 / 3, 227.5, 228, 229 + 1.0 / 12})
                : standard.cycles_per_line() + dice_.one_of<double>({-0.25, 1.0 / 12, 5.0 / 12, 1.25});
        channel_ += " console=true";
        set("speed-error", std::round(1e6 * (standard.cycles_per_line() / cycles - 1)));
        // At a lower rate the capture card's own filter would have taken the harmonic out.
        set("square-wave", rate_hz_ > 6.2 * standard.subcarrier_hz ? 1 : 0);
        break;
      }
    }
  }

  void draw_levels() {
    // Without a burst, the rarer standards cannot be told from the common ones.
    const bool is_common = recipe_.standard == StandardId::ntsc || recipe_.standard == StandardId::pal;
    recipe_.colour = !(dice_.chance(0.08) && is_common);
    if (!recipe_.colour) {
      chroma_gain_ = set("chroma-gain", 0);
    } else if (dice_.chance(0.2)) {
      chroma_gain_ = draw("chroma-gain", 0.4, 1.3);
    }
    if (dice_.chance(0.3)) {
      response_ = std::pow(10, draw("response", -4, 4.5) / 20);
      draw("response-frequency", 1e6, 4e6);
    }
    if (dice_.chance(0.2)) {
      draw("sync-gain", 0.5, 0.85);
      // Sync's edges show the response to about a tenth, which is not close enough.
      if (std::abs(chroma_gain_ * response_ - 1) > 0.04) {
        recipe_.undecidable = "neither sync nor burst is at its level";
      }
    }
  }

  void draw_channel() {
    const double noise = dice_.chance(0.25) ? draw("noise", 0.02, 0.1) : draw("noise", 0.002, 0.02);
    recipe_.luma_noise = noise * std::sqrt(13.5e6 / rate_hz_);
    recipe_.chroma_noise =
        std::hypot(recipe_.chroma_noise, recipe_.luma_noise / std::max(chroma_gain_, 0.4) / response_);
    if (dice_.chance(0.25)) {
      draw("hum", 0.02, 0.15);
    }
    if (dice_.chance(0.25)) {
      draw("coupling-ms", 3, 30);
    }
    if (dice_.chance(0.2)) {
      draw("dropouts", 30, 300);
      recipe_.has_dropouts = true;
    }
    if (source_ != Source::console && dice_.chance(0.1)) {
      draw("vertical-loss", 1, 4.5);
    }
    if (dice_.chance(0.08)) {
      recipe_.tone = draw("tone", 0.005, 0.04) / std::max(chroma_gain_, 0.4) / response_;
      set("tone-frequency", std::round(standard_for(recipe_.standard).subcarrier_hz + dice_.between(-2e5, 2e5)));
    }
  }

  std::string draw_adc() {
    const auto* format = dice_.one_of<const char*>({"u8", "u8", "s8", "s16le", "s16le", "u16le", "f32le", "packed10"});
    const double gain = dice_.between(0.25, 0.5) * (dice_.chance(0.15) ? -1 : 1);
    return fmt::format("format={} gain={:.2f} offset={:.2f}", format, gain, -0.3 * gain + dice_.between(-0.1, 0.1));
  }

  std::string draw_receiver() {
    const auto* format = dice_.one_of<const char*>({"u8", "s8", "s16le", "f32le"});
    return fmt::format("format={} offset={:.2f}", format, dice_.between(-0.05, 0.05));
  }

  /// Each recording has a tuning and a level of its own.
  std::string draw_carrier() {
    const double noise = dice_.between(0.002, 0.03);
    recipe_.luma_noise = recipe_.chroma_noise = 3 * noise;
    const std::string adc = fmt::format(" gain={:.2f} carrier-noise={:.3f}", dice_.between(0.2, 0.55), noise);
    if (source_ == Source::disc) {
      return adc + " modulation=laserdisc";
    }
    if (dice_.chance(0.5)) {
      return fmt::format("{} modulation=am carrier={:.0f}", adc,
                         dice_.between(1.5e6 - rate_hz_ / 2, rate_hz_ / 2 - 7e6));
    }
    const bool emphasis = dice_.chance(0.5);
    const double deviation_hz = dice_.between(2e6, 5e6) * (emphasis ? 0.3 : 1) * (dice_.chance(0.5) ? -1 : 1);
    return fmt::format("{} modulation=fm carrier={:.0f} deviation={:.0f} emphasis={}", adc, dice_.between(-1e6, 1e6),
                       deviation_hz, emphasis);
  }

  Dice dice_;
  unsigned seed_;
  std::string channel_;
  Source source_ = Source::studio;
  double rate_hz_ = 0;
  double chroma_gain_ = 1;
  double response_ = 1;  ///< At the subcarrier.
  Recipe recipe_;
};

}  // namespace

std::vector<Recipe> draw_recordings(unsigned seed) { return Builder(seed).build(); }

}  // namespace cvbs::campaign
