#include "cvbs/radio/carrier_watch.hpp"

#include <fmt/core.h>

#include <utility>

#include "cvbs/colour/secam_tracker.hpp"

namespace cvbs {
namespace {

constexpr int steps_between_looks = 47;  // Not a whole number of fields, so no test line is met twice running.
constexpr int steps_in_look = 3;         // They hold a train of pulses.
constexpr int decisive_vote = 2;

/// Whether a carrier stands out from the bands on each side of it.
bool has_line_at(const Spectrum& spectrum, double cycles, double reach) {
  const auto power = [&](double from, double to) { return spectrum.power(cycles + from * reach, cycles + to * reach); };
  return std::abs(cycles) + reach < 0.5 && power(-1, 1) > 5 * std::min(power(-3.5, -1.5), power(1.5, 3.5)) &&
         power(-1, 1) > 2 * spectrum.floor(0, 2 * reach) + 1e-4 * spectrum.total();
}

}  // namespace

std::vector<double> sound_carriers_in(const Spectrum& spectrum, const Tuning& tuning) {
  const bool is_disc = tuning.modulation == Modulation::laserdisc;
  const auto& disc_hz = DiscFormat::of(tuning.lines).sound_hz;
  std::vector<double> sounds =
      is_disc ? std::vector(disc_hz.begin(), disc_hz.end()) : std::vector{4.5e6, 5.5e6, 6e6, 6.5e6};
  const double reach = (is_disc ? 100e3 : 60e3) / tuning.rate_hz;
  const auto place = [&](double hz) {
    return (is_disc ? hz : tuning.carrier_hz + tuning.side() * hz) / tuning.rate_hz;
  };
  std::erase_if(sounds, [&](double hz) { return !has_line_at(spectrum, place(hz), reach); });
  std::ranges::sort(sounds, std::greater(),
                    [&](double hz) { return spectrum.power(place(hz) - reach, place(hz) + reach); });
  return sounds;
}

CarrierWatch::CarrierWatch(const Tuning& tuning)
    : format_{.standard = &standard_for(StandardId::secam), .rate = rate_fraction(tuning.video_rate_hz())},
      meter_(format_),
      search_(format_),
      window_(format_) {}

std::optional<double> CarrierWatch::Change::look(bool seen, double time_ns) {
  since_ns_ = vote_ == first_side_ * decisive_vote ? time_ns : since_ns_;
  vote_ = std::clamp(vote_ + (seen ? 1 : -1), -decisive_vote, decisive_vote);
  const int side = vote_ / decisive_vote;
  first_side_ = first_side_ != 0 ? first_side_ : side;
  return side * first_side_ < 0 && !std::exchange(has_changed_, true) ? std::optional(since_ns_) : std::nullopt;
}

std::optional<bool> CarrierWatch::shows_secam() {
  const std::optional<PulseTrain> train = search_.find_train(window_, meter_, 0);
  return train ? std::optional(secam::has_carrier_after_burst(window_, *train, 0)) : std::nullopt;
}

std::string CarrierWatch::take(const Tuning& tuning, std::span<const float> rf, const Block& video) {
  const std::int64_t place = steps_++ % steps_between_looks;
  if (place < steps_in_look) {
    window_.append(video);
  }
  if (place != steps_in_look - 1) {
    return {};
  }
  const std::optional<bool> is_secam = tuning.lines == 625 ? shows_secam() : std::nullopt;
  window_ = SampleWindow(format_);
  if (const auto since_ns = is_secam ? secam_.look(*is_secam, video.start_ns) : std::nullopt) {
    return fmt::format(
        "near {0:.2f} s the colour seems to change {1} SECAM, which is not followed on a carrier; cut the capture "
        "there, and decode the rest alone",
        *since_ns / 1e9, *is_secam ? "to" : "from");
  }
  if (tuning.modulation == Modulation::fm || tuning.sound_channels() > 0) {
    return {};
  }
  std::vector<double> sounds = sound_carriers_in(Spectrum(rf, tuning.channels(), 2048, 6), tuning);
  // PAL and SECAM have their chroma there.
  std::erase(sounds, tuning.lines == 625 ? 4.5e6 : 0);
  if (const auto since_ns = sound_.look(!sounds.empty(), video.start_ns); since_ns && !sounds.empty()) {
    return fmt::format(
        "near {0:.2f} s a sound carrier seems to begin, which is not decoded and may pattern the picture; cut the "
        "capture there, and decode the rest alone",
        *since_ns / 1e9);
  }
  return {};
}

}  // namespace cvbs
