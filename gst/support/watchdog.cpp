#include "support/watchdog.hpp"

#include <algorithm>

#include "support/buffers.hpp"
#include "support/element.hpp"

namespace cvbs::gst {
namespace {

constexpr double starting_ns = 1e9;  // A source must open, and its signal must be identified.
constexpr double least_patience_ns = 2.5e8;
constexpr double longest_burst_ns = 2e9;

/// Nothing where the source is not live.
std::optional<double> live_latency_ns(GstPad* sink_pad) {
  const QueryRef query(gst_query_new_latency());
  gboolean live = FALSE;
  GstClockTime least = 0;
  if (gst_pad_peer_query(sink_pad, query.get())) {
    gst_query_parse_latency(query.get(), &live, &least, nullptr);
  }
  return live ? std::optional(static_cast<double>(least)) : std::nullopt;
}

}  // namespace

void Watchdog::start() {
  Ref<GstClock> clock(gst_element_get_clock(GST_PAD_PARENT(pad_)));
  const GstClockTime base_time = gst_element_get_base_time(GST_PAD_PARENT(pad_));
  const std::scoped_lock lock(mutex_);
  clock_ = std::move(clock);
  base_time_ = base_time;
  was_fed_ = false;
  if (clock_) {
    fed_until_ns_ = now_ns() + starting_ns;
    wait_until(now_ns() + least_patience_ns);
  }
}

void Watchdog::stop() {
  const std::scoped_lock lock(mutex_);
  if (wait_) {
    gst_clock_id_unschedule(wait_.get());
  }
  wait_.reset();
  clock_.reset();
}

/// A source may deliver in bursts, so input counts for its length. A little less, so that the credit which a source
/// earns by catching up after a stall wears away.
void Watchdog::feed(double length_ns) {
  const std::scoped_lock lock(mutex_);
  if (!clock_) {
    return;
  }
  const double now = now_ns();
  fed_until_ns_ = std::min((std::exchange(was_fed_, true) ? std::max(fed_until_ns_, now) : now) + 0.9 * length_ns,
                           now + longest_burst_ns);
  if (!wait_) {
    wait_until(now + least_patience_ns);
  }
}

void Watchdog::wait_until(double running_ns) {
  wait_.reset(gst_clock_new_single_shot_id(clock_.get(), base_time_ + clock_time(running_ns)));
  const auto ring = [](GstClock* /*clock*/, GstClockTime /*time*/, GstClockID id, gpointer data) -> gboolean {
    auto& alarm = *static_cast<Alarm*>(data);
    if (const Ref<GstElement> alive{static_cast<GstElement*>(g_weak_ref_get(&alarm.element))}) {
      Element::of(alive.get()).guard([&] { alarm.dog->wake(id); });
    }
    return TRUE;
  };
  gst_clock_id_wait_async(wait_.get(), ring, new Alarm(this), [](gpointer data) { delete static_cast<Alarm*>(data); });
}

/// An element that holds its stream lock is at work, or is held up by what follows it, and neither is its source's
/// fault.
void Watchdog::wake(GstClockID id) {
  const std::optional<double> latency_ns = live_latency_ns(pad_);
  const std::unique_ptr<GRecMutex, void (*)(GRecMutex*)> idle(
      latency_ns && GST_PAD_STREAM_TRYLOCK(pad_) ? GST_PAD_GET_STREAM_LOCK(pad_) : nullptr, g_rec_mutex_unlock);
  const bool has_ended = static_cast<bool>(EventRef(gst_pad_get_sticky_event(pad_, GST_EVENT_EOS, 0)));
  const double patience_ns = std::max(patience_ns_(), least_patience_ns) + latency_ns.value_or(0);

  std::unique_lock lock(mutex_);
  if (id != wait_.get()) {
    return;
  }
  const double now = now_ns();
  if (!idle || has_ended) {
    return wait_until(now + least_patience_ns);
  }
  if (now < fed_until_ns_ + patience_ns) {
    return wait_until(std::min(fed_until_ns_ + patience_ns, now + least_patience_ns) + 1);
  }
  wait_.reset();
  lock.unlock();
  bark_(now);
}

}  // namespace cvbs::gst
