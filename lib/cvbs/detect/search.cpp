#include "cvbs/detect/search.hpp"

#include <fmt/core.h>

#include <bit>

#include "cvbs/detect/non_video.hpp"
#include "cvbs/detect/rate_estimate.hpp"
#include "cvbs/detect/trial_lock.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr double most_credit_ms = 500;
constexpr double credit_ms_per_byte = 2.5e-6;  // The five circuits take 1.4e-6.

// The vertical interval can hide plain video from two looks, so only each third is thorough.
constexpr int looks_in_turn = 3;

constexpr double sound_clarity_db = 6;

constexpr std::int64_t texture_bytes = 4096;
constexpr double other_texture = 0.15;  // Bits. Two stretches of one noise differ by a quarter of that.
constexpr std::int64_t specimen_bytes = 1 << 18;
constexpr std::int64_t contradiction_bytes = 12 << 20;

bool is_better(const Identity& later, const Identity& earlier) {
  const double lead = later.points() - earlier.points();
  const bool is_simpler = later.has_line_count > earlier.has_line_count ||
                          later.has_carrier() < earlier.has_carrier() ||
                          later.bytes_in_lines(2) <= earlier.bytes_in_lines(1.1);
  return lead > (is_simpler ? -deciding_points : deciding_points);
}

}  // namespace

Search::Search(const Hints& hints, bool rate_is_settled)
    : hints_(hints), rate_is_settled_(rate_is_settled), credit_ms_(most_credit_ms) {}

void Search::begin(std::int64_t byte, const std::optional<Identity>& last) {
  last_ = last;
  const std::int64_t origin = std::max<std::int64_t>(hints_.as_stated().offset, 0);
  const std::int64_t unit = hints_.alignment();
  place_ = last ? last->layout.next_packing(byte) : origin + (std::max(byte, origin) - origin + unit - 1) / unit * unit;
  looks_ = 0;
  best_.reset();
  looks_due_ = 2 * looks_in_turn;
}

/// The bits in the step from each byte to the one that is a word, two words or many words before it.
Search::Texture Search::texture_of(Bytes bytes) {
  constexpr std::array<std::size_t, 4> lags{1, 2, 4, any_packing_bytes};
  Texture texture{};
  for (std::size_t which = 0; which < lags.size(); ++which) {
    int bits = 0;
    for (std::size_t i = lags.back(); i < bytes.size(); ++i) {
      bits +=
          std::bit_width(static_cast<unsigned>(std::abs(static_cast<std::int8_t>(bytes[i] - bytes[i - lags[which]]))));
    }
    texture[which] = bits / static_cast<double>(texture_bytes);
  }
  return texture;
}

/// A little more than a look takes in at a known rate, and no whole number of fields.
std::int64_t Search::stride() const {
  const std::int64_t unit = last_ ? any_packing_bytes * last_->layout.channels : hints_.alignment();
  const std::int64_t look = last_ ? last_->bytes_in_lines(40) : VideoFinder::bytes_wanted(hints_.as_stated()) * 3 / 5;
  return std::clamp(look, ByteQueue::chunk_bytes / 4, ByteQueue::chunk_bytes) / unit * unit;
}

bool Search::is_worth_a_look(const ByteQueue& bytes) {
  const auto passed = static_cast<double>(std::max<std::int64_t>(place_ - std::exchange(paid_until_, place_), 0));
  credit_ms_ = std::min(credit_ms_ + credit_ms_per_byte * passed, most_credit_ms);
  if (credit_ms_ <= 0) {
    return false;
  }
  const Texture texture = texture_of(bytes.view(place_, texture_bytes));
  const bool is_alike =
      std::ranges::equal(texture, texture_, [](double a, double b) { return std::abs(a - b) < other_texture; });
  // Bytes that never change have no picture to hide.
  if (looks_due_ == 0 && (!is_alike || (credit_ms_ == most_credit_ms && texture.back() > 0))) {
    looks_due_ = looks_in_turn;
  }
  if (looks_due_ == 0) {
    return false;
  }
  texture_ = texture;
  --looks_due_;
  return true;
}

Detector::Question Search::question(const ByteQueue& bytes) const {
  Detector::Question question{.hints = hints_};
  Hints& hints = question.hints;
  if (last_) {
    const bool is_given = hints.format != SampleFormat::automatic;
    hints.stated = {is_given ? SampleFormat::automatic : last_->layout.format, last_->layout.channels,
                    last_->rate_is_estimate ? 0 : last_->rate_hz, 0};
    hints.stated_rate_is_provisional = last_->rate_is_provisional;
    hints.offset = -1;
  }
  hints.offset = std::min<std::int64_t>(hints.offset, 0);
  hints.stated.offset = std::min<std::int64_t>(hints.stated.offset, 0);
  question.expects_carrier = last_ ? last_->has_carrier() : !hints.may_be_plain();
  const bool is_last = bytes.closed() && bytes.end() < place_ + looks_in_turn * stride();
  const bool is_thorough = is_last || looks_ % looks_in_turn == (question.expects_carrier ? 0 : looks_in_turn - 1);
  question.effort = is_thorough ? Detector::Effort::thorough : Detector::Effort::quick;
  question.admits = [this](const Identity& rival, const Lead& lead) { return admits(rival, lead); };
  return question;
}

bool Search::admits(const Identity& rival, const Lead& lead) const {
  // Another deck's picture is not the next recording.
  if (last_ && last_->shares_capture && rival.layout.channels == last_->layout.channels &&
      rival.channels[0] != last_->channels[0]) {
    return false;
  }
  // An ADC's clock does not change with a source's speed. Only a steady signal at another real rate says that it has.
  const double settled_hz =
      last_ ? (last_->rate_is_estimate ? 0 : last_->rate_hz) : (rate_is_settled_ ? hints_.stated.rate_hz : 0);
  const bool is_provisional = last_ ? last_->rate_is_provisional : hints_.stated_rate_is_provisional;
  return settled_hz == 0 || rival.rate_hz == settled_hz || (is_provisional && !rival.rate_is_provisional) ||
         (!rival.rate_is_estimate && is_steady(lead.train.period, rival.fit.period) &&
          std::abs(rival.fit.period / rival.line_samples() - 1) < deck_line_error);
}

bool Search::is_time_to_check_hints() const {
  constexpr int looks_between_checks = 256;
  const bool any_given = hints_.format != SampleFormat::automatic || hints_.rate_hz > 0 ||
                         hints_.polarity != Polarity::automatic || hints_.channel >= 0 || hints_.offset > 0;
  return checks_hints && !last_ && any_given && !has_carrier(hints_.modulation) &&
         looks_ % looks_between_checks == looks_in_turn;
}

void Search::note_failure() {
  const Clues& clues = detector_.clues();
  sync_from_ = !sync_from_ && clues.field_bytes > 0 ? place_ : sync_from_;
  // A cut can leave any number of lines between two vertical syncs, but not the same number twice.
  if (clues.other_lines) {
    const bool is_repeated = std::exchange(last_count_, clues.other_lines) == clues.other_lines;
    const bool is_known = is_early_standard(clues.other_lines);
    other_lines_ = is_repeated || is_known ? clues.other_lines : other_lines_;
    if (is_repeated && is_known && !last_) {
      throw InputError(describe_other_lines(*clues.other_lines));
    }
    // With no recording to lose, the next look passes over the same cut.
    place_ += last_ ? 0 : clues.field_bytes / stride() * stride();
  }
  looks_due_ = detector_.had_lead() ? std::max(looks_due_, looks_in_turn) : looks_due_;
}

std::optional<Search::Progress> Search::begin_look(const ByteQueue& bytes) {
  if (best_ && (looks_ == best_->last_look || (bytes.closed() && place_ >= bytes.end()))) {
    return settle(bytes);
  }
  const std::int64_t wanted =
      is_time_to_check_hints() ? contradiction_bytes : std::max(looks_in_turn * stride(), specimen_bytes);
  if (place_ >= bytes.end() || !bytes.reaches(place_ + wanted)) {
    return Progress::needs_bytes;
  }
  if (specimen_.empty()) {
    const Bytes first = bytes.view(place_, specimen_bytes);
    specimen_.assign(first.begin(), first.end());
  }
  if (!best_ && !is_worth_a_look(bytes)) {
    place_ += stride();
    return Progress::moved_on;
  }
  if (const auto contradiction =
          is_time_to_check_hints() ? find_contradiction(bytes.view(place_, wanted), hints_) : std::nullopt) {
    throw InputError(*contradiction);
  }
  detector_.ask(question(bytes));
  ++looks_;
  return std::nullopt;
}

Search::Progress Search::step(const ByteQueue& bytes) {
  if (const std::optional<Progress> instead = is_between_looks() ? begin_look(bytes) : std::nullopt) {
    return *instead;
  }
  while (detector_.is_busy()) {
    if (!bytes.reaches(place_ + detector_.bytes_wanted())) {
      return Progress::needs_bytes;
    }
    const double cost_ms = detector_.step(bytes.view(place_, detector_.bytes_wanted()));
    credit_ms_ -= cost_ms;
    spent_ms_ += cost_ms;
  }
  std::optional<Identity> verdict = detector_.verdict();
  if (verdict && !verdict->refusal.empty() && !last_ && !best_) {
    throw InputError(verdict->refusal);
  }
  if (!verdict || !verdict->refusal.empty()) {
    note_failure();
    place_ += stride();
    return Progress::moved_on;
  }
  // The samples go back to any offset that was given, or else to the first bytes.
  const std::int64_t origin = std::max<std::int64_t>(last_ ? last_->layout.offset : hints_.as_stated().offset, 0);
  verdict->layout.offset = origin + (place_ + verdict->layout.offset - origin) % verdict->layout.packing().bytes;
  if (!best_ || is_better(*verdict, best_->identity)) {
    best_ = Candidate{std::move(*verdict), place_, best_ ? best_->last_look : looks_ + looks_in_turn - 1};
  }
  // Where the vertical interval hides plain video's sync, every few pulses may pass for it, or a carrier may seem to.
  const Identity& leader = best_->identity;
  if (leader.fit.clarity_db >= sound_clarity_db && leader.has_line_count &&
      !(leader.has_carrier() && detector_.had_failed_plain_lead())) {
    return settle(bytes);
  }
  place_ += stride();
  return Progress::moved_on;
}

Search::Progress Search::settle(const ByteQueue& bytes) {
  Candidate best = std::exchange(best_, {}).value();
  found_ = std::move(best.identity);
  place_ = std::max(best.place, bytes.first());
  return Progress::found;
}

std::string Search::refusal(std::int64_t end_byte) const {
  Clues clues = detector_.clues();
  clues.other_lines = other_lines_;
  return describe_failure(clues, end_byte - sync_from_.value_or(end_byte), specimen_, hints_);
}

}  // namespace cvbs
