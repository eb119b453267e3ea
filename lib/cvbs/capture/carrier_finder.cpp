#include "cvbs/capture/carrier_finder.hpp"

#include <fmt/core.h>

#include <numeric>

#include "cvbs/capture/rate_estimate.hpp"
#include "cvbs/dsp/fir.hpp"
#include "cvbs/radio/band_selector.hpp"
#include "cvbs/radio/feed.hpp"
#include "cvbs/radio/spectrum.hpp"

namespace cvbs {
namespace {

constexpr double either_line_rate_hz = 15680;
constexpr std::int64_t fewest_carrier_samples = 4096;
constexpr double one_sided_enough = 0.03;
constexpr int places_searched = 3;  // The vertical interval can hide a train from two.

std::int64_t samples_to_look_at(const Layout& given) {
  return ceil_int((PulseSearch::train_lines + 2) *
                  (given.rate_hz > 0 ? places_searched * given.rate_hz : highest_rate_hz) / 15625);
}

/// As in word_finder.hpp, but from the spectrum: a carrier steps too far from sample to sample for that to follow it.
double carrier_bits_per_byte(Bytes bytes, const Layout& layout) {
  std::vector<float> samples(std::min(layout.samples_before(std::ssize(bytes)), fewest_carrier_samples) / 4 * 4);
  if (std::ssize(samples) < fewest_carrier_samples) {
    return HUGE_VAL;
  }
  layout.unpack(&bytes[layout.byte_of(0)], samples);
  const double rms = std::sqrt(dot(samples, samples.data()) / static_cast<double>(samples.size()));
  if (!all_within(samples, -1e12F, 1e12F) || rms < 1e-12) {
    return HUGE_VAL;
  }
  const WordLayout word = word_of(layout.format);
  double step = word.kind == WordLayout::Kind::floating ? std::ldexp(1, std::ilogb(rms) - (word.bytes == 4 ? 23 : 52))
                                                        : code_step(layout.format);
  // Narrow samples are often stretched to fill a wide word.
  std::uint64_t used = 0;
  for (const float sample : samples) {
    used |= static_cast<std::uint64_t>(round_int((double{sample} - samples[0]) / step));
  }
  step *= static_cast<double>(std::max<std::uint64_t>(used & (0 - used), 1));
  const Spectrum spectrum(samples, 1, 256, 16);
  if (spectrum.unpredictable_power() > 0.8 * spectrum.total() || spectrum.power(0.02, 0.5) < 1e-6 * spectrum.total()) {
    return HUGE_VAL;
  }
  const Packing packing = packing_of(layout.format);
  return std::log2(1 + radians_per_cycle * std::numbers::e * spectrum.unpredictable_power() / square(step)) / 2 *
         packing.samples / packing.bytes;
}

/// Nothing where every reading is noise.
std::optional<Layout> with_likeliest_words(Bytes bytes, const Layout& given) {
  if (given.format != SampleFormat::automatic && given.offset >= 0) {
    Layout layout = given;
    layout.offset = 0;
    return layout;
  }
  using enum SampleFormat;
  const std::vector<SampleFormat> formats =
      given.format != automatic ? std::vector{given.format} : std::vector{u8,    s8,    s16le, u16le, f32le, packed10,
                                                                          s16be, u16be, s24le, s32le, f32be, f64le};
  // A header may fill the start.
  const Bytes later = bytes.subspan(bytes.size() / 4 / given.alignment() * given.alignment());
  std::optional<Layout> best;
  double least = HUGE_VAL;
  for (Layout layout = given; const SampleFormat format : formats) {
    layout.format = format;
    for (layout.offset = 0; layout.offset < (given.offset < 0 ? packing_of(format).bytes : 1); ++layout.offset) {
      const double rarity = (layout.offset > 0 ? 0.1 : 0) + (word_of(format).big_endian ? 0.05 : 0);
      if (const double bits = carrier_bits_per_byte(later, layout) + rarity; bits < least) {
        least = bits;
        best = layout;
      }
    }
  }
  return best;
}

ComplexRow as_complex(std::span<const float> samples, std::complex<double> spike) {
  ComplexRow row(samples.size() / 2);
  pick_channel(samples, 2, 0, row.re.span());
  pick_channel(samples, 2, 1, row.im.span());
  scale(row.re.data(), 1, static_cast<float>(-spike.real()), row.re.span());
  scale(row.im.data(), 1, static_cast<float>(-spike.imag()), row.im.span());
  return row;
}

double sum_of(const Row& row) { return std::reduce(row.data(), row.data() + row.size(), 0.0); }

/// Noise has a mean square of 1.27 times its squared mean, and a picture on AM more.
bool has_steady_envelope(const ComplexRow& signal) {
  Row sizes(signal.re.size());
  magnitudes(signal.in(), sizes.span());
  const double power = std::transform_reduce(sizes.data(), sizes.data() + sizes.size(), sizes.data(), 0.0);
  return power * static_cast<double>(sizes.size()) < 1.2 * square(sum_of(sizes));
}

/// One channel's samples, read two at a time as I and Q, move together. They differ only by noise and at edges, neither
/// of which lasts from one short run to the next.
bool is_one_channel(std::span<const float> samples) {
  constexpr std::size_t run = 16;
  const ComplexRow signal = as_complex(samples, mean_of_iq(samples));
  std::vector<float> re(signal.re.size() / run / widest_vector * widest_vector);
  std::vector<float> im(re.size());
  run_means(signal.re.data(), run, re);
  run_means(signal.im.data(), run, im);
  const double power = (dot(re, re.data()) + dot(im, im.data())) / 2;
  if (!(dot(re, im.data()) > power / 2)) {
    return false;
  }
  add_scaled(im.data(), -1, re);
  re.push_back(0);
  const double lasting = dot(std::span(re).first(im.size()), &re[1]);
  return lasting < 0.02 * power || lasting < dot(std::span(re).first(im.size()), re.data()) / 2;
}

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

/// The rate that was given or stated, or else the nearest usual one to what the lines suggest.
double first_rate_hz(const Layout& given, double period) {
  if (given.rate_hz > 0) {
    return given.rate_hz;
  }
  const double by_lines_hz = period * either_line_rate_hz;
  return std::abs(given.header_rate_hz / by_lines_hz - 1) < line_rate_range ? given.header_rate_hz
                                                                            : rate_from_lines(by_lines_hz).hz;
}

bool allows(const Layout& given, Modulation modulation) {
  return given.modulation == Modulation::automatic || given.modulation == modulation;
}

}  // namespace

std::vector<float> carrier_samples(Bytes bytes, const Layout& layout, std::int64_t most) {
  const std::int64_t count = std::min(layout.samples_before(std::ssize(bytes)), most) / 4 * 4;
  std::vector<float> samples(count * layout.tuning.channels());
  if (count > 0) {
    layout.unpack_carrier(&bytes[layout.byte_of(0)], samples);
  }
  zero_wild_samples(samples);
  return samples;
}

std::complex<double> mean_of_iq(std::span<const float> samples) {
  std::complex<double> sum;
  for (std::size_t i = 0; i + 1 < samples.size(); i += 2) {
    sum += std::complex<double>(samples[i], samples[i + 1]);
  }
  return 2.0 * sum / static_cast<double>(std::max<std::size_t>(samples.size(), 1));
}

bool may_be_iq(Bytes bytes, const Layout& layout) {
  if (layout.capture_channels() > 2) {
    return false;
  }
  Layout as_iq = layout;
  as_iq.channels = 2;
  as_iq.tuning.modulation = Modulation::am;
  const std::vector<float> samples = carrier_samples(bytes, as_iq, 1 << 15);
  return !is_one_channel(samples) && Spectrum(samples, 2, 512, 64).one_sided_part() > one_sided_enough;
}

std::vector<CarrierFinder::Train> CarrierFinder::trains_in(std::span<const float> video, const Layout& given) {
  // The search needs 3.4 million samples a second, and is quickest at a rate that it is told.
  const double stated_hz = given.rate_hz > 0 ? given.rate_hz : given.header_rate_hz;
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
    const Layout floats{.format = SampleFormat::f32le,
                        .rate_hz = given.rate_hz * repeat,
                        .channels = 1,
                        .offset = 0,
                        .header_rate_hz = given.header_rate_hz * repeat};
    for (std::size_t place = 0; place < places_searched; ++place) {
      const std::size_t first = place * once.size() / places_searched;
      for (const Candidate& found :
           detector_.look(bytes_of_floats(std::span(repeated).subspan(first * repeat)), floats)) {
        const double sign = found.layout.polarity == Polarity::inverted ? -1 : 1;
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
  // second might pass the survey, in a short capture, so it comes last.
  std::ranges::stable_sort(trains, {}, &Train::period);
  return trains;
}

std::int64_t CarrierFinder::bytes_wanted(const Layout& given) {
  Layout as_iq = given;
  as_iq.channels = std::max(given.channels, 2);
  return given.rate_hz > 0 ? places_searched * FormatDetector::bytes_wanted(as_iq)
                           : FormatDetector::bytes_wanted(given);
}

void CarrierFinder::look_for_disc(Bytes bytes, Layout layout, std::vector<CarrierLead>& leads) {
  layout.modulation = layout.tuning.modulation = Modulation::laserdisc;
  const std::vector<float> samples = carrier_samples(bytes, layout, samples_to_look_at(layout) + 256);
  if (std::ssize(samples) < fewest_carrier_samples) {
    return;
  }
  const double centre = Spectrum(samples, 1, 512, 32).median(0.02, 0.5);
  constexpr std::size_t margin = 128;
  ComplexRow signal(samples.size() - 2 * margin);
  BandSelector selector({1, 1, 1, 24, signal.re.size()});
  selector.tune([&](double cycles) { return pass_band(cycles, 0.55 * centre, std::min(1.6 * centre, 0.48)); });
  selector.select(&samples[margin], signal);
  if (!has_steady_envelope(signal)) {
    return;
  }
  Row video(signal.re.size());
  discriminate(signal.in(), centre, video.span());
  for (const Train& train : trains_in(video.span(), layout)) {
    const double cycles_in_line = (centre + train.blanking) * train.period;
    for (const StandardId id : {StandardId::ntsc, StandardId::pal}) {
      const Scan& scan = standard_for(id).scan;
      const DiscFormat& disc = DiscFormat::of(scan.lines);
      const double sync_hz = train.sync * train.period * scan.line_rate_hz();
      if (std::abs(cycles_in_line * scan.line_rate_hz() / disc.blanking_hz - 1) > 0.03 ||
          std::abs(sync_hz / (scan.sync_level * (disc.white_hz - disc.blanking_hz)) - 1) > 0.35) {
        continue;
      }
      layout.tuning.lines = scan.lines;
      layout.tuning.rate_hz = first_rate_hz(layout, train.period);
      leads.push_back({layout, train.period});
      return;
    }
    // Every tape format has its sync at the low end of a swing that lies between these.
    if (const double hz = cycles_in_line * either_line_rate_hz; train.sync < 0 && hz > 3e6 && hz < 9e6) {
      refusal_ = fmt::format(
          "this is a tape's RF, with blanking at {:.1f} MHz. Only a LaserDisc's RF can be decoded; capture the deck's "
          "composite output, or demodulate the RF first",
          hz / 1e6);
    }
  }
}

void CarrierFinder::look_for_fm(std::span<const float> samples, Layout layout, std::vector<CarrierLead>& leads) {
  const ComplexRow signal = as_complex(samples, mean_of_iq(samples));
  if (!has_steady_envelope(signal)) {
    return;
  }
  saw_carrier_ = true;
  ComplexRow steps(signal.re.size());
  multiply_conjugate(signal.in(), signal.in() - 1, steps.out());
  const double centre = cycles_of({sum_of(steps.re), sum_of(steps.im)});
  Row video(signal.re.size());
  discriminate(signal.in(), centre, video.span());
  layout.modulation = layout.tuning.modulation = Modulation::fm;
  for (const Train& train : trains_in(video.span(), layout)) {
    Tuning& tuning = layout.tuning;
    tuning.rate_hz = first_rate_hz(layout, train.period);
    tuning.carrier_hz = wrap_cycles(centre + train.blanking) * tuning.rate_hz;
    tuning.sync_hz = std::abs(train.sync) * tuning.rate_hz;
    tuning.emphasis = layout.emphasis == Switch::automatic
                          ? overshoots_sync(video.span().subspan(train.first), train.period, train.blanking, train.sync)
                          : layout.emphasis == Switch::on;
    tuning.inverted = train.sync > 0;
    if (layout.polarity == Polarity::automatic || tuning.inverted == (layout.polarity == Polarity::inverted)) {
      leads.push_back({layout, train.period});
    }
  }
}

void CarrierFinder::look_for_am(std::span<const float> samples, Layout layout, bool is_vouched_for,
                                std::vector<CarrierLead>& leads) {
  const Spectrum spectrum(samples, 2, samples.size() >= 1 << 17 ? 4096 : 512, 32);
  const double stated_hz = layout.rate_hz > 0 ? layout.rate_hz : layout.header_rate_hz;
  const bool is_placed = layout.carrier_is_given && stated_hz > 0;
  layout.modulation = layout.tuning.modulation = Modulation::am;
  for (const double line : is_placed ? std::vector{layout.carrier_hz / stated_hz} : spectrum.lines(4, 0.04)) {
    // At 0 Hz there may be a carrier, a receiver's spike, or only the offsets of two ADCs. A line elsewhere is no
    // carrier if the spectrum is its own mirror image, as that of one real signal is.
    const bool is_central = std::abs(line) < 1.5 * spectrum.resolution();
    if (!is_placed && !is_vouched_for && spectrum.one_sided_part() < (is_central ? 1 : 0.01) * one_sided_enough) {
      continue;
    }
    saw_carrier_ = saw_carrier_ || !is_central;
    ComplexRow signal = as_complex(samples, is_central ? 0 : mean_of_iq(samples));
    shift_frequency(signal.in(), {0, -line}, signal.out());
    ComplexRow smooth(signal.re.size());
    Fir::mean(4).apply(signal.in(), smooth.out());
    magnitudes(smooth.in(), signal.re.span());
    for (const Train& train : trains_in(signal.re.span(), layout)) {
      layout.tuning.rate_hz = first_rate_hz(layout, train.period);
      layout.tuning.carrier_hz = line * layout.tuning.rate_hz;
      if (!layout.carrier_is_given || std::abs(layout.tuning.carrier_hz - layout.carrier_hz) < 0.5e6) {
        leads.push_back({layout, train.period});
      }
    }
  }
}

std::vector<CarrierLead> CarrierFinder::look(Bytes bytes, const Layout& given) {
  std::vector<CarrierLead> leads;
  std::optional<Layout> layout = with_likeliest_words(bytes, given);
  if (!layout) {
    return leads;
  }
  const int last = given.channel_is_fixed ? given.channel : given.capture_channels() - 1;
  for (Layout real = *layout; real.channel <= last && allows(given, Modulation::laserdisc) && leads.empty();
       ++real.channel) {
    look_for_disc(bytes, real, leads);
  }
  const bool is_tape = !refusal_.empty() && given.modulation == Modulation::automatic;
  if (!leads.empty() || is_tape || given.modulation == Modulation::laserdisc ||
      (given.channels != 0 && given.channels != 2) || given.channel > 0) {
    return leads;
  }

  layout->channels = 2;
  layout->tuning.modulation = Modulation::fm;
  const std::vector<float> samples = carrier_samples(bytes, *layout, samples_to_look_at(given));
  if (std::ssize(samples) < fewest_carrier_samples ||
      (given.channels == 0 && !is_iq(given.modulation) && is_one_channel(samples))) {
    return leads;
  }
  if (allows(given, Modulation::fm)) {
    look_for_fm(samples, *layout, leads);
  }
  if (allows(given, Modulation::am)) {
    look_for_am(samples, *layout, given.modulation == Modulation::am, leads);
  }
  return leads;
}

}  // namespace cvbs
