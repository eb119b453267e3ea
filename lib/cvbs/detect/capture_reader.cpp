#include "cvbs/detect/capture_reader.hpp"

#include <fmt/core.h>

#include "cvbs/capture/other_files.hpp"
#include "cvbs/detect/succession.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr double lines_between_checks = 600;  // Twice as many on a carrier, whose glances cost more.
constexpr double lines_between_returns = 150;
constexpr int checks_between_trials = 256;  // A few changes escape a glance.

Hints with_defaults(Hints hints, const CaptureReader::Start& start) {
  if (hints.timing == Timing::locked && hints.rate_hz == 0 && hints.standard != StandardId::automatic) {
    hints.rate_hz = standard_for(hints.standard).grid_rate().value();
  }
  if (start.live && hints.rate_hz == 0 && hints.standard != StandardId::automatic) {
    hints.rate_hz = hints.stated.rate_hz;
  }
  hints.check();
  if (const Recording* main = start.survey ? start.survey->longest() : nullptr;
      main != nullptr && !main->identity.rate_is_estimate) {
    hints.stated.rate_hz = main->identity.rate_hz;
    hints.stated_rate_is_provisional = main->identity.rate_is_provisional;
  }
  return hints;
}

bool settles_rate(const CaptureReader::Start& start) {
  return start.survey && start.survey->longest() != nullptr && !start.survey->longest()->identity.rate_is_estimate;
}

}  // namespace

CaptureReader::CaptureReader(const Hints& hints, Start start, Output& output, CaptureListeners listeners)
    : hints_(with_defaults(hints, start)),
      start_(std::move(start)),
      output_(output),
      listeners_(std::move(listeners)),
      search_(hints_, settles_rate(start_)),
      bytes_(start_.byte),
      released_(start_.byte),
      cleared_(start_.byte),
      check_at_(start_.byte),
      clock_(start_.known) {
  search_.checks_hints = !start_.live;
  if (hints_.as_stated().is_complete()) {
    identity_ = Identity::assumed(hints_.as_stated());
    identity_->usual_setup = start_.usual_setup;
    static_cast<void>(identity_->stream_format());
  }
  const CaptureSurvey* survey = start_.survey.get();
  if (hints_.timing == Timing::locked) {
    state_ = State::trusting;
  } else if (start_.byte == 0 && survey != nullptr && survey->starts_with_first &&
             survey->recordings.front().identity.rate_hz == survey->longest()->identity.rate_hz) {
    const Recording& first = survey->recordings.front();
    cleared_ = released_ = identity_ ? 0 : first.first_byte;
    watch_.emplace(identity_.emplace(first.identity), hints_);
    identity_->usual_setup = start_.usual_setup;
    begin_following(first.places.front());
  } else if (start_.known && start_.known->fit.has_sync()) {
    watch_.emplace(identity_.emplace(*start_.known), hints_);
    begin_search(start_.byte, !start_.live);
  } else if (start_.byte > 0 || hints_.as_stated().offset >= 0 || hints_.is_complete()) {
    begin_search(start_.byte, false);
  }
}

void CaptureReader::push(Bytes bytes) {
  // Memory follows the largest piece.
  constexpr std::size_t longest_piece = 4 * ByteQueue::chunk_bytes;
  for (; !bytes.empty(); bytes = bytes.subspan(std::min(bytes.size(), longest_piece))) {
    bytes_.append(bytes.first(std::min(bytes.size(), longest_piece)));
    run();
  }
  if (start_.live && decoder_) {
    decoder_->flush();
  }
}

void CaptureReader::finish() {
  bytes_.close();
  run();
  release(bytes_.end());
  end_decoder();
  if (!start_.live && (!identity_ || bytes_.end() == 0)) {
    throw InputError(search_.refusal(bytes_.end()));
  }
}

void CaptureReader::run() {
  for (bool goes_on = true; goes_on;) {
    switch (state_) {
      case State::opening: goes_on = open(); break;
      case State::searching: goes_on = search(); break;
      case State::following: goes_on = follow(); break;
      case State::trusting:
        goes_on = false;
        cleared_ = bytes_.end();
        break;
    }
    // Whole chunks, so that the blocks do not depend on how the bytes came.
    release(start_.live && identity_
                ? bytes_.end()
                : std::min(cleared_, bytes_.end()) / ByteQueue::chunk_bytes * ByteQueue::chunk_bytes);
  }
  bytes_.release_before(std::min({released_, check_at_, state_ == State::searching ? search_.place() : check_at_}));
}

bool CaptureReader::open() {
  if (!bytes_.reaches(other_file_head_bytes)) {
    return false;
  }
  const std::optional<std::string> other = describe_other_file(bytes_.view(0, other_file_head_bytes));
  if (other && hints_.format == SampleFormat::automatic) {
    throw InputError(*other);
  }
  begin_search(0, false);
  return true;
}

void CaptureReader::begin_search(std::int64_t place, bool insists) {
  state_ = State::searching;
  insists_ = insists;
  check_at_ = place;
  search_.begin(place, watch_ ? std::optional(watch_->identity()) : std::nullopt);
}

void CaptureReader::begin_following(std::int64_t place) {
  state_ = State::following;
  check_at_ = place;
}

bool CaptureReader::follow() {
  RecordingWatch& watch = watch_.value();
  if (bytes_.end() < check_at_ + watch.bytes_wanted()) {
    return false;
  }
  const std::int64_t place = check_at_;
  if (!watch.fits(bytes_, place)) {
    if (output_.log_level() != LogLevel::none) {
      output_.log(LogLevel::decisions,
                  fmt::format("the recording does not fit at byte {}, where it has {:.1f} points", place,
                              watch.last_fit().points(standard_for(watch.identity().standard))));
    }
    begin_search(place, false);
    return true;
  }
  cleared_ = std::max(cleared_, place);
  check_at_ += watch.identity().bytes_in_lines((watch.identity().has_carrier() ? 2 : 1) * lines_between_checks);
  if (++checks_ % checks_between_trials == 0 && !start_.live) {
    begin_search(check_at_, true);
  }
  return true;
}

bool CaptureReader::resume_at(std::int64_t place) {
  RecordingWatch& watch = watch_.value();
  if (watch.fits(bytes_, place)) {
    begin_following(place);
    return true;
  }
  // Bytes are lost at a break, and not in the midst of a long one.
  const bool may_change_channel = hints_.channel < 0 && !watch.identity().shares_capture;
  const std::optional<Identity> moved =
      search_.looks() < 2 ? watch.realigned(bytes_, place, may_change_channel) : std::nullopt;
  if (moved) {
    change_to(*moved, place);
  }
  return moved.has_value();
}

bool CaptureReader::search() {
  const std::int64_t place = search_.place();
  if (watch_ && search_.is_between_looks() && place >= check_at_ && (!insists_ || search_.looks() > 0)) {
    if (!bytes_.reaches(place + watch_->bytes_wanted())) {
      return false;
    }
    check_at_ = place + watch_->identity().bytes_in_lines(lines_between_returns);
    if (place + watch_->bytes_wanted() <= bytes_.end() && resume_at(place)) {
      return true;
    }
  }
  const Search::Progress progress = search_.step(bytes_);
  if (progress == Search::Progress::found) {
    adopt(search_.found(), search_.place());
  } else {
    cleared_ = std::max(cleared_, search_.place() - Search::backlog_bytes);
    check_at_ = watch_ ? check_at_ : search_.place();
    insists_ = insists_ && progress == Search::Progress::needs_bytes;
  }
  return progress != Search::Progress::needs_bytes;
}

void CaptureReader::adopt(Identity found, std::int64_t place) {
  found.usual_setup = start_.usual_setup;
  if (output_.log_level() != LogLevel::none) {
    output_.log(LogLevel::decisions,
                fmt::format("at byte {}, {} has {:.1f} points", place, found.describe(), found.points()));
  }
  Succession succession = Succession::other_stream;
  if (watch_) {
    const bool was_trusted = watch_->fits(bytes_, place);
    succession = settle_succession(watch_->identity(), watch_->last_fit(), found);
    // After a seek, the tuning here is better than the one from elsewhere.
    if (!decoder_ && succession != Succession::other_stream &&
        (was_trusted || succession != Succession::other_reading)) {
      identity_ = found;
      watch_.emplace(found, hints_);
      succession = Succession::same;
    }
  } else if (decoder_ && found.layout == identity_->layout && found.pick() == identity_->pick() &&
             found.doubt.empty() && !found.has_carrier()) {
    // It is as was given.
    watch_.emplace(identity_.emplace(found), hints_);
    succession = Succession::same;
  }
  if (succession == Succession::other_sound) {
    Identity& identity = identity_.value();
    identity.tuning.sound = found.tuning.sound;
    identity.tuning.carrier_hz = watch_.value().identity().tuning.carrier_hz;
    watch_.emplace(identity, hints_);
    announce();
    decoder_.value().set_sound(identity.tuning.sound);
  } else if (succession != Succession::same) {
    return change_to(found, place);
  }
  watch_.value().trust(found.fit.period);
  watch_->fits(bytes_, place);
  cleared_ = std::max(cleared_, place);
  begin_following(place + found.bytes_in_lines(lines_between_checks));
}

void CaptureReader::change_to(const Identity& next, std::int64_t place) {
  RecordingWatch watch(next, hints_);
  watch.fits(bytes_, place);
  // What was assumed has had no picture, so there is no boundary to find.
  if (!(start_.live && decoder_) && (watch_ || !identity_)) {
    const Boundary boundary = find_boundary(bytes_, watch_ ? &*watch_ : nullptr, watch, released_, place);
    // A new stream starts afresh, so each gets all that may be its own. Within one, no sample is given twice.
    const bool is_one_stream = identity_ && identity_->standard == next.standard && identity_->signal == next.signal &&
                               identity_->stream_format().rate == next.stream_format().rate;
    const std::int64_t middle = std::midpoint(boundary.new_from, boundary.old_until);
    if (decoder_ || boundary.new_from > released_) {
      release(std::min(is_one_stream ? middle : boundary.old_until, bytes_.end()));
    }
    released_ = is_one_stream && decoder_ ? released_ : boundary.new_from;
  }
  end_decoder();
  identity_ = next;
  watch_.emplace(std::move(watch));
  cleared_ = std::max(released_, place);
  begin_following(place + next.bytes_in_lines(lines_between_checks));
}

/// A stream that has not been surveyed gets a silent track where sound may yet begin, since few files can add one
/// later.
std::vector<SoundFormat> CaptureReader::expected_sound() const {
  const bool is_surveyed = start_.survey && start_.survey->longest() != nullptr;
  std::vector<SoundFormat> formats = is_surveyed ? start_.survey->sound_formats() : std::vector<SoundFormat>();
  const Tuning& tuning = identity_.value().tuning;
  add_sound_formats(tuning, formats);
  if (formats.empty() && !is_surveyed && tuning.may_have_sound()) {
    formats.push_back(analogue_format_of(tuning));
  }
  return formats;
}

std::vector<SoundFormat> CaptureReader::sound_formats() const {
  return sound_ ? sound_->formats() : std::vector<SoundFormat>();
}

double CaptureReader::latency_ns() const {
  const Tuning& tuning = identity_.value().tuning;
  return demodulator_latency_ns(tuning.modulation) + (sound_ ? sound_latency_ns(tuning, *sound_) : 0);
}

double CaptureReader::time_ns(std::int64_t byte) const {
  return clock_ ? origin_ns_ + 1e9 * static_cast<double>(clock_->layout.samples_before(byte)) / clock_->rate_hz : 0;
}

std::int64_t CaptureReader::byte_at(double time_ns) const {
  return clock_ ? clock_->layout.byte_of(round_int((time_ns - origin_ns_) / 1e9 * clock_->rate_hz)) : 0;
}

void CaptureReader::announce() const {
  if (listeners_.on_identity && identity_) {
    listeners_.on_identity(*identity_, time_ns(released_));
  }
}

void CaptureReader::begin_decoder() {
  const Identity& identity = identity_.value();
  const bool is_other_clock = clock_ && (clock_->rate_hz != identity.rate_hz ||
                                         clock_->layout.bytes_per_sample() != identity.layout.bytes_per_sample());
  const double now_ns = time_ns(released_);
  clock_ = identity;
  origin_ns_ += is_other_clock ? now_ns - time_ns(released_) : 0;
  if (listeners_.on_sound && !sound_) {
    sound_.emplace(expected_sound(), time_ns(released_), listeners_.on_sound, output_);
  }
  announce();
  decoder_.emplace(
      identity, origin_ns_,
      RecordingDecoder::Outputs{output_, sound_ ? &*sound_ : nullptr, listeners_.on_samples,
                                start_.lazy && !start_.live, start_.live ? 1 : start_.threads, start_.live});
}

void CaptureReader::end_decoder() {
  if (decoder_) {
    decoder_->finish();
    decoder_.reset();
  }
}

void CaptureReader::release(std::int64_t until) {
  if (!identity_) {
    released_ = std::max(released_, until);
    return;
  }
  released_ = identity_->layout.next_packing(released_);
  if (until < released_ + identity_->layout.packing().bytes) {
    return;
  }
  if (!decoder_) {
    begin_decoder();
  }
  // Like a decoder's sound, silence runs a little ahead of the picture.
  if (sound_ && !identity_->has_carrier()) {
    sound_->pad_until(time_ns(until));
  }
  released_ = decoder_.value().decode(bytes_, released_, until);
}

}  // namespace cvbs
