/**
 * SECTION:element-cvbsunpack
 * @title: cvbsunpack
 *
 * cvbsunpack opens a capture's container for cvbsparse. It tells FLAC, Ogg FLAC, WavPack, WAV, RF64, Wave64, AIFF, CAF,
 * .au, .npy, .sdriq and an oscilloscope's table of text by their first bytes, again for each new stream, and gives
 * their bare samples. Anything else passes as it is, with caps from a SigMF file's metadata.
 *
 * It reads a file to its end whatever the header's length, and through any that are joined on. Where upstream can be
 * pulled from, it knows the true length, seeks exactly, and lets cvbsparse survey the whole capture before it starts.
 *
 * At the end of a file that is cut off, it posts a warning, and a "cvbsunpack" message with event="cut".
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=capture.s16 ! cvbsunpack ! cvbsparse ! fakesink
 * ]|
 */
#include "cvbs/capture/byte_queue.hpp"
#include "cvbs/capture/capture_file.hpp"
#include "cvbs/capture/sigmf.hpp"
#include "cvbs/dsp/parallel.hpp"
#include "cvbs/standard/error.hpp"
#include "elements/elements.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/capture_input.hpp"
#include "support/container_stream.hpp"
#include "support/properties.hpp"
#include "support/pull_driver.hpp"
#include "support/random_access.hpp"

namespace cvbs::gst {
namespace {

struct UnpackSettings {
  int threads = 1;
};

class Unpack : public Element {
 public:
  explicit Unpack(GstElement* element)
      : Element(element),
        sink_pad_(add_pad(element, "sink")),
        source_pad_(add_pad(element, "src")),
        file_(sink_pad_),
        driver_(*this, sink_pad_, source_pad_,
                {[this] { return pull_some(); },
                 [this](const GstSegment& segment, guint32 seqnum) { begin_pulling(segment, seqnum); }}) {
    gst_pad_use_fixed_caps(source_pad_);
    gst_pad_set_chain_function(sink_pad_, [](GstPad*, GstObject* parent, GstBuffer* buffer) {
      auto& self = of<Unpack>(parent);
      GstFlowReturn flow = GST_FLOW_OK;
      return self.guard([&] { flow = self.take(BufferRef(buffer)); }) ? flow : GST_FLOW_ERROR;
    });
    for (GstPad* pad : {sink_pad_, source_pad_}) {
      gst_pad_set_event_function(pad, [](GstPad* own, GstObject* parent, GstEvent* event) -> gboolean {
        auto& self = of<Unpack>(parent);
        bool handled = false;
        self.guard([&] {
          handled = GST_PAD_IS_SINK(own) ? self.take_event(EventRef(event)) : self.send_upstream(EventRef(event));
        });
        return handled;
      });
    }
    gst_pad_set_query_function(source_pad_, [](GstPad*, GstObject* parent, GstQuery* query) -> gboolean {
      return of<Unpack>(parent).answer(query);
    });
  }
  Shared<UnpackSettings> settings;

  void change_state(GstStateChange change) override {
    if (change == GST_STATE_CHANGE_PAUSED_TO_READY) {
      forget_stream();
      has_started_ = false;
    }
  }

 private:
  /// A seek in a container that is pushed, until upstream's segment for it comes.
  struct Request {
    GstSegment segment;
    guint32 seqnum;
  };

  [[nodiscard]] std::shared_ptr<ContainerStream> container() const {
    const std::scoped_lock lock(mutex_);
    return container_;
  }

  void forget_stream() {
    const std::scoped_lock lock(mutex_, survey_mutex_);
    container_.reset();
    request_.reset();
    surveyed_.reset();
    is_judged_ = false;
    said_.reset();
    head_.clear();
    waiting_.clear();
  }

  /// Caps that give the samples' format say that these are bare.
  [[nodiscard]] bool is_said_to_be_bare() const {
    return CaptureInput::of(said_.get()).said.stated.format != SampleFormat::automatic;
  }

  [[nodiscard]] CapsRef caps_of_bare_samples() const {
    if (is_said_to_be_bare() && (!driver_.is_pulling() || has_media_type(said_.get(), capture_media_type))) {
      return CapsRef(gst_caps_ref(said_.get()));
    }
    if (is_said_to_be_bare()) {
      return caps_of(CaptureInput::of(said_.get()).said.stated);
    }
    const QueryRef query(gst_query_new_uri());
    gchar* uri = nullptr;
    if (gst_pad_peer_query(sink_pad_, query.get())) {
      gst_query_parse_uri(query.get(), &uri);
    }
    const Path path = take_string(g_filename_from_uri(take_string(uri).c_str(), nullptr, nullptr));
    if (const std::optional<SigmfRecording> sigmf = read_sigmf(path); sigmf && sigmf->data == path) {
      return caps_of(sigmf->layout);
    }
    return has_media_type(said_.get(), capture_media_type) ? CapsRef(gst_caps_ref(said_.get())) : capture_bytes_caps();
  }

  void judge(std::unique_ptr<ContainerReader> reader) {
    CVBS_DEBUG("the samples are %s", reader ? "in a container" : "bare");
    if (reader) {
      reader->use_threads(thread_count(settings.get().threads));
      const std::scoped_lock lock(mutex_);
      container_ = std::make_shared<ContainerStream>(*this, source_pad_, std::move(reader));
    } else {
      gst_pad_push_event(source_pad_, gst_event_new_caps(caps_of_bare_samples().get()));
    }
    is_judged_ = true;
  }

  // Pulling.

  void begin_pulling(const GstSegment& segment, guint32 seqnum) {
    if (!std::exchange(has_started_, true)) {
      GstEvent* start =
          gst_event_new_stream_start(take_string(gst_pad_create_stream_id(source_pad_, element(), nullptr)).c_str());
      gst_event_set_group_id(start, gst_util_group_id_next());
      gst_pad_push_event(source_pad_, start);
    }
    if (!is_judged_) {
      CapsRef offered(gst_pad_peer_query_caps(sink_pad_, nullptr));
      said_ = gst_caps_is_fixed(offered.get()) ? std::move(offered) : nullptr;
      judge(is_said_to_be_bare() ? nullptr : open_container(file_));
    }
    position_ = static_cast<std::int64_t>(segment.start);
    stop_ = static_cast<std::int64_t>(std::min<guint64>(segment.stop, G_MAXINT64));
    if (container_) {
      position_ = container_->locate(position_);
      return container_->begin(segment, seqnum, position_);
    }
    GstEvent* event = gst_event_new_segment(&segment);
    gst_event_set_seqnum(event, seqnum);
    gst_pad_push_event(source_pad_, event);
  }

  GstFlowReturn pull_some() {
    const std::int64_t size = container_ ? ByteQueue::chunk_bytes : std::min(ByteQueue::chunk_bytes, stop_ - position_);
    BufferRef buffer = size > 0 ? file_.pull(position_, size) : nullptr;
    position_ += buffer ? static_cast<std::int64_t>(gst_buffer_get_size(buffer.get())) : 0;
    if (!container_) {
      return buffer ? gst_pad_push(source_pad_, buffer.release()) : GST_FLOW_EOS;
    }
    const GstFlowReturn flow = container_->take(buffer.get());
    // An application may end the stream sooner.
    if (!buffer && flow == GST_FLOW_EOS && position_ >= file_.size()) {
      container_->report_any_cut();
    }
    return flow;
  }

  bool answer_read(GstQuery* query) {
    const std::shared_ptr<ContainerStream> stream = container();
    if (!driver_.is_pulling() || (stream && !stream->can_seek())) {
      return false;
    }
    const std::scoped_lock lock(survey_mutex_);
    try {
      if (stream && !surveyed_) {
        surveyed_.emplace(file_);
      }
      answer_read_query(query, surveyed_ ? static_cast<const ByteSource&>(*surveyed_) : file_);
      return true;
    } catch (const ReadInterrupted&) {
      surveyed_.reset();
    } catch (const InputError&) {
      // The stream will come to the same fault, and report it there.
      surveyed_.reset();
    }
    return false;
  }

  // Being pushed.

  GstFlowReturn pass_buffer(BufferRef buffer) {
    const GstFlowReturn flow =
        container_ ? container_->take(buffer.get()) : gst_pad_push(source_pad_, buffer.release());
    // Downstream wants no more, so the end that follows is no sign of a cut.
    has_ended_ = has_ended_ || flow == GST_FLOW_EOS;
    return flow;
  }

  GstFlowReturn take(BufferRef buffer) {
    if (is_judged_) {
      return pass_buffer(std::move(buffer));
    }
    {
      const Mapped mapped(buffer.get(), GST_MAP_READ);
      head_.insert(head_.end(), mapped.bytes().begin(), mapped.bytes().end());
    }
    waiting_.emplace_back(std::move(buffer));
    return std::ssize(head_) >= container_head_bytes(head_) ? release_head() : GST_FLOW_OK;
  }

  GstFlowReturn release_head() {
    judge(is_said_to_be_bare() ? nullptr : open_container(std::exchange(head_, {})));
    GstFlowReturn flow = GST_FLOW_OK;
    for (auto& item : std::exchange(waiting_, {})) {
      if (auto* event = std::get_if<EventRef>(&item)) {
        pass_event(std::move(*event));
      } else if (flow == GST_FLOW_OK) {
        flow = pass_buffer(std::move(std::get<BufferRef>(item)));
      }
    }
    return flow;
  }

  void end_stream() {
    if (!is_judged_ && !head_.empty()) {
      release_head();
    }
    if (container_ && container_->take(nullptr) == GST_FLOW_EOS) {
      container_->report_any_cut();
    }
  }

  bool take_event(EventRef event) {
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (driver_.is_pulling()) {
      return true;
    }
    if (type == GST_EVENT_CAPS) {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event.get(), &caps);
      said_.reset(gst_caps_ref(caps));
      if (!is_judged_ && is_said_to_be_bare()) {
        release_head();
        return true;
      }
      return !is_judged_ || container_ ||
             gst_pad_push_event(source_pad_, gst_event_new_caps(caps_of_bare_samples().get()));
    }
    // A pad that is linked again repeats the start of its stream.
    const bool is_new_stream =
        type == GST_EVENT_STREAM_START && EventRef(gst_pad_get_sticky_event(sink_pad_, type, 0)) != event;
    if (is_new_stream || type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE) {
      if (!std::exchange(has_ended_, true)) {
        end_stream();
      }
      if (is_new_stream) {
        forget_stream();
      } else if (!is_judged_) {
        release_head();
      }
    } else if (!is_judged_ && type == GST_EVENT_FLUSH_STOP) {
      head_.clear();
      std::erase_if(waiting_, [](const auto& item) { return std::holds_alternative<BufferRef>(item); });
    } else if (GST_EVENT_IS_SERIALIZED(event.get()) && type != GST_EVENT_FLUSH_STOP && type != GST_EVENT_STREAM_START) {
      has_ended_ = has_ended_ && type != GST_EVENT_SEGMENT;
      if (is_judged_) {
        return pass_event(std::move(event));
      }
      waiting_.emplace_back(std::move(event));
      return true;
    }
    return gst_pad_push_event(source_pad_, event.release());
  }

  bool pass_event(EventRef event) {
    if (!container_) {
      return gst_pad_push_event(source_pad_, event.release());
    }
    if (GST_EVENT_TYPE(event.get()) != GST_EVENT_SEGMENT) {
      container_->send_event(std::move(event));
      return true;
    }
    Request request{{}, gst_event_get_seqnum(event.get())};
    gst_segment_init(&request.segment, GST_FORMAT_BYTES);
    std::int64_t file_byte = 0;
    if (const std::scoped_lock lock(mutex_); request_ && request_->seqnum == request.seqnum) {
      const GstSegment* upstream = nullptr;
      gst_event_parse_segment(event.get(), &upstream);
      file_byte = static_cast<std::int64_t>(upstream->start);
      request = *request_;
    }
    container_->begin(request.segment, request.seqnum, file_byte);
    return true;
  }

  // From downstream.

  bool send_upstream(EventRef event) {
    const std::shared_ptr<ContainerStream> stream = container();
    if (GST_EVENT_TYPE(event.get()) != GST_EVENT_SEEK || (!stream && !driver_.is_pulling())) {
      return gst_pad_push_event(sink_pad_, event.release());
    }
    Seek seek(event.get());
    if ((stream && !stream->can_seek()) || seek.format != GST_FORMAT_BYTES || seek.start_type != GST_SEEK_TYPE_SET) {
      return false;
    }
    if (driver_.is_pulling()) {
      return driver_.seek(seek);
    }
    Request request{{}, seek.seqnum};
    gst_segment_init(&request.segment, GST_FORMAT_BYTES);
    gst_segment_do_seek(&request.segment, seek.rate, seek.format, seek.flags, seek.start_type, seek.start,
                        seek.stop_type, seek.stop, nullptr);
    {
      const std::scoped_lock lock(mutex_);
      request_ = request;
    }
    seek.start = stream->locate(seek.start);
    seek.stop_type = GST_SEEK_TYPE_SET;
    seek.stop = -1;
    return gst_pad_push_event(sink_pad_, seek.event().release());
  }

  bool answer(GstQuery* query) {
    if (is_read_query(query)) {
      bool is_answered = false;
      return guard([&] { is_answered = answer_read(query); }) && is_answered;
    }
    const std::shared_ptr<ContainerStream> stream = container();
    const GstQueryType type = GST_QUERY_TYPE(query);
    if (type == GST_QUERY_SCHEDULING || (stream && type == GST_QUERY_SEEKING && !stream->can_seek()) ||
        (stream && type == GST_QUERY_POSITION) || !gst_pad_query_default(source_pad_, GST_OBJECT(element()), query)) {
      return false;
    }
    if (stream && type == GST_QUERY_DURATION) {
      GstFormat format{};
      gint64 size = -1;
      gst_query_parse_duration(query, &format, &size);
      size = format == GST_FORMAT_BYTES && size > 0 ? stream->length(size) : 0;
      gst_query_set_duration(query, format, size > 0 ? size : -1);
      return size > 0;
    }
    return true;
  }

  GstPad* sink_pad_;
  GstPad* source_pad_;
  PulledBytes file_;
  PullDriver driver_;

  mutable std::mutex mutex_;
  std::shared_ptr<ContainerStream> container_;  ///< Null for bare samples. Only the streaming thread changes it.
  std::optional<Request> request_;
  std::mutex survey_mutex_;
  std::optional<CaptureFile> surveyed_;

  // Under the stream lock.
  bool has_started_ = false;
  bool has_ended_ = false;
  bool is_judged_ = false;
  CapsRef said_;  ///< By upstream.
  std::vector<std::uint8_t> head_;
  std::vector<std::variant<BufferRef, EventRef>> waiting_;  ///< All that came before the head was judged.
  std::int64_t position_ = 0;                               ///< In the file that is pulled.
  std::int64_t stop_ = 0;
};

std::vector<Property> describe_cvbsunpack(GstElementClass* element_class) {
  add_pad_template(element_class, "sink", GST_PAD_SINK, CapsRef(gst_caps_new_any()));
  add_pad_template(element_class, "src", GST_PAD_SRC, capture_input_caps());
  return Properties<Unpack>()
      .integer("n-threads", "Threads that unpack FLAC, with the same result; 0 is one to each core",
               &UnpackSettings::threads, 0, most_threads, Use::at_start)
      .done();
}

ElementType cvbsunpack_type() {
  return {.name = "cvbsunpack",
          .type_name = "GstCvbsUnpack",
          .title = "Capture unpacker",
          .classification = "Codec/Demuxer",
          .description = "Opens a capture's container, or an oscilloscope's table, for cvbsparse",
          .make = make<Unpack>,
          .describe = describe_cvbsunpack};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsunpack, cvbs::gst::register_as<cvbs::gst::cvbsunpack_type>)
