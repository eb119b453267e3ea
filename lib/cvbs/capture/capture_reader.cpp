#include "cvbs/capture/capture_reader.hpp"

#include <limits>

#include "cvbs/capture/non_video.hpp"
#include "cvbs/capture/stated_header.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr std::int64_t never = std::numeric_limits<std::int64_t>::max() / 2;
constexpr std::size_t longest_push = 1 << 20;
constexpr std::size_t specimen_bytes = 1 << 18;
constexpr int watch_lines = 600;              // How often a change of standard is looked for.
constexpr int watches_between_surveys = 256;  // Some changes leave the line rate alone.

Layout with_defaults(Layout given) {
  if (given.timing == Timing::locked && given.rate_hz == 0 && given.standard != StandardId::automatic) {
    given.rate_hz = standard_for(given.standard).grid_rate().value();
  }
  if (given.timing == Timing::locked && given.polarity == Polarity::automatic) {
    given.polarity = Polarity::normal;
  }
  given.check();
  return given;
}

/// The first byte from this one on that is a whole number of units into the samples.
std::int64_t next_boundary(std::int64_t byte, const Layout& layout, std::int64_t unit) {
  return layout.byte_of(0) + (std::max<std::int64_t>(byte - layout.byte_of(0), 0) + unit - 1) / unit * unit;
}

}  // namespace

CaptureReader::CaptureReader(Layout given, const Start& start, OnIdentity on_identity, Output& output)
    : given_(with_defaults(given)),
      live_(start.live),
      on_identity_(std::move(on_identity)),
      output_(output),
      identity_(start.known),
      confirmed_(start.known),
      awaits_header_(start.byte == 0 && given_.offset < 0 && !start.known),
      held_from_(start.byte),
      emitted_(start.byte),
      inspect_at_(start.byte) {
  if (!awaits_header_) {
    begin();
  }
}

/// Returns false while more bytes are needed.
bool CaptureReader::read_header() {
  if (std::ssize(held_) < stated_header_bytes(held_) && !ended_) {
    return false;
  }
  if (const std::optional<StatedLayout> stated = read_stated_header(held_)) {
    given_ = with_defaults(stated->complete(given_));
  } else if (const std::optional<std::string> other = describe_other_file(held_)) {
    throw InputError(*other);
  }
  awaits_header_ = false;
  begin();
  return true;
}

void CaptureReader::begin() {
  if (live_ && given_.rate_hz == 0 && given_.standard != StandardId::automatic) {
    given_.rate_hz = given_.header_rate_hz;
  }
  if (!identity_ && given_.readable()) {
    identity_ = Identity{given_, false, {}};
    if (given_.polarity == Polarity::automatic) {
      identity_->layout.polarity = Polarity::normal;
    }
  }
  const Layout layout = wanted();
  inspect_at_ = next_boundary(inspect_at_, layout, confirmed_ ? layout.packing().bytes : layout.alignment());
  if (given_.timing == Timing::locked || (confirmed_ && given_.standard != StandardId::automatic)) {
    inspect_at_ = never;
  }
}

Bytes CaptureReader::ahead(std::int64_t size) const {
  return Bytes(held_).subspan(inspect_at_ - held_from_, std::min(size, received() - inspect_at_));
}

std::int64_t CaptureReader::aligned(double size) const {
  return (floor_int(size) / given_.alignment() + 1) * given_.alignment();
}

/// Once video has been seen, only its standard may change.
Layout CaptureReader::wanted() const {
  if (!confirmed_ || !identity_) {
    return given_;
  }
  Layout layout = identity_->layout;
  layout.standard = given_.standard;
  return layout;
}

std::int64_t CaptureReader::cleared_until() const { return live_ && identity_ ? never : inspect_at_ - backlog_; }

void CaptureReader::push(Bytes bytes) {
  if (specimen_.size() < specimen_bytes) {
    specimen_.insert(specimen_.end(), bytes.begin(),
                     bytes.begin() + std::min(std::ssize(bytes), std::int64_t{specimen_bytes}));
  }
  while (!bytes.empty()) {
    // The usual case: nothing is held, and nothing here is to be inspected.
    const std::int64_t unit = identity_ ? identity_->layout.packing().bytes : 1;
    const std::int64_t direct = unpacker_ && held_.empty() && emitted_ == held_from_
                                    ? std::min(std::ssize(bytes), inspect_at_ - backlog_ - emitted_) / unit * unit
                                    : 0;
    if (direct > 0) {
      emit(bytes.first(direct));
      held_from_ = emitted_;
      bytes = bytes.subspan(direct);
      continue;
    }
    const bool completes_a_packing =
        unpacker_ && std::ssize(held_) < unit && received() + unit < inspect_at_ - backlog_;
    const auto part = bytes.first(std::min(bytes.size(), completes_a_packing ? unit - held_.size() : longest_push));
    held_.insert(held_.end(), part.begin(), part.end());
    bytes = bytes.subspan(part.size());
    run();
  }
  if (live_) {
    flush();
  }
}

void CaptureReader::inspect_the_rest() {
  ended_ = true;
  run();
}

std::string CaptureReader::refusal() const {
  if (synced_bytes_ == 0) {
    return describe_non_video(Bytes(specimen_).subspan(std::min(std::ssize(specimen_), given_.byte_of(0))), given_);
  }
  if (synced_bytes_ <= field_bytes_) {
    return too_short_text;
  }
  return "there is line sync, but no vertical sync of 525, 625 or 1125 lines was found";
}

void CaptureReader::finish() {
  inspect_the_rest();
  if (identity_) {
    release(received());
  }
  flush();
  if (!live_ && (!identity_ || received() == 0)) {
    throw InputError(refusal());
  }
}

void CaptureReader::run() {
  if (awaits_header_ && !read_header()) {
    return;
  }
  do {
    release(std::min(cleared_until(), received()));
  } while (inspect_at_ < received() && inspect());
  const std::int64_t keep_from = std::min({emitted_, inspect_at_, received()});
  held_.erase(held_.begin(), held_.begin() + (keep_from - held_from_));
  held_from_ = keep_from;
  if (held_.empty() && inspect_at_ == never) {
    held_.shrink_to_fit();
  }
}

/// Takes one decision about the bytes at inspect_at_, if enough of them are here.
bool CaptureReader::inspect() {
  if (!candidates_) {
    const std::int64_t size = FormatDetector::bytes_wanted(wanted());
    if (!has(size)) {
      return false;
    }
    candidates_ = detector_.look(ahead(size), wanted());
  }
  const std::vector<Candidate>& candidates = *candidates_;
  const double period = candidates.empty() ? 0 : candidates.front().period;
  // PAL and SECAM differ on the porch, and 525 and 625 lines by 0.7% in line rate.
  if (period > 0 && candidates.front().has_carrier_after_burst != watched_carrier_) {
    watched_carrier_ = !watched_carrier_;
    watched_period_ = 0;
  }
  if (identity_ && period > 0 && std::abs(watched_period_ / period - 1) < 0.004 &&
      ++watches_ % watches_between_surveys != 0) {
    accept(*identity_, watched_period_);
    return true;
  }
  const std::int64_t size = bytes_to_identify(candidates);
  if (!has(size)) {
    watched_period_ = 0;
    return false;
  }
  if (std::optional<Identity> found = identify(ahead(size), candidates)) {
    accept(std::move(*found), period);
  } else {
    if (!check_given_options()) {
      return false;
    }
    pass_over();
  }
  return true;
}

/// Now and then, sees whether the capture would show video if read in some other way than was given.
bool CaptureReader::check_given_options() {
  constexpr int failures_between_checks = 512;
  constexpr std::int64_t most_bytes = 12 << 20;
  const bool any_given = given_.format != SampleFormat::automatic || given_.rate_hz > 0 ||
                         given_.polarity != Polarity::automatic || given_.channel_is_fixed || given_.offset > 0;
  if (confirmed_ || live_ || !any_given || failures_ % failures_between_checks != 3) {
    return true;
  }
  if (!has(most_bytes)) {
    return false;
  }
  if (const auto contradiction = find_contradiction(ahead(most_bytes), given_, detector_)) {
    throw InputError(*contradiction);
  }
  return true;
}

void CaptureReader::pass_over() {
  // The vertical interval hides a train for a moment, so a step must not be a whole number of fields.
  const double looks = (wanted().rate_hz > 0 ? 1.2 : 0.2) * (wanted().format == SampleFormat::automatic ? 0.5 : 1);
  const std::int64_t step = aligned(static_cast<double>(FormatDetector::bytes_wanted(wanted())) * looks);
  constexpr int steps_held = 4;
  backlog_ = std::min(backlog_ + step, steps_held * step);
  inspect_at_ += step;
  if (has_lead()) {
    const Candidate& lead = candidates_->front();
    constexpr double field_lines = 625 / 2.0;
    field_bytes_ = lead.layout.packing().bytes_for(ceil_int(field_lines * lead.period));
    synced_bytes_ += std::min(inspect_at_, received()) - (inspect_at_ - step);
  }
  // One miss in a known signal is the vertical interval; more is a break, after which anything may follow.
  if (backlog_ > step) {
    watched_period_ = 0;
  }
  ++failures_;
  candidates_.reset();
}

void CaptureReader::accept(Identity identity, double period) {
  if (wanted().offset < 0) {
    inspect_at_ += identity.layout.offset;
    identity.layout.offset = inspect_at_ % identity.layout.packing().bytes;
  } else {
    identity.layout.offset = wanted().offset;
  }
  identity.layout.channel_is_fixed = true;
  if (confirmed_ && identity_) {
    const Standard& old = standard_for(identity_->layout.standard);
    const Standard& now = standard_for(identity.layout.standard);
    const bool other_colour = identity.colour && (now.subcarrier_hz != old.subcarrier_hz || now.colour != old.colour);
    if (now.scan.lines == old.scan.lines && !other_colour) {
      identity = *identity_;
    }
  }
  const Layout& layout = identity.layout;
  if (!identity_ || layout.standard != identity_->layout.standard || layout.polarity != identity_->layout.polarity ||
      layout.byte_of(0) != identity_->layout.byte_of(0) || layout.channel != identity_->layout.channel ||
      identity.doubt != identity_->doubt) {
    flush();
    unpacker_.reset();
  }
  const bool watch = given_.standard == StandardId::automatic;
  inspect_at_ =
      watch ? inspect_at_ + aligned(static_cast<double>(layout.packing().bytes_for(floor_int(watch_lines * period))))
            : never;
  backlog_ = 0;
  watched_period_ = period;
  confirmed_ = true;
  identity_ = std::move(identity);
  candidates_.reset();
}

void CaptureReader::release(std::int64_t until) {
  if (!identity_) {
    emitted_ = std::max(emitted_, until);
    return;
  }
  const std::int64_t unit = identity_->layout.packing().bytes;
  emitted_ = next_boundary(emitted_, identity_->layout, unit);
  if (until > emitted_) {
    emit(Bytes(held_).subspan(emitted_ - held_from_, (until - emitted_) / unit * unit));
  }
}

void CaptureReader::emit(Bytes bytes) {
  if (!identity_ || bytes.empty()) {
    return;
  }
  if (!unpacker_) {
    const Layout& layout = identity_->layout;
    unpacker_.emplace(layout, output_);
    on_identity_(*identity_, static_cast<double>(layout.samples_before(emitted_)) * 1e9 / layout.rate_hz);
  }
  unpacker_->push(std::exchange(emitted_, emitted_ + std::ssize(bytes)), bytes);
}

void CaptureReader::flush() {
  if (unpacker_) {
    unpacker_->flush();
  }
}

}  // namespace cvbs
