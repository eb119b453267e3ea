#include "cvbs/detect/detector.hpp"

#include <fmt/core.h>

#include "cvbs/detect/carrier_trial.hpp"
#include "cvbs/detect/carrier_words.hpp"
#include "cvbs/detect/trial_lock.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

// The tariff, in ms.
constexpr double video_look_ms = 3;
constexpr double carrier_look_ms = 35;
constexpr double video_trial_ms = 8;
constexpr double carrier_trial_ms = 60;

constexpr double refused_points = 20;  // A reading that can be decoded is likelier than one as good that cannot.
constexpr double header_points = 2 * deciding_points;  // So is one that agrees with a header.

bool are_other_kinds(const Identity& one, const Identity& other) {
  return packing_of(one.layout.format).bytes != packing_of(other.layout.format).bytes ||
         one.tuning.modulation != other.tuning.modulation;
}

}  // namespace

void Detector::ask(Question question) {
  question_ = std::move(question);
  leads_.clear();
  ranked_.clear();
  rounds_.clear();
  had_lead_ = had_plain_sync_ = false;
  clues_.other_lines.reset();
  Hints open = question_.hints;
  open.stated = {.rate_hz = open.stated.rate_hz};
  const Hints stated = question_.hints.as_stated();
  // A channel that was asked for is one of those that the header states.
  const bool may_doubt_header = stated.stated != open.stated && (open.channel < 0 || stated.stated.channels < 2);
  for (const Hints& hints : may_doubt_header ? std::vector{stated, open} : std::vector{stated}) {
    for (const bool of_carriers : {question_.expects_carrier, !question_.expects_carrier}) {
      if (of_carriers ? hints.may_have_carrier() : hints.may_be_plain()) {
        rounds_.push_back({hints, of_carriers});
      }
    }
  }
  if (question_.effort == Effort::quick && !rounds_.empty() && rounds_.front().of_carriers) {
    rounds_.clear();
  }
}

std::int64_t Detector::bytes_wanted() const {
  const Round& round = rounds_.front();
  if (leads_.empty()) {
    return round.of_carriers ? CarrierFinder::bytes_wanted(round.hints) : VideoFinder::bytes_wanted(round.hints);
  }
  std::int64_t size = 0;
  for (const Lead& lead : leads_) {
    size = std::max(size, round.of_carriers ? bytes_to_try_carrier(lead) : bytes_to_try_video(lead));
  }
  return size;
}

double Detector::step(Bytes bytes) {
  const double cost_ms = leads_.empty() ? look(bytes, rounds_.front()) : try_leads(bytes, rounds_.front());
  if (leads_.empty()) {
    rounds_.pop_front();
    if (ranked_.empty() ? is_early_standard(clues_.other_lines) || (question_.effort == Effort::quick && !had_lead_)
                        : is_convincing(ranked_.front(), bytes)) {
      rounds_.clear();
    }
  }
  return cost_ms;
}

double Detector::look(Bytes bytes, const Round& round) {
  leads_ = round.of_carriers ? carrier_finder_.look(bytes, round.hints) : video_finder_.look(bytes, round.hints);
  had_lead_ = had_lead_ || !leads_.empty();
  clues_.saw_carrier = carrier_finder_.saw_carrier();
  clues_.had_carrier_lead = clues_.had_carrier_lead || (round.of_carriers && !leads_.empty());
  return round.of_carriers ? carrier_look_ms : video_look_ms;
}

double Detector::try_leads(Bytes bytes, const Round& round) {
  const std::vector<Lead> leads = std::exchange(leads_, {});
  for (const Lead& lead : leads) {
    const double least_points = ranked_.empty() ? 0 : ranked_.front().points() - deciding_points;
    Trial trial = (round.of_carriers ? try_carrier : try_video)(bytes, lead, round.hints, least_points);
    clues_.other_lines =
        clues_.other_lines && !is_early_standard(trial.other_lines) ? clues_.other_lines : trial.other_lines;
    if (trial.has_line_sync) {
      had_plain_sync_ = had_plain_sync_ || !round.of_carriers;
      clues_.field_bytes = lead.guess.layout.packing().bytes_for(ceil_int(625 * lead.train.period / 2));
    }
    if (!trial.identity || (question_.admits && !question_.admits(*trial.identity, lead))) {
      continue;
    }
    Identity& found = *trial.identity;
    const bool is_against_header = question_.hints.stated.format != SampleFormat::automatic &&
                                   round.hints.stated.format == SampleFormat::automatic;
    found.prior_points -= is_against_header ? header_points : 0;
    found.prior_points -= found.refusal.empty() ? 0 : refused_points;
    found.shares_capture = std::ranges::any_of(leads, [&](const Lead& other) {
      return other.guess.layout == lead.guess.layout && other.guess.channels[0] != lead.guess.channels[0];
    });
    // Of two that are level, the earlier was the likelier before its trial.
    ranked_.insert(std::ranges::upper_bound(ranked_, found.points(), std::greater(), &Identity::points),
                   std::move(found));
  }
  return static_cast<double>(leads.size()) * (round.of_carriers ? carrier_trial_ms : video_trial_ms);
}

/// True where nothing about it suggests that the bytes are being misread.
bool Detector::is_convincing(const Identity& leader, Bytes bytes) const {
  constexpr double least_share = 0.9;
  constexpr double least_clarity_db = 20;
  const Hints& hints = question_.hints;
  const bool has_other_rate = hints.rate_hz == 0 && hints.stated.rate_hz > 0 && leader.rate_hz != hints.stated.rate_hz;
  // A carrier is not tried again in the same words, and its noise is the receiver's.
  if (leader.fit.sync_share < least_share || has_other_rate || !leader.refusal.empty() ||
      leader.prior_points < -unproven_iq_points + 1 ||
      (leader.fit.clarity_db < least_clarity_db && !leader.has_carrier())) {
    return false;
  }
  if (leader.has_carrier() || leader.signal != Signal::composite || leader.layout.channels > 2 || hints.channel >= 0) {
    return true;
  }
  // I or Q alone shows the picture of a carrier that is near 0 Hz.
  const SampleLayout as_iq{leader.layout.format, 2, leader.layout.offset};
  return leader.layout.channels == 1 &&
         (hints.as_stated().channels == 1 || !is_one_sided(as_iq.samples_in(bytes, ChannelPick::from(0, 2), 1 << 15)));
}

std::optional<Identity> Detector::verdict() const {
  if (ranked_.empty()) {
    return std::nullopt;
  }
  Identity winner = ranked_.front();
  const auto rival =
      std::ranges::find_if(ranked_, [&](const Identity& other) { return are_other_kinds(winner, other); });
  if (rival != ranked_.end() && winner.points() - rival->points() < deciding_points) {
    winner.doubt = winner.tuning.modulation == rival->tuning.modulation
                       ? fmt::format("the samples are taken as {}, but {} explains them as well; give the format",
                                     name_of(winner.layout.format), name_of(rival->layout.format))
                       : fmt::format("the modulation is taken as {}, but {} explains the samples as well; give it",
                                     name_of(winner.tuning.modulation), name_of(rival->tuning.modulation));
  }
  return winner;
}

std::optional<Identity> Detector::decide(Bytes bytes, Question question) {
  for (ask(std::move(question)); is_busy();) {
    step(bytes.first(std::min(std::ssize(bytes), bytes_wanted())));
  }
  return verdict();
}

}  // namespace cvbs
