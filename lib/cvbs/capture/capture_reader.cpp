#include "cvbs/capture/capture_reader.hpp"

#include <fmt/core.h>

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

CaptureReader::CaptureReader(Layout given, const Start& start, OnIdentity on_identity, Output& output,
                             CaptureListeners listeners)
    : given_(with_defaults(given)),
      live_(start.live),
      threads_(start.live ? 1 : start.threads),
      lazy_(start.lazy && !start.live),
      on_identity_(std::move(on_identity)),
      output_(output),
      listeners_(std::move(listeners)),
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
    identity_->layout.modulation = Modulation::none;
    if (given_.polarity == Polarity::automatic) {
      identity_->layout.polarity = Polarity::normal;
    }
  }
  const Layout layout = wanted();
  inspect_at_ = next_boundary(inspect_at_, layout, confirmed_ ? layout.packing().bytes : layout.alignment());
  if (given_.timing == Timing::locked ||
      (confirmed_ && (given_.standard != StandardId::automatic || has_carrier(layout.modulation)))) {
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

std::int64_t CaptureReader::first_look_bytes() const {
  return wanted().may_have_carrier() ? CarrierFinder::bytes_wanted(wanted()) : FormatDetector::bytes_wanted(wanted());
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
  if (!carrier_finder_.refusal().empty()) {
    return carrier_finder_.refusal();
  }
  if (carrier_finder_.saw_carrier() && !had_carrier_lead_) {
    return "no video sync was found: there is a carrier, as I and Q or as RF, but no video on it. Check the tuning, "
           "and that any rate given is right";
  }
  if (synced_bytes_ == 0 && !has_carrier(given_.modulation) && !given_.may_be_plain()) {
    return fmt::format("no video was found on a carrier, and plain video needs at least {:g} million samples a second",
                       lowest_rate_hz / 1e6);
  }
  // The wrong detector may show a train of pulses here and there.
  const bool is_barren = synced_bytes_ == 0 || (synced_bytes_ <= field_bytes_ && received() > 3 * field_bytes_);
  if (is_barren && given_.carrier_is_given) {
    return fmt::format("no AM video was found at the carrier that was given, {:g} MHz from the centre",
                       given_.carrier_hz / 1e6);
  }
  if (is_barren && has_carrier(given_.modulation)) {
    return fmt::format("the modulation was given as {}, but no such carrier was found", name_of(given_.modulation));
  }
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
  if (unpacker_) {
    unpacker_->finish();
  }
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

void CaptureReader::take_first_look(Bytes bytes) {
  const Layout layout = wanted();
  candidates_ = layout.may_be_plain() ? detector_.look(ahead(FormatDetector::bytes_wanted(layout)), layout)
                                      : std::vector<Candidate>();
  if (!layout.may_have_carrier()) {
    return;
  }
  // A look for a carrier costs ten for plain video, which therefore has two tries first, in case of the vertical
  // interval. After one look, it is probably noise that is going by.
  const int first_look = layout.may_be_plain() && !ended_ ? 2 : 0;
  const bool is_due = failures_ == first_look || (failures_ > 2 && failures_ % (layout.may_be_plain() ? 16 : 4) == 3);
  const bool is_doubtful = !candidates_->empty() && !layout.channel_is_fixed && layout.channels != 1 &&
                           may_be_iq(bytes, candidates_->front().layout);
  if (is_doubtful || (is_due && (candidates_->empty() || failures_ > 0))) {
    carrier_leads_ = carrier_finder_.look(bytes, layout);
    had_carrier_lead_ = had_carrier_lead_ || !carrier_leads_.empty();
  }
}

/// 525 and 625 lines differ by 0.7% in line rate, and PAL and SECAM on the porch.
bool CaptureReader::is_same_as_watched() {
  if (!identity_ || !candidates_ || candidates_->empty()) {
    return false;
  }
  const Candidate& now = candidates_->front();
  if (standard_for(identity_->layout.standard).scan.lines == 625 && now.has_carrier_after_burst != watched_carrier_) {
    watched_carrier_ = now.has_carrier_after_burst;
    watched_period_ = 0;
  }
  return std::abs(watched_period_ / now.period - 1) < 0.004 && ++watches_ % watches_between_surveys != 0;
}

/// Takes one decision about the bytes at inspect_at_, if enough of them are here.
bool CaptureReader::inspect() {
  if (!candidates_) {
    const std::int64_t size = first_look_bytes();
    if (!has(size)) {
      return false;
    }
    take_first_look(ahead(size));
  }
  if (identity_ && is_same_as_watched()) {
    accept(*identity_, watched_period_);
    return true;
  }
  const std::vector<Candidate> candidates = candidates_.value_or(std::vector<Candidate>());
  const double period = candidates.empty() ? 0 : candidates.front().period;
  const std::int64_t size = std::max(bytes_to_identify(candidates), bytes_to_identify(carrier_leads_));
  if (!has(std::max(size, bytes_to_check_options()))) {
    watched_period_ = 0;
    return false;
  }
  std::optional<Identity> found = identify_carrier(ahead(size), carrier_leads_);
  found = found ? found : identify(ahead(size), candidates);
  if (found) {
    accept(std::move(*found), period);
  } else {
    check_given_options();
    pass_over();
  }
  return true;
}

/// Now and then, a failure is followed by check_given_options(). This is 0 at other times.
std::int64_t CaptureReader::bytes_to_check_options() const {
  constexpr int failures_between_checks = 512;
  const bool any_given = given_.format != SampleFormat::automatic || given_.rate_hz > 0 ||
                         given_.polarity != Polarity::automatic || given_.channel_is_fixed || given_.offset > 0;
  const bool may_be_wrong = !confirmed_ && !live_ && any_given && !has_carrier(given_.modulation);
  return may_be_wrong && failures_ % failures_between_checks == 3 ? 12 << 20 : 0;
}

/// Sees whether the capture would show video if read in some other way than was given.
void CaptureReader::check_given_options() {
  const std::int64_t size = bytes_to_check_options();
  if (const auto contradiction = size > 0 ? find_contradiction(ahead(size), given_, detector_) : std::nullopt) {
    throw InputError(*contradiction);
  }
}

void CaptureReader::pass_over() {
  // The vertical interval hides a train for a moment, so a step must not be a whole number of fields.
  const double looks = (wanted().rate_hz > 0 ? 1.2 : 0.2) * (wanted().format == SampleFormat::automatic ? 0.5 : 1);
  const std::int64_t step = aligned(static_cast<double>(FormatDetector::bytes_wanted(wanted())) * looks);
  constexpr int steps_held = 4;
  backlog_ = std::min(backlog_ + step, steps_held * step);
  inspect_at_ += step;
  if (has_lead()) {
    const auto bytes_in_field = [](const auto& lead) {
      return lead.layout.packing().bytes_for(ceil_int(625 * lead.period / 2));
    };
    field_bytes_ =
        carrier_leads_.empty() ? bytes_in_field(candidates_->front()) : bytes_in_field(carrier_leads_.front());
    synced_bytes_ += std::min(inspect_at_, received()) - (inspect_at_ - step);
  }
  // One miss in a known signal is the vertical interval; more is a break, after which anything may follow.
  if (backlog_ > step) {
    watched_period_ = 0;
  }
  ++failures_;
  candidates_.reset();
  carrier_leads_.clear();
}

void CaptureReader::accept(Identity identity, double period) {
  if (wanted().offset < 0) {
    inspect_at_ += identity.layout.offset;
    identity.layout.offset = inspect_at_ % identity.layout.packing().bytes;
  } else {
    identity.layout.offset = wanted().offset;
  }
  identity.layout.channel_is_fixed = true;
  identity.layout.modulation = identity.layout.tuning.modulation;
  if (confirmed_ && identity_) {
    const Standard& old = standard_for(identity_->layout.standard);
    const Standard& now = standard_for(identity.layout.standard);
    const bool other_colour = identity.colour && (now.subcarrier_hz != old.subcarrier_hz || now.colour != old.colour);
    if (!identity.has_line_count || (now.scan.lines == old.scan.lines && !other_colour)) {
      identity = *identity_;
    }
  }
  const Layout& layout = identity.layout;
  if (!identity_ || layout.standard != identity_->layout.standard || layout.polarity != identity_->layout.polarity ||
      layout.byte_of(0) != identity_->layout.byte_of(0) || layout.channel != identity_->layout.channel ||
      identity.doubt != identity_->doubt || layout.modulation != identity_->layout.modulation) {
    flush();
    unpacker_.reset();
  }
  const bool watch = given_.standard == StandardId::automatic && !has_carrier(layout.modulation);
  inspect_at_ =
      watch ? inspect_at_ + aligned(static_cast<double>(layout.packing().bytes_for(floor_int(watch_lines * period))))
            : never;
  backlog_ = 0;
  watched_period_ = period;
  confirmed_ = true;
  identity_ = std::move(identity);
  candidates_.reset();
  carrier_leads_.clear();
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
    unpacker_.emplace(layout, output_, listeners_, threads_, lazy_);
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
