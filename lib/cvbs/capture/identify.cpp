#include "cvbs/capture/identify.hpp"

#include <fmt/core.h>

#include "cvbs/capture/rate_estimate.hpp"
#include "cvbs/capture/signedness.hpp"
#include "cvbs/capture/word_finder.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr double least_found_part = 0.6;  // Of lines with a pulse. Noise has none, and a signal at 10 dB nine tenths.
constexpr double clearly_more_found = 0.05;   // Vertical sync with no edges in it costs 0.03.
constexpr double line_error_at_limit = 0.01;  // A source this far off speed may really be at the limit of rate.

/// Enough for two vertical syncs, wherever in a field the survey begins.
double lines_to_survey(const Candidate& candidate) { return candidate.tri_level ? 1300 : 760; }

/// The bytes that the survey reads.
Bytes surveyed(Bytes bytes, const Candidate& candidate) {
  return bytes.first(std::min(bytes_to_identify({&candidate, 1}), std::ssize(bytes)));
}

/// The first look may have seen little but the noise before the picture, so the middle of the survey is judged too.
Bytes middle_of_survey(Bytes bytes, const Candidate& candidate) {
  const Layout& layout = candidate.layout;
  const std::int64_t size = std::ssize(surveyed(bytes, candidate));
  return bytes.subspan(std::min(size, layout.byte_of(layout.samples_before(size / 2))));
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

/// The capture as one standard, with the rate that follows from that.
struct Trial {
  Identity identity;
  double burst_amplitude = 0;
  bool is_unmistakable = false;
};

RateEstimate settle_rate(const Layout& layout, const Survey& found, StandardId standard, const SampleWindow& window) {
  if (layout.rate_hz > 0) {
    return {layout.rate_hz, layout.rate_is_estimate};
  }
  const double by_lines_hz = found.period * standard_for(standard).scan.line_rate_hz();
  if (std::abs(layout.header_rate_hz / by_lines_hz - 1) < line_rate_range) {
    return {layout.header_rate_hz};
  }
  const auto subcarrier = survey_colour(window, trial_format(layout, standard, by_lines_hz));
  // A console's line may be a whole number of cycles off the standard's, which passes for line-locked.
  const bool own_crystal = subcarrier && subcarrier->tells_rate && (found.progressive || !subcarrier->line_locked);
  return own_crystal ? rate_from_subcarrier(by_lines_hz, *subcarrier, found.progressive) : rate_from_lines(by_lines_hz);
}

Trial try_standard(Layout layout, StandardId standard, const Survey& found, const SampleWindow& window) {
  const RateEstimate rate = settle_rate(layout, found, standard, window);
  layout.standard = standard;
  layout.rate_hz = rate.hz;
  layout.rate_is_estimate = rate.is_estimate;
  const auto subcarrier = survey_colour(window, trial_format(layout, standard, rate.hz));
  Trial trial{{layout, subcarrier.has_value(), {}},
              subcarrier ? subcarrier->amplitude : 0,
              subcarrier && subcarrier->is_unmistakable};
  if (rate.rival_hz > 0) {
    trial.identity.doubt = fmt::format(
        "the rate is taken as {:.9g} samples a second, but {:.9g} fits nearly as well; if hue turns along each line, "
        "give the rate",
        rate.hz, rate.rival_hz);
  }
  return trial;
}

Identity with_rate_in_limits(Identity identity) {
  Layout& layout = identity.layout;
  const double nearest_hz = std::clamp(layout.rate_hz, lowest_rate_hz, highest_rate_hz);
  if (std::abs(nearest_hz / layout.rate_hz - 1) > line_error_at_limit) {
    throw InputError(
        fmt::format("the capture looks like {}, which is outside the {:g} to {:g} million that can be decoded",
                    layout.describe(), lowest_rate_hz / 1e6, highest_rate_hz / 1e6));
  }
  layout.rate_hz = nearest_hz;
  return identity;
}

/// The standards that the line count allows, the commonest first.
std::vector<StandardId> standards_to_try(const Candidate& candidate, const Survey& found) {
  using enum StandardId;
  if (candidate.tri_level) {
    return {hd_1125};
  }
  if (!found.frame_lines) {
    return {ntsc, pal, pal_m, pal_60, ntsc_443, pal_n, secam};
  }
  if (*found.frame_lines < 575) {
    return {ntsc, pal_m, pal_60, ntsc_443};
  }
  return {pal, pal_n, secam};
}

Identity name_standard(const Candidate& candidate, const Survey& found, const SampleWindow& window) {
  std::optional<Identity> best;
  double strongest = 0;
  for (const StandardId standard : standards_to_try(candidate, found)) {
    Trial trial = try_standard(candidate.layout, standard, found, window);
    // PAL-M's subcarrier is so near NTSC's that each shows the other's burst at full size.
    constexpr double clearly_stronger = 1.2;
    if (!best || trial.is_unmistakable || trial.burst_amplitude > clearly_stronger * strongest) {
      best = std::move(trial.identity);
      strongest = trial.burst_amplitude;
    }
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
  Identity identity = try_standard(candidate.layout, given.id, found, window).identity;
  // A cut can leave any number of lines between two vertical syncs, so only the other system's own count tells.
  const int other_lines = given.scan.lines == 525 ? 625 : 525;
  const bool wrong_count = found.frame_lines && std::abs(*found.frame_lines - other_lines) <= 3 && !candidate.tri_level;
  // SECAM's porch can pass for a PAL burst.
  const bool may_be_other = candidate.has_carrier_after_burst && given.scan.lines == 625;
  if (identity.colour && !wrong_count && !may_be_other) {
    return identity;
  }

  const Identity likely = name_standard(candidate, found, window);
  const char* likely_name = name_of(likely.layout.standard);
  if (wrong_count && (likely.colour || !identity.colour)) {
    throw InputError(fmt::format("the standard was given as {}, but the signal has {} lines; it looks like {}",
                                 given.name(), other_lines, likely_name));
  }
  if (likely.colour && (!identity.colour || standard_for(likely.layout.standard).colour != given.colour)) {
    identity.doubt = fmt::format("the standard was given as {}, but the burst is that of {}, so {}", given.name(),
                                 likely_name, identity.colour ? "the colour will be wrong" : "there will be no colour");
  }
  return identity;
}

/// A candidate whose lines and fields are those of video.
struct Video {
  Candidate candidate;
  Survey found;
  SampleWindow window;
};

/// Sets `other_lines` where they are those of an early standard, which cannot be decoded.
std::optional<Video> follow_sync(Bytes bytes, const Candidate& candidate, std::optional<std::int64_t>& other_lines) {
  const double samples = lines_to_survey(candidate) * candidate.period;
  // Each scan's counter distrusts the other's vertical sync, so both are tried, whatever standard was given.
  for (const StandardId scan :
       candidate.tri_level ? std::vector{StandardId::hd_1125} : std::vector{StandardId::ntsc, StandardId::pal}) {
    const StreamFormat format =
        trial_format(candidate.layout, scan, candidate.period * standard_for(scan).scan.line_rate_hz());
    SampleWindow window = window_of(bytes, candidate.layout, format, samples);
    const Survey found = survey_sync(window, format);
    if (found.found_part < least_found_part) {
      break;
    }
    // Read at twice its rate, a signal can show a train of every other pulse, but then its fields are half as long.
    const int lines = format.scan().lines;
    const auto fits = [&](std::int64_t count) {
      return std::abs(count - lines) <= std::int64_t{2} * field_length_range;
    };
    const bool is_last_chance = static_cast<double>(window.end()) < samples;
    const bool has_other_count = found.seen_twice && !fits(found.seen_lines.value_or(lines));
    if (fits(found.frame_lines.value_or(lines)) && !has_other_count && found.verticals >= (is_last_chance ? 1 : 2)) {
      return Video{candidate, found, std::move(window)};
    }
    if (found.seen_twice && (found.seen_lines == 405 || found.seen_lines == 441)) {
      other_lines = found.seen_lines;
    }
  }
  return std::nullopt;
}

/// Another width of sample that shows video too.
const Candidate* rival_of(Bytes bytes, const Candidate& winner, std::span<const Candidate> candidates) {
  std::optional<std::int64_t> other_lines;
  const auto found = std::ranges::find_if(candidates, [&](const Candidate& other) {
    return other.layout.packing().bytes != winner.layout.packing().bytes &&
           !is_outdone(middle_of_survey(bytes, other), other.layout) && follow_sync(bytes, other, other_lines);
  });
  return found != candidates.end() ? &*found : nullptr;
}

}  // namespace

std::int64_t bytes_to_identify(std::span<const Candidate> candidates) {
  std::int64_t size = 0;
  for (const Candidate& candidate : candidates) {
    size = std::max(size, candidate.layout.byte_of(ceil_int(lines_to_survey(candidate) * candidate.period)));
  }
  return size;
}

std::optional<Identity> identify(Bytes bytes, std::span<const Candidate> candidates) {
  std::optional<Video> best;
  std::optional<std::int64_t> other_lines;
  for (const Candidate& first_look : candidates) {
    if (first_look.format_is_guess && is_outdone(middle_of_survey(bytes, first_look), first_look.layout)) {
      continue;
    }
    std::optional<Video> video = follow_sync(bytes, with_settled_signedness(bytes, first_look), other_lines);
    // Bars in a picture that is read upside down can pass for sync, but on fewer lines than sync itself.
    if (video && (!best || video->found.found_part > best->found.found_part + clearly_more_found)) {
      best = std::move(video);
    }
    if (best && best->found.found_part + clearly_more_found >= 1) {
      break;
    }
  }
  if (!best && other_lines) {
    throw InputError(fmt::format("this is {}-line video; only 525, 625 and 1125 lines can be decoded", *other_lines));
  }
  if (!best) {
    return std::nullopt;
  }
  const auto& [candidate, found, window] = *best;
  if (candidate.format_is_guess && has_rough_lanes(middle_of_survey(bytes, candidate), candidate.layout)) {
    throw InputError(
        "there is video sync, but no known sample format explains the rest of the bytes; give the format, the channels "
        "and the offset, or convert the samples to plain words");
  }
  Identity identity = with_rate_in_limits(candidate.layout.standard == StandardId::automatic
                                              ? name_standard(candidate, found, window)
                                              : check_standard(candidate, found, window));
  identity.has_line_count = found.frame_lines.has_value();
  if (const Candidate* rival = rival_of(bytes, candidate, candidates)) {
    identity.doubt = fmt::format("the samples are taken as {}, but {} explains them as well; give the format",
                                 name_of(candidate.layout.format), name_of(rival->layout.format));
  }
  return identity;
}

std::optional<std::string> find_contradiction(Bytes bytes, const Layout& given, FormatDetector& detector) {
  const Layout open{.signal = given.signal, .channels = given.channels};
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
  } else if (given.channel_is_fixed && given.channel != likely.channel) {
    wrong = fmt::format("the channel was given as {}", given.channel);
  } else if (given.offset >= 0 && likely.offset > 0) {
    return fmt::format("the offset was given as {}, which shows no sync; the samples seem to start at byte {}",
                       given.offset, given.offset + likely.offset);
  } else {
    return std::nullopt;
  }
  return fmt::format("{}, which shows no sync; the capture looks like {}, with {} polarity", wrong, likely.describe(),
                     name_of(likely.polarity));
}

}  // namespace cvbs
