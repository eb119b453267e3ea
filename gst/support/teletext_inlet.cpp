#include "support/teletext_inlet.hpp"

#include "support/buffers.hpp"
#include "support/element.hpp"

namespace cvbs::gst {
namespace {

TeletextInlet& inlet_of(GstPad* pad) { return *static_cast<TeletextInlet*>(gst_pad_get_element_private(pad)); }

}  // namespace

void TeletextInlet::attach(GstPad* pad) {
  constexpr auto on_buffer = [](GstPad* own, GstObject* parent, GstBuffer* buffer) {
    const BufferRef owned(buffer);
    GstFlowReturn flow = GST_FLOW_ERROR;
    Element::of(parent).guard([&] { flow = inlet_of(own).chain(buffer); });
    return flow;
  };
  constexpr auto on_event = [](GstPad* own, GstObject*, GstEvent* event) -> gboolean {
    inlet_of(own).notice(EventRef(event).get());
    return TRUE;
  };
  constexpr auto on_activation = [](GstPad* own, GstObject*, GstPadMode mode, gboolean active) -> gboolean {
    inlet_of(own).restart(!active);
    return mode == GST_PAD_MODE_PUSH;
  };
  gst_pad_set_element_private(pad, this);
  gst_pad_set_chain_function(pad, on_buffer);
  gst_pad_set_event_function(pad, on_event);
  gst_pad_set_activatemode_function(pad, on_activation);
}

void TeletextInlet::detach() { restart(true); }

void TeletextInlet::restart(bool flushing) {
  const std::scoped_lock lock(mutex_);
  waiting_.clear();
  part_.clear();
  reached_ns_ = -HUGE_VAL;
  is_flushing_ = flushing;
  is_open_ = !flushing;
  changed_.notify_all();
}

void TeletextInlet::set_interrupted(bool interrupted) {
  const std::scoped_lock lock(mutex_);
  is_interrupted_ = interrupted;
  changed_.notify_all();
}

double TeletextInlet::running_ns(GstClockTime time) const {
  const GstClockTime running = segment_.format == GST_FORMAT_TIME
                                   ? gst_segment_to_running_time(&segment_, GST_FORMAT_TIME, time)
                                   : GST_CLOCK_TIME_NONE;
  return GST_CLOCK_TIME_IS_VALID(running) ? static_cast<double>(running) : -HUGE_VAL;
}

GstFlowReturn TeletextInlet::chain(GstBuffer* buffer) {
  constexpr std::size_t most_waiting = 4096;
  const Mapped mapped(buffer, GST_MAP_READ);
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return is_flushing_ || waiting_.size() < most_waiting; });
  if (is_flushing_) {
    return GST_FLOW_FLUSHING;
  }
  const double start_ns = running_ns(GST_BUFFER_PTS(buffer));
  for (const std::uint8_t byte : mapped.bytes()) {
    part_.push_back(byte);
    if (part_.size() == sizeof(TeletextPacket)) {
      std::ranges::copy(std::exchange(part_, {}), waiting_.emplace_back(start_ns, TeletextPacket{}).second.begin());
    }
  }
  reached_ns_ =
      start_ns + (GST_BUFFER_DURATION_IS_VALID(buffer) ? static_cast<double>(GST_BUFFER_DURATION(buffer)) : 0);
  changed_.notify_all();
  return GST_FLOW_OK;
}

void TeletextInlet::notice(GstEvent* event) {
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP) {
    return restart(type == GST_EVENT_FLUSH_START);
  }
  const std::scoped_lock lock(mutex_);
  if (type == GST_EVENT_SEGMENT) {
    gst_event_copy_segment(event, &segment_);
    is_open_ = true;
  } else if (type == GST_EVENT_GAP) {
    GstClockTime start = 0;
    GstClockTime duration = 0;
    gst_event_parse_gap(event, &start, &duration);
    reached_ns_ = running_ns(start) + (GST_CLOCK_TIME_IS_VALID(duration) ? static_cast<double>(duration) : 0);
  } else if (type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE) {
    is_open_ = false;
  }
  changed_.notify_all();
}

std::vector<TeletextPacket> TeletextInlet::take(std::size_t room, double until_ns, bool live) {
  std::unique_lock lock(mutex_);
  changed_.wait(
      lock, [&] { return live || !is_open_ || is_interrupted_ || waiting_.size() >= room || reached_ns_ >= until_ns; });
  std::vector<TeletextPacket> packets;
  for (; packets.size() < room && !waiting_.empty() && waiting_.front().first < until_ns; waiting_.pop_front()) {
    packets.push_back(waiting_.front().second);
  }
  changed_.notify_all();
  return packets;
}

}  // namespace cvbs::gst
