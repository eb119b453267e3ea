#include "cvbs/detect/tape_trial.hpp"

#include <fmt/core.h>

#include "cvbs/detect/carrier_words.hpp"
#include "cvbs/detect/fm_look.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/sync/pulse_search.hpp"
#include "cvbs/tape/tape_player.hpp"

namespace cvbs {
namespace {

constexpr double plausible_misfit = 16;  // Beyond the nearest format's.

bool is_allowed(const TapeFormat& tape, const Hints& hints) {
  return (hints.tape == TapeKind::automatic || hints.tape == tape.kind) &&
         (hints.standard == StandardId::automatic || tape.records(hints.standard));
}

struct Playing {
  Tuning tuning;
  double misfit = HUGE_VAL;
  bool has_colour = false;
};

Playing play_as(const TapeFormat& tape, Tuning tuning, const Hints& hints, const std::function<void(Stage&)>& play) {
  tape.apply_to(tuning);
  tuning.tape.speed = hints.tape_speed;
  tuning.tape.speed_is_given = hints.tape_speed != TapeSpeed::automatic;
  CallbackOutput nowhere;
  TapePlayer player(tuning, nowhere, false);
  play(player);
  player.finish();
  const Tuning found = player.tuning();
  return {found, tape.misfit(found.carrier_hz, found.sync_hz) + player.colour().misfit(), player.colour().has_colour()};
}

}  // namespace

const TapeFormat* nearest_tape(double blanking_hz, double sync_hz, const Hints& hints) {
  const TapeFormat* nearest = nullptr;
  for (const TapeFormat& tape : tape_formats()) {
    if (is_allowed(tape, hints) &&
        (nearest == nullptr || tape.misfit(blanking_hz, sync_hz) < nearest->misfit(blanking_hz, sync_hz))) {
      nearest = &tape;
    }
  }
  return nearest;
}

void choose_tape(Identity& identity, const Hints& hints, const std::function<void(Stage&)>& play) {
  if (const TapeFormat* nearest = nearest_tape(identity.tuning.carrier_hz, identity.tuning.sync_hz, hints);
      nearest != nullptr && identity.rate_hz < nearest->lowest_rate_hz()) {
    identity.refusal =
        fmt::format("this is the RF of {} at {:.3g} million samples a second, but {:g} million are needed to hold it",
                    title_of(nearest->kind), identity.rate_hz / 1e6, std::ceil(nearest->lowest_rate_hz() / 1e6));
    return;
  }
  Playing best{identity.tuning};
  const auto by_carriers = [&](const TapeFormat* tape) {
    return tape->misfit(best.tuning.carrier_hz, best.tuning.sync_hz);
  };
  std::vector<const TapeFormat*> untried;
  for (const TapeFormat& tape : tape_formats()) {
    if (is_allowed(tape, hints) && tape.standard().scan.lines == identity.tuning.lines) {
      untried.push_back(&tape);
    }
  }
  // Colour can only add to a misfit, so the search ends where no other could win. One that has it is seldom beaten
  // narrowly, and each try takes time.
  constexpr double narrow = 2;
  while (!untried.empty()) {
    const auto next = std::ranges::min_element(untried, {}, by_carriers);
    if (best.misfit < HUGE_VAL &&
        by_carriers(*next) > std::min(best.misfit - narrow, by_carriers(best.tuning.tape.format) + plausible_misfit)) {
      break;
    }
    const Playing rival = play_as(**next, best.tuning, hints, play);
    best = rival.misfit < best.misfit - narrow ? rival : best;
    untried.erase(next);
  }

  const TapeFormat& tape = *best.tuning.tape.format;
  identity.tuning = best.tuning;
  identity.signal = Signal::y_c;
  identity.standard = hints.standard == StandardId::automatic ? tape.standard_id : hints.standard;
  identity.fit.burst = best.has_colour ? burst_kind_of(tape.standard()) : BurstKind::none;
  if (best.misfit == HUGE_VAL && identity.refusal.empty()) {
    identity.refusal = fmt::format("this is a tape's RF of {} lines, which the format that was given does not have",
                                   identity.tuning.lines);
  } else if (hints.tape_speed != TapeSpeed::automatic && tape.speeds.size() > 1 && !tape.has_speed(hints.tape_speed)) {
    identity.refusal = fmt::format("the speed was given as {}, which {} in {} does not have", name_of(hints.tape_speed),
                                   title_of(tape.kind), tape.standard().name());
  } else if (by_carriers(&tape) > 2 * plausible_misfit) {
    identity.doubt = fmt::format(
        "the tape is taken as {}, but has its sync at {:.2f} MHz, where that has {:.2f}; the picture may be smeared or "
        "have no colour",
        title_of(tape.kind), (best.tuning.carrier_hz - best.tuning.sync_hz) / 1e6, tape.luma.tip_hz / 1e6);
  }
}

std::optional<TapeKind> tape_in_few_lines(Bytes bytes, const Hints& hints) {
  // In cycles of the carrier: a little under sync's length, and the range of a line's.
  constexpr double smoothed_cycles = 12;
  constexpr int shortest_line = 190;
  constexpr int longest_line = 540;
  const std::optional<SampleLayout> layout =
      bytes.size() >= 1 << 14 ? guess_carrier_words(bytes, hints.as_stated()).real : std::nullopt;
  const std::optional<RecordedFm> fm = layout ? recorded_fm_in(layout->samples_in(bytes, {}, 1 << 20)) : std::nullopt;
  if (!fm || static_cast<double>(fm->frequency.size()) * fm->centre > longest_line * PulseSearch::train_lines) {
    return std::nullopt;
  }
  const auto run = static_cast<std::size_t>(std::max(1 / fm->centre, 1.0));
  Row cycles(fm->frequency.size() / run);
  run_means(fm->frequency.data(), run, cycles.span());
  Row smooth(cycles.size());
  Fir::mean(smoothed_cycles / 2).apply(cycles.data(), smooth.span());
  if (std::ssize(smooth.span()) < std::ptrdiff_t{3} * longest_line) {
    return std::nullopt;
  }
  const auto distance_at = [&](int lag) {
    return std::transform_reduce(smooth.data(), smooth.data() + smooth.size() - longest_line, smooth.data() + lag, 0.0,
                                 std::plus(), [](double a, double b) { return square(a - b); });
  };
  std::vector<double> distances;
  for (int lag = shortest_line; lag < longest_line; ++lag) {
    distances.push_back(distance_at(lag));
  }
  const auto [least, most] = std::ranges::minmax(distances);
  if (!(least < 0.2 * most)) {
    return std::nullopt;
  }
  const auto line =
      std::ranges::find_if(distances, [limit = 2 * least + 0.02 * most](double one) { return one < limit; });
  const double period = static_cast<double>(run) * static_cast<double>(shortest_line + (line - distances.begin()));
  const double tip_hz = (fm->centre + quantile(smooth.span(), 0.03)) * period * either_line_rate_hz;
  const auto tape = std::ranges::min_element(tape_formats(), {},
                                             [&](const TapeFormat& one) { return std::abs(one.luma.tip_hz - tip_hz); });
  return std::abs(tape->luma.tip_hz - tip_hz) < 0.3e6 ? std::optional(tape->kind) : std::nullopt;
}

}  // namespace cvbs
