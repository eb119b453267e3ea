#include "cvbs/sync/sync_tracker.hpp"

namespace cvbs {
namespace {

constexpr double same_place = 0.25;  // Of the capture range: a train found this near its prediction is no jump.

// After about a field with no sync, the signal has probably gone for long, so a glance decides whether to search.
constexpr int searches_before_glancing = 24;

// Depths below blanking, as parts of sync's height.
constexpr double clearly_high = 0.1;  // One probe settles most half lines; the rest get enough to outvote noise.
constexpr double least_low = 0.55;
constexpr double most_low = 2.5;  // Anything deeper is a dropout.

}  // namespace

SyncTracker::SyncTracker(const StreamFormat& format)
    : format_(format),
      line_samples_(format.line_samples()),
      finder_(format),
      flywheel_(format),
      levels_(format),
      counter_(format.scan()) {}

void SyncTracker::adopt(const PulseTrain& train, double position) {
  flywheel_.restart(position, train.period);
  finder_.restart();
  levels_.restart(train.levels);
  confidence_ = full_confidence;
  ever_locked_ = true;
}

void SyncTracker::learn_from(const SyncTracker& ahead, const PulseTrain& train) {
  counter_.start_as(ahead.counter_);
  levels_ = ahead.levels_;
  levels_.restart(train.levels);
}

bool SyncTracker::search_is_due() const { return confidence_ == 0 && count() - searched_at_line_ >= search_step_lines; }

/// A file is searched ahead of the line in hand, and a live stream behind it. Returns true where timing has moved.
bool SyncTracker::relock(const SampleWindow& window) {
  searched_at_line_ = count();
  const double expected = flywheel_.next();
  const double first = format_.live ? expected - PulseSearch::train_lines * line_samples_ : expected;
  const bool is_worth_it = failed_searches_ < searches_before_glancing || finder_.may_have_train(window, first);
  const std::optional<PulseTrain> train = is_worth_it ? find_train(window, first) : std::nullopt;
  failed_searches_ = train ? 0 : std::min(failed_searches_ + 1, searches_before_glancing);
  if (!train) {
    return false;
  }
  const double position = train->edge + std::round((expected - train->edge) / train->period) * train->period;
  adopt(*train, position);
  return std::abs(position - expected) > same_place * meter().capture_range();
}

bool SyncTracker::read_line(const SampleWindow& window) {
  const double reach_lines = search_is_due() && !format_.live ? search_lines + 1 : latency_lines;
  if (!window.reaches(flywheel_.next() + reach_lines * std::max(flywheel_.period(), line_samples_))) {
    return false;
  }

  SyncLine& line = lines_.next_slot();
  line.pulse = line.outlier = {};
  line.innovation = 0;
  line.is_plain = false;
  line.jumped = search_is_due() && relock(window);
  if (confidence_ > 0) {
    const PulseFinder::Found found = finder_.next(window, flywheel_, levels_.levels());
    (found.outlier ? line.outlier : line.pulse) = found.pulse;
    line.is_plain = found.is_plain;
  }
  follow(window, line);
  line.position = flywheel_.position();
  line.period = flywheel_.period();
  line.state = LockState::searching;
  if (confidence_ > 0) {
    line.state = counter_.has_wrong_scan() ? LockState::wrong_scan : LockState::locked;
    levels_.survey(window, meter(), line.position, line.period, line.pulse.kind);
  }
  line.levels = levels_.levels();
  lines_.commit();
  number_line(window);
  return true;
}

void SyncTracker::follow(const SampleWindow& window, SyncLine& line) {
  line.edge_sigma = meter().edge_sigma(levels_.levels());
  if (line.pulse) {
    line.innovation = line.pulse.edge - flywheel_.next();
    line.jumped = flywheel_.follow(line.pulse.edge, line.edge_sigma) || line.jumped;
    levels_.follow(line.pulse, last().pulse, meter());
    confidence_ = std::min(confidence_ + 1, full_confidence);
    return;
  }
  flywheel_.coast();
  const bool inside = window.covers(flywheel_.position(), flywheel_.next());
  if (inside && confidence_ > 0 && --confidence_ == 0) {
    flywheel_.settle();
  }
}

/// Whether the signal is at the tip of sync around this part of the line.
bool SyncTracker::is_low(const SampleWindow& window, const SyncLine& line, double part) const {
  const auto depth_at = [&](double offset) {
    return (line.levels.blanking - meter().level(window, line.position + (part + offset) * line.period)) /
           line.levels.height;
  };
  double depth = depth_at(0);
  if (depth > clearly_high) {
    depth = (depth + depth_at(-0.1) + depth_at(-0.05) + depth_at(0.05) + depth_at(0.1)) / 5;
  }
  return depth > least_low && depth < most_low;
}

HalfLine SyncTracker::start_of(const SampleWindow& window, const SyncLine& line) const {
  // A stream may begin on 0H itself, to within a sample or two.
  if (line.state == LockState::searching || !window.covers(line.position + 2, line.position + line.period / 4)) {
    return HalfLine::unknown;
  }
  if (is_low(window, line, 0.25)) {
    return HalfLine::broad;
  }
  switch (line.seen().kind) {
    case PulseKind::horizontal: return HalfLine::ordinary;
    case PulseKind::equalising: return HalfLine::equalising;
    default: return HalfLine::unknown;
  }
}

HalfLine SyncTracker::middle_of(const SampleWindow& window, const SyncLine& line, const SyncLine& next) const {
  const double middle = line.position + line.period / 2;
  if (line.state == LockState::searching || !window.covers(middle, middle + line.period / 4)) {
    return HalfLine::unknown;
  }
  if (is_low(window, line, 0.75)) {
    return HalfLine::broad;
  }
  const bool after_line_sync = line.seen().kind == PulseKind::horizontal;
  const bool before_line_sync = next.seen().kind == PulseKind::horizontal;
  if (after_line_sync && before_line_sync) {
    return HalfLine::ordinary;
  }
  if (meter().measure(window, middle, line.levels, flywheel_.stretch()).kind == PulseKind::equalising) {
    return HalfLine::equalising;
  }
  return after_line_sync || (line.seen() && before_line_sync) ? HalfLine::ordinary : HalfLine::unknown;
}

void SyncTracker::number_line(const SampleWindow& window) {
  SyncLine& line = lines_[count() - 1];
  const bool upset = line.jumped || line.state == LockState::searching;
  HalfLine last_middle = HalfLine::ordinary;
  HalfLine start = HalfLine::ordinary;
  if (line.pulse.kind != PulseKind::horizontal || upset || (!line.is_plain && counter_.is_watching())) {
    last_middle = middle_of(window, lines_[count() - 2], line);
    start = start_of(window, line);
    line.is_plain = last_middle == HalfLine::ordinary && start == HalfLine::ordinary;
  }
  const bool vertical = counter_.count(last_middle, start, upset);
  verticals_ += vertical ? 1 : 0;

  const Scan& scan = format_.scan();
  const int number = counter_.number();
  const int field_start = scan.field_start(scan.field_of(number, counter_.progressive()), counter_.progressive());
  const std::int64_t renumbered =
      vertical ? std::min<std::int64_t>({number - field_start, numbering_lag, count() - 1}) : 0;
  for (int back = 0; back <= renumbered; ++back) {
    SyncLine& earlier = lines_[count() - 1 - back];
    earlier.number = number - back;
    earlier.numbered = counter_.numbered();
    earlier.progressive = counter_.progressive();
  }
}

}  // namespace cvbs
