#include "cvbs/detect/carrier_trial.hpp"

#include <fmt/core.h>

#include "cvbs/detect/carrier_finder.hpp"
#include "cvbs/detect/carrier_words.hpp"
#include "cvbs/detect/rate_estimate.hpp"
#include "cvbs/detect/receiver.hpp"
#include "cvbs/detect/tape_trial.hpp"
#include "cvbs/detect/trial_lock.hpp"
#include "cvbs/radio/sound_carriers.hpp"
#include "cvbs/radio/spike.hpp"
#include "cvbs/sound/efm_decoder.hpp"

namespace cvbs {
namespace {

constexpr double carrier_trial_lines = 900;
constexpr int lines_between_looks = 30;  // More than the vertical interval, in which no train can be seen.
constexpr std::int64_t spectrum_samples = 1 << 18;
// A receiver's real samples are rare, and interleaved channels look like a carrier at a part of the rate.
constexpr double real_if_points = 2 * deciding_points;

class CarrierTrial {
 public:
  CarrierTrial(Bytes bytes, const Lead& lead, const Hints& hints)
      : bytes_(bytes),
        lead_(lead),
        hints_(hints),
        count_(std::min(lead.guess.layout.samples_before(std::ssize(bytes)),
                        ceil_int(carrier_trial_lines * lead.train.period)) /
               4 * 4),
        start_(samples_from(0, spectrum_samples)),
        spectrum_(start_, lead.guess.tuning.channels, 4096, 64) {}

  Trial run(double least_points) {
    Identity guess = lead_.guess;
    Tuning& tuning = guess.tuning;
    if (tuning.modulation == Modulation::laserdisc && tuning.rate_hz < 0.99 * lowest_disc_rate_hz) {
      guess.refusal = fmt::format(
          "this is a LaserDisc's RF at {:.3g} million samples a second, but {:g} million are needed to hold it",
          tuning.rate_hz / 1e6, lowest_disc_rate_hz / 1e6);
      guess.fit.sync_share = 1;
      return {guess};
    }
    guess.prior_points = guess.prior_points < 0 && !shows_iq() ? guess.prior_points : 0;
    guess.prior_points -= is_radio(tuning.modulation) && tuning.channels == 1 ? real_if_points : 0;
    if (tuning.rate_hz < 0.99 * lowest_iq_rate_hz || tuning.rate_hz > 1.01 * highest_rate_hz ||
        Fit::most_points + guess.prior_points < least_points) {
      return {};
    }
    if (tuning.channels == 2) {
      tuning.spike = first_spike();
      leave_out_of_spectrum(tuning.spike);
    }
    tuning.modulation == Modulation::am ? try_sidebands(guess) : try_tuning(guess);
    if (best_.identity) {
      if (tuning.modulation == Modulation::laserdisc) {
        read_disc_sound(best_.identity->tuning);
        equalise(best_.identity->tuning);
      } else if (tuning.modulation == Modulation::tape) {
        choose_tape(*best_.identity, hints_, [this](Stage& player) { play_into(player); });
        best_.identity->tuning.sound = sound_carriers_in(spectrum_, best_.identity->tuning, false);
      }
      add_doubts(*best_.identity);
    }
    return best_;
  }

 private:
  [[nodiscard]] std::vector<float> samples_from(std::int64_t first, std::int64_t most) const {
    const SampleLayout& layout = lead_.guess.layout;
    return layout.samples_in(bytes_.subspan(layout.packing().bytes_for(first)), lead_.guess.pick(),
                             std::min(most, count_ - first));
  }

  /// The offsets of two ADCs do not turn, and have no sound beside them.
  [[nodiscard]] bool shows_iq() const {
    constexpr double least_turn_cycles = 0.03;
    Tuning tuning = lead_.guess.tuning;
    const std::complex<double> first = mean_of_iq(samples_from(0, count_ / 64));
    for (const int part : {1, 2, 3}) {
      tuning.mirrored = part == 2;
      const std::vector<float> later = samples_from(count_ * part / 16 * 4, count_ / 64);
      if ((std::abs(cycles_of(mean_of_iq(later) * std::conj(first))) > least_turn_cycles && !is_one_channel(later)) ||
          sound_carriers_in(spectrum_, tuning, false).has_analogue()) {
        return true;
      }
    }
    return false;
  }

  [[nodiscard]] std::complex<double> first_spike() const {
    const Tuning& tuning = lead_.guess.tuning;
    if (tuning.modulation == Modulation::fm) {
      return spike_within_fm(start_).value_or(mean_of_iq(start_));
    }
    std::complex<double> spike;
    for (int round = 0; round < 3; ++round) {
      spike = spike_beside_am(start_, tuning.carrier_hz / tuning.rate_hz, tuning.rate_hz, spike).value_or(spike);
    }
    return spike;
  }

  /// The receiver's spike could pass for a sideband.
  void leave_out_of_spectrum(std::complex<double> spike) {
    std::vector<float> samples = start_;
    for (std::size_t i = 0; i < samples.size(); ++i) {
      samples[i] -= static_cast<float>(i % 2 == 0 ? spike.real() : spike.imag());
    }
    spectrum_ = Spectrum(samples, 2, 4096, 64);
  }

  void play_into(Stage& stage) const {
    constexpr std::int64_t piece = 1 << 15;
    for (std::int64_t first = 0; first < count_; first += piece) {
      stage.push({.samples = samples_from(first, piece)});
    }
  }

  /// Returns the tuning as the demodulator left it.
  Tuning demodulate(const Tuning& tuning, const std::function<void(Block)>& on_video) const {
    CallbackOutput output(on_video);
    RfDemodulator demodulator(make_carrier_demodulator(tuning), output);
    play_into(demodulator);
    return demodulator.tuning();
  }

  void try_tuning(Identity guess) {
    Tuning& tuning = guess.tuning;
    std::vector<float> video;
    video.reserve(count_ / tuning.decimation() * tuning.interpolation());
    const Tuning followed = demodulate(
        tuning, [&](const Block& block) { video.insert(video.end(), block.samples.begin(), block.samples.end()); });
    // A carrier that drifts must be tuned as it was at the start.
    tuning.carrier_hz =
        std::abs(followed.carrier_hz - tuning.carrier_hz) < 20e3 ? followed.carrier_hz : tuning.carrier_hz;
    const double video_per_sample = tuning.video_rate_hz() / tuning.rate_hz;
    // FM's levels were read at one polarity, and are wrong if that is.
    const Hints floats{.format = SampleFormat::f32le,
                       .rate_hz = tuning.video_rate_hz(),
                       .standard = hints_.standard,
                       .polarity = tuning.modulation == Modulation::am ? hints_.polarity : Polarity::normal,
                       .channels = 1,
                       .offset = 0};
    std::vector<Lead> leads;
    for (int look = 0; look < 4 && leads.empty(); ++look) {
      const auto skipped =
          static_cast<std::size_t>((1 + look * lines_between_looks) * lead_.train.period * video_per_sample);
      const Bytes rest = bytes_of_floats(std::span(video).subspan(std::min(skipped, video.size())));
      leads = finder_.look(rest, floats);
      for (const Lead& lead : leads) {
        Trial trial = try_video(rest, lead, floats);
        if (trial.identity) {
          trial.identity = completed(with_levels(guess, lead.train.levels), *trial.identity, video_per_sample);
        }
        weigh(std::move(trial));
      }
    }
  }

  /// The first look saw a tape's sync with its emphasis still on.
  static Identity with_levels(Identity guess, const SyncLevels& video) {
    if (Tuning& tuning = guess.tuning; tuning.modulation == Modulation::tape) {
      const double hz_per_level = tuning.sync_hz / -tuning.tape.format->standard().scan.sync_level;
      tuning.carrier_hz += video.blanking * hz_per_level;
      tuning.sync_hz = video.height * hz_per_level;
    }
    return guess;
  }

  void weigh(Trial trial) {
    best_.has_line_sync = best_.has_line_sync || trial.has_line_sync;
    best_.other_lines = best_.other_lines ? best_.other_lines : trial.other_lines;
    // What is at 4.5 MHz is a subcarrier at 4.43.
    const std::optional<Identity>& found = trial.identity;
    if (found && (found->tuning.sound.am_offset_hz != 4.5e6 || standard_for(found->standard).subcarrier_hz < 4e6) &&
        (!best_.identity || found->points() > best_.identity->points() + deciding_points)) {
      best_.identity = std::move(trial.identity);
    }
  }

  /// With what the video has shown: its standard, its polarity and, from its lines, the rate.
  [[nodiscard]] Identity completed(Identity identity, const Identity& video, double video_per_sample) const {
    const Scan& scan = standard_for(video.standard).scan;
    identity.standard = video.standard;
    identity.fit = video.fit;
    identity.fit.period /= video_per_sample;
    identity.has_line_count = video.has_line_count;
    identity.doubt = video.doubt;
    identity.refusal = video.refusal;
    if (hints_.rate_hz == 0) {
      const double by_lines_hz = identity.fit.period * scan.line_rate_hz();
      const RateEstimate rate = stated_rate_if_borne_out(hints_.stated.rate_hz, by_lines_hz,
                                                         is_steady(lead_.train.period, identity.fit.period))
                                    .value_or(rate_from_lines(by_lines_hz));
      identity.set_rate(std::clamp(rate.hz, lowest_iq_rate_hz, highest_rate_hz), rate.is_estimate);
    }
    identity.tuning.lines = scan.lines;
    identity.tuning.inverted = identity.tuning.inverted || video.polarity == Polarity::inverted;
    identity.polarity = identity.tuning.inverted ? Polarity::inverted : Polarity::normal;
    return identity;
  }

  /// Above the floor of noise, between two distances from the vision carrier: below it over above it.
  [[nodiscard]] double sideband_ratio(double from_hz, double to_hz) const {
    const Tuning& tuning = lead_.guess.tuning;
    const auto power_on = [&](double side) {
      const double from = (tuning.carrier_hz + side * from_hz) / tuning.rate_hz;
      const double to =
          (tuning.carrier_hz + side * std::min(to_hz, std::max(tuning.room_hz(side), from_hz))) / tuning.rate_hz;
      return std::max(spectrum_.power(from, to) - 2 * spectrum_.floor(from, to), 1e-5 * spectrum_.total());
    };
    return power_on(-1) / power_on(1);
  }

  /// The side with more beyond the vestige is tried first. Chroma and sound that are beyond the band fold over to its
  /// other edge, so where luma is clearly on one side, that is the only one.
  void try_sidebands(Identity guess) {
    constexpr double clearly_more = 8;
    Tuning& tuning = guess.tuning;
    const double luma_ratio = sideband_ratio(1.5e6, 2.8e6);
    const double ratio = sideband_ratio(1.3e6, 6.8e6);
    const bool is_clear = luma_ratio > clearly_more || luma_ratio < 1 / clearly_more;
    const bool is_likelier_mirrored =
        is_clear ? luma_ratio > 1 : ratio > 2 || (ratio > 0.5 && tuning.room_hz(-1) > tuning.room_hz(1) + 0.4e6);
    for (const bool mirrored : {is_likelier_mirrored, !is_likelier_mirrored}) {
      tuning.mirrored = mirrored;
      for (const bool at_4_5_mhz : {true, false}) {
        const SoundCarriers sound = sound_carriers_in(spectrum_, tuning, at_4_5_mhz);
        const bool is_settled =
            is_early_standard(best_.other_lines) || (best_.identity && best_.identity->has_colour());
        if (!is_settled && (at_4_5_mhz || tuning.sound.am_offset_hz == 4.5e6)) {
          tuning.sound = sound;
          try_tuning(guess);
        }
      }
      if (is_clear) {
        return;
      }
    }
  }

  void read_disc_sound(Tuning& tuning) const {
    tuning.sound = sound_carriers_in(spectrum_, tuning, false);
    if (tuning.sound.efm != EfmContent::none) {
      tuning.sound.efm = efm_content_of(tuning.rate_hz, [this](Stage& decoder) { play_into(decoder); });
    }
  }

  void equalise(Tuning& tuning) const {
    constexpr int most_rounds = 10;
    constexpr double settled = 0.02;  // About 3% of the burst.
    for (int round = 0; round < most_rounds; ++round) {
      DiscMonitor monitor(tuning);
      demodulate(tuning, [&](const Block& block) { monitor.push(block); });
      monitor.finish();
      tuning.disc_sound = monitor.sound().value_or(tuning.disc_sound);
      const double before = std::exchange(tuning.optics, limited_optics(tuning.optics + monitor.optics_error()));
      if (std::abs(tuning.optics - before) < settled) {
        break;
      }
    }
  }

  /// Floats have no ends to watch, but a receiver that clipped has left many at one value.
  [[nodiscard]] double clipped_floats() const {
    if (code_step(lead_.guess.layout.format) > 0) {
      return 0;
    }
    const auto [lowest, highest] = std::ranges::minmax(start_);
    const auto beyond = [&](float part) {
      const RangeSurvey found =
          survey_range(start_, std::lerp(lowest, highest, part), std::lerp(highest, lowest, part));
      return static_cast<double>(found.below + found.above) / static_cast<double>(start_.size());
    };
    return beyond(1e-6F) > 0.6 * beyond(0.01F) ? beyond(1e-6F) : 0;
  }

  void add_doubts(Identity& identity) const {
    const Tuning& tuning = identity.tuning;
    const double needed_hz = standard_for(identity.standard).subcarrier_hz + 0.3e6;
    if (const double clipped = clipped_floats(); clipped > 0.005) {
      identity.doubt = fmt::format(
          "the capture is clipped: {:.1f}% of its samples are at the receiver's limit; if you can, capture it again "
          "with less gain",
          100 * clipped);
    } else if (tuning.modulation != Modulation::tape && tuning.sound.am_offset_hz == 0 && tuning.top_hz() < needed_hz) {
      identity.doubt = fmt::format(
          "the band is too narrow for colour: it holds video up to {:.1f} MHz, and colour needs {:.1f}; capture at a "
          "higher rate{}",
          tuning.top_hz() / 1e6, needed_hz / 1e6,
          tuning.modulation == Modulation::am ? ", or tune so that the carrier is nearer the edge" : "");
    }
  }

  Bytes bytes_;
  const Lead& lead_;
  const Hints& hints_;
  std::int64_t count_;  ///< Samples of each channel that are tried.
  std::vector<float> start_;
  Spectrum spectrum_;
  VideoFinder finder_;
  Trial best_;
};

}  // namespace

std::int64_t bytes_to_try_carrier(const Lead& lead) {
  return lead.guess.layout.byte_of(ceil_int(carrier_trial_lines * lead.train.period));
}

Trial try_carrier(Bytes bytes, const Lead& lead, const Hints& hints, double least_points) {
  return CarrierTrial(bytes, lead, hints).run(least_points);
}

}  // namespace cvbs
