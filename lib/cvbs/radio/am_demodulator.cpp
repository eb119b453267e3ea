// A synchronous detector behind a Nyquist slope. The carrier is recovered by smoothing the signal itself, with no loop
// that could unlock.
#include <bit>
#include <numeric>

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/fir.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/dsp/steady_resampler.hpp"
#include "cvbs/radio/carrier_demodulator.hpp"
#include "cvbs/radio/spike.hpp"

namespace cvbs {
namespace {

constexpr double vestige_hz = 0.7e6;      // Both sidebands are sent this far from the carrier.
constexpr double longest_run_s = 2.4e-6;  // A line sync always holds one whole run.
constexpr double smoothing_s = 30e-6;     // On each side. It follows a carrier's phase noise to 15 kHz.
constexpr double retuning_hz = 10e3;      // The slope is then 1.4% off at the carrier.
constexpr double lost_level = 0.06;       // Of the mean carrier. White leaves a fifth of that.

class AmDemodulator : public CarrierDemodulator {
 public:
  explicit AmDemodulator(const Tuning& tuning)
      : CarrierDemodulator(tuning, 6e-6, smoothing_s + 5 * longest_run_s),
        run_(std::min(std::bit_floor(static_cast<std::size_t>(longest_run_s * tuning.demodulated_rate_hz())),
                      weighing_stride)),
        smoother_(Fir::mean(static_cast<int>(smoothing_s * tuning.demodulated_rate_hz() / static_cast<double>(run_)))),
        spreader_({.taps = 8, .phase_bits = 8, .cutoff = 0.4, .kaiser_beta = 7},
                  1 / static_cast<double>(run_) / tuning.interpolation(), video_step()),
        runs_(rf_.re.size() / run_),
        turned_(runs_),
        carrier_(runs_),
        sizes_(runs_.re),
        reference_(video_step()),
        video_(reference_) {
    tune();
  }

  void demodulate(const float* first, std::span<float> video) override {
    select(first);
    follow_spike(first, [this](std::span<const float> iq) {
      return spike_beside_am(iq, tuning_.carrier_hz / tuning_.rate_hz, tuning_.rate_hz, tuning_.spike);
    });
    // Once the carrier is at 0 Hz, the band is no longer centred there, so it is interpolated about its own middle.
    const double rate_hz = tuning_.demodulated_rate_hz();
    shift_frequency(rf_.in(), {0, -tuning_.carrier_hz / rate_hz}, rf_.out());
    recover_carrier();
    ComplexIn signal = rf_.in() + static_cast<std::ptrdiff_t>(lead_);
    if (tuning_.interpolation() > 1) {
      const double middle = middle_hz_ / rate_hz;
      shift_frequency(rf_.in(), {middle * static_cast<double>(lead_), -middle}, rf_.out());
      interpolate(signal.re, video_.re.span());
      interpolate(signal.im, video_.im.span());
      shift_frequency(video_.in(), {0, middle / tuning_.interpolation()}, video_.out());
      signal = video_.in();
    }
    multiply_conjugate(signal, reference_.in(), video_.out());
    scale(video_.re.data(), tuning_.inverted ? -1 : 1, tuning_.inverted ? 0.75F : 0, video);
    if (std::abs(tuning_.carrier_hz - tuned_hz_) > retuning_hz) {
      // The carrier had moved along the slope, and is now put back.
      peak_ /= 1 + tuning_.side() * (tuning_.carrier_hz - tuned_hz_) / slope_hz_;
      tune();
    }
  }

 private:
  void tune() final {
    tuned_hz_ = tuning_.carrier_hz;
    const double top_hz = tuning_.top_hz();
    slope_hz_ = std::clamp(tuning_.room_hz(-tuning_.side()), 0.1e6, vestige_hz);
    middle_hz_ = tuning_.side() * (top_hz - slope_hz_) / 2;
    selector_.tune([&](double hz) {
      const double above_hz = tuning_.side() * (hz - tuned_hz_);
      return std::clamp(1 + above_hz / slope_hz_, 0.0, 2.0) * pass_band(above_hz, -slope_hz_, top_hz);
    });
  }

  /// Sync is the same part of the carrier whatever the picture, so in negative modulation it sets the gain.
  [[nodiscard]] double sync_peak() {
    magnitudes(runs_.in(), sizes_.span());
    const auto line_runs = static_cast<std::size_t>(70e-6 * tuning_.demodulated_rate_hz()) / run_;
    std::vector<float> peaks;
    for (std::size_t first = 0; first + line_runs <= sizes_.size(); first += line_runs) {
      peaks.push_back(std::ranges::max(sizes_.span().subspan(first, line_runs)));
    }
    // Equalising pulses are too short to fill a run.
    return quantile<float>(peaks, 0.7);
  }

  /// Cycles that the carrier turns in a run, to a few kHz; nothing where there is only noise.
  std::optional<double> rough_turn() {
    multiply_conjugate(runs_.in() + 1, runs_.in(), carrier_.out());
    const auto sum = [](const Row& row) { return std::reduce(row.data(), row.data() + row.size() - 1, 0.0); };
    const std::complex<double> turn(sum(carrier_.re), sum(carrier_.im));
    magnitudes(carrier_.in(), sizes_.span());
    return std::abs(turn) > 0.6 * sum(sizes_) ? std::optional(cycles_of(turn)) : std::nullopt;
  }

  /// Smoothing gives the strong parts of a line more weight, so any turn that is left in would become a phase that
  /// follows the picture, and so an error of hue.
  void smooth_about(double turn) {
    shift_frequency(runs_.in(), {0, -turn}, turned_.out());
    smoother_.apply(turned_.in(), carrier_.out());
    shift_frequency(carrier_.in(), {0, turn}, carrier_.out());
  }

  /// Fills `carrier_`, and returns false where there is only noise.
  bool follow_carrier() {
    const std::optional<double> rough = rough_turn();
    smooth_about(rough.value_or(0));
    if (!rough) {
      return false;
    }
    // The phase is anything at all across a loss.
    magnitudes(carrier_.in(), sizes_.span());
    if (any_below(sizes_.span().subspan(lead_ / run_ / 2, (count_ + lead_) / run_),
                  static_cast<float>(lost_level * level_))) {
      smooth_about(0);
      return true;
    }
    discriminate(carrier_.in(), 0, sizes_.span());
    float turn = 0;
    run_means(sizes_.data() + lead_ / run_, count_ / run_, {&turn, 1});
    smooth_about(turn);
    const double moved_hz = turn / static_cast<double>(run_) * tuning_.demodulated_rate_hz();
    tuning_.carrier_hz = std::clamp(tuning_.carrier_hz + moved_hz, -0.49 * tuning_.rate_hz, 0.49 * tuning_.rate_hz);
    return true;
  }

  /// Fills `reference_` with the carrier's phase, at the size that gives the video its gain.
  void recover_carrier() {
    run_means(rf_.re.data(), run_, runs_.re.span());
    run_means(rf_.im.data(), run_, runs_.im.span());
    const bool is_there = follow_carrier();
    const double last_peak = peak_;
    if (is_there) {
      peak_ = sync_peak();
    }
    magnitudes(carrier_.in(), sizes_.span());
    const auto count = static_cast<double>(sizes_.size());
    if (is_there) {
      level_ = std::reduce(sizes_.data(), sizes_.data() + sizes_.size(), 0.0) / count;
    }
    const double lead_runs = static_cast<double>(lead_) / static_cast<double>(run_);
    for (std::size_t i = 0; i < sizes_.size(); ++i) {
      const double size = sizes_.data()[i];
      const double peak = std::lerp(last_peak > 0 ? last_peak : peak_, peak_,
                                    (static_cast<double>(i) - lead_runs) / (count - 2 * lead_runs));
      const double least = lost_level * level_;
      if (!(size > least && peak > 0)) {
        // The smoothed carrier falls only once it has been gone for most of the smoothing.
        const auto sample = static_cast<std::int64_t>(i * run_);
        const std::int64_t reach = ceil_int(smoothing_s * tuning_.demodulated_rate_hz());
        mark_loss(sample - reach, sample + reach);
      }
      const double gain = least > 0 && peak > 0 ? 1 / std::max(size, least) / (tuning_.inverted ? peak : 1) : 0;
      carrier_.re.data()[i] *= static_cast<float>(gain);
      carrier_.im.data()[i] *= static_cast<float>(gain);
    }
    const auto run = static_cast<double>(run_);
    spreader_.resample({{{carrier_.re.span(), reference_.re.span()}, {carrier_.im.span(), reference_.im.span()}}},
                       lead_runs - (run - 1) / 2 / run);
  }

  std::size_t run_;  ///< Samples that are averaged into each reading of the carrier.
  Fir smoother_;
  SteadyResampler spreader_;
  ComplexRow runs_, turned_, carrier_;
  Row sizes_;
  ComplexRow reference_, video_;
  double tuned_hz_ = 0;
  double slope_hz_ = 0;   ///< On each side of the carrier.
  double middle_hz_ = 0;  ///< Of the band, from the carrier.
  double peak_ = 0;
};

}  // namespace

std::unique_ptr<CarrierDemodulator> make_am_demodulator(const Tuning& tuning) {
  return std::make_unique<AmDemodulator>(tuning);
}

}  // namespace cvbs
