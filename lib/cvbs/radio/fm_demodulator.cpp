#include "cvbs/radio/fm_demodulator.hpp"

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/radio/spike.hpp"

namespace cvbs {
namespace {

// As parts of the carrier's usual amplitude.
constexpr double weaker_carrier = 0.55;
constexpr double faded_carrier = 0.3;

constexpr double steady_power = 1.1;  // Over the squared mean of the envelope. Noise has 1.27.

class LinkDemodulator : public FmDemodulator {
 public:
  explicit LinkDemodulator(const Tuning& tuning)
      : FmDemodulator(
            tuning,
            {.blanking_hz = tuning.carrier_hz,
             .white_hz = (tuning.inverted ? -2.4 : 2.4) * tuning.sync_hz,
             .emphasis = tuning.emphasis ? std::abs(link_emphasis(tuning.lines, tuning.top_hz())) : 1,
             .selector_reach_s = is_narrower(tuning) ? 0.8e-6 : 0,
             .filter_before_s = tuning.emphasis ? 7e-6 : 2.5e-6,
             .filter_after_s = 2.5e-6,
             .shortest_loss_s = 2e-6,
             .response = [tuning](double hz) { return tuning.emphasis ? 1.0 / link_emphasis(tuning.lines, hz) : 1; }}),
        steering_filter_(Fir::mean(samples_in(0.3e-6))),
        steps_(rf_),
        mean_steps_(rf_) {
    tune();
  }

 private:
  static bool is_narrower(const Tuning& tuning) {
    return tuning.channels == 1 || tuning.fm_reach_hz() < 0.46 * tuning.rate_hz;
  }

  void tune() final {
    const double reach_hz = tuning_.fm_reach_hz();
    selector_.tune([&](double hz) {
      if (tuning_.channels == 1) {
        return 2 * pass_band(hz - tuning_.carrier_hz, -std::min(reach_hz, tuning_.room_hz(-1)),
                             std::min(reach_hz, tuning_.room_hz(1)));
      }
      const double off_hz = wrap_cycles((hz - tuning_.carrier_hz) / tuning_.rate_hz) * tuning_.rate_hz;
      return is_narrower(tuning_) ? pass_band(off_hz, -reach_hz, reach_hz) : 1;
    });
  }

  /// Near threshold, noise now and then takes the phase once round, which is a bright or dark click. It can do so only
  /// as it cancels the carrier, so there the frequency is taken from the stronger samples on each side.
  void mend_frequency(bool dips) override {
    if (!dips) {
      return;
    }
    multiply_conjugate(rf_.in(), rf_.in() - 1, steps_.out());
    shift_frequency(steps_.in(), {-tuning_.carrier_hz / tuning_.demodulated_rate_hz(), 0}, steps_.out());
    steering_filter_.apply(steps_.in(), mean_steps_.out());
    angles(mean_steps_.in(), spare_.span());
    magnitudes(steps_.in(), video_.span());
    const auto power = static_cast<float>(square(level_)) + 1e-30F;
    cross_fade(video_.data(), 0.3F * power, 0.12F * power, spare_.data(), frequency_.span());
  }

  Fir steering_filter_;
  ComplexRow steps_, mean_steps_;
};

class DiscDemodulator : public FmDemodulator {
 public:
  DiscDemodulator(const Tuning& tuning, const DiscFormat& disc)
      : FmDemodulator(tuning, {.blanking_hz = disc.blanking_hz,
                               .white_hz = disc.white_hz - disc.blanking_hz,
                               .emphasis = disc.emphasis_zero_s / disc.emphasis_pole_s,
                               .selector_reach_s = must_reject_efm(tuning, disc) ? 2e-6 : 1e-6,
                               .filter_before_s = 2.2e-6,
                               .filter_after_s = 1.2e-6,
                               .shortest_loss_s = 0.1e-6,
                               .response = [&disc](double hz) { return disc.playback(hz); }}),
        disc_(disc),
        pilot_filter_(Fir::mean(disc.pilot_hz > 0 ? samples_in(1 / disc.pilot_hz) - 1 : 0)) {
    tune();
  }

 private:
  void tune() final {
    // Real samples have half of their amplitude at negative frequencies.
    selector_.tune([&](double hz) {
      const double above_efm = must_reject_efm(tuning_, disc_) ? smooth_step(hz - 2.05e6, 0.7e6) : 1;
      return 2 * disc_.equaliser(tuning_.optics, hz) * above_efm * pass_band(hz, disc_.lowest_hz, disc_.highest_hz);
    });
  }

  /// PAL's lower chroma sideband is just above it, so the filter must be steep.
  static bool must_reject_efm(const Tuning& tuning, const DiscFormat& disc) {
    return tuning.sound.efm > EfmContent::unread && disc.lowest_hz < DiscFormat::efm_top_hz;
  }

  /// The pilot is smoothed away only near the tip of sync, so the edges keep their places.
  void mend_video() override {
    if (disc_.pilot_hz > 0) {
      pilot_filter_.apply(video_.data(), spare_.span());
      cross_fade(spare_.data(), -0.3F, -0.36F, spare_.data(), video_.span());
    }
  }

  const DiscFormat& disc_;
  Fir pilot_filter_;
};

}  // namespace

FmDemodulator::FmDemodulator(const Tuning& tuning, Design design)
    : CarrierDemodulator(tuning, design.selector_reach_s, 2 * (design.filter_before_s + 5 * design.tail_s)),
      frequency_(rf_.re),
      sizes_(rf_.re),
      video_(rf_.re),
      spare_(rf_.re),
      design_(std::move(design)),
      // The pole is taken out of the filter with a zero, and put back by feed_back().
      tail_gain_(design_.tail_s > 0 ? std::exp(-(widest_vector / tuning.demodulated_rate_hz()) / design_.tail_s) : 0),
      // A discriminator gives the mean frequency between two samples: half a sample late, and a little dull.
      filter_({samples_in(design_.filter_before_s) + (tail_gain_ > 0 ? int{widest_vector} : 0),
               samples_in(design_.filter_after_s) + 2},
              [&](double cycles) {
                const double hz = cycles * tuning.demodulated_rate_hz();
                return design_.response(hz) * (1.0 - tail_gain_ * phasor(-cycles * widest_vector)) *
                       phasor(cycles / 2) / sinc(cycles) * pass_band(hz, -tuning.top_hz(), tuning.top_hz());
              }),
      loss_filter_(Fir::mean(samples_in(design_.shortest_loss_s))) {}

int FmDemodulator::samples_in(double seconds) const {
  return static_cast<int>(ceil_int(seconds * tuning_.demodulated_rate_hz()));
}

void FmDemodulator::demodulate(const float* first, std::span<float> video) {
  select(first);
  follow_spike(first, spike_within_fm);
  discriminate(rf_.in(), design_.blanking_hz / tuning_.demodulated_rate_hz(), frequency_.span());
  magnitudes(rf_.in(), sizes_.span());
  follow_level();
  const bool dips = any_below(sizes_.span().subspan(lead_ / 2, count_ + lead_),
                              static_cast<float>((design_.weak_carrier + 0.05) * level_) + 1e-30F);
  mend_frequency(dips);

  // The video filter has all that it needs in the outer half of each lead.
  const std::size_t spare = lead_ / 2;
  const auto gain = static_cast<float>(tuning_.demodulated_rate_hz() / design_.white_hz);
  filter_.apply(frequency_.data() + spare, video_.span().subspan(spare, count_ + lead_), gain);
  if (tail_gain_ > 0) {
    feed_back(static_cast<float>(tail_gain_), video_.span().subspan(spare, count_ + lead_));
  }
  mend_video();
  if (dips) {
    mark_losses();
  }
  if (tuning_.interpolation() > 1) {
    interpolate(video_.data() + lead_, video);
  } else {
    copy_samples(video_.span().subspan(lead_, count_), video.data());
  }
}

/// Noise is not taken for the new level until it has lasted a tenth of a second. A weaker carrier, whose envelope is
/// steady where that of noise is not, is at once.
void FmDemodulator::follow_level() {
  float mean = 0;
  run_means(sizes_.data() + lead_, count_, {&mean, 1});
  level_ = mean > faded_carrier * level_ ? std::lerp(level_ > 0 ? level_ : mean, mean, 0.3) : 0.99 * level_;
  // About a line each, at the two ends of the step.
  const std::size_t count = count_ / 16 / widest_vector * widest_vector;
  for (const std::size_t first : {lead_, lead_ + count_ - count}) {
    run_means(sizes_.data() + first, count, {&mean, 1});
    const double power = dot(sizes_.span().subspan(first, count), sizes_.data() + first) / static_cast<double>(count);
    level_ = mean < weaker_carrier * level_ && power < steady_power * square(mean) ? mean : level_;
  }
}

/// FM does not need its amplitude, and a worn disc's carrier dips at every white. So a weak carrier is lost only
/// where the discriminator gives a frequency that no video could, or where nothing is left of it.
void FmDemodulator::mark_losses() {
  const std::size_t first = lead_ / 2;
  const std::span<float> smooth = spare_.span().subspan(first, count_ + lead_);
  loss_filter_.apply(sizes_.data() + first, smooth);
  if (!any_below(smooth, static_cast<float>(design_.weak_carrier * level_) + 1e-30F)) {
    return;
  }
  // Video spans 1.4 about its middle, 0.3. An emphasised step across all of it ends 1.4 × emphasis from its start.
  const double white = design_.white_hz / tuning_.demodulated_rate_hz();
  const double swing = std::abs(white) * std::max(1.4 * design_.emphasis - 0.7, 1.1);
  std::optional<std::int64_t> lost_from;
  std::int64_t lost_to = 0;
  for (std::size_t i = 0; i <= smooth.size(); ++i) {
    const bool is_weak = i < smooth.size() && !(smooth[i] > design_.weak_carrier * level_);
    if (is_weak &&
        (!(smooth[i] > design_.no_carrier * level_) || std::abs(frequency_.data()[first + i] - 0.3 * white) > swing)) {
      lost_to = static_cast<std::int64_t>(first + i);
      lost_from = lost_from.value_or(lost_to);
    } else if (!is_weak && lost_from) {
      // The filters spread a loss a little each way, and the de-emphasis further to the right.
      const int blur = samples_in(design_.shortest_loss_s);
      mark_loss(*std::exchange(lost_from, {}) - blur - samples_in(0.3e-6), lost_to + blur + samples_in(0.7e-6));
    }
  }
}

std::unique_ptr<CarrierDemodulator> make_fm_demodulator(const Tuning& tuning) {
  if (tuning.modulation == Modulation::laserdisc) {
    return std::make_unique<DiscDemodulator>(tuning, DiscFormat::of(tuning.lines));
  }
  return std::make_unique<LinkDemodulator>(tuning);
}

}  // namespace cvbs
