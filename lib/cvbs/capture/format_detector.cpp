#include "cvbs/capture/format_detector.hpp"

#include "cvbs/capture/signedness.hpp"
#include "cvbs/capture/survey.hpp"
#include "cvbs/capture/word_finder.hpp"
#include "cvbs/colour/secam_tracker.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

double samples_wanted(const Layout& given) {
  constexpr double slowest_line_rate_hz = 15625;
  return (PulseSearch::train_lines + 1) * (given.rate_hz > 0 ? given.rate_hz : highest_rate_hz) / slowest_line_rate_hz;
}

/// The layouts that are worth searching for sync, but for their channel and polarity.
std::vector<Layout> likely_layouts(Bytes bytes, const Layout& given) {
  std::vector<Layout> layouts;
  if (bytes.size() > 1 && std::ranges::equal(bytes.subspan(1), bytes.first(bytes.size() - 1))) {
    return layouts;
  }
  for (const WordGuess& guess : guess_words(bytes, given)) {
    Layout& layout = layouts.emplace_back(given);
    layout.format = guess.format;
    layout.offset = guess.skip;
    if (given.format != SampleFormat::automatic) {
      continue;
    }
    const auto settle_signedness = [&] {
      layout.format = guess.format;
      layout.format = format_that_wraps_less(bytes.first(std::min<std::size_t>(bytes.size(), 1 << 16)), layout)
                          .value_or(guess.format);
    };
    settle_signedness();
    if (given.channels == 0 && given.signal == Signal::composite &&
        seems_two_channels(bytes.subspan(guess.skip), layout)) {
      layout.channels = 2;
      settle_signedness();
    }
  }
  return layouts;
}

/// Each channel that may have the video, with each polarity.
std::vector<Layout> ways_to_read(Layout layout) {
  const Layout given = layout;
  const int last = given.channel_is_fixed ? given.channel : given.capture_channels() - channels_of(given.signal);
  std::vector<Layout> ways;
  for (; layout.channel <= last; ++layout.channel) {
    for (const Polarity polarity : {Polarity::normal, Polarity::inverted}) {
      layout.polarity = polarity;
      if (given.polarity == Polarity::automatic || given.polarity == polarity) {
        ways.push_back(layout);
      }
    }
  }
  return ways;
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
  // A capture that is too slow is found as it is, so that its refusal can say so.
  for (int step = 1; lowest_rate_hz / std::pow(ratio, step) > lowest_rate_hz / 3; ++step) {
    rates.push_back(lowest_rate_hz / std::pow(ratio, step));
  }
  return rates;
}

}  // namespace

SampleWindow window_of(Bytes bytes, const Layout& layout, const StreamFormat& format, double samples) {
  const std::int64_t count = layout.samples_before(std::min(std::ssize(bytes), layout.byte_of(ceil_int(samples))));
  const std::uint8_t* first = bytes.subspan(std::min(std::ssize(bytes), layout.byte_of(0))).data();
  SampleWindow window(format);
  if (const std::optional<WordCoding> coding = layout.native_coding()) {
    window.append({.lazy = lazy_words(*coding, nullptr, first, count)});
  } else {
    WritableBlock writable(count * format.channels());
    layout.unpack(first, writable.samples);
    window.append(writable.finish(0, 0));
  }
  window.close();
  return window;
}

std::int64_t FormatDetector::bytes_wanted(const Layout& given) {
  Layout widest = given;
  if (given.format == SampleFormat::automatic) {
    widest.format = SampleFormat::f64le;
  }
  return widest.packing().bytes_for(ceil_int(samples_wanted(given)));
}

std::vector<Candidate> FormatDetector::look(Bytes bytes, const Layout& given) {
  const double sameness = sameness_of(bytes);
  if (barren_ && barren_->given == given && std::abs(sameness - barren_->sameness) < 0.006 &&
      search(bytes, given, barren_->layouts).empty()) {
    return {};
  }
  std::vector<Layout> layouts = likely_layouts(bytes, given);
  std::vector<Candidate> candidates = search(bytes, given, layouts);
  barren_ = candidates.empty() ? std::optional(Barren{given, sameness, std::move(layouts)}) : std::nullopt;
  return candidates;
}

std::vector<Candidate> FormatDetector::search(Bytes bytes, const Layout& given, std::span<const Layout> layouts) {
  // The line rates of 525 and 625 lines are near enough for one search to find both.
  std::vector<StandardId> scans{given.standard == StandardId::automatic ? StandardId::ntsc : given.standard};
  if (given.standard == StandardId::automatic && given.signal == Signal::y_pb_pr) {
    scans.push_back(StandardId::hd_1125);
  }
  const StreamFormat any = StreamFormat::on_grid(standard_for(scans.front()), Timing::free, given.signal);
  const std::vector<double> rates = rates_to_try(given);

  std::vector<Candidate> candidates;
  for (const Layout& words : layouts) {
    for (const Layout& layout : ways_to_read(words)) {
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
  return Candidate{
      layout, standard.scan.tri_level, train->period, train->levels,
      !standard.scan.tri_level && secam::has_carrier_after_burst(window, *train, layout.signal == Signal::y_c ? 1 : 0)};
}

}  // namespace cvbs
