#include "support/pull_driver.hpp"

#include "support/random_access.hpp"

namespace cvbs::gst {
namespace {

GstEvent* numbered(GstEvent* event, guint32 seqnum) {
  gst_event_set_seqnum(event, seqnum);
  return event;
}

}  // namespace

PullDriver::PullDriver(Element& owner, GstPad* sink_pad, GstPad* source_pad, Client client)
    : owner_(owner), sink_pad_(sink_pad), source_pad_(source_pad), client_(std::move(client)) {
  gst_pad_set_activate_function(sink_pad, [](GstPad* pad, GstObject* /*parent*/) -> gboolean {
    const QueryRef query(gst_query_new_scheduling());
    const bool can_pull =
        gst_pad_peer_query(pad, query.get()) &&
        gst_query_has_scheduling_mode_with_flags(query.get(), GST_PAD_MODE_PULL, GST_SCHEDULING_FLAG_SEEKABLE);
    return gst_pad_activate_mode(pad, can_pull ? GST_PAD_MODE_PULL : GST_PAD_MODE_PUSH, TRUE);
  });
  const auto on_mode = [](GstPad* pad, GstObject* /*parent*/, GstPadMode mode, gboolean is_active) -> gboolean {
    if (mode != GST_PAD_MODE_PULL || !is_active) {
      return gst_pad_stop_task(pad);
    }
    auto& self = *static_cast<PullDriver*>(pad->activatemodedata);
    gst_segment_init(&self.segment_, GST_FORMAT_BYTES);
    self.seqnum_ = gst_util_seqnum_next();
    return self.start();
  };
  gst_pad_set_activatemode_function_full(sink_pad, on_mode, this, nullptr);
}

bool PullDriver::start() {
  has_begun_ = false;
  return gst_pad_start_task(
      sink_pad_, [](gpointer self) { static_cast<PullDriver*>(self)->run(); }, this, nullptr);
}

void PullDriver::send(GstPad* pad, GstEvent* event) const { gst_pad_push_event(pad, numbered(event, seqnum_)); }

void PullDriver::run() noexcept {
  GstFlowReturn flow = GST_FLOW_OK;
  const GstFlowReturn failure = owner_.guard_flow([&] {
    try {
      if (!has_begun_) {
        client_.begin(segment_, seqnum_);
        has_begun_ = true;
      }
      flow = client_.step();
    } catch (const ReadInterrupted& interrupted) {
      flow = interrupted.flow;
    }
  });
  if (failure != GST_FLOW_OK || flow != GST_FLOW_OK) {
    stop_for(failure != GST_FLOW_OK ? GST_FLOW_ERROR : flow);
  }
}

void PullDriver::stop_for(GstFlowReturn flow) {
  GstElement* element = owner_.element();
  gst_pad_pause_task(sink_pad_);
  if (flow == GST_FLOW_EOS && (segment_.flags & GST_SEGMENT_FLAG_SEGMENT) != 0) {
    const auto end = static_cast<gint64>(segment_.stop);
    GstMessage* message = gst_message_new_segment_done(GST_OBJECT(element), GST_FORMAT_BYTES, end);
    gst_message_set_seqnum(message, seqnum_);
    gst_element_post_message(element, message);
    return send(source_pad_, gst_event_new_segment_done(GST_FORMAT_BYTES, end));
  }
  if (flow == GST_FLOW_NOT_LINKED || flow == GST_FLOW_NOT_NEGOTIATED) {
    GST_ELEMENT_FLOW_ERROR(element, flow);
  }
  if (flow != GST_FLOW_FLUSHING) {
    send(source_pad_, gst_event_new_eos());
  }
}

bool PullDriver::seek(const Seek& seek) {
  if (seek.format != GST_FORMAT_BYTES || seek.rate <= 0) {
    return false;
  }
  const bool flushes = (seek.flags & GST_SEEK_FLAG_FLUSH) != 0;
  if (flushes) {
    gst_pad_push_event(source_pad_, numbered(gst_event_new_flush_start(), seek.seqnum));
  } else {
    gst_pad_pause_task(sink_pad_);
  }
  GST_PAD_STREAM_LOCK(sink_pad_);
  seqnum_ = seek.seqnum;
  if (flushes) {
    send(source_pad_, gst_event_new_flush_stop(TRUE));
  }
  gst_segment_init(&segment_, GST_FORMAT_BYTES);
  const bool is_done = gst_segment_do_seek(&segment_, seek.rate, seek.format, seek.flags, seek.start_type, seek.start,
                                           seek.stop_type, seek.stop, nullptr) != FALSE;
  if ((segment_.flags & GST_SEGMENT_FLAG_SEGMENT) != 0) {
    GstMessage* message = gst_message_new_segment_start(GST_OBJECT(owner_.element()), GST_FORMAT_BYTES, seek.start);
    gst_message_set_seqnum(message, seqnum_);
    gst_element_post_message(owner_.element(), message);
  }
  start();
  GST_PAD_STREAM_UNLOCK(sink_pad_);
  return is_done;
}

}  // namespace cvbs::gst
