#include "support/capture_inlet.hpp"

#include "cvbs/capture/sigmf.hpp"
#include "cvbs/standard/error.hpp"
#include "support/bins.hpp"
#include "support/buffers.hpp"
#include "support/capture_input.hpp"
#include "support/seek.hpp"

namespace cvbs::gst {
namespace {

BufferRef copy_of(Bytes bytes) { return BufferRef(gst_buffer_new_memdup(bytes.data(), bytes.size())); }

bool is_flac(Container container) {
  return container == Container::flac || container == Container::tagged_flac || container == Container::ogg;
}

/// The inner pad of a ghost pad belongs to that, and not to the bin.
CaptureInlet& inlet_behind(GstObject* ghost) { return Element::of<CaptureInlet>(GST_OBJECT_PARENT(ghost)); }

}  // namespace

CaptureInlet::CaptureInlet(GstElement* bin)
    : Element(bin),
      sink_pad_(add_ghost_pad(bin, "sink")),
      inner_pad_(GST_PAD(gst_proxy_pad_get_internal(GST_PROXY_PAD(sink_pad_)))) {
  constexpr auto on_buffer = [](GstPad*, GstObject* parent, GstBuffer* buffer) {
    auto& self = of<CaptureInlet>(parent);
    self.flow_ = GST_FLOW_OK;
    const GstFlowReturn flow = self.guard_flow([&] { self.take(BufferRef(buffer)); });
    return flow != GST_FLOW_OK ? flow : self.flow_;
  };
  constexpr auto on_event = [](GstPad* pad, GstObject* parent, GstEvent* event) -> gboolean {
    auto& self = GST_PAD_IS_SINK(pad) ? of<CaptureInlet>(parent) : inlet_behind(parent);
    bool handled = false;
    self.guard([&] {
      handled = GST_PAD_IS_SINK(pad) ? self.take_event(EventRef(event)) : self.send_upstream(EventRef(event));
    });
    return handled;
  };
  constexpr auto on_query = [](GstPad*, GstObject* parent, GstQuery* query) -> gboolean {
    return inlet_behind(parent).answer_downstream(query);
  };
  gst_pad_set_chain_function(sink_pad_, on_buffer);
  gst_pad_set_chain_list_function(sink_pad_, nullptr);
  gst_pad_set_event_function(sink_pad_, on_event);
  gst_pad_set_event_function(inner_pad_.get(), on_event);
  gst_pad_set_query_function(inner_pad_.get(), on_query);
}

std::optional<Path> CaptureInlet::upstream_file() const {
  const QueryRef query(gst_query_new_uri());
  gchar* uri = nullptr;
  if (gst_pad_peer_query(sink_pad_, query.get())) {
    gst_query_parse_uri(query.get(), &uri);
  }
  const Path path = take_string(g_filename_from_uri(take_string(uri).c_str(), nullptr, nullptr));
  std::error_code unreadable;
  return std::filesystem::is_regular_file(path, unreadable) ? std::optional(path) : std::nullopt;
}

void CaptureInlet::open() {
  is_known_ = is_cut_ = false;
  container_ = Container::none;
  samples_ = position_ = 0;
  file_bytes_.reset();
  held_.clear();
  head_.clear();
  waiting_.clear();
  flac_ = {};
  wav_ = {};
  sigmf_.reset();
  const std::optional<Path> path = upstream_file();
  if (!path) {
    return;
  }
  if (const std::optional<Path> meta = sigmf_meta_path(*path)) {
    sigmf_ = read_sigmf(*meta);
    return begin(Container::none, false);
  }
  const File file(*path, File::Mode::read);
  file_bytes_ = file.size();
  std::vector<std::uint8_t> head;
  for (std::int64_t size = 16; size > std::ssize(head); size = std::min(container_head_bytes(head), file.size())) {
    head.resize(size);
    head.resize(file.read(0, head).size());
    if (std::ssize(head) < size) {
      break;
    }
  }
  const Container container = container_of(head);
  if (is_flac(container)) {
    const FlacEnd end(file);
    samples_ = end.samples().value_or(0);
    is_cut_ = end.is_cut();
  }
  for (std::array<std::uint8_t, WavMap::bytes_to_learn> bytes{};
       container == Container::wav && wav_.frontier() < file.size();) {
    wav_.learn(file.read(wav_.frontier(), bytes));
  }
  begin(container, false);
}

void CaptureInlet::begin(Container container, bool running) {
  table_ = container == Container::table ? std::make_unique<TableReader>(static_cast<Output&>(*this)) : nullptr;
  table_has_begun_ = false;
  container_ = container;
  build(container, running);
  is_known_ = true;
}

void CaptureInlet::take(BufferRef buffer) {
  if (is_known_) {
    return pass_on(std::move(buffer));
  }
  {
    const Mapped mapped(buffer.get(), GST_MAP_READ);
    head_.insert(head_.end(), mapped.bytes().begin(), mapped.bytes().end());
  }
  waiting_.emplace_back(std::move(buffer));
  if (std::ssize(head_) >= container_head_bytes(head_)) {
    release_head();
  }
}

void CaptureInlet::release_head() {
  if (head_.empty()) {
    throw InputError("the capture is empty");
  }
  begin(container_of(std::exchange(head_, {})), true);
  for (auto& item : std::exchange(waiting_, {})) {
    if (auto* buffer = std::get_if<BufferRef>(&item)) {
      pass_on(std::move(*buffer));
    } else {
      pass_event(std::move(std::get<EventRef>(item)));
    }
  }
}

void CaptureInlet::pass_on(BufferRef buffer) {
  const bool watches_flac = is_flac(container_) && !file_bytes_;
  if (container_ != Container::wav && !table_ && !watches_flac) {
    return send(std::move(buffer));
  }
  const Mapped mapped(buffer.get(), GST_MAP_READ);
  if (watches_flac) {
    flac_.push(mapped.bytes());
    send(BufferRef(gst_buffer_ref(buffer.get())));
  } else if (table_) {
    table_->push(mapped.bytes());
  } else {
    held_.insert(held_.end(), mapped.bytes().begin(), mapped.bytes().end());
    pass_wav(false);
  }
}

void CaptureInlet::pass_wav(bool at_end) {
  const std::int64_t end = position_ + std::ssize(held_);
  std::vector<std::uint8_t> kept;
  {
    const std::scoped_lock lock(wav_mutex_);
    while (wav_.frontier() >= position_ && wav_.frontier() + (at_end ? 1 : WavMap::bytes_to_learn) <= end) {
      wav_.learn(Bytes(held_).subspan(wav_.frontier() - position_));
    }
    // The byte before the frontier waits, because what follows it may show that it was not padding.
    const bool is_mapped = at_end || wav_.frontier() < position_;
    const std::int64_t until = is_mapped ? end : std::clamp(wav_.frontier() - 1, position_, end);
    // wavparse takes a length of 0 at its word, even when told to ignore lengths.
    for (std::int64_t byte = std::max(wav_.length_field().first, position_);
         byte < std::min(wav_.length_field().end, until); ++byte) {
      held_[byte - position_] = 0xFF;
    }
    const auto keep = [&](std::int64_t first, std::int64_t last) {
      const auto place = [&](std::int64_t byte) {
        return held_.begin() + (std::clamp(byte, position_, until) - position_);
      };
      kept.insert(kept.end(), place(first), place(last));
    };
    std::int64_t first = 0;
    for (const WavMap::Range& range : wav_.left_out()) {
      keep(std::exchange(first, range.end), range.first);
    }
    keep(first, std::max(first, until));
    held_.erase(held_.begin(), held_.begin() + (until - position_));
    position_ = until;
    is_cut_ = at_end && wav_.is_cut_at(end) && end == file_bytes_.value_or(end);
  }
  if (!kept.empty()) {
    send(copy_of(kept));
  }
}

void CaptureInlet::send(BufferRef buffer) {
  if (flow_ == GST_FLOW_OK) {
    flow_ = gst_pad_push(inner_pad_.get(), buffer.release());
  }
}

void CaptureInlet::write(Block block) {
  if (!std::exchange(table_has_begun_, true)) {
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_BYTES);
    gst_pad_push_event(inner_pad_.get(), gst_event_new_caps(caps_of(table_->layout()).get()));
    gst_pad_push_event(inner_pad_.get(), gst_event_new_segment(&segment));
  }
  send(copy_of(bytes_of_floats(block.samples)));
}

bool CaptureInlet::take_event(EventRef event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  flow_ = GST_FLOW_OK;
  if (!is_known_ && (type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE)) {
    release_head();
  }
  if (is_known_) {
    return pass_event(std::move(event));
  }
  if (type == GST_EVENT_FLUSH_STOP) {
    head_.clear();
    std::erase_if(waiting_, [](const auto& item) { return std::holds_alternative<BufferRef>(item); });
  } else if (GST_EVENT_IS_SERIALIZED(event.get())) {
    waiting_.emplace_back(std::move(event));
  }
  return true;
}

bool CaptureInlet::pass_event(EventRef event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  if (type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE) {
    if (table_) {
      table_->finish();
    } else if (container_ == Container::wav) {
      pass_wav(true);
    } else if (!file_bytes_ && is_flac(container_)) {
      is_cut_ = flac_.is_cut();
    }
  } else if ((type == GST_EVENT_CAPS && (table_ || sigmf_)) || (type == GST_EVENT_SEGMENT && table_)) {
    return true;
  } else if (sigmf_ && type == GST_EVENT_SEGMENT) {
    gst_pad_push_event(inner_pad_.get(), gst_event_new_caps(caps_of(*sigmf_).get()));
  } else if (type == GST_EVENT_SEGMENT && container_ == Container::wav) {
    event = segment_of_kept(std::move(event));
  }
  return gst_pad_push_event(inner_pad_.get(), event.release()) != FALSE;
}

EventRef CaptureInlet::segment_of_kept(EventRef event) {
  GstSegment segment;
  gst_event_copy_segment(event.get(), &segment);
  if (segment.format != GST_FORMAT_BYTES) {
    return event;
  }
  const std::scoped_lock lock(wav_mutex_);
  held_.clear();
  position_ = static_cast<std::int64_t>(segment.start);
  for (guint64* byte : {&segment.start, &segment.stop, &segment.time, &segment.position, &segment.duration}) {
    *byte = *byte == G_MAXUINT64 ? *byte : wav_.kept_before(static_cast<std::int64_t>(*byte));
  }
  EventRef mapped(gst_event_new_segment(&segment));
  gst_event_set_seqnum(mapped.get(), gst_event_get_seqnum(event.get()));
  return mapped;
}

bool CaptureInlet::send_upstream(EventRef event) {
  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK && container_ == Container::table) {
    return false;
  }
  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK && container_ == Container::wav) {
    if (Seek seek(event.get()); seek.format == GST_FORMAT_BYTES) {
      const std::scoped_lock lock(wav_mutex_);
      seek.start = wav_.file_byte(seek.start);
      seek.stop = wav_.file_byte(seek.stop);
      event = seek.event();
    }
  }
  return gst_pad_push_event(sink_pad_, event.release()) != FALSE;
}

bool CaptureInlet::answer_downstream(GstQuery* query) {
  const GstQueryType type = GST_QUERY_TYPE(query);
  const bool changes_bytes = container_ == Container::wav || container_ == Container::table;
  if ((changes_bytes && type == GST_QUERY_SCHEDULING) ||
      (container_ == Container::table && (type == GST_QUERY_DURATION || type == GST_QUERY_SEEKING)) ||
      !gst_pad_query_default(inner_pad_.get(), GST_OBJECT(sink_pad_), query)) {
    return false;
  }
  if (type == GST_QUERY_DURATION && container_ == Container::wav) {
    GstFormat format{};
    gint64 size = -1;
    gst_query_parse_duration(query, &format, &size);
    const std::scoped_lock lock(wav_mutex_);
    gst_query_set_duration(query, format, format == GST_FORMAT_BYTES ? wav_.kept_before(size) : size);
  }
  return true;
}

void CaptureInlet::report_any_cut(bool at_end_of_samples) {
  if (is_cut_ && at_end_of_samples) {
    Reading reading;
    reading.add("event", "cut");
    post(reading, {});
    warn("the file is cut off, so it was read as far as it goes");
  }
}

}  // namespace cvbs::gst
