#include "cvbs/capture/format_detector.hpp"

#include <numeric>

#include "cvbs/capture/sample_width.hpp"
#include "cvbs/capture/signedness.hpp"
#include "cvbs/capture/survey.hpp"
#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

double samples_wanted(const Layout& given) {
  constexpr double slowest_line_rate_hz = 15625;
  return (PulseSearch::train_lines + 1) * (given.rate_hz > 0 ? given.rate_hz : highest_rate_hz) / slowest_line_rate_hz;
}

/// Video is smooth and noise is not; nor is video read in the wrong format. This is the mean step between samples
/// over the spread of their short means: about 9 for white noise, and well under 1 for a clean capture.
double roughness(const SampleWindow& window) {
  constexpr std::size_t run = 64;
  const auto samples = window.read(0, std::min<std::int64_t>(window.end(), 1 << 15));
  std::vector<float> means(samples.size() / run);
  run_means(samples.data(), run, means);
  std::erase_if(means, [](float mean) { return !std::isfinite(mean); });
  if (means.empty()) {
    return HUGE_VAL;
  }
  const double spread = quantile<float>(means, 0.97) - quantile<float>(means, 0.03);
  RunningMean step(1 << 30);
  for (std::size_t i = 1; i < samples.size(); i += 7) {
    if (std::isfinite(samples[i] - samples[i - 1])) {
      step.add(std::abs(samples[i] - samples[i - 1]));
    }
  }
  return spread > 0 ? 3.8 * step.value() / spread : HUGE_VAL;
}

std::vector<SampleFormat> likely_formats(Bytes bytes, const Layout& given, const StreamFormat& any) {
  if (given.format != SampleFormat::automatic) {
    return {given.format};
  }
  const bool narrow = bytes_seem_samples(bytes, given.capture_channels());
  // A word read as a float's exponent magnifies sync, so that it can seem the smoothest reading of all.
  const bool words = given.capture_channels() == 1 && words_seem_samples(bytes);
  std::vector<std::pair<double, SampleFormat>> ranked;
  // Signed and unsigned read alike where no code wraps; then the usual one of each width stands for both.
  for (const SampleFormat usual :
       {SampleFormat::u8, SampleFormat::s16le, SampleFormat::f32le, SampleFormat::packed10}) {
    Layout layout = given;
    layout.format = usual;
    layout.format =
        format_that_wraps_less(bytes.first(std::min<std::size_t>(bytes.size(), 1 << 16)), layout).value_or(usual);
    const double rough = roughness(window_of(bytes, layout, any, 1 << 15));
    constexpr double roughest_video = 7;
    const bool width_fits = narrow == (packing_of(usual).bytes == 1);
    if (rough < roughest_video && !has_wrong_width(bytes, layout)) {
      ranked.emplace_back(words && usual == SampleFormat::f32le ? roughest_video : rough * (width_fits ? 1 : 4),
                          layout.format);
    }
  }
  std::ranges::sort(ranked);
  // With the rate fixed, a wrong rate must not be explained away by a wrong width.
  if (given.rate_hz >= 2 * lowest_rate_hz && !ranked.empty()) {
    std::erase_if(ranked, [best = ranked.front().first](const auto& entry) { return entry.first > 3 * best; });
  }
  std::vector<SampleFormat> formats(ranked.size());
  std::ranges::transform(ranked, formats.begin(), [](const auto& entry) { return entry.second; });
  return formats;
}

std::vector<double> rates_to_try(const Layout& given) {
  if (given.rate_hz > 0) {
    return {given.rate_hz};
  }
  std::vector<double> rates;
  if (given.header_rate_hz >= lowest_rate_hz && given.header_rate_hz <= highest_rate_hz) {
    rates.push_back(given.header_rate_hz);
  }
  constexpr double ratio = 1 + line_rate_range;
  for (int step = 0; lowest_rate_hz * std::pow(ratio, step) < highest_rate_hz; ++step) {
    rates.push_back(lowest_rate_hz * std::pow(ratio, step));
  }
  // A capture that is too slow must be found as it is, or its words would be taken for bytes at twice the rate.
  for (int step = 1; lowest_rate_hz / std::pow(ratio, step) > lowest_rate_hz / 3; ++step) {
    rates.push_back(lowest_rate_hz / std::pow(ratio, step));
  }
  return rates;
}

}  // namespace

SampleWindow window_of(Bytes bytes, const Layout& layout, const StreamFormat& format, double samples) {
  const Packing packing = layout.packing();
  const std::int64_t count = packing.samples_in(std::min(std::ssize(bytes), packing.bytes_for(ceil_int(samples))));
  WritableBlock writable(count * format.channels());
  layout.unpack(bytes.data(), writable.samples);
  SampleWindow window(format);
  window.append(writable.finish(0, 0));
  window.close();
  return window;
}

std::int64_t FormatDetector::bytes_wanted(const Layout& given) {
  Layout widest = given;
  if (given.format == SampleFormat::automatic) {
    widest.format = SampleFormat::f32le;
  }
  return widest.packing().bytes_for(ceil_int(samples_wanted(given)));
}

std::vector<Candidate> FormatDetector::look(Bytes bytes, const Layout& given) {
  // The line rates of 525 and 625 lines are near enough for one search to find both.
  std::vector<StandardId> scans{given.standard == StandardId::automatic ? StandardId::ntsc : given.standard};
  if (given.standard == StandardId::automatic && given.signal == Signal::y_pb_pr) {
    scans.push_back(StandardId::hd_1125);
  }
  const StreamFormat any = StreamFormat::on_grid(standard_for(scans.front()), Timing::free, given.signal);
  const std::vector<double> rates = rates_to_try(given);

  std::vector<Candidate> candidates;
  for (const SampleFormat format : likely_formats(bytes, given, any)) {
    for (const Polarity polarity : {Polarity::normal, Polarity::inverted}) {
      if (given.polarity != Polarity::automatic && given.polarity != polarity) {
        continue;
      }
      Layout layout = given;
      layout.format = format;
      layout.polarity = polarity;
      const SampleWindow window = window_of(bytes, layout, any, samples_wanted(given));
      std::optional<Candidate> candidate;
      for (std::size_t i = 0; i < scans.size() * rates.size() && !candidate; ++i) {
        candidate = look_for_train(window, layout, standard_for(scans[i / rates.size()]), rates[i % rates.size()]);
      }
      if (candidate) {
        candidate->format_is_guess = given.format == SampleFormat::automatic;
        candidates.push_back(*candidate);
      }
    }
  }
  return candidates;
}

std::optional<Candidate> FormatDetector::look_for_train(const SampleWindow& window, const Layout& layout,
                                                        const Standard& standard, double rate_hz) {
  auto known = searchers_.find({standard.scan.tri_level, rate_hz});
  if (known == searchers_.end()) {
    const StreamFormat format = trial_format({}, standard.id, rate_hz);
    known = searchers_
                .emplace(std::pair(standard.scan.tri_level, rate_hz), Searcher{PulseMeter(format), PulseSearch(format)})
                .first;
  }
  const std::optional<PulseTrain> train = known->second.search.find_train(window, known->second.meter, 0);
  if (!train) {
    return std::nullopt;
  }
  return Candidate{layout, standard.scan.tri_level, train->period, train->levels};
}

}  // namespace cvbs
