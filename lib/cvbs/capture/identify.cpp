#include "cvbs/capture/identify.hpp"

#include <fmt/core.h>

#include "cvbs/capture/sample_width.hpp"
#include "cvbs/capture/signedness.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/lock/line_tracker.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

double lines_to_survey(const Candidate& candidate) { return candidate.tri_level ? 1300 : 760; }

/// The bytes that the survey reads.
Bytes surveyed(Bytes bytes, const Candidate& candidate) {
  return bytes.first(std::min(bytes_to_identify({&candidate, 1}), std::ssize(bytes)));
}

/// The first look may have seen little but the noise before the picture, so the middle of the survey is judged too.
bool guessed_wrong_width(Bytes bytes, const Candidate& candidate) {
  const std::int64_t unit = candidate.layout.alignment();
  const std::int64_t middle = std::ssize(surveyed(bytes, candidate)) / 2 / unit * unit;
  return candidate.format_is_guess && has_wrong_width(bytes.subspan(middle), candidate.layout);
}

/// A tape usually begins with black. If that wraps neither way, the reading that leaves room for a picture is taken.
Candidate with_settled_signedness(Bytes bytes, Candidate candidate) {
  if (candidate.format_is_guess) {
    SampleFormat& format = candidate.layout.format;
    const bool in_upper_half = candidate.levels.blanking > 0;
    format = format_that_wraps_less(surveyed(bytes, candidate), candidate.layout)
                 .value_or(in_upper_half && !has_room_for_white(candidate.levels) ? twin_of(format) : format);
  }
  return candidate;
}

struct Survey {
  double found_part = 0;  ///< Of the lines that have their pulse.
  double period = 0;
  int verticals = 0;
  std::optional<int> frame_lines;
  bool progressive = false;
};

StreamFormat format_for(const Layout& layout, StandardId standard, double rate_hz) {
  return {.standard = &standard_for(standard),
          .rate = rate_fraction(std::clamp(rate_hz, lowest_rate_hz, highest_rate_hz)),
          .signal = layout.signal};
}

Survey survey(const SampleWindow& window, const StreamFormat& format) {
  SyncSeparator separator(format);
  RunningMean found(1 << 30);
  RunningMean period(1 << 30);
  Survey result;
  std::optional<FieldCounter::Vertical> last;
  while (separator.advance(window) && separator.last().position < static_cast<double>(window.end())) {
    const SyncLine& line = separator.last();
    found.add(line.pulse ? 1 : 0);
    if (line.pulse) {
      period.add(line.period);
    }
    if (separator.verticals() == result.verticals) {
      continue;
    }
    const auto vertical = separator.counter().last_vertical();
    if (last && vertical && !result.frame_lines) {
      result.frame_lines = static_cast<int>(vertical->half_line - last->half_line);
    }
    last = vertical;
    ++result.verticals;
    result.progressive = line.progressive;
  }
  result.found_part = found.value();
  result.period = period.value();
  return result;
}

/// Tracks the start of the window as one standard, at one rate.
CarrierTracker try_colour(const SampleWindow& window, const StreamFormat& format) {
  LineTracker tracker(format, LockMode::automatic);
  tracker.next(window);
  return tracker.carrier();
}

struct Rate {
  double hz;
  bool estimate;
};

Rate settle_rate(const Layout& layout, const Survey& found, StandardId standard, const SampleWindow& window) {
  if (layout.rate_hz > 0) {
    return {layout.rate_hz, layout.rate_is_estimate};
  }
  const double by_lines_hz = found.period * standard_for(standard).scan.line_rate_hz();
  if (std::abs(layout.header_rate_hz / by_lines_hz - 1) < line_rate_range) {
    return {layout.header_rate_hz, false};
  }
  // Consoles are up to 0.5% off the line rate. A deck may be further off, but then its subcarrier tells.
  const auto on_crystal = [&](double hz) {
    return try_colour(window, format_for(layout, standard, hz)).on_own_crystal();
  };
  if (const auto near = known_rates_near(by_lines_hz, 0.006); !near.empty()) {
    const auto vouched = near.size() > 1 ? std::ranges::find_if(near, on_crystal) : near.end();
    return {vouched != near.end() ? *vouched : near.front(), false};
  }
  const double whole_mhz = std::round(by_lines_hz / 1e6) * 1e6;
  if (std::abs(whole_mhz / by_lines_hz - 1) < 300e-6) {
    return {whole_mhz, false};
  }
  for (const double hz : known_rates_near(by_lines_hz, 0.03)) {
    if (on_crystal(hz)) {
      return {hz, false};
    }
  }
  return {std::clamp(std::round(by_lines_hz), lowest_rate_hz, highest_rate_hz), true};
}

/// The standards that the line count allows, the commonest first.
std::vector<StandardId> standards_to_try(const Candidate& candidate, const Survey& found) {
  using enum StandardId;
  if (candidate.tri_level) {
    return {hd_1125};
  }
  // Consoles have no set-up.
  const StandardId plain_ntsc = found.progressive ? ntsc_j : ntsc;
  if (!found.frame_lines) {
    return {plain_ntsc, pal, pal_m, pal_60, ntsc_443, pal_n};
  }
  if (*found.frame_lines < 575) {
    return {plain_ntsc, pal_m, pal_60, ntsc_443};
  }
  return {pal, pal_n};
}

Identity name_standard(const Candidate& candidate, const Survey& found, const SampleWindow& window) {
  std::optional<Identity> best;
  double strongest = 0;
  for (const StandardId standard : standards_to_try(candidate, found)) {
    Layout layout = candidate.layout;
    const Rate rate = settle_rate(layout, found, standard, window);
    layout.standard = standard;
    layout.rate_hz = rate.hz;
    layout.rate_is_estimate = rate.estimate;
    const double amplitude = try_colour(window, format_for(layout, standard, rate.hz)).amplitude();
    if (best && amplitude <= 1.2 * strongest) {
      continue;
    }
    best = Identity{layout, amplitude > 0, {}};
    strongest = amplitude;
  }
  Identity identity = best.value_or(Identity{});
  if (!identity.colour && !found.frame_lines && !candidate.tri_level) {
    identity.doubt =
        "with no burst and less than a frame to count, this could be 625 lines as well as 525; give the standard if it "
        "is pal";
  }
  return identity;
}

Identity check_standard(const Candidate& candidate, const Survey& found, const SampleWindow& window) {
  const Standard& given = standard_for(candidate.layout.standard);
  const Rate rate = settle_rate(candidate.layout, found, given.id, window);
  Identity identity{
      candidate.layout, try_colour(window, format_for(candidate.layout, given.id, rate.hz)).amplitude() > 0, {}};
  identity.layout.rate_hz = rate.hz;
  identity.layout.rate_is_estimate = rate.estimate;
  // A cut can leave any number of lines between two vertical syncs, so only the other system's own count tells.
  const int other_lines = given.scan.lines == 525 ? 625 : 525;
  const bool wrong_count = found.frame_lines && std::abs(*found.frame_lines - other_lines) <= 3 && !candidate.tri_level;
  if (identity.colour && !wrong_count) {
    return identity;
  }

  const Identity likely = name_standard(candidate, found, window);
  const char* likely_name = name_of(likely.layout.standard);
  if (wrong_count && (likely.colour || !identity.colour)) {
    throw InputError(fmt::format("the standard was given as {}, but the signal has {} lines; it looks like {}",
                                 given.name(), other_lines, likely_name));
  }
  if (likely.colour) {
    identity.doubt =
        fmt::format("the standard was given as {}, but the burst is that of {}, so there will be no colour",
                    given.name(), likely_name);
  }
  return identity;
}

}  // namespace

std::int64_t bytes_to_identify(std::span<const Candidate> candidates) {
  std::int64_t size = 0;
  for (const Candidate& candidate : candidates) {
    size =
        std::max(size, candidate.layout.packing().bytes_for(ceil_int(lines_to_survey(candidate) * candidate.period)));
  }
  return size;
}

std::optional<Identity> identify(Bytes bytes, std::span<const Candidate> candidates) {
  for (const Candidate& first_look : candidates) {
    if (guessed_wrong_width(bytes, first_look)) {
      continue;
    }
    const Candidate candidate = with_settled_signedness(bytes, first_look);
    const Layout& layout = candidate.layout;
    const double samples = lines_to_survey(candidate) * candidate.period;
    // Each scan's counter distrusts the other's vertical sync, so both are tried, whatever standard was given.
    for (const StandardId scan :
         candidate.tri_level ? std::vector{StandardId::hd_1125} : std::vector{StandardId::ntsc, StandardId::pal}) {
      const StreamFormat format = format_for(layout, scan, candidate.period * standard_for(scan).scan.line_rate_hz());
      const SampleWindow window = window_of(bytes, layout, format, samples);
      const Survey found = survey(window, format);
      const bool is_last_chance = static_cast<double>(window.end()) < samples;
      if (found.found_part < 0.6) {
        break;
      }
      // Read at twice its rate, a signal can show a train of every other pulse, but then its fields are half as long.
      const int lines = format.scan().lines;
      const bool fits = std::abs(found.frame_lines.value_or(lines) - lines) <= 2 * field_length_range;
      if (!fits || found.verticals < (is_last_chance ? 1 : 2)) {
        continue;
      }
      return layout.standard == StandardId::automatic ? name_standard(candidate, found, window)
                                                      : check_standard(candidate, found, window);
    }
  }
  return std::nullopt;
}

std::optional<std::string> find_contradiction(Bytes bytes, const Layout& given, FormatDetector& detector) {
  const Layout open{.signal = given.signal, .channels = given.channels, .channel = given.channel};
  const std::optional<Identity> found = identify(bytes, detector.look(bytes, open));
  if (!found) {
    return std::nullopt;
  }
  const Layout& likely = found->layout;
  std::string wrong;
  if (given.format != SampleFormat::automatic && given.format != likely.format) {
    wrong = fmt::format("the format was given as {}", name_of(given.format));
  } else if (given.rate_hz > 0 && std::abs(given.rate_hz / likely.rate_hz - 1) > line_rate_range) {
    wrong = fmt::format("the rate was given as {:.9g}", given.rate_hz);
  } else if (given.polarity != Polarity::automatic && given.polarity != likely.polarity) {
    wrong = fmt::format("the polarity was given as {}", name_of(given.polarity));
  } else {
    return std::nullopt;
  }
  return fmt::format("{}, which shows no sync; the capture looks like {}, with {} polarity", wrong, likely.describe(),
                     name_of(likely.polarity));
}

}  // namespace cvbs
