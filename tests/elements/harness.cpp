#include "harness.hpp"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

#include <cstring>

namespace cvbs::test {
namespace {

gst::Ref<GstElement> parse(const std::string& launch, bool as_bin) {
  GError* error = nullptr;
  GstElement* made =
      as_bin ? gst_parse_bin_from_description_full(launch.c_str(), TRUE, nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error)
             : gst_parse_launch_full(launch.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (made == nullptr) {
    const std::string text = error->message;
    g_error_free(error);
    throw std::invalid_argument(text);
  }
  return gst::Ref<GstElement>(GST_ELEMENT(gst_object_ref_sink(made)));
}

GstHarness* make_harness(const std::string& launch) {
  const gst::Ref<GstElement> bin = parse(launch, true);
  return gst_harness_new_with_element(bin.get(), bin->numsinkpads > 0 ? "sink" : nullptr, "src");
}

template <class T>
std::vector<T> contents(std::span<const BufferRef> buffers) {
  std::vector<T> all;
  for (const BufferRef& buffer : buffers) {
    const std::size_t at = all.size();
    const gsize size = gst_buffer_get_size(buffer.get());
    all.resize(at + size / sizeof(T));
    gst_buffer_extract(buffer.get(), 0, all.data() + at, size);
  }
  return all;
}

}  // namespace

Bus::Bus(GstElement* element) : bus_(gst_element_get_bus(element)) {
  if (!bus_) {
    bus_.reset(gst_bus_new());
    gst_element_set_bus(element, bus_.get());
  }
}

Bus::~Bus() { gst_bus_set_flushing(bus_.get(), TRUE); }

MessageRef Bus::wait(GstMessageType types) {
  constexpr GstClockTime hung = 300 * GST_SECOND;
  while (MessageRef message{gst_bus_timed_pop(bus_.get(), hung)}) {
    seen_.emplace_back(gst_message_ref(message.get()));
    if ((GST_MESSAGE_TYPE(message.get()) & types) != 0) {
      return message;
    }
  }
  return nullptr;
}

Messages Bus::take(const char* name) {
  texts();
  Messages found;
  for (MessageRef& message : seen_) {
    if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_ELEMENT && gst_message_has_name(message.get(), name)) {
      found.push_back(std::move(message));
    }
  }
  std::erase(seen_, nullptr);
  return found;
}

std::string Bus::texts(GstMessageType type) {
  while (GstMessage* message = gst_bus_pop(bus_.get())) {
    seen_.emplace_back(message);
  }
  std::string all;
  for (const MessageRef& message : seen_) {
    if (GST_MESSAGE_TYPE(message.get()) == type) {
      GError* error = nullptr;
      (type == GST_MESSAGE_ERROR ? gst_message_parse_error : gst_message_parse_warning)(message.get(), &error, nullptr);
      all += std::string(error->message) + "\n";
      g_error_free(error);
    }
  }
  return all;
}

Harness::Harness(const std::string& launch, bool live) : harness_(make_harness(launch)), bus(harness_->element) {
  gst_harness_set_live(harness(), live);
}

gst::Ref<GstElement> Harness::element(const char* name) const {
  return gst::Ref<GstElement>(gst_bin_get_by_name(GST_BIN(harness_->element), name));
}

void Harness::set(const char* element_name, const char* property, const char* value) const {
  gst_util_set_object_arg(G_OBJECT(element(element_name).get()), property, value);
}

void Harness::begin(const StreamFormat& format) const {
  begin(gst::take_string(gst_caps_to_string(gst::caps_of(format).get())));
}

void Harness::begin(const std::string& caps, GstFormat segment_format) const {
  send(gst_event_new_caps(gst::CapsRef(gst_caps_from_string(caps.c_str())).get()));
  segment(0, segment_format);
}

void Harness::segment(GstClockTime start, GstFormat format) const {
  GstSegment segment;
  gst_segment_init(&segment, format);
  segment.start = segment.position = segment.time = start;
  send(gst_event_new_segment(&segment));
}

GstFlowReturn Harness::push(BufferRef buffer) const { return gst_harness_push(harness(), buffer.release()); }

GstFlowReturn Harness::push(const std::vector<Block>& blocks) const {
  for (const Block& block : blocks) {
    if (const GstFlowReturn flow = push(gst::buffer_of(block)); flow != GST_FLOW_OK) {
      return flow;
    }
  }
  return GST_FLOW_OK;
}

bool Harness::send(GstEvent* event) const { return gst_harness_push_event(harness(), event); }

void Harness::flush() const {
  send(gst_event_new_flush_start());
  send(gst_event_new_flush_stop(TRUE));
}

void Harness::cycle() const {
  gst_element_set_state(harness_->element, GST_STATE_READY);
  for (GstPad* pad : {harness_->srcpad, harness_->sinkpad}) {
    gst_pad_set_active(pad, FALSE);
    gst_pad_set_active(pad, TRUE);
  }
  gst_element_set_state(harness_->element, GST_STATE_PLAYING);
  send(gst_event_new_stream_start("again"));
}

Buffers Harness::take() const {
  Buffers buffers;
  while (GstBuffer* buffer = gst_harness_try_pull(harness())) {
    buffers.emplace_back(buffer);
  }
  return buffers;
}

Buffers Harness::finish() const {
  send(gst_event_new_eos());
  return take();
}

Buffers Harness::run(const Capture& capture) const {
  begin(capture.format);
  push(capture.blocks());
  return finish();
}

std::vector<GstEventType> Harness::take_events() const {
  std::vector<GstEventType> types;
  while (const gst::EventRef event{gst_harness_try_pull_event(harness())}) {
    types.push_back(GST_EVENT_TYPE(event.get()));
  }
  return types;
}

std::string Harness::caps_field(const char* name) const {
  const gst::CapsRef caps(gst_pad_get_current_caps(harness_->sinkpad));
  return caps ? field_text(gst_caps_get_structure(caps.get(), 0), name) : "";
}

Pipeline::Pipeline(const std::string& launch)
    : pipeline_(parse(launch + " ! fakesink name=sink signal-handoffs=true", false)),
      sink_(gst_bin_get_by_name(GST_BIN(get()), "sink")),
      bus(get()) {
  constexpr auto keep = +[](GstElement*, GstBuffer* buffer, GstPad*, gpointer kept) {
    static_cast<Buffers*>(kept)->emplace_back(gst_buffer_ref(buffer));
  };
  g_signal_connect(sink_.get(), "handoff", G_CALLBACK(keep), &buffers);
}

Pipeline::~Pipeline() { gst_element_set_state(get(), GST_STATE_NULL); }

void Pipeline::pause() {
  gst_element_set_state(get(), GST_STATE_PAUSED);
  bus.wait(static_cast<GstMessageType>(GST_MESSAGE_ASYNC_DONE | GST_MESSAGE_ERROR));
}

std::string Pipeline::play() {
  gst_element_set_state(get(), GST_STATE_PLAYING);
  return bus.wait(static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR)) ? bus.texts() : "it never ended";
}

gst::CapsRef Pipeline::caps() const {
  return gst::CapsRef(
      gst_pad_get_current_caps(gst::Ref<GstPad>(gst_element_get_static_pad(sink_.get(), "sink")).get()));
}

BufferRef buffer_with(std::span<const std::uint8_t> bytes, GstClockTime pts) {
  BufferRef buffer(gst_buffer_new_memdup(bytes.data(), bytes.size()));
  GST_BUFFER_PTS(buffer.get()) = pts;
  return buffer;
}

std::vector<std::uint8_t> bytes_of(const Buffers& buffers) { return contents<std::uint8_t>(buffers); }
std::vector<float> samples_of(const Buffers& buffers) { return contents<float>(buffers); }

Picture picture_of(const BufferRef& buffer) {
  Picture picture{720, 0, start_ns(buffer), end_ns(buffer), contents<std::uint16_t>({&buffer, 1})};
  picture.height = static_cast<int>(picture.codes.size() / 3 / 720);
  return picture;
}

std::string field_text(const GstStructure* fields, const char* name) {
  const GValue* value = gst_structure_get_value(fields, name);
  return value != nullptr ? gst::take_string(gst_value_serialize(value)) : "";
}

double number(const MessageRef& message, const char* name) {
  const GValue* value = gst_structure_get_value(gst_message_get_structure(message.get()), name);
  switch (value != nullptr ? G_VALUE_TYPE(value) : G_TYPE_NONE) {
    case G_TYPE_DOUBLE: return g_value_get_double(value);
    case G_TYPE_INT: return g_value_get_int(value);
    case G_TYPE_UINT64: return static_cast<double>(g_value_get_uint64(value));
    default: return NAN;
  }
}

double start_ns(const BufferRef& buffer) { return static_cast<double>(GST_BUFFER_PTS(buffer.get())); }
double end_ns(const BufferRef& buffer) {
  return start_ns(buffer) + static_cast<double>(GST_BUFFER_DURATION(buffer.get()));
}

}  // namespace cvbs::test

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  // An object that is still alive in gst_deinit() raises a warning, which is fatal here.
  g_setenv("GST_TRACERS", "leaks", FALSE);
  {
#ifdef __SANITIZE_ADDRESS__
    const __lsan::ScopedDisabler tracer_leaks_its_own_factory;
#endif
    gst_init(nullptr, nullptr);
  }
  g_log_set_always_fatal(static_cast<GLogLevelFlags>(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING));
  cvbs::gst::register_meta();
  const int status = RUN_ALL_TESTS();
  gst_deinit();
  return status;
}
