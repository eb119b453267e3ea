#include "cvbs/detect/carrier_finder.hpp"

#include <fmt/core.h>

#include <numeric>

#include "cvbs/detect/carrier_words.hpp"
#include "cvbs/detect/fm_look.hpp"
#include "cvbs/detect/rate_estimate.hpp"
#include "cvbs/detect/tape_trial.hpp"
#include "cvbs/dsp/fir.hpp"
#include "cvbs/radio/band_selector.hpp"
#include "cvbs/radio/spectrum.hpp"
#include "cvbs/radio/spike.hpp"

namespace cvbs {
namespace {

constexpr std::int64_t fewest_carrier_samples = 4096;
constexpr double lowest_if_cycles = 0.03;  // Of a carrier in real samples, for each sample.
constexpr int places_searched = 3;         // The vertical interval can hide a train from two.

std::int64_t samples_to_look_at(const Hints& hints) {
  return ceil_int((PulseSearch::train_lines + 2) *
                  (hints.rate_hz > 0 ? places_searched * hints.rate_hz : highest_rate_hz) / 15625);
}

double sum_of(const Row& row) { return std::reduce(row.data(), row.data() + row.size(), 0.0); }

/// Emphasis throws each edge far past its level. Without it, nothing that recurs on every line goes below sync.
bool overshoots_sync(std::span<const float> video, double period, double blanking, double sync) {
  const int lines =
      std::min(PulseSearch::train_lines, static_cast<int>(static_cast<double>(video.size()) / period) - 1);
  Row folded(static_cast<std::size_t>(period));
  for (int line = 0; line < lines; ++line) {
    add_scaled(&video[round_int(line * period)], 1.0F / static_cast<float>(lines), folded.span());
  }
  // FM's noise rises with frequency, and would reach as far. A mean over 0.2 µs leaves little of it, and most of an
  // overshoot.
  folded.repeat_ends();
  Row smooth(folded.size());
  Fir::mean(std::min(static_cast<int>(period / 400), Row::margin)).apply(folded.data(), smooth.span());
  const auto [lowest, highest] = std::ranges::minmax(smooth.span());
  return ((sync < 0 ? lowest : highest) - blanking) / sync > 1.5;
}

/// Whether a quarter of the power, less any offset, is below so many cycles a sample.
bool has_baseband(std::span<const float> samples, double cycles) {
  const auto run = static_cast<std::size_t>(0.5 / cycles);
  std::vector<float> means(samples.size() / run);
  run_means(samples.data(), run, means);
  const auto variance = [](std::span<const float> values) {
    const auto count = static_cast<double>(values.size());
    return std::transform_reduce(values.begin(), values.end(), values.begin(), 0.0) / count -
           square(std::reduce(values.begin(), values.end(), 0.0) / count);
  };
  return variance(means) > variance(samples) / 4;
}

std::vector<float> interleaved(const ComplexRow& signal) {
  std::vector<float> iq(2 * signal.re.size());
  put_channel({signal.re.data(), signal.re.size()}, 2, 0, iq);
  put_channel({signal.im.data(), signal.im.size()}, 2, 1, iq);
  return iq;
}

}  // namespace

std::vector<CarrierFinder::Train> CarrierFinder::trains_in(std::span<const float> video) {
  // The search needs 3.4 million samples a second, and is quickest at a rate that it is told.
  const double stated_hz = hints_.rate_hz > 0 ? hints_.rate_hz : hints_.stated.rate_hz;
  const std::vector<int> repeats = stated_hz >= lowest_iq_rate_hz
                                       ? std::vector{static_cast<int>(ceil_int(lowest_rate_hz / stated_hz))}
                                       : std::vector{1, 2};
  std::vector<Train> trains;
  for (const int repeat : repeats) {
    const auto once = video.first(repeat > 1 ? std::min<std::size_t>(video.size(), 1 << 16) : video.size());
    std::vector<float> repeated(once.size() * repeat);
    for (int copy = 0; copy < repeat; ++copy) {
      put_channel(once, repeat, copy, repeated);
    }
    const Hints floats{.format = SampleFormat::f32le,
                       .rate_hz = hints_.rate_hz * repeat,
                       .channels = 1,
                       .offset = 0,
                       .stated = {.rate_hz = hints_.stated.rate_hz * repeat}};
    for (std::size_t place = 0; place < places_searched; ++place) {
      const std::size_t first = place * once.size() / places_searched;
      for (const auto& [guess, found] :
           finder_.look(bytes_of_floats(std::span(repeated).subspan(first * repeat)), floats)) {
        const double sign = guess.pick().gain;
        const Train train{first, found.period / repeat, sign * found.levels.blanking, -sign * found.levels.height};
        const auto is_same = [&](const Train& other) {
          return std::abs(other.period / train.period - 1) < 0.02 && other.sync * train.sync > 0;
        };
        if (std::ranges::none_of(trains, is_same)) {
          trains.push_back(train);
        }
      }
    }
  }
  // The vertical interval can pass for a train at half the period, and every other pulse for one at twice. Only the
  // second might pass a trial, in a short capture, so it comes last.
  std::ranges::stable_sort(trains, {}, &Train::period);
  return trains;
}

std::int64_t CarrierFinder::bytes_wanted(const Hints& hints) {
  Hints as_iq = hints;
  as_iq.channels = std::max(hints.channels, 2);
  return hints.rate_hz > 0 ? places_searched * VideoFinder::bytes_wanted(as_iq) : VideoFinder::bytes_wanted(hints);
}

/// At the rate that was given or stated, or else the nearest usual one to what the lines suggest.
void CarrierFinder::add_lead(Identity guess, const Train& train, double carrier_cycles) {
  const double by_lines_hz = train.period * either_line_rate_hz;
  const double rate_hz = hints_.rate_hz > 0 ? hints_.rate_hz
                                            : stated_rate_if_borne_out(hints_.stated.rate_hz, by_lines_hz, false)
                                                  .value_or(rate_from_lines(by_lines_hz))
                                                  .hz;
  guess.rate_hz = guess.tuning.rate_hz = rate_hz;
  guess.tuning.carrier_hz = carrier_cycles * rate_hz;
  const bool has_any_deviation =
      guess.tuning.modulation == Modulation::fm || guess.tuning.modulation == Modulation::tape;
  guess.tuning.sync_hz = has_any_deviation ? std::abs(train.sync) * rate_hz : 0;
  guess.tuning.cx = hints_.cx;
  if (!hints_.gives_carrier() || guess.tuning.modulation != Modulation::am ||
      std::abs(guess.tuning.carrier_hz - hints_.carrier_hz) < 0.5e6) {
    leads_.push_back({std::move(guess), {.period = train.period}});
  }
}

bool CarrierFinder::add_disc_lead(Identity guess, const Train& train, double centre) {
  guess.tuning.modulation = Modulation::laserdisc;
  for (const StandardId id : {StandardId::ntsc, StandardId::pal}) {
    const Scan& scan = standard_for(id).scan;
    const DiscFormat& disc = DiscFormat::of(scan.lines);
    const double rate_hz = train.period * scan.line_rate_hz();
    if (std::abs((centre + train.blanking) * rate_hz / disc.blanking_hz - 1) <= 0.03 &&
        std::abs(train.sync * rate_hz / (scan.sync_level * (disc.white_hz - disc.blanking_hz)) - 1) <= 0.35) {
      guess.tuning.lines = scan.lines;
      add_lead(guess, train);
      return true;
    }
  }
  return false;
}

/// Every tape format has its sync at the low end of a swing that lies in this band, and less deep than a link's.
bool CarrierFinder::add_tape_lead(Identity guess, const Train& train, double centre) {
  const double blanking_hz = (centre + train.blanking) * train.period * either_line_rate_hz;
  const double sync_hz = -train.sync * train.period * either_line_rate_hz;
  const TapeFormat* tape = nearest_tape(blanking_hz, sync_hz, hints_);
  if (!(sync_hz > 0.12e6 && sync_hz < 0.8e6 && blanking_hz > 3e6 && blanking_hz < 6.9e6) || tape == nullptr) {
    return false;
  }
  tape->apply_to(guess.tuning);
  add_lead(guess, train, centre + train.blanking);
  return true;
}

bool CarrierFinder::look_for_recording(std::span<const float> samples, const Identity& guess) {
  const std::optional<RecordedFm> fm = recorded_fm_in(samples);
  bool is_tape = false;
  for (const Train& train : fm ? trains_in(fm->frequency.span()) : std::vector<Train>()) {
    if (hints_.allows(Modulation::laserdisc) && add_disc_lead(guess, train, fm->centre)) {
      return true;
    }
    is_tape = (hints_.allows(Modulation::tape) && add_tape_lead(guess, train, fm->centre)) || is_tape;
  }
  return is_tape;
}

void CarrierFinder::look_for_fm(std::span<const float> iq, Identity guess) {
  const ComplexRow signal = complex_row_of(iq, spike_within_fm(iq).value_or(mean_of_iq(iq)));
  if (!has_steady_envelope(signal)) {
    return;
  }
  saw_carrier_ = true;
  ComplexRow steps(signal.re.size());
  multiply_conjugate(signal.in(), signal.in() - 1, steps.out());
  const double centre = cycles_of({sum_of(steps.re), sum_of(steps.im)});
  Row video(signal.re.size());
  discriminate(signal.in(), centre, video.span());
  Tuning& tuning = guess.tuning;
  tuning.modulation = Modulation::fm;
  for (const Train& train : trains_in(video.span())) {
    tuning.emphasis = hints_.emphasis == Switch::automatic
                          ? overshoots_sync(video.span().subspan(train.first), train.period, train.blanking, train.sync)
                          : hints_.emphasis == Switch::on;
    tuning.inverted = train.sync > 0;
    if (hints_.polarity == Polarity::automatic || tuning.inverted == (hints_.polarity == Polarity::inverted)) {
      add_lead(guess, train, wrap_cycles(centre + train.blanking));
    }
  }
}

void CarrierFinder::look_for_am(std::span<const float> iq, Identity guess) {
  const Spectrum spectrum(iq, 2, iq.size() >= 1 << 17 ? 4096 : 512, 32);
  const double stated_hz = hints_.rate_hz > 0 ? hints_.rate_hz : hints_.stated.rate_hz;
  const bool is_placed = hints_.gives_carrier() && stated_hz > 0;
  const bool is_vouched_for = hints_.modulation == Modulation::am;
  guess.tuning.modulation = Modulation::am;
  for (const double line : is_placed ? std::vector{hints_.carrier_hz / stated_hz} : spectrum.lines(4, 0.04)) {
    // At 0 Hz there may be a carrier, a receiver's spike, or only the offsets of two ADCs. A line elsewhere is no
    // carrier if the spectrum is its own mirror image, as that of one real signal is.
    const bool is_central = std::abs(line) < 1.5 * spectrum.resolution();
    if (!is_central && !is_placed && !is_vouched_for && spectrum.one_sided_part() < 3e-4) {
      continue;
    }
    guess.prior_points =
        !is_vouched_for && (is_central ? !is_one_sided(iq) : is_one_channel(iq)) ? -unproven_iq_points : 0;
    saw_carrier_ = saw_carrier_ || (!is_central && guess.tuning.channels == 2);
    ComplexRow signal = complex_row_of(iq, is_central ? 0 : mean_of_iq(iq));
    shift_frequency(signal.in(), {0, -line}, signal.out());
    ComplexRow smooth(signal.re.size());
    Fir::mean(4).apply(signal.in(), smooth.out());
    magnitudes(smooth.in(), signal.re.span());
    // The trial tries both polarities.
    double last_period = 0;
    for (const Train& train : trains_in(signal.re.span())) {
      if (train.period > 1.02 * std::exchange(last_period, train.period)) {
        add_lead(guess, train, line);
      }
    }
  }
}

void CarrierFinder::look_for_radio(std::span<const float> iq, const Identity& guess) {
  if (hints_.allows(Modulation::fm)) {
    look_for_fm(iq, guess);
  }
  if (hints_.allows(Modulation::am)) {
    look_for_am(iq, guess);
  }
}

std::vector<Lead> CarrierFinder::look(Bytes bytes, const Hints& hints) {
  hints_ = hints;
  leads_.clear();
  const auto [real, iq] = guess_carrier_words(bytes, hints);
  const auto each_real_channel = [&, &real = real](const auto& look_in) {
    const int last = hints.channel >= 0 ? hints.channel : real.value_or(SampleLayout{}).channels - 1;
    for (int channel = std::max(hints.channel, 0); real && channel <= last && leads_.empty(); ++channel) {
      const Identity guess{.layout = *real, .channels = ChannelPick::from(channel).channels};
      const std::vector<float> samples = real->samples_in(bytes, guess.pick(), samples_to_look_at(hints) + 256);
      if (std::ssize(samples) >= fewest_carrier_samples) {
        look_in(samples, guess);
      }
    }
  };
  bool has_recording = false;
  if (!is_radio(hints.modulation)) {
    each_real_channel([&](std::span<const float> samples, const Identity& guess) {
      has_recording = look_for_recording(samples, guess) || has_recording;
    });
  }
  if (has_recording || is_recorded(hints.modulation)) {
    return leads_;
  }
  // A channel that was asked for, and is silent, is not made good by its neighbour as Q.
  const auto is_silent = [&](const SampleLayout& layout) {
    const std::vector<float> first = layout.samples_in(bytes, ChannelPick::from(0), fewest_carrier_samples);
    return std::ranges::adjacent_find(first, std::not_equal_to()) == first.end();
  };
  if (iq && !(hints.channel >= 0 && is_silent(*iq))) {
    const std::vector<float> samples = iq->samples_in(bytes, ChannelPick::from(0, 2), samples_to_look_at(hints));
    if (std::ssize(samples) >= fewest_carrier_samples) {
      look_for_radio(samples, {.layout = *iq, .tuning = {.channels = 2}});
    }
  }
  each_real_channel([&](std::span<const float> samples, const Identity& guess) {
    // Plain video's subcarrier is a carrier of a kind, but leaves the luma below it unexplained.
    if (!has_baseband(samples, lowest_if_cycles)) {
      look_for_radio(interleaved(analytic_signal(samples, lowest_if_cycles, 0.5 - lowest_if_cycles)), guess);
    }
  });
  return leads_;
}

}  // namespace cvbs
