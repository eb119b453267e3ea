#include "cvbs/detect/video_finder.hpp"

#include "cvbs/capture/signedness.hpp"
#include "cvbs/capture/word_finder.hpp"
#include "cvbs/detect/glance.hpp"
#include "cvbs/detect/trial_lock.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr double points_per_bit = 25;       // Of the bits for each byte that a reading needs beyond the best one's.
constexpr double later_channel_points = 8;  // The first with video is meant, unless it only has a trace of the next.

double samples_wanted(const Hints& hints) {
  constexpr double slowest_line_rate_hz = 15625;
  return (PulseSearch::train_lines + 1) * (hints.rate_hz > 0 ? hints.rate_hz : highest_rate_hz) / slowest_line_rate_hz;
}

/// The layouts that are worth searching for sync.
std::vector<WordGuess> likely_layouts(Bytes bytes, const Hints& hints) {
  if (bytes.size() > 1 && std::ranges::equal(bytes.subspan(1), bytes.first(bytes.size() - 1))) {
    return {};
  }
  const bool counts_channels = hints.channels == 0 && hints.signal == Signal::composite;
  std::vector<WordGuess> guesses = guess_words(
      bytes,
      {.format = hints.format, .channels = counts_channels ? 0 : hints.least_channels(), .offset = hints.offset});
  for (WordGuess& guess : guesses) {
    SampleLayout& layout = guess.layout;
    const auto settle_signedness = [&, format = layout.format] {
      layout.format = format;
      if (!hints.binds_format()) {
        layout.format =
            format_that_wraps_less(bytes.first(std::min<std::size_t>(bytes.size(), 1 << 16)), layout).value_or(format);
      }
    };
    layout.channels = std::max(layout.channels, hints.least_channels());
    settle_signedness();
    if (counts_channels && layout.channels == 1 && has_distinct_channels(bytes, {layout.format, 2, layout.offset})) {
      layout.channels = 2;
      settle_signedness();
    }
  }
  return guesses;
}

std::vector<double> rates_to_try(const Hints& hints) {
  if (hints.rate_hz > 0) {
    return {hints.rate_hz};
  }
  std::vector<double> rates;
  if (hints.stated.rate_hz >= lowest_rate_hz && hints.stated.rate_hz <= highest_rate_hz) {
    rates.push_back(hints.stated.rate_hz);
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

/// The line rates of 525 and 625 lines are near enough for one search to find both.
std::vector<StandardId> scans_to_try(const Identity& guess, const Hints& hints) {
  if (hints.standard != StandardId::automatic) {
    return {hints.standard};
  }
  const bool may_be_components =
      hints.signal == Signal::y_pb_pr || (hints.leaves_signal_open() && guess.channels[2] < guess.layout.channels);
  return may_be_components ? std::vector{StandardId::ntsc, StandardId::hd_1125} : std::vector{StandardId::ntsc};
}

/// Where the vertical interval hides the true train, a longer search can show one of every few lines. The signal is
/// then as like itself a part of the period later as a whole one, and unlike itself some less time later.
bool spans_several_lines(const SampleWindow& window, const PulseTrain& train) {
  constexpr int periods = 6;
  constexpr std::size_t steps = 600;  // In a period.
  const auto run = static_cast<std::size_t>(std::max(train.period / steps, 1.0));
  std::vector<float> means(static_cast<std::size_t>((periods + 1) * train.period) / run + 2);
  const double first = (PulseSearch::train_lines - periods - 3) * train.period;
  run_means(window.read(round_int(first), means.size() * run).data(), run, means);
  const auto difference_at = [&](double lag) {
    const double place = lag / static_cast<double>(run);
    const auto whole = static_cast<std::size_t>(place);
    double sum = 0;
    for (std::size_t i = 0; i < means.size() * periods / (periods + 1) - 2; ++i) {
      sum += square(means[i] -
                    std::lerp(means[i + whole], means[i + whole + 1], static_cast<float>(place - std::floor(place))));
    }
    return sum;
  };
  const double at_period = difference_at(train.period);
  return std::ranges::any_of(std::array{2, 3, 5, 7, 11}, [&](int lines) {
    const double part = difference_at(train.period / lines);
    const double unlike = difference_at(train.period / lines * 0.41);
    return part < 0.3 * unlike && part < 1.5 * at_period + 0.03 * unlike;
  });
}

}  // namespace

std::int64_t VideoFinder::bytes_wanted(const Hints& hints) {
  const bool knows_format = hints.format != SampleFormat::automatic;
  const int unknown_channels = knows_format && hints.channels == 0 ? 3 : 1;
  const SampleLayout widest{knows_format ? hints.format : SampleFormat::f64le,
                            std::max(hints.least_channels(), unknown_channels)};
  return widest.byte_of(ceil_int(samples_wanted(hints)));
}

std::vector<Lead> VideoFinder::look(Bytes bytes, const Hints& hints) {
  std::vector<Lead> leads;
  const std::vector<WordGuess> guesses = likely_layouts(bytes, hints);
  for (const auto& [layout, bits_per_byte] : guesses) {
    const int last = hints.channel >= 0 ? hints.channel : layout.channels - channels_of(hints.signal);
    double points = points_per_bit * (guesses.front().bits_per_byte - bits_per_byte);
    for (int channel = std::max(hints.channel, 0); channel <= last; ++channel) {
      const std::size_t before = leads.size();
      for (const Polarity polarity : {Polarity::normal, Polarity::inverted}) {
        const Identity guess{.layout = layout,
                             .channels = ChannelPick::from(channel).channels,
                             .polarity = polarity,
                             .signal = hints.signal,
                             .timing = hints.timing,
                             .prior_points = points};
        const bool is_allowed = hints.polarity == Polarity::automatic || hints.polarity == polarity;
        if (std::optional<Lead> lead = is_allowed ? look_for_train(bytes, guess, hints) : std::nullopt) {
          leads.push_back(std::move(*lead));
        }
      }
      points -= leads.size() > before ? later_channel_points : 0;
    }
  }
  return leads;
}

std::optional<Lead> VideoFinder::look_for_train(Bytes bytes, Identity guess, const Hints& hints) {
  const SampleWindow window =
      window_of(bytes, guess.layout, ChannelPick::from(guess.channels[0], 1, guess.pick().gain), samples_wanted(hints));
  for (const StandardId standard : scans_to_try(guess, hints)) {
    const bool tri_level = standard_for(standard).scan.tri_level;
    for (const double rate_hz : rates_to_try(hints)) {
      auto known = searchers_.find({tri_level, rate_hz});
      if (known == searchers_.end()) {
        const StreamFormat format = trial_format(Signal::composite, standard, rate_hz);
        known =
            searchers_.emplace(std::pair(tri_level, rate_hz), Searcher{PulseMeter(format), PulseSearch(format)}).first;
      }
      // A few lines rule out most of the rates that are only guesses.
      auto& [meter, search] = known->second;
      if (rate_hz != hints.rate_hz && rate_hz != hints.stated.rate_hz && !search.may_have_train(window, meter, 0)) {
        continue;
      }
      if (const std::optional<PulseTrain> train = search.find_train(window, meter, 0)) {
        if (hints.rate_hz == 0 && !tri_level && spans_several_lines(window, *train)) {
          return std::nullopt;
        }
        guess.standard = standard;
        guess.signal = tri_level ? Signal::y_pb_pr : guess.signal;
        return Lead{std::move(guess), *train};
      }
    }
  }
  return std::nullopt;
}

}  // namespace cvbs
